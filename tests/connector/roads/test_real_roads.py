"""`haulplan travel` and the service's road servers, against a real OSRM and Valhalla on a real map."""

import json

import httpx
import numpy as np
import pytest

from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold
from haulplan_connector.fold.roads import great_circle_metres, on_sphere
from haulplan_connector.problems import InputError
from haulplan_connector.roads.osrm import Osrm
from haulplan_connector.roads.router import Place
from haulplan_connector.roads.servers import RoadServers
from haulplan_connector.roads.valhalla import MapFile, Truck
from tests.support.city import DEPOT, shops
from tests.support.records import depot, location, order, record, tariff, vehicle, write_lines

MILAN = 45.46, 9.19


def records_of(places):
    located = [location(name, *point) for name, point in {"H": DEPOT, **places}.items()]
    return [depot(), tariff(), vehicle("V"), *located, *(order(name, location_id=name) for name in places)]


@pytest.fixture
def travel(cli, tmp_path):
    def run(places, *flags):
        result = cli("travel", write_lines(tmp_path / "day.jsonl", records_of(places)), *flags)
        return result, {row["from_location_id"]: row for row in map(json.loads, result.out.splitlines())}

    return run


@pytest.fixture(params=["osrm", "map"])
def source(request):
    return f"--{request.param}", request.getfixturevalue({"osrm": "server", "map": "map_file"}[request.param])


@pytest.fixture
def asked(monkeypatch):
    """The number of legs in each request for a table."""
    sizes, table = [], Osrm.table

    def counted(self, sources, destinations):
        sizes.append(len(sources) * len(destinations))
        return table(self, sources, destinations)

    monkeypatch.setattr(Osrm, "table", counted)
    return sizes


def test_legs_in_blocks_are_the_servers_own_routes(travel, server, asked):
    places = shops(249)
    _, rows = travel(places, "--osrm", server)
    assert len(asked) == 9  # the server takes 100 by 100, and not 100 in all
    for start, end in (("S001", "S240"), ("S240", "S001"), ("S130", "S012")):
        ends = ";".join(f"{lon},{lat}" for lat, lon in (places[start], places[end]))
        (route,) = httpx.get(f"{server}/route/v1/driving/{ends}").json()["routes"]
        row, column = rows[start], rows[start]["to_location_ids"].index(end)
        assert 1000 * row["km"][column] == pytest.approx(route["distance"], abs=2)
        assert 60 * row["minutes"][column] == pytest.approx(route["duration"], abs=1)


def test_a_table_size_past_the_servers_and_past_any_url_is_cut_down(travel, server, asked):
    result, rows = travel(shops(300), "--osrm", server, "--max-table-size", 5000, "--retries", 0)
    assert (result.code, {len(row["km"]) for row in rows.values()}) == (0, {301})
    assert max(asked) <= 140 * 140


def test_the_road_between_two_shops_in_one_closed_yard_is_the_one_that_was_measured(server):
    """Asked for alone, OSRM drives this leg inside the yard."""
    path = [Place("H", *DEPOT), *(Place(name, *shops(120)[name]) for name in ("S020", "S052"))]
    with Osrm(server) as router:
        assert router.roads(path)[1].metres == pytest.approx(router.table(path, path).metres[1, 2], abs=5)
        assert router.roads(path[1:])[0].metres > 2 * router.roads(path)[1].metres


def test_a_map_files_legs_are_its_routes_beside_roads_that_lead_nowhere(map_file):
    """Valhalla has two roads for each of S007, S010 and S020, hundreds of metres apart."""
    path = [Place(name, *shops(20)[name]) for name in ("S006", "S010", "S012", "S007", "S020")]
    with MapFile(map_file, Truck(height=3.2, weight=7.5)) as router:
        legs = router.table(path, path).metres.diagonal(1)
        assert [road.metres for road in router.roads(path)] == pytest.approx(legs, abs=5)


def test_no_leg_is_shorter_than_the_crow_flies(travel, source):
    """The last two are in the sea, and meet the roads at one point."""
    places = shops(40) | {"X": (60.1610, 24.9570), "Y": (60.1600, 24.9590)}
    _, rows = travel(places, *source)
    points = on_sphere(*zip(DEPOT, *places.values(), strict=True))
    crow = np.array([great_circle_metres(point, points) for point in points.T])
    metres = 1000 * np.array([row["km"] for row in rows.values()], float)
    assert (metres - crow).min() > -1  # which also fails if any leg is impassable
    assert rows["X"]["minutes"][-1] > 0.5


def test_the_wrong_map_is_refused(travel, source):
    result, _ = travel({f"S{n}": (MILAN[0] + n / 100, MILAN[1]) for n in range(5)}, *source)
    assert (result.code, result.out) == (2, "")
    assert "has no road near 5 of the 6 locations: location 'S0' is" in result.err


def test_one_location_off_the_map_gets_no_legs(travel, source):
    result, rows = travel(shops(3) | {"FAR": (60.25, 24.94)}, *source)
    assert "location 'FAR' is 7.9 km from the" in result.err
    assert (rows["FAR"]["off_map"], rows["FAR"]["km"]) == (True, [])
    assert rows["H"]["to_location_ids"] == ["H", "S001", "S002", "S003"]


def test_a_profile_with_a_space_in_its_name_is_served(travel, server):
    result, rows = travel(shops(2), "--osrm", server, "--profile", "18 t / rigid")
    assert (result.code, rows["H"]["profile"], rows["H"]["car_legs"]) == (0, "18 t / rigid", True)


def test_a_tall_truck_finds_roads_closed_and_a_long_one_goes_round(travel, map_file):
    def km(height, length):
        size = "--truck-height", height, "--truck-length", length, "--truck-weight", 2, "--truck-width", 2
        result, rows = travel(shops(40), "--map", map_file, "--profile", "heavy", *size)
        assert "car" not in result.err + result.out
        return np.array([row["km"] for row in rows.values()], float)

    small, tall, long = km(2, 6), km(4.5, 6), km(2, 18)
    assert (np.isnan(small).any(), np.isnan(tall).any()) == (False, True)
    assert long.mean() > small.mean()


@pytest.mark.parametrize(
    ("length", "told"), [(0, "not an OpenStreetMap PBF file"), (5000, "gave no road graph")]
)
def test_a_broken_map_file_is_named(travel, map_file, tmp_path, length, told):
    (broken := tmp_path / "broken.osm.pbf").write_bytes(map_file.read_bytes()[:length])
    result, _ = travel(shops(2), "--map", broken)
    assert (result.code, f"{broken}: " in result.err, told in result.err) == (2, True, True)


class Log:
    """A depot's log, which the road servers keep up to date."""

    def __init__(self, url, places):
        self.servers, self.fold = RoadServers([url]), Fold(map(parse_event, records_of(places)))
        (self.depot_id,) = self.fold.depot_ids

    def learn(self, *records, only=None, first=None):
        for each in records:
            self.fold.apply(parse_event(each))
        updates = self.servers.updates(self.fold.events(self.depot_id), only)
        for event in updates[:first]:
            self.fold.apply(event)
        return updates

    @property
    def day(self):
        return self.fold.day(self.depot_id, *self.fold.dates(self.depot_id))


@pytest.mark.parametrize("name", ["S021", "S005"], ids=["new", "moved"])
def test_only_the_legs_of_a_new_or_moved_location_are_asked_for(server, asked, name):
    log, there = Log(server, shops(20)), shops(21)["S021"]
    log.learn()
    asked.clear()
    log.learn(location(name, *there), order(name, location_id=name), first=7)  # the writer dies
    assert sum(asked) < 2 * 22
    log.learn()
    asked.clear()
    assert (log.learn(), asked) == ([], [])
    afresh = Log(server, shops(20) | {name: there})
    afresh.learn()
    assert log.day.input_digest == afresh.day.input_digest


def test_a_location_that_moves_off_the_map_loses_its_legs_until_it_comes_back(server, asked):
    log = Log(server, shops(4))
    log.learn()
    before = log.day.input_digest
    log.learn(location("S002", *MILAN))
    assert log.day.travel["default"].estimated.sum() == 8
    asked.clear()
    assert (log.learn(), asked) == ([], [])
    log.learn(location("S002", *shops(4)["S002"]))
    assert log.day.input_digest == before


def test_legs_from_the_tms_are_kept_and_unused_locations_are_left_out(server):
    log = Log(server, shops(3))
    legs = {"to_location_ids": ["S001"], "km": [77], "minutes": [1]}
    given = record("TravelUpdated", profile="default", from_location_id="H", revision=9, **legs)
    updates = log.learn(given, only={"H", "S001", "S002"})
    assert [event.from_location_id for event in updates] == ["H", "S001", "S002"]
    assert (log.day.travel["default"].leg("H", "S001")[0], log.day.travel["default"].estimated.sum()) == (
        77_000,
        6,
    )


def test_a_server_that_is_named_for_a_profile_serves_only_that_one(server):
    events = [*map(parse_event, [*records_of(shops(2)), vehicle("W", profile="heavy")])]
    marks = [
        {(event.profile, event.car_legs) for event in RoadServers([address]).updates(events)}
        for address in (f"heavy={server}", server)
    ]
    assert marks == [{("heavy", None)}, {("heavy", True), ("default", None)}]
    with pytest.raises(InputError, match="is not a web address"):
        RoadServers(["heavy=nowhere"])
