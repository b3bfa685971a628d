"""Pages in a real browser, and what a person would see to be wrong with them."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 120_000
DESK, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
_FLAGS = ["--disable-gpu", "--disable-quic"]

_LAYOUT_FAULTS = """() => {
  const faults = [], texts = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode, parent = node.parentElement, range = new Range();
    if (!node.data.trim() || !parent.checkVisibility()) continue;
    if (getComputedStyle(parent).textOverflow === "ellipsis") continue;
    range.selectNode(node);
    const panel = parent.closest(".scroll, #warnings, section, .figure, body");
    const frame = panel.getBoundingClientRect();
    for (const box of range.getClientRects()) {
      if (box.left < frame.left - 1 || box.right > Math.min(frame.right, innerWidth) + 1) {
        faults.push(`clipped: ${node.data}`);
      }
      if (box.bottom <= frame.bottom) texts.push([node, box]);
    }
  }
  texts.forEach(([one, a], n) => texts.slice(0, n).forEach(([other, b]) => {
    const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
    const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
    if (one !== other && across > 1 && down > 4) faults.push(`overprinted: ${one.data} | ${other.data}`);
  }));
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  return faults;
}"""


def layout_faults(page):
    """Text that is cut off at the side of its panel, or lies over other text."""
    return page.evaluate(_LAYOUT_FAULTS)


def boxes(page, selector):
    script = "all => all.map(each => each.getBoundingClientRect().toJSON())"
    return page.eval_on_selector_all(selector, script)


@contextmanager
def chromium():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = os.environ.get("HAULPLAN_TEST_CHROMIUM") or next(filter(None, found), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, or its path in HAULPLAN_TEST_CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, viewport=DESK, *, offline=True):
    """The page of a file. It must log no error and, if ``offline``, ask for nothing."""
    page = browser.new_page(viewport=viewport, has_touch=viewport == PHONE)
    page.set_default_timeout(PATIENCE_MS)
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    if offline:
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    try:
        page.goto(path.as_uri())
        yield page
    finally:
        page.close()
    assert faults == []
