import itertools
from dataclasses import replace

import pytest

from haulplan import Window
from haulplan.rules import judge
from haulplan.rules.schedule import earliest_schedule
from haulplan.rules.trace import services_of, trace
from tests.support.random_days import random_day
from tests.support.sketch import MIN, at, broken, delivery, direct, hours, pickup, place, sketch, truck


def test_the_published_tour_leaves_late_instead_of_waiting():
    day = sketch([delivery("1", "a", windows=hours("08:00-12:00"))], legs={"depot a": 90}, loading_s=30 * MIN)
    tour = judge(day, "V", "1")
    assert (tour.loading_start, tour.departure, tour.end) == (at("06:00"), at("06:30"), at("08:10"))
    assert tour.waiting_s == 0


def test_an_early_close_and_the_depots_hours_hold_the_departure_back():
    orders = [
        delivery("1", "a", windows=hours("06:00-07:00")),
        delivery("2", "b", windows=hours("11:00-12:00")),
    ]
    assert judge(sketch(orders), "V", "12").departure == at("06:50")
    depot = place("depot", windows=hours("04:00-05:00", "08:00-20:00"))
    assert judge(sketch(orders, places=[depot]), "V", "12").departure == at("05:00")


def test_a_tour_ends_when_the_depot_next_opens():
    depot = place("depot", windows=hours("00:00-00:05", "09:00-10:00"))
    day = sketch([delivery("1", "a")], places=[depot], vehicles=[truck(shift=Window(0, at("08:00")))])
    assert broken(judge(day, "V", "1")) == [("shift", 60 * MIN)]


def test_a_late_service_starts_on_arrival_and_delays_the_rest():
    orders = [
        delivery("1", "a", windows=hours("00:00-01:00")),
        delivery("2", "b", windows=hours("00:00-01:30")),
    ]
    tour = judge(sketch(orders, legs={"depot a": 97}), "V", "12")
    assert broken(tour) == [("time_window", 37 * MIN), ("time_window", 17 * MIN)]
    assert tour.violations[0].message == (
        "the service of 1 at a is at 01:37 at the earliest, 37 min after the close at 01:00"
    )


def test_an_orders_own_windows_replace_the_locations():
    closed = [place("a", windows=()), place("b", windows=())]
    open_all_day = hours("00:00-24:00")
    day = sketch([direct("X", "a", "b", windows=open_all_day), delivery("1", "a")], places=closed)
    assert [violation.location_id for violation in judge(day, "V", "XX").violations] == ["b"]
    assert broken(judge(day, "V", "1")) == [("time_window", None)]


def test_a_shift_that_opens_after_the_depot_has_closed_cannot_load():
    vehicles = [
        truck("V", "A", shift=hours("10:00-20:00")[0]),
        truck("R", "R", shift=hours("10:00-20:00")[0]),
    ]
    orders = [delivery("1", "a"), direct("X", "a", "b")]
    day = sketch(orders, vehicles=vehicles, places=[place("depot", windows=hours("04:00-09:00"))])
    assert broken(judge(day, "V", "1")) == [("time_window", 60 * MIN)]
    assert judge(day, "R", "XX").legal


def test_the_fixed_service_time_is_paid_once_a_stop():
    shop = place("a", service_fixed_s=20 * MIN, service_s_per_pallet=MIN)
    tour = judge(
        sketch([delivery("1", "a", pallets=250), pickup("2", "a", pallets=100)], places=[shop]), "V", "12"
    )
    assert [service.end - service.start for service in tour.services] == [20 * MIN + 150, MIN]
    assert tour.stops == 1


@pytest.mark.parametrize("seed", range(12))
def test_published_schedules_are_in_time_and_cannot_leave_a_second_later(seed):
    day, seen = random_day(seed), 0
    for vehicle, orders in itertools.product(
        day.vehicles.values(), itertools.permutations(day.orders.values(), 2)
    ):
        order_ids = [order_id for order in orders for order_id in services_of(order)]
        tour = judge(day, vehicle.id, order_ids)
        if any(violation.rule in ("time_window", "shift") for violation in tour.violations):
            continue
        seen += 1
        assert tour.end == earliest_schedule(trace(day, vehicle, [day.orders[key] for key in order_ids])).end
        for service in tour.services:
            assert service.windows is None or any(w.open <= service.start <= w.close for w in service.windows)
        begin = tour.departure if tour.loading_start is None else tour.loading_start
        later = replace(day, vehicles={vehicle.id: replace(vehicle, shift=Window(begin + 1, tour.end))})
        assert {"time_window", "shift"} & {rule for rule, _ in broken(judge(later, vehicle.id, order_ids))}
    assert seen
