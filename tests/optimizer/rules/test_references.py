"""A day built by a program is refused, with the cause, if it names something that it lacks."""

from dataclasses import replace

import pytest

import haulplan
from tests.support.random_days import random_day

DAY = random_day(0)
NOWHERE = haulplan.Order(id="A", kind="delivery", location_id="ZZ")


def fleet(**changes):
    return {"vehicles": {"V": replace(next(iter(DAY.vehicles.values())), id="V", **changes)}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"orders": {"A": NOWHERE}}, "order 'A' names the unknown location 'ZZ'"),
        ({"orders": {"B": NOWHERE}}, "'A' is filed under the key 'B'"),
        ({"depot_location_id": "ZZ"}, "the depot names the unknown location 'ZZ'"),
        (fleet(tariff_id="ZZ"), "vehicle 'V' names the unknown tariff 'ZZ'"),
        (fleet(profile="ZZ"), "vehicle 'V' names the unknown travel profile 'ZZ'"),
        (fleet(utilization="R", start_location_id="ZZ"), "vehicle 'V' names the unknown location 'ZZ'"),
        (
            {"orders": {"A": NOWHERE}, "locations": {**DAY.locations, "ZZ": haulplan.Location(id="ZZ")}},
            "lacks the location 'ZZ'",
        ),
    ],
)
def test_a_loose_end_is_named(changes, cause):
    day = replace(DAY, **changes)
    with pytest.raises(ValueError, match=cause):
        haulplan.solve(day)
    with pytest.raises(ValueError, match=cause):
        haulplan.check(day, [])
