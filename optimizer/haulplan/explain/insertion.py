"""Tries an order, or a part of one, in other tours."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

from haulplan.explain.editing import locations_of
from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Assignment, Day, Order, Part
from haulplan.model.entries import Entry, assembled, by_trip, entries
from haulplan.model.travel import Travel
from haulplan.rules.trace import services_of, start_of

_PLACES_A_STEP = 8
_PLACES_OF_EACH_END = 4
"""A shipment's collection and drop are tried apart only at each one's nearest places."""

_NO_ROAD_METRES = 10**12


class Place(NamedTuple):
    """Before which services of a tour an order's first and last would stand, and on which trip.

    Trip 0 is one of its own.
    """

    detour: int
    first: int
    last: int
    trip: int


class Insertion(NamedTuple):
    """A tour without and with an order. ``price`` is that of the latter, or None if it is illegal."""

    without: Assignment
    tour: Assignment
    price: int | None


def insertions(
    day: Day, order: Order, tours: Sequence[Assignment], budget: StepBudget, part: Part | None = None
) -> Iterator[Insertion]:
    """From the least detour on, until the budget is spent."""
    found = []
    for number, tour in enumerate(tours):
        if budget.spent:
            break
        budget.steps -= 1 + len(tour.order_ids) // _PLACES_A_STEP
        found += [(place.detour, number, place) for place in places(day, order, tour)]
    for _, number, place in sorted(found):
        longer = inserted(tours[number], order, part, place)
        yield Insertion(tours[number], longer, budget.price(day, longer))
        if budget.spent:
            return


def inserted(tour: Assignment, order: Order, part: Part | None, place: Place) -> Assignment:
    services = entries(tour)
    for at in (place.last, place.first)[: len(services_of(order))]:
        services.insert(at, Entry(order.id, place.trip, part))
    return assembled(tour.vehicle_id, services)


def places(day: Day, order: Order, tour: Assignment) -> Iterator[Place]:
    """In each trip that does not have the order yet and, if the vehicle has one to spare, on its own."""
    vehicle, trips = day.vehicles[tour.vehicle_id], by_trip(entries(tour))
    depot, metres = day.depot_of(vehicle).id, partial(_metres, day.travel[vehicle.profile])
    returns = depot if vehicle.utilization in ("AR", "ANY") else None
    end, offset = vehicle.end_location_id or vehicle.home_location_id or returns, 0
    for trip in trips:
        if all(entry.order_id != order.id for entry in trip):
            start = start_of(day, vehicle).id if trip is trips[0] and vehicle.utilization == "R" else depot
            way = list(pairwise([start, *locations_of(day, trip), end if trip is trips[-1] else depot]))
            gaps = _gaps(day, order, trip, mixes=day.mixes_pickups(vehicle))
            for detour, first, last in _detours(order, {at: way[at] for at in gaps}, metres):
                yield Place(detour, offset + first, offset + last, trip[0].trip)
        offset += len(trip)
    if len(trips) < vehicle.max_trips:
        yield from own_trips(day, order, tour)


def own_trips(day: Day, order: Order, tour: Assignment) -> list[Place]:
    """After, between and before the tour's trips, whether or not the vehicle may make one more."""
    vehicle, ends = day.vehicles[tour.vehicle_id], [0]
    for trip in by_trip(entries(tour)):
        ends.append(ends[-1] + len(trip))
    depot, metres = day.depot_of(vehicle).id, partial(_metres, day.travel[vehicle.profile])
    detour = metres(depot, order.location_id) + metres(order.to_location_id or order.location_id, depot)
    return [Place(detour, at, at, 0) for at in reversed(ends)]


def _gaps(day: Day, order: Order, trip: list[Entry], *, mixes: bool) -> list[int]:
    """The positions that keep each direct in one piece and, unless mixed, deliveries before pickups."""
    kinds = [day.orders[entry.order_id].kind for entry in trip]
    first, last = 0, len(kinds)
    if order.kind == "delivery" and "pickup" in kinds and not mixes:
        last = kinds.index("pickup")
    if order.kind == "pickup" and "delivery" in kinds and not mixes:
        first = len(kinds) - kinds[::-1].index("delivery")
    inside = {at for at in range(1, len(trip)) if kinds[at] == "direct" and trip[at] == trip[at - 1]}
    return [at for at in range(first, last + 1) if at not in inside]


def _detours(
    order: Order,
    legs: dict[int, tuple[str | None, str | None]],
    metres: Callable[[str | None, str | None], int],
) -> Iterator[tuple[int, int, int]]:
    """The detour of each pair of positions for the order's first and last service."""

    def detour(into: str, out_of: str, at: int) -> int:
        before, after = legs[at]
        return metres(before, into) + metres(out_of, after) - metres(before, after)

    source, target = order.location_id, order.to_location_id or order.location_id
    yield from ((detour(source, target, at), at, at) for at in legs)
    if order.kind == "shipment":
        nearest = (
            sorted((detour(end, end, at), at) for at in legs)[:_PLACES_OF_EACH_END]
            for end in (source, target)
        )
        for (to_collect, first), (to_drop, last) in product(*nearest):
            if first < last:
                yield to_collect + to_drop - metres(source, target), first, last


def _metres(travel: Travel, origin: str | None, destination: str | None) -> int:
    """None stands for the end of a tour that ends at its last stop."""
    if origin is None or destination is None:
        return 0
    leg = travel.leg(origin, destination)
    return _NO_ROAD_METRES if leg is None else leg[0]
