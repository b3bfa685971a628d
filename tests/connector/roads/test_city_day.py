"""A day of 120 shops on a real city map, from one table through real roads to the page."""

import io
import json
from itertools import combinations

import polyline
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from haulplan_connector.documents import PlanDocument
from haulplan_connector.fold.roads import great_circle_metres, on_sphere
from tests.support.browser import DESK, PHONE, boxes, chromium, layout_faults, opened
from tests.support.city import shop_table

FLEET = "--capacity", "1000kg", "--timezone", "Europe/Helsinki", "--day", "2026-03-09"
BRIEFLY = "--time-limit", 2, "--threads", 1


def metres_along(shape):
    points = on_sphere(*zip(*polyline.decode(shape), strict=True))
    return sum(
        great_circle_metres(points[:, n], points[:, n + 1 : n + 2]).sum() for n in range(points.shape[1])
    )


def assert_on_roads(plan, orders, straight=0):
    assert (sum(len(tour.services) for tour in plan.tours), plan.unserved, plan.warnings) == (orders, [], [])
    assert "estimated_legs" not in {notice.code for notice in plan.diagnostics}
    shapes = [shape for tour in plan.tours for shape in tour.leg_shapes]
    assert (len(shapes), shapes.count(None) <= straight) == (orders + len(plan.tours), True)
    # The planned legs also hold the last metres from a road to a shop.
    km = sum(map(metres_along, filter(None, shapes))) / 1000
    assert None in shapes or 0.85 * plan.km < km < 1.01 * plan.km


def test_from_one_table_through_osrm_to_the_page_and_the_sheets(cli, server, tmp_path):
    table, out, html = shop_table(tmp_path, 120), tmp_path / "plan.json", tmp_path / "plan.html"
    result = cli("solve", table, *FLEET, *BRIEFLY, "--osrm", server, "--out", out, "--page", html)
    assert result.code == 0, result.err
    plan = PlanDocument.model_validate_json(out.read_text())
    assert_on_roads(plan, 120)
    tour = plan.tours[0]
    assert cli("report", out, "--vehicle", tour.vehicle_id, "--out", tmp_path / "driver.html").code == 0

    with chromium() as browser:
        with opened(browser, html) as page:
            expect(page.locator("#map-panel h2 small")).to_have_text("along the roads")
            page.click('#tours tr[data-tour="0"]')
            pins = boxes(page, ".pin")
            assert len(pins) == tour.stops
            assert all(
                max(abs(a["x"] - b["x"]), abs(a["y"] - b["y"])) > 19.9 for a, b in combinations(pins, 2)
            )
            assert sum(stop["bottom"] < DESK["height"] for stop in boxes(page, ".sheet.selected .stop")) >= 6
            assert layout_faults(page) == []
            printed = [each.extract_text() for each in PdfReader(io.BytesIO(page.pdf())).pages]
        with opened(browser, tmp_path / "driver.html", PHONE) as page:
            expect(page.locator(".stops a[href^='tel:+3589']")).to_have_count(tour.stops)
            expect(page.locator(".address", has_text="Example street")).to_have_count(tour.stops)
            assert "0 km" not in page.locator(".leg").all_inner_texts()
            assert layout_faults(page) == []
    letters = ["".join(text.split()) for text in printed]
    assert len(letters) > 1
    assert all("".join(name.split()) in text for text in letters for name in (tour.vehicle_id, plan.plan_id))


def test_a_map_file_gives_a_truck_its_legs_and_shapes_with_no_server(cli, map_file, tmp_path):
    truck = "--map", map_file, "--truck-height", 3.2, "--truck-weight", 7.5
    result = cli("solve", shop_table(tmp_path, 20), *FLEET, *BRIEFLY, *truck, "--out", "-")
    # Now and then Valhalla's table and its route find different ways.
    assert_on_roads(PlanDocument.model_validate_json(result.out), 20, straight=1)


@pytest.fixture
def small_day(cli, tmp_path):
    table, plan = shop_table(tmp_path, 5), tmp_path / "plan.json"

    def solve(*more):
        assert cli("solve", table, *more, *FLEET, *BRIEFLY, "--out", plan).code == 0
        return PlanDocument.model_validate_json(plan.read_text())

    return table, plan, solve


def test_legs_measured_once_serve_later_plans_until_a_shop_moves(cli, server, small_day, tmp_path):
    (table, plan, solve), legs = small_day, tmp_path / "legs.jsonl"
    assert cli("travel", table, "--osrm", server, "--out", legs).code == 0
    assert solve(legs).warnings == []
    exported = cli("export", plan, "--format", "geojson", "--osrm", server)
    assert (len(json.loads(exported.out)["features"][1]["geometry"]["coordinates"]) > 30, exported.err) == (
        True,
        "",
    )

    table.write_text(table.read_text().replace("Shop 2,60.17", "Shop 2,60.16"))
    assert "moved_location" in {warning.code for warning in solve(legs).warnings}
    assert solve(legs, "--osrm", server).warnings == []


def test_roads_of_another_length_than_the_planned_legs_are_not_drawn(cli, server, small_day):
    _, plan, solve = small_day
    solve()
    result = cli("report", plan, "--osrm", server, "--out", "-")
    assert (result.code, "legs are drawn straight" in result.err) == (0, True)
    unknown = cli("report", plan, "--vehicle", "nobody", "--out", "-")
    assert (unknown.code, "no tour for 'nobody'" in unknown.err) == (2, True)
