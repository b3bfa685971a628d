"""The Python side of one working solution: it owns the buffers and calls the kernels."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from haulplan.network.network import Network, Route
from haulplan.network.resources import have_quick_tests
from haulplan.network.resources.time import has_deadlines
from haulplan.network.resources.trips import has_several
from haulplan.network.resources.visits import are_capped
from haulplan.network.tables import NOBODY, UNLIMITED, Ints
from haulplan.search.anneal import add_tours, anneal
from haulplan.search.ants import Trails, construct
from haulplan.search.archive import drain, new_archive
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.overload import enlarged, overload_weights
from haulplan.search.rng import Rng
from haulplan.search.solution import FOREIGN, UNSERVED, new_solution
from haulplan.search.splits import NO_SPLITS, Splits
from haulplan.search.visits import nodes_per_visit


class Cluster(NamedTuple):
    """A subproblem of the decomposition: some tours, all its orders, and its vehicles of each type."""

    routes: Sequence[Route]
    orders: Ints
    vehicles: Ints


def whole_day(network: Network, routes: Sequence[Route]) -> Cluster:
    """The cluster of all orders and vehicles."""
    return Cluster(routes, np.arange(network.order_count), network.tables.vehicles["count"])


class Worker:
    """A solution and its archive. One thread uses it at a time."""

    def __init__(self, network: Network, neighbourhood: Neighbourhood, splits: Splits = NO_SPLITS) -> None:
        self._splits = splits
        self._network, self._tables, self._neighbourhood = network, network.tables, neighbourhood
        self._enlarged = (
            self._tables._replace(capacities=enlarged(self._tables.capacities)),
            neighbourhood._replace(largest=enlarged(neighbourhood.largest)),
        )
        self.solution = new_solution(self._enlarged[0])._replace(
            capacities=self._tables.capacities, overload_weights=overload_weights(self._tables)
        )
        self._archive = new_archive(self.solution)
        self._timed, self._walk_all = has_deadlines(self._tables), not have_quick_tests(self._tables)
        self._by_duty = bool(self._tables.mixed) or has_several(self._tables) or are_capped(self._tables)
        self._ruin_scale = nodes_per_visit(self._tables.orders)
        self.parameters = self.solution.parameters[0]
        self.totals = self.solution.totals[0]

    @property
    def best_objective(self) -> int:
        """The objective of the best plan since `reset`, for the cluster alone."""
        return int(self.totals["best_objective"])

    def reset(self, cluster: Cluster, rng: Rng) -> None:
        """Begin afresh from a cluster's tours, so that nothing depends on what the worker did before."""
        solution, members = self.solution, cluster.orders[cluster.orders != self._tables.depot_call]
        solution.tours.fill(0)
        solution.tours["type"] = NOBODY
        solution.totals.fill(0)
        solution.parameters.fill(0)
        solution.absences.fill(1)
        solution.slot_of.fill(FOREIGN)
        solution.slot_of[members] = UNSERVED
        solution.members[: len(members)] = members
        solution.vehicles[:] = solution.idle[:] = cluster.vehicles
        solution.rng[:] = rng
        self.totals["members"], self.totals["best_objective"] = len(members), np.iinfo(np.int64).max
        self.parameters["absence_cost"] = UNLIMITED
        self.parameters["ruin_scale"] = self._ruin_scale
        self.parameters["pooling"], self.parameters["penalty_factor"] = -1, 1
        self.totals["timed"], self.totals["walk_all"] = self._timed, self._walk_all
        self.totals["by_duty"] = self._by_duty
        add_tours(self._tables, solution, _flat(cluster.routes))

    def construct(self, trails: Trails) -> None:
        """Let an ant build tours for the unserved orders, and insert those that it leaves."""
        construct(self._tables, self._neighbourhood, self.solution, trails)
        self.insert_unserved()

    def insert_unserved(self) -> None:
        """Insert every unserved order that costs less to serve than it is charged."""
        anneal(self._tables, self._neighbourhood, self.solution, self._splits, self._archive, 1, True)

    def anneal(self, iterations: int, *, overloading: bool = False) -> None:
        """Ruin and recreate at the temperature in ``parameters``.

        After a call with ``overloading``, every call must have it until the next `reset`.
        """
        self.totals["incomplete"] = self.totals["overloaded"] = 0
        self.totals["overloading"] = overloading
        tables, neighbourhood = self._enlarged if overloading else (self._tables, self._neighbourhood)
        anneal(tables, neighbourhood, self.solution, self._splits, self._archive, iterations, False)

    def best_sequences(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """The type and the orders of each tour of the best plan since `reset`."""
        plan, at = self.solution.best.tolist(), 0
        while plan[at] != NOBODY:
            end = at + 2 + plan[at + 1]
            yield plan[at], tuple(plan[at + 2 : end])
            at = end

    def best_routes(self) -> list[Route]:
        return [route for each in self.best_sequences() if (route := self._network.route(*each))]

    def current_routes(self) -> list[Route]:
        """The tours of the plan as it stands."""
        tours = self.solution.tours[: self.totals["top"]][["type", "length", "price", "metres"]].tolist()
        return [
            Route(vehicle_type, tuple(self.solution.sequences[slot, :length].tolist()), price, metres)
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
