"""The rules against tours and plans that another implementation judged."""

import pytest

from benchmarks.instances import FULL_DAYS, load_instance, read_records
from haulplan import check
from haulplan.rules import judge
from haulplan_connector.events import parse_event
from haulplan_connector.files.plan_json import GivenPlan
from haulplan_connector.fold import Fold


def test_every_judged_tour_of_the_tiny_days():
    judged = 0
    for expected in read_records("small/expected.jsonl"):
        day = load_instance(expected["file"].removesuffix(".jsonl"))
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
def network():
    return [parse_event(record) for record in read_records("network.jsonl")]


@pytest.mark.parametrize("name", FULL_DAYS)
def test_the_reference_plans_are_legal_at_their_stated_cost(network, name):
    fold = Fold([*network, *map(parse_event, read_records(f"{name}.jsonl"))])
    (stated,) = read_records(f"reference/{name}.json")
    audit = check(fold.day("PARMA", fold.dates("PARMA")[0]), GivenPlan.model_validate(stated).assignments)
    assert audit.violations == ()
    assert [tour.cost for tour in audit.tours] == [round(tour["cost"] * 100) for tour in stated["tours"]]
    assert audit.objective == round(stated["objective"] * 100)
