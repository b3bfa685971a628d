"""What the checks find in a day's events, and that they keep quiet about sound ones."""

import pytest

from benchmarks.instances import events_of
from haulplan_connector.documents.diagnostics import NoticePart
from haulplan_connector.validation import checked
from tests.support.records import DATE, depot, fold_of, location, network, order, record, tariff, vehicle

SHIFT = {"open": "06:00", "close": "18:00"}


def warnings_of(*records):
    fold = fold_of([*network(), vehicle("V", shift=SHIFT), order("O"), order("P", location_id="B"), *records])
    day = fold.day("D", DATE)
    with_notices = checked(day, fold.events("D"))
    assert with_notices.input_digest == day.input_digest
    return [f"{each.code}: {each.message}" for each in with_notices.notices if NoticePart.of(each).is_warning]


def legs(km, minutes):
    """H to A is 11 km as the crow flies, A to B 8 and H to B 14."""
    return [
        record("TravelUpdated", profile="default", from_location_id=name, to_location_ids=list("HAB"))
        | {"km": [km] * 3, "minutes": [minutes] * 3}
        for name in "HAB"
    ]


def hours(*spans):
    return [dict(zip(("open", "close"), span.split("-"), strict=True)) for span in spans]


TOWN = [location("A", 45.005), location("B", 45.005, 10.005)]
FLAT = {"fixed": 50}


@pytest.mark.parametrize(
    ("records", "told"),
    [
        (legs(0, 0), "short_legs: travel default"),
        ([*legs(15, 15), location("B", 45.5)], "location 'B' may have moved"),
        (legs(15_000, 15), "times as long as the crow flies"),
        (legs(15, 900), "driven at 1.0 km/h"),
        (TOWN, "in a town the tours will run late"),
        ([vehicle("V", vehicle_type="cargo bike", shift=SHIFT)], "estimated at up to 60 km/h"),
        ([order("O", m3=4)], "no capacity applies to the m3 of order 'O'"),
        ([order("O", kg=None)], "no load is given for order 'O'"),
        ([vehicle("W", max_kg=None, max_pallets=3, shift=SHIFT)], "no unit that limits vehicle 'W'"),
        ([vehicle("V", shift=hours("08:00-04:30")[0])], "shift: 08:00-04:30 is read as 20.5 hours"),
        ([tariff(fixed=100, per_km=500)], "default_penalty"),
        ([tariff() | {"lanes": [*tariff()["lanes"], FLAT]}], "flat_lane"),
        ([tariff(stop_fees=[{"up_to": 4, "fee": 1}, {"up_to": 1, "fee": 2}])], "unsorted bands"),
    ],
    ids=range(13),
)
def test_a_doubt_is_one_warning(records, told):
    (warning,) = warnings_of(*records)
    assert told in warning


@pytest.mark.parametrize(
    "records",
    [
        legs(15, 15),
        [*TOWN, depot(speeds_kmh={"default": 70})],
        [location("UNUSED", 10.0, 45.0)],
        [order("O", kg=0)],
        [location("A", 45.1, windows=hours("22:00-06:00"))],
        [
            location("A", 45.1, windows=hours("06:00-12:00", "12:00-18:00")),
            order("O", windows=hours("11:00-13:00")),
        ],
        [tariff(fixed=20_000), record("RulesChanged", unserved_cost=10_000)],
        [order("O", pallets=2), location("A", 45.1, service_min_per_pallet=2)],
    ],
    ids=range(8),
)
def test_sound_input_has_no_warning(records):
    assert warnings_of(*records) == []


def test_a_synthetic_day_has_no_warning():
    fold = fold_of(events_of("day-03"))
    (name,) = fold.depot_ids
    day = checked(fold.day(name, fold.dates(name)[0]), fold.events(name))
    assert [each.message for each in day.notices if NoticePart.of(each).is_warning] == []


def test_a_plan_holds_twenty_warnings_of_a_kind_and_counts_the_rest():
    closed = location("A", 45.1, windows=[])
    found = warnings_of(closed, *(order(f"X{n}", windows=hours("08:00-09:00")) for n in range(25)))
    assert (len(found), "and 5 more of this kind" in found[-1]) == (21, True)
