"""Keeps a re-plan as near to the previous plan as it can be at no cost.

Under flat tariffs many plans cost the same, and a search drifts among them. This undoes the drift: it pools
the previous tours with tours that would complete a plan around them, and picks the most stable plan from the
pool that does not raise the objective.
"""

import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from haulplan.explain.editing import price_of
from haulplan.explain.insertion import Insertion, insertions
from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Assignment, Day, Part
from haulplan.model.entries import entries, without
from haulplan.planning.packing import Choice, most_stable
from haulplan.planning.settings import STABILITY
from haulplan.rules.trace import trace


def stabilised(
    day: Day, tours: Sequence[Assignment], previous: Sequence[Assignment], seconds: float = math.inf
) -> list[Assignment]:
    """A plan that costs no more than ``tours``, and is as near to ``previous`` as can be found.

    It keeps as many vehicles on their previous tours as it can, and then as many orders on their previous
    vehicles. ``tours`` must be legal, and ``previous`` must come from `usable_tours`.
    """
    deadline = time.monotonic() + seconds
    pool = _TourPool(day, previous)
    plan = list(tours)
    for _ in range(STABILITY.rounds):
        left = deadline - time.monotonic()
        if left <= 0 or set(previous) <= set(plan):
            break
        pool.grow(plan)
        current = [pool.choice(tour) for tour in plan]
        before, plan = plan, most_stable(day, current, pool.choices(), previous, left)
        if set(plan) & set(previous) == set(before) & set(previous):
            break
    return plan


class _TourPool:
    """The candidate tours, and how much of the previous plan each keeps."""

    def __init__(self, day: Day, previous: Sequence[Assignment]) -> None:
        self._day, self._previous, self._budget = day, dict.fromkeys(previous), StepBudget(STABILITY.steps)
        self._was_on = _holders(previous)
        self._services = sum(len(set(tour.order_ids)) for tour in previous)
        self._prices: dict[Assignment, int | None] = {}
        self._metres: dict[Assignment, int] = {}
        self._tours: dict[Assignment, None] = {}
        self._seen: set[str] = set(self._was_on)
        self._attempts: set[tuple[Assignment, ...]] = set()

    def choice(self, tour: Assignment) -> Choice:
        """One tour kept whole outweighs any number of orders that merely stay on their vehicles."""
        staying = self._earlier_vehicles(dict.fromkeys(tour.order_ids))[tour.vehicle_id]
        stability = staying + self._services * (tour in self._previous)
        return Choice(tour, self._price(tour) or 0, self._length(tour), stability)

    def choices(self) -> list[Choice]:
        legal = [self.choice(tour) for tour in self._tours if self._price(tour) is not None]
        movable = (
            replace(each, stability=0, any_of_kind=True) for each in legal if each.tour not in self._previous
        )
        return [*(choice for choice in legal if choice.stability), *movable]

    def grow(self, plan: Sequence[Assignment]) -> None:
        """Add this plan's tours, the previous ones with new orders inserted, and repairs around them."""
        self._add([*self._previous, *plan])
        legal = [tour for tour in self._previous if self._price(tour) is not None]
        for order_id, part in dict.fromkeys(goods for tour in plan for goods in _goods(tour)):
            if order_id not in self._seen:
                self._add(place.tour for place in self._places(order_id, part, legal))
        holders = _holders(plan)
        self._seen.update(holders)
        for tour in legal:
            self._repair_around(tour, holders)

    def _repair_around(self, wanted: Assignment, holders: dict[str, list[Assignment]]) -> None:
        """Add the tours that a plan needs if it restores a previous tour.

        Its orders leave the tours that hold them now. It displaces the one that held most, whose remaining
        orders are inserted into the others.
        """
        held = Counter(tour for order_id in wanted.order_ids for tour in holders.get(order_id, ()))
        if not held or self._budget.spent or (wanted, *held) in self._attempts:
            return
        self._attempts.add((wanted, *held))
        displaced, *others = (without(tour, wanted.order_ids) for tour, _ in held.most_common())
        self._add([displaced, *others])
        receivers = [tour for tour in others if tour.order_ids]
        for order_id, part in _goods(displaced):
            places = list(self._places(order_id, part, receivers))
            if not places:
                return
            best = min(places, key=lambda place: (place.price or 0) - (self._price(place.without) or 0))
            receivers[receivers.index(best.without)] = best.tour
        self._add(receivers)

    def _places(self, order_id: str, part: Part | None, tours: Sequence[Assignment]) -> Iterator[Insertion]:
        """The legal ones among the nearest."""
        tried = insertions(self._day, self._day.orders[order_id], tours, self._budget, part)
        for place in islice(tried, STABILITY.places):
            if place.price is not None:
                self._prices[place.tour] = place.price
                yield place

    def _add(self, tours: Iterable[Assignment]) -> None:
        """Add each tour on its own vehicle, and on the two that had most of its orders."""
        for tour in (tour for tour in tours if tour.order_ids):
            earlier = self._earlier_vehicles(tour.order_ids)
            for vehicle_id in [tour.vehicle_id, *(vehicle_id for vehicle_id, _ in earlier.most_common(2))]:
                self._tours[replace(tour, vehicle_id=vehicle_id)] = None

    def _earlier_vehicles(self, order_ids: Iterable[str]) -> Counter[str]:
        return Counter(tour.vehicle_id for order_id in order_ids for tour in self._was_on.get(order_id, ()))

    def _price(self, tour: Assignment) -> int | None:
        """None for an illegal tour."""
        if tour not in self._prices:
            self._prices[tour] = price_of(self._day, tour)
        return self._prices[tour]

    def _length(self, tour: Assignment) -> int:
        if tour not in self._metres:
            day, orders = self._day, [self._day.orders[order_id] for order_id in tour.order_ids]
            self._metres[tour] = trace(day, day.vehicles[tour.vehicle_id], orders, tour.trips).metres
        return self._metres[tour]


def _holders(tours: Iterable[Assignment]) -> dict[str, list[Assignment]]:
    holders: dict[str, list[Assignment]] = {}
    for tour in tours:
        for order_id in dict.fromkeys(tour.order_ids):
            holders.setdefault(order_id, []).append(tour)
    return holders


def _goods(tour: Assignment) -> list[tuple[str, Part | None]]:
    """Each order or part that a tour carries."""
    return [(entry.order_id, entry.part) for entry in dict.fromkeys(entries(tour))]
