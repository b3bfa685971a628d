"""The oracle's pruning loses no tour."""

from dataclasses import replace
from itertools import permutations

import pytest

from benchmarks.instances import load_instance, read_records
from haulplan.rules import judge
from tests.truth.days import KINDS, make_day
from tests.truth.oracle import columns, optimum


@pytest.mark.parametrize("expected", read_records("small/expected.jsonl")[::12], ids=lambda row: row["file"])
def test_it_finds_the_optima_of_another_implementation(expected):
    assert optimum(load_instance(expected["file"].removesuffix(".jsonl"))) == round(100 * expected["optimum"])


@pytest.mark.parametrize("kind", KINDS)
def test_it_lists_what_trying_every_sequence_does(kind):
    day = make_day(kind, 12, 2)
    day = replace(day, orders=dict(list(day.orders.items())[:5]))
    twice = {order.id for order in day.orders.values() if order.kind == "direct"}
    cheapest = {}
    for vehicle_id in {vehicle.vehicle_type + "0" for vehicle in day.vehicles.values()}:
        for sequence in (each for size in range(1, 6) for each in permutations(day.orders, size)):
            tour = judge(day, vehicle_id, [name for name in sequence for _ in range(1 + (name in twice))])
            if tour.legal:
                key = vehicle_id, frozenset(sequence)
                cheapest[key] = min(tour.cost, cheapest.get(key, tour.cost))
    assert cheapest
    assert {(each.vehicle_ids[0], frozenset(each.order_ids)): each.cost for each in columns(day)} == cheapest


def test_with_no_vehicle_every_order_costs_its_penalty():
    day = replace(make_day("loads", 12, 0), vehicles={})
    assert optimum(day) == 12 * day.rules.unserved_cost
