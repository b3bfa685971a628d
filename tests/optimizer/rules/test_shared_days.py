"""The rules against tours and plans that another implementation judged."""

import json

import pytest

from haulplan import check
from haulplan.rules import judge
from haulplan_connector.files import load_day, read_events
from haulplan_connector.files.plan_json import read_json_plan
from haulplan_connector.fold import Fold


def test_every_judged_tour_of_the_tiny_days(shared):
    folder, judged = shared / "days" / "small", 0
    for line in (folder / "expected.jsonl").read_text().splitlines():
        expected = json.loads(line)
        day = load_day([folder / expected["file"]])
        for sample in expected["tours"]:
            tour = judge(day, sample["vehicle_id"], sample["order_ids"])
            rules = {violation.rule for violation in tour.violations}
            if sample.get("breaks") == "no_road":  # the other implementation looks no further
                assert "no_road" in rules, (expected["file"], sample)
            elif "breaks" in sample:
                assert rules == {sample["breaks"]}, (expected["file"], sample)
            else:
                assert (rules, tour.cost) == (set(), round(sample["cost"] * 100)), (expected["file"], sample)
            judged += 1
    assert judged > 500


@pytest.fixture(scope="module")
def network(shared):
    return read_events([shared / "days" / "network.jsonl"])


@pytest.mark.parametrize("name", [f"day-{number:02}" for number in range(1, 15)])
def test_the_reference_plans_are_legal_at_their_stated_cost(shared, network, name):
    fold = Fold([*network, *read_events([shared / "days" / f"{name}.jsonl"])])
    path = shared / "days" / "reference" / f"{name}.json"
    audit = check(fold.day("PARMA", fold.dates("PARMA")[0]), read_json_plan(path).assignments)
    stated = json.loads(path.read_text())
    assert audit.violations == ()
    assert [tour.cost for tour in audit.tours] == [round(tour["cost"] * 100) for tour in stated["tours"]]
    assert audit.objective == round(stated["objective"] * 100)
