"""Searches some of a subproblem's options together, with as much apparatus as they have proved to need.

Where duals are close to linear in load, millions of tours cost almost the same, and the number of labels
grows tenfold with every two percent of a tour's price that the completion bound is off. So a group that takes
many labels first gets Lagrangian multipliers, and then a finer grid. If that is not enough, it looks only for
tours that gain more than a *pricing tolerance*, and reports a lower bound that allows for the others.
"""

import math
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.labeller import Labeller, LabellingResult
from haulplan.colgen.pricing.modified_costs import Multipliers, Selection
from haulplan.colgen.pricing.multipliers import tuned
from haulplan.colgen.pricing.request import BY_BUCKET, BY_LOAD, EXACT, UNCAPPED, LabellingRequest
from haulplan.colgen.pricing.subproblem import Subproblem
from haulplan.colgen.pricing.thinning import cheapest_arcs
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING
from haulplan.network.tables import NOBODY, Flags, Record


class Round(NamedTuple):
    """One round of pricing in one subproblem.

    ``finer`` is that subproblem on the finer grids that fit in memory.
    """

    labeller: Labeller
    is_open: Flags
    duals: Duals
    rows: RowTable
    finer: tuple[Subproblem, ...]


class _Bisection:
    """Looks for the lowest level of tolerance at which a search is complete."""

    def __init__(self, level: int) -> None:
        self.level, self._failed, self._completed = level, -1, UNCAPPED

    def tolerance(self, step: float) -> float:
        growth = PRICING.tolerance_growth
        return step * (growth**self.level - 1) / (growth - 1)

    def labels(self, at_no_tolerance: int) -> int:
        """The widest tolerances decide the bound, so a search gets more labels the wider its own is."""
        return int(at_no_tolerance * min(PRICING.label_growth**self.level, PRICING.most_label_growth))

    def go_down(self, *, far: bool) -> bool:
        """After a complete search. False if no level is left to try."""
        self._completed = self.level
        self.level = (self._failed + self.level) // 2 if far else self.level - 1
        return self.level > self._failed

    def go_up(self) -> bool:
        """After one that ran out of labels."""
        self._failed = self.level
        self.level = min(self.level + 1 + self.level // 3, (self.level + self._completed + 1) // 2)
        return self.level < self._completed


class OptionGroup:
    """What it learns only steers the search, so threads share a group without a lock.

    Attributes
    ----------
    lane, band
        That of its cheapest option, and the one band of it to search, if any.
    effort, is_active
        The labels that its last exact search took, and whether its last search found a tour that pays.
    """

    def __init__(
        self, subproblem: Subproblem, options: int, lane: Record, is_bounded: bool, band: int = NOBODY
    ) -> None:
        self._band = band
        self.effort, self.is_active, self.is_bounded = 0, True, is_bounded
        self._subproblem, self._options, self._lane = subproblem, options, lane
        self._near_miss = PRICING.near_miss * float(lane["fixed"])
        self._multipliers, self._is_fine = Multipliers(), False
        self._searches, self._retune_at = 0, 0
        self._tolerance_levels: dict[int, int] = {}
        self._discount, self._is_dense = 0.0, False

    def search_roughly(self, this: Round) -> LabellingResult:
        """Search very roughly, with one label for each bucket unless a later one is cheaper.

        Once even that has taken too many labels, the search is thinned.
        """
        request = LabellingRequest(BY_BUCKET, 0.0, PRICING.relative_cutoff, near_miss=self._near_miss)
        if not self._is_dense:
            self._prepare(this)
            found = this.labeller.search(request._replace(beam_width=1, max_labels=PRICING.rough_labels))
            if found.complete or found.circled or this.labeller.halted:
                return self._noted(this, found)
            self._is_dense = True
        degree, beam_width, blur = PRICING.dense_search
        per_second = PRICING.ranking_share_an_hour * float(self._lane["fixed"]) / 3600
        arcs = cheapest_arcs(self._subproblem, this.is_open, this.duals, degree, per_second)
        self._prepare(this._replace(is_open=arcs))
        return self._noted(this, this.labeller.search(request._replace(beam_width=beam_width, blur=blur)))

    def attempt(self, this: Round, labels: int) -> LabellingResult:
        """Search exactly as the group stands, and give up at so many labels."""
        self._prepare(this)
        return self._noted(this, self._search(this, labels, 0.0))

    def prove(self, this: Round, labels: int) -> LabellingResult:
        """Find lower bounds as high as about so many labels can prove.

        Those that fall short are not complete.
        """
        found, tolerance = self._within(this, labels)
        if tolerance or not found.complete:
            more = self._beam(this)
            found = found._replace(
                columns=joined([found.columns, more.columns]),
                costs=np.r_[found.costs, more.costs],
                complete=False,
            )
        return self._noted(this, found)

    def _noted(self, this: Round, found: LabellingResult) -> LabellingResult:
        self.is_active = found.best < -this.duals.tolerance
        return found

    def _within(self, this: Round, labels: int) -> tuple[LabellingResult, float]:
        """The exact search with the least tolerance that its labels suffice for, and that tolerance."""
        least_cost, levels = self._prepare(this), _Bisection(self._tolerance_levels.get(labels, 0))
        step = max(1.0, PRICING.tolerance_step * float(np.median(np.abs(this.duals.orders))))
        best: tuple[LabellingResult, float] | None = None
        while True:
            # Completion bounds alone rule out every tour that gains more than they promise.
            enough = max(1.0, -1.001 * least_cost)
            tolerance, allowed = min(levels.tolerance(step), enough), levels.labels(labels)
            label_limit = self._label_limit(this) if self.is_bounded else UNCAPPED
            found = self._search(this, min(label_limit, allowed), tolerance)
            if this.labeller.halted or not self.is_bounded:
                return found, tolerance
            if found.complete:
                best, self._tolerance_levels[labels] = (found, tolerance), levels.level
                if 3 * found.labels > allowed or not levels.go_down(far=30 * found.labels <= allowed):
                    return best
            elif label_limit < UNCAPPED:
                least_cost = self._tighten_bounds(this, least_cost)
            elif tolerance == enough or not levels.go_up():
                return best or (found, tolerance)

    def _search(self, this: Round, labels: int, tolerance: float) -> LabellingResult:
        """Search until the group has a tour that pays, or no label circles without end."""
        request = LabellingRequest(
            EXACT, -tolerance, PRICING.relative_cutoff, 0, labels, self._near_miss + tolerance
        )
        while True:
            found = this.labeller.search(request)
            self.effort = found.labels
            if (
                this.labeller.halted
                or not found.circled
                or found.best < min(-this.duals.tolerance, -tolerance)
            ):
                return found

    def _beam(self, this: Round) -> LabellingResult:
        """Search quickly and prove nothing.

        Completion bounds are discounted as far as keeps the labels few.
        """
        while True:
            discount = self._discount
            may_discount = self.is_bounded and discount < PRICING.most_discount
            beam_width, cap = (PRICING.beam_width, 5 * PRICING.beam_labels) if may_discount else (1, UNCAPPED)
            found = this.labeller.search(
                LabellingRequest(
                    BY_LOAD, 0.0, PRICING.relative_cutoff, beam_width, cap, self._near_miss, discount
                )
            )
            surplus = math.log2(max(found.labels / PRICING.beam_labels, 0.25))
            self._discount = min(
                max(discount + (PRICING.discount_step + discount / 8) * surplus, 0.0), PRICING.most_discount
            )
            if found.complete or found.labels < cap // 2 or this.labeller.halted:
                return found

    def _label_limit(self, this: Round) -> int:
        """The labels at which a tighter bound, which costs time by the arc, would be quicker."""
        may_refine = not self._is_fine and this.finer
        if self._searches >= self._retune_at:
            return 1000 + len(self._subproblem.arcs) * (15 if self._is_fine else 2)
        return 3000 + 4 * len(self._subproblem.arcs) if may_refine else UNCAPPED

    def _tighten_bounds(self, this: Round, least_cost: float) -> float:
        """Tune the multipliers if that is due, and otherwise take the best of the finer grids."""
        if self._searches < self._retune_at:
            least_costs = [self._least_cost(this, subproblem, self._multipliers) for subproblem in this.finer]
            best = int(
                np.argmax(least_costs - PRICING.finer_by * self._lane["fixed"] * np.arange(len(least_costs)))
            )
            self._subproblem, self._is_fine, least_cost = this.finer[best], True, least_costs[best]
        subproblem = self._subproblem
        multipliers = tuned(
            subproblem.parameters,
            self._lane,
            None if self._band == NOBODY else this.labeller.tables.load_bands[self._band],
            self._multipliers,
            least_cost,
            lambda multipliers: self._least_cost(this, subproblem, multipliers),
        )
        self._retune_at = self._searches + PRICING.retune_after * (
            4 if multipliers == self._multipliers else 1
        )
        self._multipliers = multipliers
        return self._prepare(this)

    def _prepare(self, this: Round) -> float:
        self._searches += 1
        least_cost = self._least_cost(this, self._subproblem, self._multipliers)
        if least_cost == -np.inf:  # Completion bounds failed, and would again.
            self.is_bounded = False
        return least_cost

    def _least_cost(self, this: Round, subproblem: Subproblem, multipliers: Multipliers) -> float:
        selection = Selection(self._options, multipliers, self.is_bounded, self._band)
        return this.labeller.prepare(subproblem, this.is_open, this.duals, this.rows, selection)
