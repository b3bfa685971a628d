"""The page in a real browser."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

from haulplan import Assignment
from haulplan_connector.documents import PlanDocument
from haulplan_connector.documents.diagnostics import NoticePart
from haulplan_connector.files.plan_json import read_document
from haulplan_connector.report import Tiles, render_page
from tests.support.browser import DESK, PHONE, boxes, layout_faults
from tests.support.documents import long_haul_document, plan_of, small_document
from tests.support.sketch import delivery, place, sketch, truck

STORED = Path(__file__).parents[1] / "documents"


def spread(page):
    """The depot's place on the screen, and how many pixels the unserved order lies to its right."""
    (depot,), (unserved,) = boxes(page, ".spot.depot"), boxes(page, ".spot.unserved")
    return depot["x"], unserved["x"] - depot["x"]


def test_the_page_shows_the_headline_the_chart_and_why_an_order_is_unserved(show):
    page = show(small_document())
    expect(page.locator(".figure:not(#on-time) b")).to_have_text(
        ["200.00", "10,200.00", "10,197.50", "1.27%", "2", "1"]
    )
    expect(page.locator("#unserved")).to_contain_text("closed is closed all day")
    expect(page.locator("#progress path.bound")).to_have_attribute("d", re.compile(r"M[\d.]+ [\d.]+H"))


def test_selecting_a_tour_anywhere_highlights_it_everywhere(show):
    page = show(small_document())
    selected = page.locator(".between.selected, #tours tr.selected, .shift.selected, .sheet.selected")
    for selector in ("#tours tr", ".shift", ".route"):
        if selector == ".route":
            box = page.locator('.between[data-tour="1"]').bounding_box()
            page.mouse.click(box["x"] + 0.8 * box["width"], box["y"] + 0.8 * box["height"])
        else:
            page.click(f'{selector}[data-tour="1"]')
        assert [element.get_attribute("data-tour") for element in selected.all()] == ["1"] * 4
        expect(page.locator("#pins .name")).to_have_text(["Aosta", "Bari"])
        page.keyboard.press("Escape")
        expect(selected).to_have_count(0)


def test_the_map_zooms_and_pans(show):
    page = show(small_document())
    fitted = spread(page)
    page.click("#zoom-in")
    assert spread(page)[1] == pytest.approx(2 * fitted[1], abs=3)
    page.mouse.move(900, 400)
    page.mouse.down()
    before = spread(page)
    page.mouse.move(960, 400, steps=3)
    page.wait_for_function(
        "x => document.querySelector('.spot.depot').getBoundingClientRect().x > x", arg=before[0] + 30
    )


def test_two_fingers_zoom_the_map(show):
    page = show(small_document(), viewport=PHONE)
    page.locator("#map").scroll_into_view_if_needed()
    (box,), fitted = boxes(page, "#map"), spread(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 40), ("touchMove", 60), ("touchMove", 120), ("touchEnd", 0)):
        fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1) if apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert spread(page)[1] == pytest.approx(3 * fitted[1], rel=0.05)


def test_the_map_has_land_where_italy_is_and_sea_beside_it(show):
    page = show(small_document())
    is_land = """at => {
      const { x, y } = map.map.latLngToLayerPoint(at);
      return document.querySelector(".land").isPointInFill(new DOMPoint(x, y));
    }"""
    rome, adriatic, corsica = [41.9, 12.5], [43.5, 14.5], [42.2, 9.1]
    assert [page.evaluate(is_land, at) for at in (rome, adriatic, corsica)] == [True, False, True]
    assert len(page.get_attribute(".border", "d")) > 1000


@pytest.mark.parametrize(
    ("percent", "shown", "tone"),
    [
        (1.2, "1.20%", "good"),
        (6, "6.00%", ""),
        (68, "68.00%", "warn"),
        (322.88, "No useful bound was proved", "warn"),
    ],
)
def test_only_a_small_gap_is_green_and_an_absurd_one_is_not_printed(percent, shown, tone):
    html = render_page(small_document().model_copy(update={"gap_percent": percent}))
    found_tone, figure = re.search(r'class="figure (\w*)" id="gap">(.*)', html).groups()
    assert (found_tone, shown in figure, "322" in figure) == (tone, True, False)


def test_warnings_head_the_page_and_nothing_looks_proved_or_clean(show):
    plan = small_document()
    proved = plan.model_copy(update={"lower_bound": plan.objective, "gap_percent": 0})
    notices = [
        NoticePart(code="ignored_column", message="weight is ignored"),
        NoticePart(code="assumed", message="One van"),
    ]
    expect(show(proved).locator("header .good")).to_have_count(2)
    page = show(proved.model_copy(update={"diagnostics": notices}))
    expect(page.locator("header #warnings li")).to_have_text(["weight is ignored"])
    expect(page.locator("#notices .prose")).to_have_text(["One van"])
    expect(page.locator(".good")).to_have_count(0)
    assert not re.search("Every rule checked|proved optimal|no plan can", page.inner_text("body"))


def test_a_drivers_sheet_says_where_to_go_whom_to_call_and_what_to_load(show):
    page = show(small_document(), viewport=PHONE, vehicle_id="V")
    text = page.inner_text("body")
    assert [each for each in ("Via Roma 1", "Gate 2", "Fragile", "Via Lago 3 & 5") if each not in text] == []
    assert [each for each in ("Bari", "100.00", "<script") if each in page.content()] == []
    maps = "https://www.google.com/maps/dir/?api=1&destination={}&travelmode=driving"
    assert [link.get_attribute("href") for link in page.locator("a").all()][:3] == [
        maps.format("45.700000%2C7.300000"),
        "tel:+39165123456",
        maps.format("Via+Lago+3+%26+5"),
    ]
    expect(page.locator(".loading-list tbody tr")).to_have_text(
        [re.compile(r"1\s*A Aosta\s*3\s*1,500"), re.compile("1 order")]
    )
    assert layout_faults(page) == []


def test_a_drivers_sheet_has_each_pause_where_it_falls_and_names_each_day(show):
    page = show(long_haul_document(), viewport=PHONE, vehicle_id="V")
    rows = (
        "Monday 9 March",
        "05:00.*leave",
        "09:30 to 10:15 Break of 45 min on the way to Napoli after 4:30 .* about 360 km",
        "13:45.*Napoli.*deliver A: 20 pallets open 08:00.18:00$",
        r"15:15 to 02:15 \+1d Daily rest of 11:00 h on the way to Parma after 1:00",
        "Tuesday 10 March",
        "Break of 45 min on the way to Parma after 5:30",
        r"10:00 \+1d.*end",
    )
    shown = [" ".join(text.split()) for text in page.locator(".stops > tbody > tr").all_inner_texts()]
    assert [text for row, text in zip(rows, shown, strict=True) if not re.search(row, text)] == []
    assert layout_faults(page) == []


def test_the_page_shows_pauses_lateness_and_what_they_cost(show):
    page = show(long_haul_document())
    bars = page.locator('.shift[data-tour="0"] .lane:not(.detail) i:not(.window)')
    assert " ".join(bar.get_attribute("class") for bar in bars.all()) == (
        "driving break driving deliver driving rest driving break driving"
    )
    expect(page.locator("#late")).to_contain_text("B 12 min late")
    page.click('#tours tr[data-tour="1"]')
    expect(page.locator(".sheet.selected div.pause")).to_contain_text("Break of 30 min")
    expect(page.locator(".sheet.selected .desk")).to_contain_text(
        "146.00 for hours + 18.00 for lateness = 264.00"
    )


@pytest.mark.parametrize(
    "viewport", [PHONE, DESK, {"width": 1024, "height": 768}], ids=lambda size: size["width"]
)
def test_nothing_clips_or_overprints(show, viewport):
    for document in (
        small_document("Großhandel-Süd-0123456789-"),
        long_haul_document(),
        *map(read_document, sorted(STORED.glob("*.json"))),
    ):
        page = show(document, viewport=viewport)
        assert layout_faults(page) == []
        page.click('#tours tr[data-tour="0"]')
        page.evaluate("document.querySelectorAll('.scroll').forEach(each => each.scrollTop = 0)")
        assert layout_faults(page) == []


@pytest.mark.parametrize("viewport", [PHONE, DESK], ids=lambda size: size["width"])
def test_the_stops_of_a_tour_are_in_view_wherever_it_is_selected(show, viewport):
    page = show(small_document(), viewport=viewport)
    for selector in ('#tours tr[data-tour="0"]', '.shift[data-tour="1"]'):
        page.click(selector)
        stops = boxes(page, ".sheet.selected .stop")
        assert [0 < stop["top"] < stop["bottom"] < viewport["height"] for stop in stops] == [True, True]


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
    page.hover(".spot.unserved")
    expect(page.locator(".leaflet-tooltip")).to_contain_text(f"{text}Z")
    page.click('#tours tr[data-tour="1"]')
    expect(page.locator("img, #made")).to_have_count(0)
    expect(page.locator("#tours .vehicle")).to_have_text([f"{text}V", f"{text}W"])
    expect(page.locator(".sheet.selected .note")).to_have_text(f"{text}Gate 2")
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
    expect(page.locator(".empty")).to_have_text(["There are no tours.", "The locations have no coordinates."])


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


_TILE_AND_DEPOT = """() => {
  const tile = document.querySelector("#map .leaflet-tile-loaded");
  const depot = document.querySelector(".spot.depot");
  return tile && [tile.src, tile.getBoundingClientRect().toJSON(), depot.getBoundingClientRect().toJSON()];
}"""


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
            # The network may never look idle, since the map abandons tiles whenever it is fitted anew.
            source, tile, depot = page.wait_for_function(_TILE_AND_DEPOT).json_value()
            z, x, y = map(int, source.split("/")[-3:])
            page.uncheck("#show-tiles")
        finally:
            server.shutdown()
    assert (z, x, y) in asked
    across = x + (depot["x"] + depot["width"] / 2 - tile["x"]) / tile["width"]
    down = y + (depot["y"] + depot["height"] / 2 - tile["y"]) / tile["height"]
    assert (across / 2**z, down / 2**z) == pytest.approx((0.52861, 0.36051), abs=1e-4)  # 44.8 N, 10.3 E
    expect(page.locator("#map img")).to_have_count(0)
