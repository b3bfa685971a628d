"""Chooses tours from a pool so that each order is served once or pays its penalty."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np

from haulplan.network.network import Network, Route, Solution
from haulplan.network.tables import Floats, Ints
from haulplan.partition.columns import Candidates, build_candidates
from haulplan.partition.settings import PARTITION


def best_partition(
    network: Network,
    routes: Iterable[Route],
    start: Solution,
    *,
    seconds: float | None = None,
    nodes: int | None = None,
    halted: Callable[[], bool] = lambda: False,
) -> Solution:
    """The best plan found among the tours, on any types that can drive them: never worse than ``start``.

    This is a heuristic: it solves ever larger models of the most promising columns, until the pool or the
    limit is exhausted. ``routes`` should come best first. With ``nodes`` and no ``seconds``, the result
    depends on the arguments alone.
    """
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    routes = list(routes)

    def over() -> bool:
        return time.monotonic() >= deadline or halted()

    if not (routes or start.routes) or over():
        return start
    columns = build_candidates(network, routes, start, over)
    if columns is None or not len(columns.priced):
        return start
    model = _Model(columns, deadline, nodes)
    # HiGHS does not look at its clock in every phase. On a thread of its own it can be left to wind down.
    solver = threading.Thread(target=model.solve, name="haulplan-partition")
    solver.start()
    try:
        while solver.is_alive() and not over():
            solver.join(PARTITION.poll_s)
    finally:
        model.abandoned = True
    found = network.solution(columns.routes(model.chosen))
    return found if found.beats(start) else start


class _Model:
    """One solve. ``chosen`` holds the columns of the best plan so far, and may be read at any time."""

    def __init__(self, columns: Candidates, deadline: float, nodes: int | None) -> None:
        self._columns, self._deadline, self._nodes = columns, deadline, nodes
        # HiGHS's tolerances suit costs of some thousands, whatever the currency.
        self._unit = max(1.0, float(np.median(columns.priced["price"])) / 1e4)
        self.chosen = columns.start
        self.abandoned = False

    def solve(self) -> None:
        relaxed = self._solve_lp()
        if relaxed is None:
            return
        value, reduced = relaxed
        columns = self._columns
        pool_rank = np.concatenate(
            [np.zeros(columns.order_count), columns.priced["tour"] / len(columns.tours)]
        )
        most = (
            math.inf
            if self._nodes is None
            else PARTITION.first_columns + PARTITION.columns_per_node * self._nodes
        )
        size = PARTITION.first_columns + 2 * columns.order_count
        while not self.abandoned and (gap := columns.costs[self.chosen].sum() - value) >= 0.5:
            # A plan costs at least the relaxation's value plus the reduced cost of any column in it.
            promising = np.flatnonzero(reduced < gap)
            rank = reduced[promising] / gap + PARTITION.pool_rank_weight * pool_rank[promising]
            self._solve_mip(np.union1d(promising[np.argsort(rank, kind="stable")[:size]], self.chosen))
            if size >= min(len(promising), most):
                break
            size = size * PARTITION.growth_percent // 100

    def _solve_lp(self) -> tuple[float, Floats] | None:
        """The linear relaxation's value and reduced costs. Columns enter as they are needed."""
        columns, highs = self._columns, self._new_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", 4)  # primal, since columns enter a feasible basis
        entering = np.union1d(np.arange(columns.order_count), columns.start)
        entering = np.union1d(entering, np.arange(min(len(columns.costs), 4 * columns.order_count)))
        outside = np.ones(len(columns.costs), np.bool_)
        while not self.abandoned:
            self._add(highs, entering, highspy.kHighsInf)
            outside[entering] = False
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            reduced = columns.reduced_costs(np.array(highs.getSolution().row_dual) * self._unit)
            entering = np.flatnonzero(outside & (reduced < -1e-3 * self._unit))
            if not len(entering):
                return highs.getObjectiveValue() * self._unit, reduced
            entering = np.sort(
                entering[np.argsort(reduced[entering], kind="stable")[: 3 * columns.order_count]]
            )
        return None

    def _solve_mip(self, among: Ints) -> None:
        highs = self._new_highs()
        self._add(highs, among, 1.0)
        indices = np.arange(len(among), dtype=np.int32)
        highs.changeColsIntegrality(len(among), indices, np.ones(len(among), np.uint8))
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.5 / self._unit)
        highs.setOptionValue("mip_pscost_minreliable", 0)  # strong branching costs more than it saves here
        if self._nodes is not None:
            highs.setOptionValue("mip_max_nodes", self._nodes)
        highs.setSolution(len(among), indices, np.isin(among, self.chosen).astype(np.float64))

        def note(event: Any) -> None:
            self.chosen = among[np.asarray(event.data_out.mip_solution) > 0.5]

        highs.cbMipImprovingSolution.subscribe(note)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.abandoned))
        highs.run()
        if (solution := highs.getSolution()).value_valid:
            self.chosen = among[np.asarray(solution.col_value) > 0.5]

    def _new_highs(self) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("time_limit", max(0.0, self._deadline - time.monotonic()))
        rows = self._columns.rows
        highs.addRows(rows.count, rows.lower, rows.upper, 0, np.zeros(rows.count, np.int32), [], [])
        return highs

    def _add(self, highs: Any, columns: Ints, upper: float) -> None:
        matrix, count = self._columns.matrix(columns), len(columns)
        costs = self._columns.costs[columns] / self._unit
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        highs.addCols(
            count, costs, np.zeros(count), np.full(count, upper), matrix.nnz, starts, rows, matrix.data
        )
