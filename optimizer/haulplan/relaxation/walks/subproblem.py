"""The cheapest walks of one vehicle class on one grid."""

from functools import cached_property

import numpy as np

from haulplan.network.tables import Floats, Ints
from haulplan.relaxation.arcs import ARC, SPAN, Candidates, Measure, Rewards, lay_arcs
from haulplan.relaxation.simd import WIDTH
from haulplan.relaxation.walks.resources import ClassResources, Resource, grid_on
from haulplan.relaxation.walks.table import Table, fill, trace
from haulplan.relaxation.work import CALL, PIECE, Work

_LAYING_WORK = 6


class WalkSubproblem:
    """Each limit has a multiplier: the cents that a walk pays for using all of it, and that it gets back."""

    def __init__(self, known: ClassResources, resource: Resource, cells: float) -> None:
        fleet, limits, most_orders = known.fleet, known.limits, known.most_orders
        self.fleet, self.resource, self._most_orders = fleet, resource, most_orders
        # Each limit as one row, and the price as the last: the rates, then `opening`, then `visit`.
        measures = [np.r_[(*limit.measure,)] / limit.most for limit in limits]
        self._measures = np.array([*measures, np.r_[(*fleet.price,)]])
        # A sum of m single-precision terms is off by less than m / 2^23 of the sum of their sizes.
        self._margin = (most_orders + 4) * 2.0**-23
        self._count = len(fleet.graph.nodes)
        self._spans, self._arcs = np.zeros(self._count, SPAN), np.zeros(0, ARC)
        self._path = np.zeros((4 * self._count, 2), np.int64)
        self._pending, self._earned = np.zeros(self._count, np.int64), np.zeros(self._count + 1)
        self._last_legs = np.array([fleet.vehicle.last_legs[field] for field in ("metres", "seconds")], float)
        self._regrid(cells)

    def refine(self, max_cells: int) -> bool:
        if self.grid.is_exact or 2 * self.grid.cells > max_cells:
            return False
        self._regrid(2 * self.grid.cells)
        return True

    def _regrid(self, cells: float) -> None:
        self.grid = grid_on(self.resource, self.fleet, cells, self._most_orders)
        self._end_places = self.grid.rows["origin"][:-1] + self.grid.end_cells
        self.__dict__.pop("_table", None)

    @cached_property
    def _table(self) -> Table:
        """Made on first use, since a grid that never gets work should take no memory."""
        lowest = np.full((self.grid.cells // WIDTH + 2, self._count + 1), np.inf, np.float32)
        lowest[:, -1] = 0
        best, before, second = np.full((3, self.grid.size), np.inf, np.float32)
        start = self.grid.rows["origin"][-1]
        best[start : start + WIDTH] = 0
        return Table(best, before, second, lowest)

    def solve(self, candidates: Candidates, duals: Floats, rewards: Rewards, prices: Floats) -> Work[Floats]:
        """By order: a bound on the reduced cost, less the fixed price, of the tours that end there."""
        count, grid, spans = self._count, self.grid, self._spans
        terms = prices @ self._measures[:-1] + self._measures[-1]
        cost = Measure(terms[0], terms[1], terms[2 : 2 + count], terms[2 + count :] - duals)
        sizes = candidates.last - candidates.first
        spans["long"] = np.cumsum(sizes) - sizes
        total = int(spans["long"][-1] + sizes[-1])
        if not total <= len(self._arcs) <= 2 * total:
            self._arcs = np.empty(total, ARC)
        arc_work = _LAYING_WORK + len(rewards.sets) // (4 * count)
        height = max(1, PIECE * count // (total * arc_work))
        for first in range(0, count, height):
            end = min(first + height, count)
            lay_arcs(
                self.fleet.graph, candidates, self.resource.measure, grid.step, cost, rewards, self._margin,
                grid.rows, spans, self._arcs, self._earned, first, end,
            )  # fmt: skip
            yield arc_work * total * (end - first) // count + 10 * CALL
        cell, end = 0, -(-grid.cells // WIDTH) * WIDTH
        while cell < end:
            cell, work = fill(self._table, grid.rows, spans, self._arcs, self._pending, cell, end, PIECE)
            yield work + 5 * CALL
        values: Floats = self._table.best[self._end_places] + terms[:2] @ self._last_legs - prices.sum()
        return values

    def release(self) -> None:
        """Give back the memory of the arcs. No walk can be traced until the next solution."""
        self._arcs = np.zeros(0, ARC)

    def walks(self, ends: Ints) -> Ints:
        """The arcs of the cheapest walks that end at these orders, as rows (tail, head)."""
        grid = self.grid
        while True:
            count = trace(
                self._table, grid.rows, self._spans, self._arcs, ends, grid.end_cells[ends], self._path
            )
            if count < len(self._path):
                return self._path[:count].copy()
            self._path = np.zeros((2 * count, 2), np.int64)

    def excess(self, arcs: Ints, ends: Ints) -> Floats:
        """By limit: how far these walks together exceed it, in tours."""
        count, (nodes, legs), (tails, heads) = self._count, self.fleet.graph, arcs.T
        first = tails == count
        tails = np.where(first, heads, tails)
        driven = self._last_legs[:, ends].sum(axis=1)
        inner = legs[tails, heads]
        for place, field in enumerate(("metres", "seconds")):
            driven[place] += np.where(first, nodes[f"first_{field}"][heads], inner[field]).sum()
        opens = first | (nodes["target"][tails] != nodes["origin"][heads])
        totals = np.concatenate(
            (driven, np.bincount(heads, opens, count), np.bincount(heads, minlength=count))
        )
        return np.asarray(self._measures[:-1] @ totals - len(ends))
