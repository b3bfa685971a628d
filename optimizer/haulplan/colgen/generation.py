"""The loop of column generation: solve the master, price, add what pays, and note what that proves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from haulplan.colgen.arbiter import Arbiter
from haulplan.colgen.branching import fractional_rows
from haulplan.colgen.columns import Columns
from haulplan.colgen.cuts.capacity import capacity_cuts
from haulplan.colgen.cuts.subset_rows import subset_rows
from haulplan.colgen.duals import Duals
from haulplan.colgen.incumbent import Incumbent
from haulplan.colgen.master import Master, MasterData
from haulplan.colgen.pricing.pool import Pool
from haulplan.colgen.pricing.pricer import Pricer
from haulplan.colgen.rows import MasterRow
from haulplan.colgen.settings import TREE
from haulplan.colgen.support import WHOLE, Support
from haulplan.colgen.tour_count import least_cost_by_count
from haulplan.network.network import Network, Route
from haulplan.network.tables import Flags, Floats
from haulplan.partition.mip import best_partition

Diver = Callable[[np.random.Generator], list[Route]]


class Halted(Exception):  # noqa: N818 (it is no error)
    """The run is over. What has been proved so far stands."""


@dataclass(frozen=True)
class Context:
    """What every part of one run shares. Its methods are what differs where orders may be split.

    Attributes
    ----------
    tick
        Called before each solve of a master. It may block, to lend the core to the search.
    time_left
        Seconds or, under a work budget, rounds.
    cores
        How many threads may work just now.
    on_relaxed
        Is given the tours of each solved relaxation, and a dive from it.
    on_root
        Is given the duals of the first.
    centre
        An estimate of each order's dual, for the root to begin from.
    early_cuts
        Rounds of cuts before the first proof, where a proof is too dear to be spent on a weak master.
    """

    network: Network
    data: MasterData
    incumbent: Incumbent
    halted: Callable[[], bool] = lambda: False
    tick: Callable[[], None] = lambda: None
    time_left: Callable[[], float] = lambda: 1e9
    cores: Callable[[], int] = lambda: 1
    on_relaxed: Callable[[Columns, Diver], None] = lambda *_: None
    on_root: Callable[[Duals], None] = lambda _: None
    centre: Floats | None = None
    early_cuts: int = 0
    pool: Pool = field(default_factory=Pool)

    @cached_property
    def _least_cost_by_count(self) -> Floats:
        return least_cost_by_count(self.network.tables)

    def max_tours(self) -> int:
        """The most tours that a plan no dearer than the best can have."""
        return int((self._least_cost_by_count * (1 - 1e-9) <= self.incumbent.ceiling).sum())

    def column_limit(self) -> int:
        return 1000 + 8 * self.network.order_count

    @cached_property
    def arbiter(self) -> Arbiter:
        return self.incumbent.arbiter

    def known_routes(self) -> Sequence[Route]:
        return self.incumbent.best.routes

    def by_order(self, tours: Columns) -> Columns:
        """With each node replaced by its order's first, so that two parts of one order make a cycle."""
        return tours._replace(orders=self.network.tables.orders["whole"][tours.orders])

    def offer(self, tours: Columns, values: Floats) -> None:
        """Keep a solution of the master that takes each of its tours at least once."""
        self.incumbent.offer(self.network.solution(tours.elementary().routes()), "columns")

    def round_off(self, support: Support) -> None:
        """Give types to tours that partition the orders: a transport problem, whose optimum is whole."""
        routes = support.columns.elementary().routes()
        plan = best_partition(self.network, routes, self.incumbent.best, nodes=100, halted=self.halted)
        self.incumbent.offer(plan, "branching")

    def capacity_cuts(self, support: Support, limit: int) -> list[MasterRow]:
        return capacity_cuts(self.network.tables, support, limit)

    def subset_rows(
        self, support: Support, limit: int, forgetful: bool, rng: np.random.Generator
    ) -> list[MasterRow]:
        return subset_rows(support, limit, forgetful, rng)

    def fractional_rows(self, support: Support) -> list[MasterRow]:
        """Rows to branch on, of which a solution has some unless its tours partition the orders."""
        return fractional_rows(support)


class Certificate(NamedTuple):
    """Duals for the master's present rows, and the bound that they were proved to give."""

    duals: Duals
    bound: float


class Generation:
    """Column generation on one master. ``bound`` holds for the plans that obey its rows."""

    def __init__(
        self, context: Context, master: Master, bound: float, on_bound: Callable[[float], None]
    ) -> None:
        self.master, self.bound = master, bound
        self.certificate: Certificate | None = None
        self._promise, self._capped, self._rounds = 0.0, False, 0
        self._hard_orders: Flags | None = None
        self._context, self._on_bound = context, on_bound

    @property
    def closed(self) -> bool:
        """Whether it is proved that no cheaper plan obeys the master's rows."""
        return self._context.incumbent.closes(self.bound)

    def solve(self) -> None:
        """Solve the master, and keep its solution if that is a plan."""
        context, master = self._context, self.master
        context.tick()
        if context.halted():
            raise Halted
        master.solve()
        while master.artificial > WHOLE and not context.incumbent.closes(master.objective):
            master.raise_artificial_cost()
            master.solve()
        used = master.values > WHOLE
        if master.objective < context.incumbent.best.objective and (master.values[used] > 1 - WHOLE).all():
            context.offer(master.columns.take(used), master.values[used])

    def improve(self, pricers: Sequence[Pricer], stall: float = 0.0, smoothing: float = 0.0) -> None:
        """Price with the first of the pricers that finds a column, again and again.

        It ends when the last finds none, or when a round of the last gains no more than ``stall`` cents. A
        pricer before it that gains so little hands over to the next.
        """
        self.solve()
        while True:
            before = self._rounds
            self._improve_in_box(pricers, stall, smoothing)
            if self.closed or not self.master.move_box(TREE.box_growth[self._rounds == before]):
                return
            self.solve()

    def _improve_in_box(self, pricers: Sequence[Pricer], stall: float, smoothing: float) -> None:
        level, centre = 0, self.master.duals
        while level < len(pricers) and not self.closed:
            before = self.master.objective
            # Smoothed duals swing less, so their columns stay useful. If they find none, the true ones
            # decide.
            centre = self.master.duals.towards(centre, smoothing)
            found = self.price(pricers[level], centre)
            if smoothing and not found and level > 0:
                centre = self.master.duals
                found = self.price(pricers[level], centre)
            gains = found and max(before - self.master.objective, self._promise) > stall
            if self.shortfall() <= stall:
                return
            level = 0 if gains else level + 1

    def price(self, pricer: Pricer, duals: Duals) -> bool:
        """One round under these duals. If it finds columns that pay, the master is solved again."""
        context, master = self._context, self.master
        priced = pricer.price(duals, master.table)
        self._capped = priced.capped
        if priced.least_costs is not None:
            self._hard_orders = priced.hard_orders
            # As in Farley's bound: the tours of a cheaper plan cost less than the best plan does.
            at_worst = priced.least_ratio * max(1, context.incumbent.ceiling)
            bound = duals.bound(priced.least_costs, context.data.vehicles, context.max_tours(), at_worst)
            if self.certificate is None or bound > self.certificate.bound:
                self.certificate = Certificate(duals, bound)
            if bound > self.bound:
                self.bound = bound
                self._on_bound(bound)
        if context.halted():
            raise Halted
        columns = context.data.with_joint_stops_whole(priced.columns)
        costs = master.duals.reduced_costs(master.table, columns)
        # A degenerate master may not move for some rounds, however good the columns.
        self._promise = -TREE.promise_share * costs.min(initial=0)
        paying = costs < -master.duals.tolerance
        is_new = ~np.isin(columns.fingerprints(), master.columns.fingerprints())
        if pricer is not context.pool:
            context.pool.add(columns.take(~context.by_order(columns).have_cycle()))
        if not (paying & is_new).any():
            return False
        if master.columns.size > 1.5 * context.column_limit():
            master.trim(context.column_limit())
        # A box keeps the duals near the optimum, where the tours that nearly pay are needed too.
        master.add_columns(columns.take(is_new if master.has_box else paying & is_new))
        self._rounds += 1
        self.solve()
        return True

    def shortfall(self) -> float:
        """How much more the bound could rise by pricing alone."""
        return math.inf if self.master.touches_box else self.master.objective - self.bound
