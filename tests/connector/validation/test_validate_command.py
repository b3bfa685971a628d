from benchmarks.instances import events_of
from tests.support.records import location, network, order, record, tariff, vehicle, write_lines


def test_every_problem_is_listed_at_once_with_its_place_field_and_remedy(cli, tmp_path):
    cases = [
        (order("O1", location_id="a"), "error", "location_id: unknown location 'a'", "the nearest is 'A'"),
        (order("O2", palets=3), "warning", "palets: is not a field", "the nearest known name is pallets"),
        (order("O3", kg=-5), "error", "kg: -5 is too small", "the least is 0"),
        (order("O4", m3=float("inf")), "error", "m3: inf is not a finite number", "give a number"),
        (
            order("O5", kg=2000),
            "warning",
            "order_id: no vehicle can take order 'O5' (weight:",
            "add a vehicle",
        ),
        (order("O6", to_location_id="B"), "warning", "to_location_id: counts only for a direct", "remove"),
        (vehicle("V2", tariff_id="Z"), "error", "tariff_id: unknown tariff 'Z'", "add that tariff"),
        (location("FAR", 10.0, 45.0), "warning", "lat, lon: 'FAR' at 10, 45 is far from", "look swapped"),
        (location("HALF", lon=None), "warning", "lon: is missing", "add it"),
        (
            location("C", excluded_vehicle_types=["VAN"]),
            "warning",
            "excluded_vehicle_types: unknown",
            "'van'",
        ),
        (
            tariff("U", stop_fees=[{"up_to": 4, "fee": 1}, {"up_to": 1, "fee": 2}]),
            *("error", "lanes[0].stop_fees: lane 'all' has unsorted bands", "sort them"),
        ),
        (
            record("TourLocked", vehicle_id="V", day="2026-03-09", services=[{"order_id": "gone"}]),
            *("error", "services: unknown order 'gone'", "add that order"),
        ),
    ]
    path = write_lines(tmp_path / "day.jsonl", [*(case[0] for case in cases), *network(), vehicle("V")])
    result = cli("validate", path)
    *problems, day, count = result.out.splitlines()
    for number, (line, (_, severity, start, remedy)) in enumerate(zip(problems, cases, strict=True), 1):
        assert line.startswith(f"{severity}: {path}:{number}: {start}")
        assert remedy in line
    assert day.startswith("D 2026-03-09: 3 orders, 1 vehicle")
    assert (result.code, count) == (2, "6 errors, 6 warnings.")


def test_warnings_fail_only_when_strict(cli, tmp_path):
    path = write_lines(tmp_path / "day.jsonl", [*network(), order("O")])
    assert "has orders but no vehicles" in cli("validate", path).out
    assert (cli("validate", path).code, cli("validate", path, "--strict").code) == (0, 2)


def test_a_pickup_that_needs_a_delivery_for_company_is_no_problem(cli, tmp_path):
    records = [*network(), order("O"), order("P", kind="pickup"), vehicle("V", utilization="AR")]
    assert cli("validate", write_lines(tmp_path / "day.jsonl", records), "--strict").code == 0


def test_a_faulty_record_is_not_also_unknown_to_all_that_name_it(cli, tmp_path):
    records = [*network(), location("C", lat=200), order("O", location_id="C"), vehicle("V")]
    assert cli("validate", write_lines(tmp_path / "day.jsonl", records)).out.endswith(
        "1 error, 0 warnings.\n"
    )


def test_a_lanes_problem_is_at_its_own_row(cli, tmp_path):
    lanes = tmp_path / "lanes.csv"
    lanes.write_text(
        "tariff_id,lane_id,level,area,fixed,stop_fees\nU,1,nation,IT,5,\nU,2,nation,it,5,3:1 2:1\n"
    )
    out = cli("validate", write_lines(tmp_path / "day.jsonl", network()), lanes).out
    assert f"error: {lanes}:3: stop_fees: lane '2' has unsorted bands" in out
    assert f"warning: {lanes}:3: area: unknown nation 'it'" in out


def test_a_mistyped_depot_is_placed(cli, tmp_path):
    path = write_lines(tmp_path / "day.jsonl", [*network(), order("O", depot_id="d")])
    assert f"{path}:6: depot_id: depot 'd' is not configured" in cli("validate", path).out


def test_the_synthetic_days_have_no_errors(cli, tmp_path):
    result = cli("validate", write_lines(tmp_path / "day.jsonl", events_of("day-13")))
    assert (result.code, result.out.splitlines()[-1]) == (0, "0 errors, 0 warnings.")
