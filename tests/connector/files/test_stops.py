"""One table of stops, the headings that people use, and matrices."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from haulplan_connector.files import InputError, Setup, Spelling, load_day, read_events
from tests.support.records import DATE

STOPS = "name,lat,lon,kg\nDepot,45,10,0\nA,45.1,10,30\nB,45.1,10.1,40\n"
KM = "km,Depot,A,B\nDepot,0,12,15\nA,13,0,9\nB,16,9.5,0\n"
MINUTES = "minutes,B,A,Depot\nA,11,0,14\nB,0,12,18\nDepot,17,13,0\n"


@pytest.fixture
def load(tmp_path):
    def day(text, *, files=None, columns=None, **setup):
        tables = {"stops.csv": text} | (files or {})
        for name, content in tables.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        paths = [tmp_path / name for name in tables]
        return load_day(paths, date=DATE, setup=Setup(**setup), spelling=Spelling(columns=columns or {}))

    return day


def told(day, code):
    return "\n".join(notice.message for notice in day.notices if notice.code == code)


def one_stop(headings, *cells):
    return f"name,lat,lon,{headings}\nDepot,45,10\nA,45.1,10,{','.join(cells)}\n".replace(
        "45,10\n", f"45,10{',' * len(cells)}\n"
    )


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Weight (kg)", "12.5", "grams", 12_500),
        ("TOTAL_WEIGHT_KG", "12", "grams", 12_000),
        ("grossWeightLbs", "100", "grams", 45_359),
        ("Weight in tonnes", "1.5", "grams", 1_500_000),
        ("weight", "100 lb", "grams", 45_359),
        ("Weight (lb)", "2 kg", "grams", 2_000),
        ("Demand [kg]", "7", "grams", 7_000),
        ("lbs", "100", "grams", 45_359),
        ("demand", "3", "pallets", 300),
        ("Qty", "3", "pallets", 300),
        ("Volume (m³)", "1.5 m3", "litres", 1_500),
        ("Volume ft3", "100", "litres", 2_832),
        ("Order No.", "0071", "id", "0071"),
        ("Type", "Pick-up", "kind", "pickup"),
        ("Comments", "Ring twice", "notes", "Ring twice"),
    ],
)
def test_headings_and_units_of_an_order(load, heading, cell, field, value):
    day = load(one_stop(heading, cell))
    (order,) = day.orders.values()
    assert getattr(order, field) == value
    assert (repr(heading) in told(day, "column_taken"), told(day, "ignored_field")) == (True, "")


@pytest.mark.parametrize(
    ("headings", "cells", "field", "value"),
    [
        ("Service time", ["10 min"], "service_fixed_s", 600),
        ("Service (s)", ["90"], "service_fixed_s", 90),
        ("service", ["00:07:30"], "service_fixed_s", 450),
        ("Duration", ["1h15"], "service_fixed_s", 4500),
        ("Opens,Closes", ["8:30 AM", "5 pm"], "windows", [(8.5, 17)]),
        ("tw_start,tw_end", ["8", "12"], "windows", [(8, 12)]),
        ("Earliest (min),Latest (min)", ["480", "600"], "windows", [(8, 10)]),
        ("CUSTOMER_TIME_WINDOW_FROM_MIN,CUSTOMER_TIME_WINDOW_TO_MIN", ["480", "600"], "windows", [(8, 10)]),
        ("open,close", ["", "11:00"], "windows", [(0, 11)]),
        ("open,close", ["2026-03-09 08:00", "2026-03-09 09:00:00"], "windows", [(8, 9)]),
        ("open,close,open 2,close 2", ["8:00", "12:00", "14:00", "18:00"], "windows", [(8, 12), (14, 18)]),
        ("open,close", ["closed", ""], "windows", []),
        ("Street,Postcode,City", ["Via Po 1", "00198", "Roma"], "address", "Via Po 1, 00198, Roma"),
        ("Contact,Phone", ["Ada", "+39 06 1"], "contact", "Ada, +39 06 1"),
    ],
)
def test_headings_and_units_of_a_location(load, headings, cells, field, value):
    found = getattr(load(one_stop(headings, *cells)).locations["A"], field)
    assert (
        [(each.open / 3600, each.close / 3600) for each in found] if field == "windows" else found
    ) == value


@pytest.mark.parametrize(
    "text",
    [
        "Customer;Latitude;Longitude;Weight\nDepot;45;10;\nA;45,1;10;30\nB;45,1;10,1;40\n".replace(
            ";\n", ";0\n"
        ),
        'Stops for Monday\n\nname,Coordinates,kg\nDepot,"45, 10",0\nA,"45.1, 10",30\nB,"(45.1,10.1)",40\n',
        "name,lat,lng,kg\nDepot,45°N,10°E,0\nA,45°06'N,10 E,30\nB,45.1 N,10°6'0''E,40\nTotal,,,70\n",
    ],
    ids=["synonyms", "one cell", "compass"],
)
def test_other_spellings_give_the_same_day(load, text):
    assert load(text).input_digest == load(STOPS).input_digest


@pytest.mark.parametrize("heading", ["Weight (tons)", "Min weight", "Pickup weight", "Order date", "x"])
def test_a_heading_that_may_mean_something_else_is_ignored_aloud(load, heading):
    day = load(one_stop(heading, "5"))
    assert (day.orders["A"].grams, f"{heading}: is not a column" in told(day, "ignored_field")) == (0, True)
    assert "nearest" not in told(day, "ignored_field")


def test_of_two_headings_for_a_field_the_other_is_warned_of(load):
    day = load(one_stop("Weight,kg", "5", "7"))
    assert (day.orders["A"].grams, "Weight: is ignored, as 'kg'" in told(day, "ignored_field")) == (
        7000,
        True,
    )


def test_a_flag_maps_or_drops_any_column(load):
    day = load(
        one_stop("Massa,Colour,weight", "100", "red", "1"), columns={"massa": "weight lb", "Colour": "ignore"}
    )
    assert (day.orders["A"].grams, "Colour" in told(day, "ignored_field")) == (45_359, False)
    with pytest.raises(InputError, match="--column: no table has the heading 'Mass'"):
        load(STOPS, columns={"Mass": "kg"})


@pytest.mark.parametrize(
    ("text", "setup", "depot", "orders", "is_guess"),
    [
        (STOPS, {}, (45, 10), 2, False),
        (STOPS, {"depot_at": "45,10"}, (45, 10), 2, False),
        (STOPS.replace("Depot", "Yard"), {}, (45, 10), 2, False),
        (STOPS.replace("Depot,45,10,0\n", ""), {"depot_at": "-33.9,18.4"}, (-33.9, 18.4), 2, False),
        (STOPS.replace("Depot,45,10,0", "Home Depot,45,10,5"), {}, (45.1, 10), 3, True),
        ("name,lat,lon\nA,45,10\nB,46,11\n", {"depot_at": "b"}, (46, 11), 1, False),
        ("id,lat,lon,type\n1,45,10,customer\n2,46,11,Warehouse\n", {}, (46, 11), 1, False),
        ("lat,lon,Depot lat,Depot lon\n45,10,44,9\n46,11,44,9\n", {}, (44, 9), 2, False),
    ],
    ids=range(8),
)
def test_which_row_is_the_depot(load, text, setup, depot, orders, is_guess):
    day = load(text, **setup)
    assert ((day.depot.lat, day.depot.lon), len(day.orders)) == (depot, orders)
    assert bool(told(day, "depot_guessed")) == is_guess


@pytest.mark.parametrize(("given", "position"), [("B", (45.1, 10.1)), ("44.5,9", (44.5, 9))])
def test_the_depots_id_may_say_where_it_is(tmp_path, given, position):
    (path := tmp_path / "stops.csv").write_text(STOPS.replace("Depot,45,10,0\n", ""))
    depot = load_day(path, depot_id=given).depot
    assert (depot.lat, depot.lon) == position


def test_no_row_replaces_another(load):
    day = load(STOPS + "A,45.1,10,5\nB,45.2,10.1,6\n")
    assert {name: (order.location_id, order.grams) for name, order in day.orders.items()} == {
        "A": ("A", 30_000),
        "A#2": ("A", 5_000),
        "B": ("B", 40_000),
        "B#2": ("B#2", 6_000),
    }


def test_orders_at_one_location_keep_their_own_windows(load):
    day = load("name,lat,lon,windows\nDepot,45,10,\nA,45.1,10,08:00-09:00\nA,45.1,10,15:00-16:00\n")
    assert [order.windows[0].open / 3600 for order in day.orders.values()] == [8, 15]
    assert day.locations["A"].windows is None


def test_the_flags_give_the_fleet_and_the_costs_and_are_no_assumptions(load):
    flags = {
        "vehicles": 3,
        "capacity": "1.2t, 8 pallets",
        "shift": "07:00-16:00",
        "fixed_cost": 80,
        "per_km": 0.5,
    }
    day = load(
        STOPS, **flags, service_min=5, speed=15, currency="GBP", timezone="Europe/London", depot_at="Depot"
    )
    vehicle, (lane,) = day.vehicles["V3"], day.tariffs["FLAT"].lanes
    assert (vehicle.max_grams, vehicle.max_pallets, vehicle.shift.close) == (1_200_000, 800, 16 * 3600)
    assert (lane.fixed, lane.per_km, day.locations["A"].service_fixed_s, day.currency) == (
        8000,
        50,
        300,
        "GBP",
    )
    assert told(day, "assumed") == "an unserved order costs 10,000 (unserved_cost)"


def test_a_count_takes_the_unit_of_the_capacity(load):
    day = load(STOPS.replace("kg", "demand"), capacity="50kg")
    assert (day.orders["A"].grams, day.orders["A"].pallets, told(day, "unmeasured_load")) == (30_000, 0, "")


def test_the_defaults_drop_no_order(load):
    day = load(
        "name,lat,lon,windows\nDepot,45,10,\nA,45.1,10,05:00-06:00\nB,45.1,10,19:00-20:00\n",
        fixed_cost=15_000,
    )
    shift = day.vehicles["V1"].shift
    assert (shift.open <= 5 * 3600, shift.close > 19.5 * 3600, day.rules.unserved_cost) == (True, True, 10**8)
    assert "no rest is planned" in told(day, "long_shift")


def test_service_times_that_look_like_seconds_are_doubted(load):
    assert "--column 'service=service s'" in told(load(one_stop("service", "300")), "implausible_service")
    assert (
        load(one_stop("service", "300"), columns={"service": "service s"}).locations["A"].service_fixed_s
        == 300
    )


def test_a_table_of_vehicles_replaces_the_default_fleet(load):
    files = {"fleet.csv": "Vehicle,Capacity (lb),Shift start,Shift end\nbig,2000,06:00,14:00\n"}
    (vehicle,) = load(STOPS, files=files).vehicles.values()
    assert (vehicle.id, vehicle.max_grams, vehicle.shift.open) == ("big", 907_185, 6 * 3600)
    with pytest.raises(InputError, match="--vehicles: has no effect beside a table of vehicles"):
        load(STOPS, files=files, vehicles=2)


@pytest.mark.parametrize(
    ("text", "setup", "error"),
    [
        (
            "Name,Address,Weight\nA,Via Po 1,5\n",
            {},
            "a table of stops lacks lat and lon; addresses are not looked up",
        ),
        ("Latitude,X,Qty\n45,10,5\n", {}, r"its columns \('Latitude', 'X', 'Qty'\) lack lon.*--column"),
        ("name,lat,lon\n", {}, "has no stops"),
        ("name,lat,lon\nDepot,45,10\n", {}, "has a depot, but no stops"),
        (STOPS + "Depot 2,45,11,0\n", {}, "look like the depot, and a day has one"),
        (STOPS.replace("45.1,10,", "95,10,"), {}, r"stops\.csv:3: lat: 95 is too large"),
        (one_stop("open", "480"), {}, r"end the heading with \(min\)"),
        (one_stop("weight", "5 km"), {}, "'5 km' is not a number"),
        (one_stop("type", "bakery"), {}, "'bakery' is not a kind of stop"),
        (STOPS, {"depot_at": "Depott"}, "the nearest row is 'Depot'"),
        (STOPS, {"capacity": "1,200kg"}, "is not a capacity"),
        (one_stop("kg,m3", "5", "1"), {"capacity": "100"}, "has no unit, and the stops give kg and m3"),
        (STOPS, {"shift": "9-5"}, "--shift: '9-5' is not a window"),
        (STOPS, {"vehicles": 0}, "--vehicles: must be from 1"),
        (STOPS, {"per_km": float("nan")}, "--per-km: must be from 0"),
        (STOPS, {"timezone": "Rome"}, "is not a time zone"),
    ],
    ids=range(16),
)
def test_what_is_refused(load, text, setup, error):
    with pytest.raises(InputError, match=error) as caught:
        load(text, **setup)
    assert len(caught.value.problems) == 1


def test_the_flags_are_refused_where_they_would_do_nothing(request):
    with pytest.raises(InputError, match="--capacity: is only for a lone table of stops"):
        load_day(request.config.rootpath / "examples/audit/day.jsonl", setup=Setup(capacity="5kg"))


def test_a_table_of_a_depots_locations_is_still_only_that(tmp_path):
    (path := tmp_path / "locations.csv").write_text("depot_id,location_id,lat,lon\nD,A,45,10\nD,B,46,10\n")
    assert [type(event).__name__ for event in read_events(path)] == ["LocationUpserted"] * 2


def test_the_day_is_tomorrow_unless_the_table_names_one(tmp_path):
    (path := tmp_path / "stops.csv").write_text(STOPS)
    assert 0 <= (load_day(path).date - datetime.date.today()).days <= 1
    path.write_text(one_stop("Delivery date", "09.03.2026"))
    assert load_day(path).date == DATE


@pytest.mark.parametrize(
    ("files", "leg"),
    [
        ({"a.csv": KM, "b.csv": MINUTES}, (13_000, 840)),
        ({"a.csv": KM.replace("km", "miles"), "b.csv": MINUTES.replace("minutes", "s")}, (20_921, 14)),
        ({"distances.csv": KM.replace("km", ""), "travel_times.csv": MINUTES[7:]}, (13_000, 840)),
        ({"a.csv": KM.replace(",", ";").replace("13", "13,25")}, (13_250, 1391)),
        ({"a.csv": KM.replace("km,Depot", "KM,DEPOT"), "driver's times.csv": MINUTES[7:]}, (13_000, 840)),
        ({"b.csv": MINUTES}, (14_455, 840)),
        ({"dist_m.csv": "0,12000,15000\n13000,0,9000\n16000,9000,0\n"}, (13_000, 1373)),
        ({"a.csv": "km,Depot,A,B\nDepot,0,12,15\nA,,0,9\nB,,,0\n"}, (12_000, 1301)),
        ({"a.csv": KM.replace("13", "impassable"), "b.csv": MINUTES}, None),
    ],
    ids=["both", "units", "named", "decimal comma", "capitals", "times", "no ids", "triangle", "impassable"],
)
def test_matrices(load, files, leg):
    travel = load(STOPS, files=files).travel["default"]
    assert (travel.leg("A", "Depot"), travel.estimated) == (leg, None)


@pytest.mark.parametrize(
    ("files", "error"),
    [
        ({"a.csv": KM.replace("km", "")}, "is a matrix, but does not say of what"),
        ({"a.csv": KM.replace("\nB,", "\nC,")}, "is not square: 'B'"),
        ({"a.csv": KM.replace("13", "-1")}, r"a\.csv:3: Depot: '-1' is negative"),
        ({"a.csv": KM.replace("9.5", "9,5")}, r"a\.csv:4: has more than 3 numbers"),
        ({"a.csv": KM, "b.csv": KM}, "gives the same legs as"),
        ({"a.csv": KM, "b.csv": MINUTES.replace("14", "")}, "gives the leg from 'A' to 'Depot'"),
        ({"km.csv": "0,1\n1,0\n"}, "has 2 rows with no ids, but there are 3 locations"),
        ({"a.csv": "km,X,Y\nX,0,1\nY,1,0\n"}, "names none of the locations"),
    ],
    ids=range(8),
)
def test_a_doubtful_matrix_is_refused(load, files, error):
    with pytest.raises(InputError, match=error):
        load(STOPS, files=files)


def test_stops_need_no_coordinates_beside_a_matrix_that_is_wider_than_a_table(tmp_path):
    names, book = ["Depot", *(f"S{n}" for n in range(257))], openpyxl.Workbook(write_only=True)
    stops, matrix = book.create_sheet("Stops"), book.create_sheet("Distance")
    for row in [["Name", "Qty"], *([name, int(name != "Depot")] for name in names)]:
        stops.append(row)
    matrix.append([None, *names])
    for row, name in enumerate(names):
        matrix.append([name] if row else [name, *range(len(names))])
    book.save(tmp_path / "day.xlsx")
    day = load_day(tmp_path / "day.xlsx")
    assert (len(day.orders), day.travel["default"].leg("S256", "Depot")[0]) == (257, 257_000)


@pytest.mark.parametrize("source", ["stops", "examples/parma.jsonl"])
def test_init_writes_tables_of_the_same_day(cli, request, tmp_path, source):
    flags, path = [], request.config.rootpath / source
    if source == "stops":
        (path := tmp_path / "stops.csv").write_text(STOPS.replace("\nA,", '\n"=A, 1",'))
        flags = ["--capacity", "50", "--per-km", "0.185"]
    assert cli("init", tmp_path / "new", "--from", path, "--day", DATE, *flags).code == 0
    setup = Setup(capacity="50", per_km=0.185) if flags else None
    assert load_day(tmp_path / "new").input_digest == load_day(path, date=DATE, setup=setup).input_digest
    cells = (cell for table in Path(tmp_path / "new").glob("*.csv") for cell in table.read_text().split(","))
    assert [cell for cell in cells if cell.lstrip('"\n').startswith("=")] == []
