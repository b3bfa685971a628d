"""A vehicle's own limits on length and driving hold as well as the depot's."""

import pytest

from haulplan import Limits, Options, Rules, check, solve
from tests.support.sketch import KM, MIN, broken, delivery, flat, sketch, tours, truck

LEGS = {"depot A": 58, "A depot": 58}


@pytest.mark.parametrize(
    ("field", "just_enough", "rule"),
    [("max_metres", 116 * KM, "vehicle_km"), ("max_driving_s", 116 * MIN, "vehicle_driving")],
)
def test_the_limit_is_inclusive(field, just_enough, rule):
    for limit, expected in ((just_enough, []), (just_enough - 1, [(rule, 1)])):
        day = sketch([delivery("A", "A")], vehicles=[truck(**{field: limit})], legs=LEGS)
        assert broken(check(day, tours(V="A"))) == expected


def test_a_generous_vehicle_does_not_lift_the_depots_limit():
    rules = Rules(limits=Limits(max_metres=100 * KM))
    day = sketch([delivery("A", "A")], vehicles=[truck(max_metres=500 * KM)], legs=LEGS, rules=rules)
    assert broken(check(day, tours(V="A"))) == [("tour_km", 16 * KM)]
    assert solve(day, Options(iterations=2000)).tours == ()


def test_a_tour_beyond_the_cheap_vans_range_goes_to_the_dear_one():
    vehicles = [truck("EV", max_metres=80 * KM), truck("diesel", tariff_id="dear")]
    day = sketch([delivery("A", "A")], vehicles=vehicles, tariffs=[flat(), flat("dear", 150)], legs=LEGS)
    plan = solve(day, Options(iterations=2000))
    assert (plan.assignments, plan.lower_bound) == (tours(diesel="A"), 15_000)
