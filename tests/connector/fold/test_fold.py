import datetime
import random

import pytest

from haulplan import Assignment
from haulplan_connector.problems import InputError
from tests.support.records import DATE, day_of, fold_of, location, network, order, record, tariff, vehicle

NEXT = DATE + datetime.timedelta(days=1)
EARLY, LATE = "2026-03-08T10:00:00+02:00", "2026-03-08T09:30:00+01:00"


def cancelled(**fields):
    return record("OrderCancelled", order_id="O", **fields)


def withdrawn(**fields):
    return record("VehicleWithdrawn", vehicle_id="V", **fields)


def legs(origin, **fields):
    return record("TravelUpdated", profile="default", from_location_id=origin, **fields)


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ({"revision": 2, "occurred_at": EARLY}, {"revision": 1, "occurred_at": LATE}, 0),
        ({"occurred_at": LATE}, {"occurred_at": EARLY}, 0),
        ({"occurred_at": EARLY}, {}, 0),
        ({"revision": 0}, {"revision": None}, 1),
        ({"occurred_at": LATE}, {"occurred_at": "2026-03-08T08:30:00Z"}, 1),
    ],
)
def test_revision_wins_then_the_instant_then_the_place(first, second, winner):
    assert day_of(order("O", kg=0, **first), order("O", kg=1, **second)).orders["O"].grams == 1000 * winner
    assert bool(day_of(cancelled(**first), order("O", **second)).orders) == winner
    assert bool(day_of(order("O", **first), cancelled(**second)).orders) != winner


def test_an_event_replaces_the_whole_thing():
    assert day_of(order("O", goods="fish"), order("O")).orders["O"].goods is None


def test_placing_an_order_on_another_day_moves_it():
    fold = fold_of([*network(), order("O"), order("O", day=str(NEXT))])
    assert fold.dates("D") == [NEXT]
    assert (list(fold.day("D", DATE).orders), list(fold.day("D", NEXT).orders)) == ([], ["O"])


@pytest.mark.parametrize("step", [1, -1])
def test_a_days_vehicle_event_overrides_the_standing_one_whatever_its_revision(step):
    away = [vehicle("V", revision=9), withdrawn(day=str(DATE))][::step]
    assert (list(day_of(*away).vehicles), list(day_of(*away, date=NEXT).vehicles)) == ([], ["V"])
    back = [withdrawn(revision=9), vehicle("V", day=str(DATE))][::step]
    assert (list(day_of(*back).vehicles), list(day_of(*back, date=NEXT).vehicles)) == (["V"], [])


def test_depots_do_not_meet():
    other = [each | {"depot_id": "E"} for each in (*network(), order("O", kg=5), cancelled(revision=1))]
    assert day_of(order("O"), *other).input_digest == day_of(order("O")).input_digest


def test_a_lock_holds_for_its_day_until_it_is_released():
    names = {"vehicle_id": "V", "day": str(DATE)}
    lock = record("TourLocked", services=[{"order_id": "O"}], **names)
    assert day_of(lock).locks == (Assignment("V", ("O",)),)
    assert day_of(lock, date=NEXT).locks == day_of(lock, record("TourReleased", **names)).locks == ()


def test_what_names_something_unknown_is_left_out_with_a_notice():
    day = day_of(
        order("fine"),
        order("lost", kind="direct", to_location_id="Z"),
        vehicle("unpriced", tariff_id="Z"),
        vehicle("homeless", utilization="R", start_location_id="Z"),
    )
    assert (list(day.orders), list(day.vehicles)) == (["fine"], [])
    assert [(each.code, each.order_id or each.vehicle_id) for each in day.notices] == [
        ("unknown_location", "lost"),
        ("unknown_location", "homeless"),
        ("unknown_tariff", "unpriced"),
    ]


def test_a_depot_must_be_set_up():
    with pytest.raises(InputError, match="depot 'D' is not configured"):
        fold_of(network()[1:]).day("D", DATE)
    with pytest.raises(InputError, match="unknown location 'H'"):
        fold_of(network()[:1]).day("D", DATE)


def test_amounts_are_rounded_half_up_as_written():
    given = legs("H", to_location_ids=["A"], km=[1.0005], minutes=[0.125])
    day = day_of(order("O", pallets=1.005, kg=0.0005, m3=2.0004), vehicle("V"), given)
    assert (day.orders["O"].pallets, day.orders["O"].grams, day.orders["O"].litres) == (101, 1, 2000)
    assert day.travel["default"].leg("H", "A") == (1001, 8)


def test_legs_are_given_impassable_or_estimated_and_counted():
    given = legs("H", to_location_ids=["B", "unused"], km=[None, 1], minutes=[None, 1])
    day = day_of(order("O"), order("P", location_id="B"), vehicle("V"), given)
    assert day.travel["default"].leg("H", "B") is None
    # A tenth of a degree of latitude is 11,119.5 m; times 1.3, at 60 km/h.
    assert day.travel["default"].leg("H", "A") == (14_455, 867)
    assert day.notices[0].message.startswith("5 of the 6 legs")


def test_a_leg_with_no_data_and_no_coordinates_is_impassable():
    day = day_of(location("A", None, None), order("O"), vehicle("V"))
    assert day.travel["default"].leg("H", "A") is None
    assert [notice.code for notice in day.notices] == ["unknown_legs"]


def history():
    return [
        *network(),
        *(order("O", kg=revision, revision=revision) for revision in range(3)),
        order("P", location_id="B", required_equipment=["a", "b", "c"]),
        order("Q"),
        record("OrderCancelled", order_id="Q", revision=1),
        vehicle("V"),
        vehicle("W", profile="other"),
        legs("H", to_location_ids=["A"], km=[3], minutes=[4]),
    ]


def test_the_digest_ignores_order_repeats_and_what_the_day_does_not_use():
    digest = day_of(*history()).input_digest
    unused = [location("Z"), tariff("Z"), order("Z", day=str(NEXT))]
    for seed in range(5):
        events = [each | {"event_id": str(seed)} for each in history() * 2 + unused]
        random.Random(seed).shuffle(events)
        assert fold_of(events).day("D", DATE).input_digest == digest


def test_the_digest_of_a_stored_day_never_changes():
    """Published plans carry it, and a replay by a later release must find it again."""
    digest = day_of(*history()).input_digest
    assert digest == "6cf48a524717ee86d54a14d0284acaac325308b5d26674af76103172fc401ecd"


@pytest.mark.parametrize(
    "change",
    [
        order("O", kg=2.001, revision=3),
        order("O", kg=2, revision=3, windows=[]),
        order("lost", location_id="Z"),
        vehicle("V", max_kg=None),
        tariff(per_km=0.01),
        location("A", 45.1, service_fixed_min=1),
        legs("H", to_location_ids=["A"], km=[3], minutes=[4.1]),
        record("RulesChanged", max_stops=0),
        record("RulesChanged", regions={"R": {"max_km": 1}}),
        record("TourLocked", vehicle_id="V", day=str(DATE), services=[]),
    ],
)
def test_the_digest_sees_every_change_to_the_day(change):
    assert day_of(*history(), change).input_digest != day_of(*history()).input_digest
