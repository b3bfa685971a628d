"""One problem of the branching tree, and the work of bounding it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.arbiter import with_least_prices
from haulplan.colgen.columns import Columns, contenders
from haulplan.colgen.duals import Duals
from haulplan.colgen.generation import Context, Generation
from haulplan.colgen.linear_cuts import linearised
from haulplan.colgen.master import TYPICAL_PRICE, Master, MasterSnapshot
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.pricing.pool import Enumeration, UnsettledEnumeration
from haulplan.colgen.pricing.pricer import Pricer
from haulplan.colgen.pricing.reduction import enumerate_all_tours, enumerate_tours, remove_arcs
from haulplan.colgen.pricing.subproblem_set import OpenArcs, SubproblemSet
from haulplan.colgen.pricing.subproblem_solver import PricingLevel
from haulplan.colgen.rows import MasterRow
from haulplan.colgen.settings import PRICING, TREE
from haulplan.colgen.support import support_of
from haulplan.network.bits import WORD


@dataclass(frozen=True, slots=True)
class Scope:
    """The tours that a node may still need: those on the open arcs or, once they are few, an enumeration.

    ``tried_at`` is the gap at which it was last narrowed.
    """

    arcs: OpenArcs
    enumeration: Enumeration | None = None
    tried_at: float = math.inf


@dataclass(frozen=True, slots=True)
class TreeNode:
    """The plans that obey the decisions among the master's rows, and one more."""

    bound: float
    estimate: float
    depth: int
    parent: MasterSnapshot
    decision: MasterRow
    scope: Scope


class NodeSolver(Generation):
    """Raises one node's bound by pricing and cutting, and narrows its scope."""

    def __init__(
        self,
        context: Context,
        subproblem_set: SubproblemSet,
        master: Master,
        scope: Scope,
        bound: float,
        on_bound: Callable[[float], None],
    ) -> None:
        super().__init__(context, master, bound, on_bound)
        self.scope, self.proving_time = scope, 0.0
        self._subproblem_set, self._settings = subproblem_set, subproblem_set.settings
        self._random = np.random.default_rng(0)

    @property
    def gap(self) -> float:
        """What is left between the master and the best plan, not counting more than a small share of that."""
        best = self._context.incumbent.best
        return max(
            1.0,
            min(
                best.objective - self.master.objective,
                0.02 * (best.objective - best.unserved_cost) or math.inf,
            ),
        )

    def pricers(self, labels: int = TREE.first_labels) -> list[Pricer]:
        """From the quickest to the most thorough. The last proves a bound, unless it has no labels."""
        if self.scope.enumeration is not None:
            return [self.scope.enumeration]
        quick = PricingLevel(labels, active_only=True, thinning=PRICING.quick_search if labels else None)
        levels = [quick, PricingLevel(labels)]
        if labels and self._subproblem_set.has_long_tours:
            levels[:0] = PricingLevel(0), PricingLevel(0, active_only=True, thinning=PRICING.middle_search)
        return [
            self._context.pool,
            *(LabellingPricer(self._subproblem_set, self.scope.arcs, level) for level in levels),
        ]

    def tighten(self) -> None:
        """What a node below the root gets: columns, cuts while they pay, a proof, and a narrower scope."""
        self.improve(self.pricers(), stall=0.01 * self._context.incumbent.gap_above(max(self.bound, 0)))
        for _ in range(TREE.rounds_in_node):
            before, gap = self.master.objective, self.gap
            if (
                self._context.incumbent.closes(before)
                or not self.cut()
                or self.master.objective - before < TREE.worthwhile_in_node * gap
            ):
                break
        self.prove(0.03 * self.gap)
        self.fix_by_reduced_cost()

    def candidates_to_try(self, depth: int) -> int:
        """How many branchings to try.

        Choices near the root, and where nodes are dear, are worth more care.
        """
        return max(4, (12 if self.scope.enumeration else 40) // (1 + depth // 2))

    def prove(self, tolerance: float) -> None:
        """Price until the bound is within so many cents of the master's objective, or closes the node.

        Searches start with few labels, and get more once the lack of those is what holds the bound back. The
        dearer they are, the wider the tolerance.
        """
        began, labels = self._context.time_left(), TREE.first_labels
        while not self.closed and not self._is_proved(tolerance * math.sqrt(labels / TREE.first_labels)):
            *quick, thorough = self.pricers(labels)
            # On long tours an exact round costs as much as a hundred quick ones, so those go on for longer.
            rough = 0.0 if self._subproblem_set.has_long_tours else 0.1 * tolerance
            self.improve(quick, stall=max(rough, 0.002 * self.gap))
            before, bound, duals = self.master.objective, self.bound, self._duals_to_prove()
            found = self.price(thorough, duals)
            if self._capped and labels < self._settings.max_labels:
                progress = max(4 * (before - self.master.objective), self.bound - bound)
                labels *= 1 if found and progress > self.shortfall() else 3
            elif not found and (self._capped or duals is self.master.duals):
                break
        self.proving_time = began - self._context.time_left()

    def _duals_to_prove(self) -> Duals:
        """The master's, with the cuts linearised in the zones that held the last exact round back."""
        master, hard, self._hard_orders = self.master, self._hard_orders, None
        if hard is None or self._context.data.cover is not None:
            return master.duals
        return linearised(master.duals, master.table, hard, TREE.linear_loss * self.shortfall())

    def _is_proved(self, tolerance: float) -> bool:
        can_close = self._context.incumbent.closes(self.master.objective)
        return self.certificate is not None and self.shortfall() <= tolerance and not can_close

    def cut(self, *, roughly: bool = False) -> bool:
        """Add a round of cuts and forbid some cycles, if there are any, and price quickly or ``roughly``."""
        if self.closed:
            return False
        master, gap, settings = self.master, self.gap, self._settings
        support = support_of(master)
        context = self._context
        cuts = context.capacity_cuts(support, TREE.capacity_cuts) if settings.capacity_cuts else []
        if settings.subset_rows:
            cuts += context.subset_rows(
                support,
                TREE.subset_rows[self._subproblem_set.has_long_tours and self.scope.enumeration is None],
                self.scope.enumeration is None,
                self._random,
            )
        has_cycles = bool(context.by_order(support.columns).have_cycle().any())
        if not (cuts or has_cycles):
            return False
        master.drop_slack_cuts()
        if has_cycles:
            self.forbid_cycles()
        master.add_rows(cuts)
        self.certificate = None
        self.price_after_cuts(gap, roughly=roughly)
        return True

    def price_after_cuts(self, gap: float, *, roughly: bool = False) -> None:
        """Without the exact pricer, and for as long as that closes a fair part of this gap."""
        pricers = self.pricers()
        self.improve(self.pricers(labels=0) if roughly else pricers[:-1] or pricers, stall=0.03 * gap)

    def forbid_cycles(self) -> bool:
        """Forbid the cycles of the tours that the solution uses most, and drop the columns that have them."""
        support = support_of(self.master)
        cycling = np.flatnonzero(self._context.by_order(support.columns).have_cycle())
        if len(cycling):
            worst = cycling[np.argsort(-support.values[cycling], kind="stable")[: TREE.cycles]]
            remembered = self._subproblem_set.forbid_cycles(support.columns.take(worst))
            self.master.remove(self._context.by_order(self.master.columns).have_cycle(remembered))
        return len(cycling) > 0

    def prove_elementary(self) -> None:
        """Solve the relaxation exactly, over tours that repeat no order."""
        self.prove(0)
        while not self.closed and self.forbid_cycles():
            self.solve()
            self.prove(0)

    def enumerate_all(self) -> None:
        """A small day may have so few tours that it is quicker to enumerate them than to price."""
        most = min(self._settings.enumerate_first, self._settings.max_enumerated)
        if most and self._context.network.order_count <= WORD:
            tours = enumerate_all_tours(self._subproblem_set, most)
            self.scope = Scope(self.scope.arcs, self._enumerated(tours))
            if tours is not None:
                self._drop_false_columns()

    def _widest_gap(self) -> float:
        """In a gap of much of a tour's price, subproblems that are not trivial keep nearly all their arcs."""
        if sum(solver.effort for solver in self._subproblem_set.solvers) < TREE.trivial_labels:
            return math.inf
        return TREE.widest_gap * TYPICAL_PRICE * self._context.data.scale

    def fix_by_reduced_cost(self) -> None:
        """Use the last certificate to remove arcs, and to enumerate the tours if they may be few enough."""
        if self.certificate is None or self.closed:
            return
        duals, rows, scope = self.certificate.duals, self.master.table, self.scope
        gap = self._context.incumbent.gap_above(self.certificate.bound)
        if scope.enumeration is not None:
            self.scope = Scope(scope.arcs, scope.enumeration.within(duals, rows, gap))
            return
        if gap >= min(TREE.retry_at * scope.tried_at, self._widest_gap()):
            return
        arcs, labels = scope.arcs, 0.0
        if self._settings.arc_removal:
            arcs, labels = remove_arcs(self._subproblem_set, arcs, duals, rows, gap)
        tours = None
        if TREE.tours_per_label[self._subproblem_set.has_long_tours] * labels < self._settings.max_enumerated:
            tours = enumerate_tours(self._subproblem_set, arcs, duals, rows, gap)
        self.scope = Scope(arcs, self._enumerated(tours), gap)
        if tours is not None and self._drop_false_columns():
            self.solve()

    def _enumerated(self, tours: Columns | None) -> Enumeration | None:
        arbiter = self._context.arbiter
        if tours is None or not arbiter.is_needed:
            return None if tours is None else Enumeration(tours)
        tours, is_true = with_least_prices(self._context.network.tables, tours)
        kept = contenders(tours, is_true)
        return UnsettledEnumeration(tours.take(kept), is_true[kept], arbiter, self._context.halted)

    def _drop_false_columns(self) -> bool:
        """Once tours are enumerated, the master needs none with a cycle, or at a relaxation's price."""
        columns = self.master.columns
        false = self._context.by_order(columns).have_cycle() | ~self._context.arbiter.confirms(columns)
        if false.any():
            self.master.remove(false)
        return bool(false.any())
