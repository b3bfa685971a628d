"""One problem of the branching tree, and the work of bounding it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.cuts.capacity import capacity_cuts
from haulplan.colgen.cuts.subset_rows import subset_rows
from haulplan.colgen.generation import Context, Generation
from haulplan.colgen.master import TYPICAL_PRICE, Master, Snapshot
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.pricing.pool import Listing
from haulplan.colgen.pricing.pricer import Pricer
from haulplan.colgen.pricing.reduction import list_tours, remove_arcs
from haulplan.colgen.pricing.trader import Care
from haulplan.colgen.rows import Row
from haulplan.colgen.support import support_of

_CAPACITY_CUTS, _SUBSET_ROWS = 20, 60
"""The most that one round adds."""
_FIRST_LABELS = 10_000
_RETRY_AT, _TOURS_PER_LABEL = 0.8, 8
"""The gap must shrink so before a scope is narrowed again; a listing takes so many more labels than that."""
_TRIVIAL_LABELS, _WIDEST_ROOM = 20_000, 0.18
_ROUNDS_IN_A_NODE, _WORTHWHILE_ROUND = 3, 0.015


@dataclass(frozen=True, slots=True)
class Scope:
    """The tours that a node may still need: those on the open arcs or, once they are few, a listing.

    ``tried_at`` is the gap at which it was last narrowed.
    """

    arcs: OpenArcs
    listing: Listing | None = None
    tried_at: float = math.inf


@dataclass(frozen=True, slots=True)
class Node:
    """The plans that obey the decisions among the master's rows, and one more."""

    bound: float
    estimate: float
    depth: int
    parent: Snapshot
    decision: Row
    scope: Scope


class Bounder(Generation):
    """Raises one node's bound by pricing and cutting, and narrows its scope."""

    def __init__(
        self,
        context: Context,
        exchange: Exchange,
        master: Master,
        scope: Scope,
        bound: float,
        on_bound: Callable[[float], None],
    ) -> None:
        super().__init__(context, master, bound, on_bound)
        self.scope, self.proving_time = scope, 0.0
        self._exchange, self._settings = exchange, exchange.settings
        self._random = np.random.default_rng(0)

    @property
    def gap(self) -> float:
        """What is left between the master and the best plan, not counting more than a small share of that."""
        best = self._context.ledger.best
        return max(
            1.0,
            min(
                best.objective - self.master.objective,
                0.02 * (best.objective - best.unserved_cost) or math.inf,
            ),
        )

    def pricers(self, labels: int = _FIRST_LABELS) -> list[Pricer]:
        """From the quickest to the most thorough. The last proves a bound, unless it has no labels."""
        if self.scope.listing is not None:
            return [self.scope.listing]
        cares = Care(labels, lively_only=True), Care(labels)
        return [
            self._context.pool,
            *(LabellingPricer(self._exchange, self.scope.arcs, care) for care in cares),
        ]

    def tighten(self) -> None:
        """What a node below the root gets: columns, cuts while they pay, a proof, and a narrower scope."""
        self.improve(self.pricers(), stall=0.01 * self._context.ledger.room_above(max(self.bound, 0)))
        for _ in range(_ROUNDS_IN_A_NODE):
            before, gap = self.master.objective, self.gap
            if (
                self._context.ledger.closes(before)
                or not self.cut()
                or self.master.objective - before < _WORTHWHILE_ROUND * gap
            ):
                break
        self.prove(0.03 * self.gap)
        self.narrow()

    def probes(self, depth: int) -> int:
        """How many splits to try. Choices near the root, and where nodes are dear, are worth more care."""
        return max(4, (12 if self.scope.listing else 40) // (1 + depth // 2))

    def prove(self, tolerance: float) -> None:
        """Price until the bound is within so many cents of the master's objective, or closes the node.

        Searches start with few labels, and get more once the lack of those is what holds the bound back. The
        dearer they are, the wider the tolerance.
        """
        began, labels = self._context.time_left(), _FIRST_LABELS
        while not self.closed and not self._is_proved(tolerance * math.sqrt(labels / _FIRST_LABELS)):
            *quick, thorough = self.pricers(labels)
            self.improve(quick, stall=max(0.1 * tolerance, 0.002 * self.gap))
            before, bound = self.master.objective, self.bound
            found = self.price(thorough, self.master.duals)
            if self._capped and labels < self._settings.max_labels:
                progress = max(4 * (before - self.master.objective), self.bound - bound)
                labels *= 1 if found and progress > self.shortfall() else 3
            elif not found:
                break
        self.proving_time = began - self._context.time_left()

    def _is_proved(self, tolerance: float) -> bool:
        can_close = self._context.ledger.closes(self.master.objective)
        return self.certificate is not None and self.shortfall() <= tolerance and not can_close

    def cut(self) -> bool:
        """Add a round of cuts, if any is violated, and price quickly."""
        if self.closed:
            return False
        master, gap, settings = self.master, self.gap, self._settings
        support = support_of(master)
        cuts = (
            capacity_cuts(self._context.network.tables, support, _CAPACITY_CUTS)
            if settings.capacity_cuts
            else []
        )
        if settings.subset_rows:
            cuts += subset_rows(support, _SUBSET_ROWS, self.scope.listing is None, self._random)
        if not cuts:
            return False
        master.drop_slack_cuts()
        master.add_rows(cuts)
        self.certificate = None
        pricers = self.pricers()
        self.improve(pricers[:-1] or pricers, stall=0.03 * gap)
        return True

    def _widest_room(self) -> float:
        """In a room of much of a tour's price, markets that are not trivial keep nearly all their arcs."""
        if sum(trader.effort for trader in self._exchange.traders) < _TRIVIAL_LABELS:
            return math.inf
        return _WIDEST_ROOM * TYPICAL_PRICE * self._context.frame.scale

    def narrow(self) -> None:
        """Use the last certificate to remove arcs, and to list the tours if they may be few enough."""
        if self.certificate is None or self.closed:
            return
        duals, rows, scope = self.certificate.duals, self.master.table, self.scope
        room = self._context.ledger.room_above(self.certificate.bound)
        if scope.listing is not None:
            self.scope = Scope(scope.arcs, scope.listing.within(duals, rows, room))
            return
        if room >= min(_RETRY_AT * scope.tried_at, self._widest_room()):
            return
        arcs, labels = scope.arcs, 0.0
        if self._settings.arc_removal:
            arcs, labels = remove_arcs(self._exchange, arcs, duals, rows, room)
        tours = None
        if _TOURS_PER_LABEL * labels < self._settings.max_listed:
            tours = list_tours(self._exchange, arcs, duals, rows, room)
        self.scope = Scope(arcs, None if tours is None else Listing(tours), room)
