"""Past the limits a day is refused; at them nothing overflows."""

import pytest

import haulplan
from benchmarks.instances import events_of, read_records
from haulplan_connector import limits
from haulplan_connector.problems import InputError
from tests.support.records import DATE, day_of, fold_of, location, order, record, tariff, vehicle

MONEY_FIELDS = ("fixed", "per_km", "fee", "extra_stop_fee", "unserved_cost")
QUICK = haulplan.Options(iterations=1000, threads=1)


def clashing(count):
    rules = record("RulesChanged", incompatible_goods=[["g0", f"g{n}"] for n in range(1, 100)])
    return [rules, *(order(f"O{n}", goods=f"g{n}", kg=1) for n in range(count))]


@pytest.mark.parametrize(
    ("records", "told"),
    [
        (lambda: (order(str(n)) for n in range(10_001)), "10,001 orders; the limit .* is 10,000"),
        (lambda: (vehicle(str(n)) for n in range(10_001)), "10,001 vehicles"),
        (lambda: (vehicle(str(n), profile=str(n)) for n in range(33)), "33 travel profiles"),
        (lambda: clashing(64), "64 goods classes"),
        (lambda: (order(str(n), unserved_cost=limits.MAX_MONEY) for n in range(4504)), "could cost"),
    ],
)
def test_a_day_past_a_limit_is_refused(records, told):
    with pytest.raises(InputError, match=told):
        day_of(*records())


def test_too_many_legs_are_refused_before_any_is_made():
    shops = [each for n in range(2200) for each in (location(f"L{n}"), order(str(n), location_id=f"L{n}"))]
    with pytest.raises(InputError, match="155,020,832 legs"):
        day_of(*shops, *(vehicle(str(n), profile=str(n)) for n in range(32)))


def test_the_most_zones_and_goods_classes_are_planned():
    shop = location("A", 45.1, secondary_zones=[f"z{n}" for n in range(limits.MAX_ZONES)])
    plan = haulplan.solve(
        day_of(shop, *clashing(63), vehicle("V"), vehicle("W")), haulplan.Options(time_limit_s=1, threads=1)
    )
    assert sorted(len(tour.services) for tour in plan.tours) == [1, 62]


def test_prices_ten_thousand_times_larger_give_the_same_optimum():
    def dearer(value, name=""):
        if isinstance(value, dict):
            return {key: dearer(each, key) for key, each in value.items()}
        if isinstance(value, list):
            return [dearer(each) for each in value]
        return value * 10_000 if value and name in MONEY_FIELDS else value

    expected = read_records("small/expected.jsonl")[0]
    day = fold_of(map(dearer, events_of("small-01"))).day("PARMA", DATE)
    plan = haulplan.solve(day, haulplan.Options(iterations=5000, threads=1))
    # At the usual prices each tour is rounded to a cent, which here would be 10,000 of them.
    assert plan.objective == pytest.approx(expected["optimum"] * 100 * 10_000, abs=5_000 * len(plan.tours))
    assert plan.lower_bound is None or plan.lower_bound <= plan.objective


def test_the_largest_amounts_stay_exact():
    far = {"km": [limits.MAX_KM], "minutes": [limits.MAX_MINUTES]}
    day = day_of(
        *(
            record("TravelUpdated", profile="default", from_location_id=a, to_location_ids=[b], **far)
            for a, b in ("HA", "AH")
        ),
        tariff(fixed=1_000_000_000.01, per_km=1000.01),
        *(order(name, kg=limits.MAX_QUANTITY, unserved_cost=limits.MAX_MONEY) for name in "OP"),
        vehicle("V", max_kg=limits.MAX_QUANTITY),
    )
    plan = haulplan.solve(day, QUICK)
    assert (plan.cost, plan.unserved_cost) == (100_000_000_001 + 100_001 * 4_000_000, 10**12)
    assert plan.lower_bound is None or plan.lower_bound <= plan.objective
