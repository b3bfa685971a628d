"""One problem of the branching tree, and the work of bounding it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.cuts.capacity import capacity_cuts
from haulplan.colgen.cuts.subset_rows import subset_rows
from haulplan.colgen.generation import Context, Generation
from haulplan.colgen.master import Master, Snapshot
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.pricing.pool import Listing
from haulplan.colgen.pricing.pricer import Pricer
from haulplan.colgen.pricing.reduction import list_tours, remove_arcs
from haulplan.colgen.rows import Row
from haulplan.colgen.support import support_of

_CAPACITY_CUTS, _SUBSET_ROWS = 20, 60
"""The most that one round adds."""
_ROUNDS_IN_A_NODE, _WORTHWHILE_ROUND = 3, 0.015
_REMOVAL_LABELS = 200_000


@dataclass(frozen=True, slots=True)
class Scope:
    """The tours that a node may still need: those on the open arcs or, once they are few, a listing."""

    arcs: OpenArcs
    listing: Listing | None = None
    removed_at: float = math.inf
    listing_failed_at: float = math.inf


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

    def quick_pricers(self, *rivals: int) -> list[Pricer]:
        if self.scope.listing is not None:
            return [self.scope.listing]
        return [
            self._context.pool,
            *(LabellingPricer(self._exchange, self.scope.arcs, count) for count in rivals),
        ]

    def exact_pricer(self) -> Pricer:
        return self.scope.listing or LabellingPricer(self._exchange, self.scope.arcs)

    def tighten(self) -> None:
        """What a node below the root gets: columns, cuts while they pay, a proof, and a narrower scope."""
        self.improve(self.quick_pricers(2), stall=0.01 * self._context.ledger.room_above(max(self.bound, 0)))
        for _ in range(_ROUNDS_IN_A_NODE):
            before, gap = self.master.objective, self.gap
            if (
                self.closed
                or self._context.ledger.closes(before)
                or not self.cut()
                or self.master.objective - before < _WORTHWHILE_ROUND * gap
            ):
                break
        self.prove(0.03)
        self.narrow()

    def probes(self, depth: int) -> int:
        """How many splits to try. Choices near the root, and where nodes are dear, are worth more care."""
        return max(4, (12 if self.scope.listing else 40) // (1 + depth // 2))

    def prove(self, tolerance: float) -> None:
        """Price exactly until the bound lacks at most this share of the gap to the master's objective."""
        began = self._context.time_left()
        self.improve(self.quick_pricers(4), stall=0.02 * self.gap)
        while not self.closed:
            can_close = self._context.ledger.closes(self.master.objective)
            if self.certificate and self.shortfall() <= tolerance * self.gap and not can_close:
                break
            if not self.price(self.exact_pricer(), self.master.duals):
                break
            self.improve(self.quick_pricers())
        self.proving_time = began - self._context.time_left()

    def cut(self) -> bool:
        """Add a round of cuts, if any is violated, and price quickly."""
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
        self.improve(self.quick_pricers(2), stall=0.02 * gap)
        return True

    def narrow(self) -> None:
        """Use the last certificate to remove arcs, and to list the tours if they may be few enough."""
        if self.certificate is None or self.closed:
            return
        duals, rows, scope = self.certificate.duals, self.master.table, self.scope
        room = self._context.ledger.room_above(self.certificate.bound)
        if scope.listing is not None:
            self.scope = Scope(scope.arcs, scope.listing.within(duals, rows, room))
            return
        if self._settings.arc_removal and room < 0.8 * scope.removed_at:
            arcs = remove_arcs(self._exchange, scope.arcs, duals, rows, room, _REMOVAL_LABELS)
            scope = Scope(arcs, None, room, scope.listing_failed_at)
        easy = (
            10 * max((trader.effort for trader in self._exchange.traders), default=0)
            < self._settings.max_listed
        )
        if easy and room < 0.7 * scope.listing_failed_at:
            tours = list_tours(self._exchange, scope.arcs, duals, rows, room)
            scope = Scope(scope.arcs, None if tours is None else Listing(tours), scope.removed_at, room)
        self.scope = scope
