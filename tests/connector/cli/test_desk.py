"""``check``, ``report`` and ``diff``, and what ``solve`` explains."""

import json

import pytest

from tests.conftest import ROOT

DAY, BY_HAND = ROOT / "examples" / "audit" / "day.jsonl", ROOT / "examples" / "audit" / "by-hand.json"
BRIEFLY = "--iterations", "100", "--threads", "1"


def write_plan(path, **tours):
    listed = [
        {"vehicle_id": key, "services": [{"order_id": each} for each in ids]} for key, ids in tours.items()
    ]
    path.write_text(json.dumps({"tours": listed}))
    return path


@pytest.fixture
def ours(cli, tmp_path):
    assert cli("solve", DAY, *BRIEFLY, "--out", tmp_path / "ours.json").code == 0
    return tmp_path / "ours.json"


def test_each_kind_of_violation_of_tables_6_2_and_6_3_is_audited_with_its_amount(cli):
    result = cli("check", DAY, "--plan", BY_HAND, "--out", "-")
    audit = json.loads(result.out)
    fields = "vehicle_id", "rule", "order_id", "limit", "actual", "amount", "unit"
    assert [tuple(violation[name] for name in fields) for violation in audit["violations"]] == [
        ("V1", "time_window", "D1", 480, 532.38, 52.38, "min"),
        ("V1", "time_window", "D2", None, None, None, None),
        ("V2", "driving_time", None, 630, 638.7, 8.7, "min"),
        ("V2", "working_time", None, 690, 710.7, 20.7, "min"),
        ("V3", "no_lane", "D4", None, None, None, None),
        ("V4", "vehicle_type", "D5", None, None, None, None),
        ("V4", "weight", None, 12000, 12307.4, 307.4, "kg"),
        ("V4", "pallets", None, 18, 18.16, 0.16, "pallets"),
        ("V5", "pickup_pallets", "P2", 37.95, 49.23, 11.28, "pallets"),
        ("V5", "delivery_leg", "D7", 200, 263.49, 63.49, "km"),
        ("V5", "first_pickup_leg", "P1", 90, 93.55, 3.55, "km"),
        ("V5", "pickup_leg", "P2", 110, 134.32, 24.32, "km"),
        ("V5", "working_time", None, 690, 739.47, 49.47, "min"),
        ("V6", "zone_km", None, 400, 411.37, 11.37, "km"),
    ]
    assert (result.code, audit["legal"], audit["cost"], audit["unpriced_vehicle_ids"]) == (
        1,
        False,
        2813,
        ["V3"],
    )
    assert [order["order_id"] for order in audit["unserved"]] == ["D9"]
    assert "The plan is illegal: 14 violations." in result.err


def test_our_own_plan_audits_clean_and_explains_what_it_leaves(cli, ours):
    result = cli("check", DAY, "--plan", ours)
    assert (result.code, "The plan is legal." in result.out) == (0, True)
    reasons = {
        order["order_id"]: order["reasons"][0]["rule"] for order in json.loads(ours.read_text())["unserved"]
    }
    assert (reasons["D2"], reasons["D4"]) == ("time_window", "no_lane")


def test_a_plan_is_compared_with_ours_on_request(cli, ours, tmp_path):
    result = cli(
        "check",
        DAY,
        "--plan",
        write_plan(tmp_path / "p.json", V1=["D6"]),
        "--compare",
        *BRIEFLY,
        "--out",
        "-",
    )
    audit = json.loads(result.out)
    assert (
        audit["comparison"]["above_plan"]
        == audit["objective"] - json.loads(ours.read_text())["objective"]
        > 0
    )
    assert "above our plan" in result.err


def test_a_what_if_breaks_just_the_rules_that_it_says(cli, tmp_path):
    path = tmp_path / "what-if.json"
    result = cli("solve", DAY, *BRIEFLY, "--relax", "thesis", "--relax", "zone_max_km=+12", "--out", path)
    assert "What-if, not for dispatch" in result.out
    audit = json.loads(cli("check", DAY, "--plan", path, "--out", "-").out)
    assert json.loads(path.read_text())["what_if"]["violations"] == audit["violations"]
    assert "first_pickup_leg" in {violation["rule"] for violation in audit["violations"]}


def test_diff_lists_changes_and_for_whole_plans_the_totals(cli, ours, tmp_path):
    before, after = (
        write_plan(tmp_path / "a.json", V=["A"], W=["B"]),
        write_plan(tmp_path / "b.json", V=["A", "B"]),
    )
    result = cli("diff", before, after, "--out", "-")
    assert json.loads(result.out)["orders"] == [
        {"order_id": "B", "from_vehicle_id": "W", "to_vehicle_id": "V"}
    ]
    assert "gains B" in result.err
    same = cli("diff", ours, ours).out
    assert ("objective" in same, "0 changed; 0 orders moved" in same) == (True, True)


def test_markup_and_escapes_in_ids_stay_text_in_the_terminal(cli, tmp_path):
    plan = write_plan(tmp_path / "p.json", **{"[bold]V[/x]": ["\x1b[2J:truck:"]})
    for result in (cli("check", DAY, "--plan", plan), cli("diff", BY_HAND, plan)):
        assert "[bold]V[/x]" in result.out
        assert r"\x1b[2J:truck:" in result.out


def test_report_shows_our_plan_as_it_is_and_audits_any_other(cli, ours):
    assert "Every rule checked" in cli("report", ours, "--out", "-").out
    assert "Every rule checked" in cli("report", ours, DAY, "--out", "-").out
    assert "Audit: illegal" in cli("report", BY_HAND, DAY, "--out", "-").out

    edited = json.loads(ours.read_text())
    edited["tours"][0]["services"][0]["order_id"] = "D2"
    ours.write_text(json.dumps(edited))
    result = cli("report", ours, DAY, "--out", "-")
    assert ("Audit: illegal" in result.out, "have changed since" in result.err) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["report", BY_HAND, "--out", "-"], "give the day's input files too"),
        (["report", BY_HAND, DAY, "--out", "-", "--tiles", "javascript:{z}{x}{y}"], "must begin with http"),
        (["check", DAY, "--plan", "no-such.json"], "No such file"),
        (["check", DAY, "--plan", DAY], "must be one JSON object"),
        (["diff", BY_HAND, DAY], "must be one JSON object"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(cli, arguments, cause):
    result = cli(*arguments)
    assert (result.code, cause in result.err) == (2, True)


@pytest.fixture
def starter(cli, tmp_path):
    assert cli("init", tmp_path / "day", "--day", "2026-03-09").code == 0
    (tmp_path / "mine.csv").write_text("vehicle_id,services\nOWN-1,D01 D02\n")
    return tmp_path / "day", tmp_path / "mine.csv"


def test_out_never_replaces_a_file_of_an_input_folder(cli, starter):
    folder, mine = starter
    orders = folder / "orders.csv"
    before = orders.read_bytes()
    for words in (("solve", folder), ("check", folder, "--plan", mine), ("report", mine, folder)):
        result = cli(*words, "--out", orders)
        assert (result.code, "is also an input" in result.err) == (2, True)
    assert orders.read_bytes() == before
    for _ in range(2):  # A folder's .json files are no inputs.
        assert cli("check", folder, "--plan", mine, "--out", folder / "audit.json").code == 0


@pytest.mark.parametrize(("name", "command"), [("plan.csv", "export"), ("plan.HTML", "report")])
def test_json_is_not_written_under_another_formats_name(cli, tmp_path, name, command):
    for words in (("solve", DAY), ("check", DAY, "--plan", BY_HAND)):
        result = cli(*words, "--out", tmp_path / name)
        assert (result.code, f"haulplan {command}" in result.err) == (2, True)


def test_diff_takes_a_table(cli, starter, tmp_path):
    other = write_plan(tmp_path / "other.json", **{"OWN-1": ["D02", "D01"]})
    changes = json.loads(cli("diff", starter[1], other, "--out", "-").out)
    assert [(tour["vehicle_id"], tour["kind"]) for tour in changes["tours"]] == [("OWN-1", "resequenced")]


def test_diff_marks_a_what_if(cli):
    result = cli("diff", BY_HAND, ROOT / "tests/connector/documents/version-1-what-if.json")
    assert (result.code, "what-if.json: is a what-if, not for dispatch" in result.err) == (0, True)


def test_a_table_alone_is_no_report_and_the_error_says_what_is(cli, starter):
    result = cli("report", starter[1], "--out", "-")
    assert (result.code, "give the day's input files too" in result.err) == (2, True)


def test_a_wrong_day_is_warned_of(cli, starter, tmp_path):
    (folder, mine), audit = starter, tmp_path / "audit.json"
    assert "warning" not in cli("check", folder, "--plan", mine, "--out", audit).err
    warned = cli("check", folder, "--plan", audit, "--day", "2026-03-10").err
    assert "was made for 'PARMA' on 2026-03-09, and is taken for 'PARMA' on 2026-03-10" in warned
    empty = "2026-03-10 has no orders; the files are for 2026-03-09"
    assert empty in warned
    assert empty in cli("validate", folder, "--day", "2026-03-10").out


def test_a_relaxation_that_changes_nothing_says_so(cli, starter):
    relax = "max_pickup_leg_km=+10%,max_kg=+1,max_stops=+1,window_close_min=+1"
    plan = json.loads(cli("solve", starter[0], *BRIEFLY, "--relax", relax, "--out", "-").out)
    (message,) = [each["message"] for each in plan["diagnostics"] if each["code"] == "nothing_to_relax"]
    assert message.startswith("max_pickup_leg_km=+10% changes nothing")
