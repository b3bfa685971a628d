"""The page in a real browser."""

import os
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from haulplan import Assignment
from haulplan_connector.documents import PlanDocument
from haulplan_connector.files.plan_json import read_document
from haulplan_connector.report import Tiles, render_page
from tests.support.documents import plan_of, small_document
from tests.support.sketch import delivery, place, sketch, truck

STORED = Path(__file__).parents[1] / "documents"
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = os.environ.get("HAULPLAN_TEST_CHROMIUM") or next(filter(None, found), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, or its path in HAULPLAN_TEST_CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a document's page from a file. It must log no error and, without tiles, ask for nothing."""
    page = browser.new_page(viewport={"width": 1440, "height": 1250})
    page.set_default_timeout(PATIENCE_MS)
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))

    def open_page(document, tiles=None):
        path = tmp_path / "page.html"
        path.write_text(render_page(document, tiles), encoding="utf-8")
        if tiles is None:
            page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []


def zoom(page):
    return float(re.search(r"scale\((.*)\)", page.get_attribute("#world", "transform"))[1])


def test_the_page_shows_the_headline_the_chart_and_why_an_order_is_unserved(show):
    page = show(small_document())
    expect(page.locator(".figure b")).to_have_text(["200.00", "10,200.00", "10,197.50", "1.27%", "2", "1"])
    expect(page.locator("#unserved")).to_contain_text("closed is closed all day")
    expect(page.locator("#progress path.bound")).to_have_attribute("d", re.compile(r"M[\d.]+ [\d.]+H"))


def test_selecting_a_tour_anywhere_highlights_it_everywhere(show):
    page = show(small_document())
    selected = page.locator(".route.selected, #tours tr.selected, .shift.selected, .sheet.selected")
    for selector in ("#tours tr", ".shift", ".route"):
        if selector == ".route":
            box = page.locator('.route[data-tour="1"] .between').bounding_box()
            page.mouse.click(box["x"] + 0.8 * box["width"], box["y"] + 0.8 * box["height"])
        else:
            page.click(f'{selector}[data-tour="1"]')
        assert [element.get_attribute("data-tour") for element in selected.all()] == ["1"] * 4
        expect(page.locator("#pins .name")).to_have_text(["Aosta", "Bari"])
        page.keyboard.press("Escape")
        expect(selected).to_have_count(0)


def test_the_map_zooms_and_pans(show):
    page = show(small_document())
    fitted = page.get_attribute("#world", "transform"), zoom(page)
    page.click("#zoom-in")
    assert zoom(page) == pytest.approx(1.6 * fitted[1])
    page.click("#zoom-fit")
    page.mouse.move(300, 400)
    page.mouse.down()
    page.mouse.move(360, 440)
    page.mouse.up()
    assert page.get_attribute("#world", "transform") != fitted[0]
    page.mouse.wheel(0, -400)
    expect(page.locator("#world")).not_to_have_attribute(
        "transform", re.compile(re.escape(f"scale({fitted[1]})"))
    )
    assert zoom(page) > fitted[1]


def test_each_tour_prints_on_a_page_of_its_own_without_its_price(show):
    page = show(small_document())
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == 2
    page.click('#tours tr[data-tour="0"]')
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    assert ("Como" in printed, "Signature" in printed, "Bari" in printed, "100.00" in printed) == (
        True,
        True,
        False,
        False,
    )


def test_markup_in_names_stays_text(show):
    text = """</script></title></style>"'><img src=x onerror=alert(1)><b id=made>{{7*7}}"""
    page = show(small_document(text))
    page.click('#tours tr[data-tour="1"]')
    expect(page.locator("img, #made")).to_have_count(0)
    expect(page.locator("#tours .vehicle")).to_have_text([f"{text}V", f"{text}W"])
    expect(page.locator("#pins .name").last).to_have_text(f"{text}Bari")
    assert text in page.title()


def test_an_audit_lists_its_violations_and_a_what_if_is_marked_on_each_sheet(show):
    audit = read_document(STORED / "version-1-audit.json")
    expect(show(audit).locator("#violations tbody tr")).to_have_count(len(audit.violations))
    what_if = read_document(STORED / "version-1-what-if.json")
    page = show(what_if)
    page.emulate_media(media="print")
    assert page.inner_text("body").count("What-if: not for dispatch") == len(what_if.tours)


def test_a_day_with_no_tours_and_no_coordinates_has_a_page(show):
    page = show(PlanDocument.of(plan_of(sketch([]), ())))
    expect(page.locator(".empty")).to_have_text(["The locations have no coordinates.", "There are no tours."])


def test_one_of_500_tours_is_found_by_its_order_and_the_table_sorts(show):
    places = [place(f"L{n}", lat=44 + n % 23 / 10, lon=9 + n % 29 / 10) for n in range(500)]
    day = sketch(
        [delivery(f"O{n:03}", f"L{n}") for n in range(500)],
        vehicles=[truck(f"V{n:03}") for n in range(500)],
        places=places,
        legs={"depot L77": 900},
    )
    page = show(
        PlanDocument.of(plan_of(day, tuple(Assignment(f"V{n:03}", (f"O{n:03}",)) for n in range(500))))
    )
    page.fill("#filter", "o432")
    expect(page.locator("#tours tbody tr:visible .vehicle, .shift:visible .vehicle")).to_have_text(
        ["V432"] * 2
    )
    expect(page.locator(".sheet:visible h2")).to_contain_text("V432")
    page.fill("#filter", "")
    page.locator("#tours th", has_text="km").dblclick()
    expect(page.locator("#tours .vehicle").first).to_have_text("V077")


def test_tiles_come_from_the_given_server_and_can_be_turned_off(show):
    asked = []

    class TileServer(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(tuple(map(int, self.path.strip("/").split("/"))))
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg"/>')

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), TileServer) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            page = show(small_document(), Tiles(f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}"))
            page.wait_for_load_state("networkidle")
            image = page.locator("#tiles img").first
            z, x, y = map(int, image.get_attribute("src").split("/")[-3:])
            tile, depot = image.bounding_box(), page.locator("#world .depot").bounding_box()
            page.uncheck("#show-tiles")
        finally:
            server.shutdown()
    assert (z, x, y) in asked
    across = x + (depot["x"] + depot["width"] / 2 - tile["x"]) / tile["width"]
    down = y + (depot["y"] + depot["height"] / 2 - tile["y"]) / tile["height"]
    assert (across / 2**z, down / 2**z) == pytest.approx((0.52861, 0.36051), abs=1e-4)  # 44.8 N, 10.3 E
    expect(page.locator("#tiles img")).to_have_count(0)
