"""One draft, as Python steers it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from haulplan.network.network import Network, Route
from haulplan.network.tables import UNLIMITED, Ints
from haulplan.search.anneal import anneal, lay_out
from haulplan.search.ants import Trails, build
from haulplan.search.archive import drain, new_archive
from haulplan.search.dice import Dice
from haulplan.search.draft import FOREIGN, UNSERVED, new_draft
from haulplan.search.guide import NOBODY, Guide, has_deadlines
from haulplan.search.overload import enlarged, set_weights


class Region(NamedTuple):
    """A part of a plan that can change by itself: tours, all its orders, and its vehicles of each type."""

    routes: Sequence[Route]
    orders: Ints
    vehicles: Ints


def whole_day(network: Network, routes: Sequence[Route]) -> Region:
    """The region of all orders and vehicles."""
    return Region(routes, np.arange(network.order_count), network.tables.vehicles["count"])


class Worker:
    """A draft and its archive. One thread uses it at a time."""

    def __init__(self, network: Network, guide: Guide) -> None:
        self._network, self._tables, self._guide = network, network.tables, guide
        self._roomy = (
            self._tables._replace(vehicles=enlarged(self._tables.vehicles)),
            guide._replace(largest=enlarged(guide.largest)),
        )
        self.draft = new_draft(self._roomy[0])._replace(fleet=self._tables.vehicles)
        self._archive = new_archive(self.draft)
        self._timed = has_deadlines(self._tables)
        self.knobs = self.draft.knobs[0]
        self.tally = self.draft.tally[0]

    @property
    def best_objective(self) -> int:
        """The objective of the best plan since `load`, for the region alone."""
        return int(self.tally["best_objective"])

    def load(self, region: Region, dice: Dice) -> None:
        """Begin afresh from a region's tours, so that nothing depends on what the worker did before."""
        draft = self.draft
        draft.tours.fill(0)
        draft.tours["type"] = NOBODY
        draft.tally.fill(0)
        draft.knobs.fill(0)
        draft.absences.fill(1)
        draft.slot_of.fill(FOREIGN)
        draft.slot_of[region.orders] = UNSERVED
        draft.members[: len(region.orders)] = region.orders
        draft.vehicles[:] = draft.idle[:] = region.vehicles
        draft.dice[:] = dice
        self.tally["members"], self.tally["best_objective"] = len(region.orders), np.iinfo(np.int64).max
        set_weights(self.knobs, self._tables)
        self.knobs["absence_cost"] = UNLIMITED
        self.knobs["pooling"], self.knobs["eagerness"] = -1, 1
        self.tally["timed"] = self._timed
        lay_out(self._tables, draft, _flat(region.routes))

    def send_ant(self, trails: Trails) -> None:
        """Let an ant build tours for the unserved orders, and insert those that it leaves."""
        build(self._tables, self._guide, self.draft, trails)
        self.fill()

    def fill(self) -> None:
        """Insert every unserved order that is worth it."""
        anneal(self._tables, self._guide, self.draft, self._archive, 1, True)

    def anneal(self, iterations: int, *, overloading: bool = False) -> None:
        """Ruin and recreate at the temperature in ``knobs``. Once ``overloading``, it must stay so."""
        self.tally["lacking"] = self.tally["overloaded"] = 0
        tables, guide = self._roomy if overloading else (self._tables, self._guide)
        anneal(tables, guide, self.draft, self._archive, iterations, False)

    def best_routes(self) -> list[Route]:
        """The tours of the best plan since `load`."""
        plan, routes, at = self.draft.best.tolist(), [], 0
        while plan[at] != NOBODY:
            end = at + 2 + plan[at + 1]
            routes.append(self._network.route(plan[at], plan[at + 2 : end]))
            at = end
        return [route for route in routes if route]

    def current_routes(self) -> list[Route]:
        """The tours of the plan as it stands."""
        tours = self.draft.tours[: self.tally["top"]][["type", "length", "price", "metres"]].tolist()
        return [
            Route(vehicle_type, tuple(self.draft.sequences[slot, :length].tolist()), price, metres)
            for slot, (vehicle_type, length, price, metres) in enumerate(tours)
            if length
        ]

    def drain(self, most: int) -> list[tuple[int, Route]]:
        """The tours of the best plans passed since the last call, each with that plan's objective."""
        return drain(self._archive, most)


def _flat(routes: Iterable[Route]) -> Ints:
    numbers = [
        number for route in routes for number in (route.vehicle_type, len(route.orders), *route.orders)
    ]
    return np.array([*numbers, NOBODY], np.int64)
