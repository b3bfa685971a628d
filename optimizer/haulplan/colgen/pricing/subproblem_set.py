"""All the subproblems of a day, and the threads that search them."""

import copy
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.pricing import ng_sets
from haulplan.colgen.pricing.bidirectional import Bidirectional
from haulplan.colgen.pricing.labeller import Labeller
from haulplan.colgen.pricing.slack import without_slack_limits
from haulplan.colgen.pricing.subproblem import OPTION, Subproblem
from haulplan.colgen.pricing.subproblem_solver import SubproblemSolver
from haulplan.colgen.settings import Settings
from haulplan.network.network import Solution
from haulplan.network.resources import cost
from haulplan.network.tables import Flags, Floats, Ints, Tables

_Result = TypeVar("_Result")
OpenArcs = Sequence[Flags]
"""For each subproblem, the arcs that a plan better than the best known may still use."""


class SubproblemSet:
    """Lends workspaces to threads. ``halt[0]``, once set, ends every search at once.

    ``helpers`` says how many threads are free to join in. ``plan`` tells how long good tours are, and
    which limits they come near.
    """

    def __init__(
        self,
        tables: Tables,
        subproblems: list[Subproblem],
        settings: Settings,
        executor: Executor,
        plan: Solution,
    ) -> None:
        self.tables, self.subproblems, self.settings = tables, subproblems, settings
        relaxed = without_slack_limits(tables, plan)
        lengths = [len(route.orders) for route in plan.routes]
        is_long = sum(length**2 for length in lengths) >= settings.bidirectional_from * max(1, sum(lengths))
        tour_price = (plan.objective - plan.unserved_cost) / max(1, len(lengths))
        both_ways = [
            Bidirectional(tables, relaxed, each, tour_price) if is_long else None for each in subproblems
        ]
        self.solvers = [
            SubproblemSolver(tables, each, settings, way if way and way.is_possible else None)
            for each, way in zip(subproblems, both_ways, strict=True)
        ]
        self.halt: Ints = np.zeros(1, np.int64)
        self.helpers: Callable[[], int] = lambda: 0
        self._executor = executor
        self._nodes = max((len(subproblem.nodes) for subproblem in subproblems), default=1)
        self._idle: queue.LifoQueue[Labeller] = queue.LifoQueue()

    @property
    def has_long_tours(self) -> bool:
        return any(solver.bidirectional for solver in self.solvers)

    def alone(self) -> "SubproblemSet":
        """The same subproblems, for a thread that does all its jobs itself."""
        other = copy.copy(self)
        other.helpers = lambda: 0
        return other

    def all_arcs(self) -> OpenArcs:
        return [np.ones(len(subproblem.arcs), np.bool_) for subproblem in self.subproblems]

    def each(
        self, job: Callable[[Labeller, int], _Result], among: Sequence[int] | None = None
    ) -> list[_Result]:
        """Do a job for each subproblem, on this thread and the spare ones. Results keep their order."""
        among = range(len(self.subproblems)) if among is None else among
        indices = sorted(among, key=lambda index: -self.solvers[index].effort)
        results: dict[int, _Result] = {}
        waiting = iter(indices)

        def work() -> None:
            with self._labeller() as labeller:
                for index in waiting:
                    results[index] = job(labeller, index)

        helpers = [self._executor.submit(work) for _ in range(min(self.helpers(), len(indices) - 1))]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[index] for index in among]

    def forbid_cycles(self, tours: Columns) -> Flags:
        """Grow the ng-sets until pricing finds none of these tours' cycles again.

        Gives `ng_sets.remembered`.
        """
        ng_sets.forbid_cycles(self.subproblems, [route.orders for route in tours.routes()])
        return ng_sets.remembered(self.subproblems, len(self.tables.orders))

    def least_costs(self, by_subproblem: Sequence[Floats]) -> Floats:
        """For each type, the least of its options' lower bounds in all the subproblems, and at most zero."""
        least_costs = np.zeros(len(self.tables.vehicles))
        for subproblem, by_option in zip(self.subproblems, by_subproblem, strict=True):
            np.minimum.at(least_costs, subproblem.options["vehicle_type"], by_option)
        return least_costs

    def least_ratio(self, by_subproblem: Sequence[Floats]) -> float:
        """The least of the options' lower bounds, each divided by the least price of its tours."""
        costs = np.concatenate([*by_subproblem, []])
        with np.errstate(divide="ignore"):
            return float((costs[costs < 0] / self._least_prices[costs < 0]).min(initial=0))

    @cached_property
    def _least_prices(self) -> Floats:
        options = np.concatenate([np.zeros(0, OPTION), *(each.options for each in self.subproblems)])
        pay = self.tables.vehicles["pay_at_no_work"][options["vehicle_type"]]
        return np.asarray(np.maximum(cost.lower_bound(self.tables, options["lane"]).least + pay, 0.0))

    @contextmanager
    def _labeller(self) -> Iterator[Labeller]:
        try:
            labeller = self._idle.get_nowait()
        except queue.Empty:
            labeller = Labeller(self.tables, self._nodes, self.settings, self.halt)
        try:
            yield labeller
        finally:
            self._idle.put(labeller)
