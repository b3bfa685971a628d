"""The day that is left to plan around the locked tours."""

from collections.abc import Iterable
from dataclasses import replace

from haulplan.explain.editing import capped_stops
from haulplan.model.day import Assignment, Day, Part
from haulplan.model.entries import Entry, assembled, entries
from haulplan.model.policy import Rules
from haulplan.planning.parts import rest_as_order, rest_of
from haulplan.rules.splits import as_judged


class RestNotPlacedError(Exception):
    """Locks hold parts of these orders, and no place was found for what they leave."""

    def __init__(self, order_ids: list[str]) -> None:
        super().__init__(", ".join(order_ids))
        self.order_ids = order_ids


class Unlocked:
    """A settled day less its locked vehicles, goods and stops.

    Nothing else spans two tours, so a plan or bound for this ``day``, plus the locked tours' price, is one
    for the locked day.

    The ``rests`` of orders that are locked in part are orders here. They must be served, so their
    ``rest_penalty`` is more than all other orders can cost. Unless the day is ``exact``, the parts of a rest
    may be rounded otherwise than those of its order, and a bound for it proves nothing.
    """

    def __init__(self, day: Day) -> None:
        taken: dict[str, list[Part | None]] = {}
        for entry in (entry for lock in day.locks for entry in entries(lock)):
            taken.setdefault(entry.order_id, []).append(entry.part)
        self._whole_day, self.exact = day, True
        self.rests = {key: rest for key in taken if (rest := rest_of(day.orders[key], taken[key]))}
        orders = {key: order for key, order in day.orders.items() if key not in taken or key in self.rests}
        self.rest_penalty = Rules().unserved_cost + sum(map(day.penalty, orders.values()))
        for key, rest in self.rests.items():
            order, exact = rest_as_order(day.orders[key], rest, len(taken[key]))
            orders[key] = replace(order, unserved_cost=self.rest_penalty, courier_cost=None)
            self.exact &= exact
        locations = dict(day.locations)
        for key, count in capped_stops(day, day.locks).items():
            locations[key] = replace(
                locations[key], max_visits=max(0, (locations[key].max_visits or 0) - count)
            )
        locked = {lock.vehicle_id for lock in day.locks}
        vehicles = {key: vehicle for key, vehicle in day.vehicles.items() if key not in locked}
        self.day = replace(day, orders=orders, vehicles=vehicles, locations=locations, locks=())

    def from_whole_day(self, tours: Iterable[Assignment]) -> list[Assignment]:
        """A part that is all of a rest is a whole order here."""
        return [self._with_parts(tour, to_whole_day=False) for tour in tours]

    def to_whole_day(self, tours: Iterable[Assignment]) -> tuple[Assignment, ...]:
        return tuple(self._with_parts(tour, to_whole_day=True) for tour in tours)

    def rests_left_out(self, tours: Iterable[Assignment]) -> list[str]:
        return sorted(self.rests.keys() - {order_id for tour in tours for order_id in tour.order_ids})

    def _with_parts(self, tour: Assignment, *, to_whole_day: bool) -> Assignment:
        if self.rests.keys().isdisjoint(tour.order_ids):
            return tour
        services = entries(tour)
        for at, (order_id, trip, part) in enumerate(services):
            if (rest := self.rests.get(order_id)) is None:
                continue
            if to_whole_day:
                services[at] = Entry(order_id, trip, part or rest)
            elif _same(as_judged(self._whole_day.orders[order_id], part), rest):
                services[at] = Entry(order_id, trip)
        return assembled(tour.vehicle_id, services)


def _same(part: Part | None, other: Part) -> bool:
    return part is not None and (set(part.item_ids), part.pallets) == (set(other.item_ids), other.pallets)
