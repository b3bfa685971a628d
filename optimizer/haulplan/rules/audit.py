"""Puts a whole plan through the rules: each tour, and how the tours share out vehicles and orders."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from haulplan.model.audit import Audit
from haulplan.model.day import Assignment, Day, Location, Notice, Order, Part
from haulplan.model.entries import parts_of
from haulplan.model.parts import is_whole
from haulplan.model.plan import ByCourier, Reason, Unserved
from haulplan.model.tour import Tour, Violation
from haulplan.rules import splits
from haulplan.rules.references import require_references
from haulplan.rules.trace import numbers_trips, services_of
from haulplan.rules.verdict import judge


def check(day: Day, tours: Sequence[Assignment]) -> Audit:
    """Time and price a plan, and find every rule that it breaks.

    Unknown and repeated ids are violations. A tour is judged without its unknown orders, and not at all if
    its vehicle is unknown. An order that no tour holds goes by courier, or else is unserved at its penalty.
    """
    require_references(day)
    judged, unpriced, locks = [], [], {_plain(day, lock) for lock in day.locks}
    for tour in tours:
        known, trips, parts = _known_services(day, tour)
        if known and tour.vehicle_id in day.vehicles:
            verdict = judge(day, tour.vehicle_id, known, trips, parts)
            judged.append(replace(verdict, locked=bool(locks) and _plain(day, tour) in locks))
            if judged[-1].price is None:
                unpriced.append(tour.vehicle_id)
        elif known:
            unpriced.append(tour.vehicle_id)

    served = {order_id for tour in tours for order_id in tour.order_ids}
    off_tours = [day.orders[order_id] for order_id in sorted(day.orders.keys() - served)]
    split = splits.split_orders(day, tours)
    return Audit(
        depot_id=day.depot_id,
        date=day.date,
        timezone=day.timezone,
        currency=day.currency,
        input_digest=day.input_digest,
        depot_location_id=day.depot_location_id,
        locations=_locations_named(day, judged, off_tours),
        tours=tuple(judged),
        unserved=tuple(_missing(day, order) for order in off_tours if not day.goes_by_courier(order)),
        by_courier=tuple(
            ByCourier(order_id=order.id, location_id=order.location_id, cost=day.cost_off_tours(order))
            for order in off_tours
            if day.goes_by_courier(order)
        ),
        notices=day.notices + tuple(_locks_not_kept(day, tours)),
        violations=(
            *_vehicles_known_and_used_once(day, tours),
            *_orders_known_and_served_once(day, tours, split),
            *_trips_numbered(tours),
            *splits.parts_listed(tours),
            *splits.parts_of_a_plan(day, split),
            *(violation for tour in judged for violation in tour.violations),
            *_site_visits(day, judged),
        ),
        unpriced_vehicle_ids=tuple(unpriced),
    )


def _plain(day: Day, tour: Assignment) -> Assignment:
    """One trip can be written in two ways, and so can a whole order. Items can stand in any order."""
    parts = tuple(map(_plain_part, map(day.orders.get, tour.order_ids), parts_of(tour)))
    trips = tuple(tour.trips) if set(tour.trips) - {1} else ()
    return Assignment(tour.vehicle_id, tuple(tour.order_ids), trips, parts)


def _plain_part(order: Order | None, part: Part | None) -> Part | None:
    if order is None or part is None or is_whole(order, part):
        return None
    return (
        Part(item_ids=tuple(sorted(part.item_ids, key=str))) if part.item_ids else Part(pallets=part.pallets)
    )


def _known_services(day: Day, tour: Assignment) -> tuple[list[str], list[int], list[Part | None]]:
    """The services of the day's orders, their trips and their parts.

    The trips are numbered anew: each change of number starts one.
    """
    given = tour.trips if len(tour.trips) == len(tour.order_ids) else [1] * len(tour.order_ids)
    known = [(trip, key) for trip, key in zip(given, tour.order_ids, strict=True) if key in day.orders]
    runs = enumerate(groupby(trip for trip, _ in known), start=1)
    parts = [part for key, part in zip(tour.order_ids, parts_of(tour), strict=True) if key in day.orders]
    return (
        [key for _, key in known],
        [number for number, (_, run) in runs for _ in run],
        parts if any(parts) else [],
    )


def _trips_numbered(tours: Sequence[Assignment]) -> Iterator[Violation]:
    for tour in tours:
        if not numbers_trips(tour.trips, len(tour.order_ids)):
            message = f"the trips of {tour.vehicle_id} must be one for each service, from 1 on without a gap"
            yield Violation(rule="trip_numbers", message=message, vehicle_id=tour.vehicle_id)


def _site_visits(day: Day, tours: Sequence[Tour]) -> Iterator[Violation]:
    """Locked tours have the first claim.

    Each tour whose stops find no room is named, unless it is already.
    """
    stops = [
        (tour, Counter({service.stop: service.location_id for service in tour.services}.values()))
        for tour in sorted(tours, key=lambda tour: not tour.locked)
    ]
    in_all: Counter[str] = Counter()
    so_far: Counter[str] = Counter()
    for _, own in stops:
        in_all.update(own)
    for tour, own in stops:
        so_far.update(own)
        for place, count in own.items():
            limit = day.locations[place].max_visits
            if limit is not None and count <= limit < so_far[place]:
                yield Violation(
                    rule="site_visits",
                    message=f"the plan stops {in_all[place]} times at {place}, which allows {limit}",
                    vehicle_id=tour.vehicle_id,
                    location_id=place,
                    limit=limit,
                    actual=in_all[place],
                    unit="stops",
                )


def _vehicles_known_and_used_once(day: Day, tours: Sequence[Assignment]) -> Iterator[Violation]:
    for vehicle_id, count in Counter(tour.vehicle_id for tour in tours if tour.order_ids).items():
        if vehicle_id not in day.vehicles:
            message = f"vehicle {vehicle_id} is not available on {day.date}"
            yield Violation(rule="unknown_vehicle", message=message, vehicle_id=vehicle_id)
        if count > 1:
            message = f"vehicle {vehicle_id} has {count} tours; it can do one"
            yield Violation(rule="repeated_vehicle", message=message, vehicle_id=vehicle_id)


def _orders_known_and_served_once(
    day: Day, tours: Sequence[Assignment], split: Container[str]
) -> Iterator[Violation]:
    """The orders that are ``split`` have rules of their own."""
    served_by: dict[str, str] = {}
    for tour in tours:
        for order_id, count in Counter(tour.order_ids).items():
            if order_id in split:
                continue
            if order_id not in day.orders:
                rule, message = "unknown_order", f"order {order_id} is not among the orders of {day.date}"
            elif order_id in served_by:
                rule, message = "repeated_order", f"order {order_id} is also on {served_by[order_id]}"
            elif count > len(services_of(day.orders[order_id])):
                rule, message = "repeated_order", f"order {order_id} stands {count} times in the tour"
            else:
                rule = message = ""
            if rule:
                yield Violation(rule=rule, message=message, vehicle_id=tour.vehicle_id, order_id=order_id)
            served_by.setdefault(order_id, tour.vehicle_id)


def _missing(day: Day, order: Order) -> Unserved:
    return Unserved(
        order_id=order.id,
        location_id=order.location_id,
        penalty=day.penalty(order),
        verdict="missing",
        reasons=(Reason(rule="missing_order", message=f"no tour of the plan holds {order.id}"),),
    )


def _locks_not_kept(day: Day, tours: Sequence[Assignment]) -> Iterator[Notice]:
    kept = {_plain(day, tour) for tour in tours} if day.locks else set()
    for lock in day.locks:
        if lock.order_ids and _plain(day, lock) not in kept:
            message = f"the plan does not keep the locked tour of {lock.vehicle_id}"
            yield Notice(code="lock_not_kept", message=message, vehicle_id=lock.vehicle_id)


def _locations_named(day: Day, tours: Sequence[Tour], off_tours: Sequence[Order]) -> tuple[Location, ...]:
    named = {day.depot_location_id, *(order.location_id for order in off_tours)}
    for tour in tours:
        named |= {tour.start_location_id, *(point.location_id for point in tour.route)}
    return tuple(day.locations[location_id] for location_id in sorted(named))
