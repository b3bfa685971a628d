"""Searches some of a market's offers together, with as much apparatus as they have proved to need.

Where duals are close to linear in load, millions of tours cost almost the same, and the number of labels
grows tenfold with every two percent of a tour's price that the completion bound is off. So a lot that takes
many labels first gets rents, and then a finer grid. If that is not enough, it leaves tours that gain little
unseen, and reports a floor that allows for them.
"""

import math
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import BY_LOAD, BY_SHELF, EXACT
from haulplan.colgen.pricing.labelling import Request
from haulplan.colgen.pricing.market import Flags, Market
from haulplan.colgen.pricing.rents import tuned
from haulplan.colgen.pricing.searcher import Findings, Searcher
from haulplan.colgen.pricing.tolls import Rents, Terms
from haulplan.colgen.rows import RowTable
from haulplan.network.tables import Record

UNCAPPED = 1 << 30
_AMBITION = 0.3
_NEAR_MISS = 0.03
"""Tours within this share of a fixed price of paying are pooled: after the next cuts they may."""
_BEAM_LABELS, _RIVALS = 5000, 3
_DOUBT_STEP, _MOST_DOUBT = 0.01, 0.3
_RETUNE_AFTER = 6
_FINER_BY = 0.02
"""The share of the fixed price by which a grid must be tighter than one that costs less."""
_ALLOWANCE_STEP, _ALLOWANCE_GROWTH = 0.04, 1.3
"""The first allowance, as a share of the median order's dual, and how the steps grow."""


class Round(NamedTuple):
    """One round of pricing in one market. ``finer`` is that market on the finer grids that fit in memory."""

    searcher: Searcher
    is_open: Flags
    duals: Duals
    rows: RowTable
    finer: tuple[Market, ...]


class Lot:
    """What it learns only steers the search, so threads share a lot without a lock.

    Attributes
    ----------
    lane
        That of its cheapest offer.
    effort, is_lively
        The labels that its last exact search took, and whether its last search found a tour that pays.
    """

    def __init__(self, market: Market, offers: int, lane: Record, is_bounded: bool) -> None:
        self.effort, self.is_lively, self.is_bounded = 0, True, is_bounded
        self._market, self._offers, self._lane = market, offers, lane
        self._near_miss = _NEAR_MISS * float(lane["fixed"])
        self._rents, self._is_fine = Rents(), False
        self._searches, self._retune_at = 0, 0
        self._pressures: dict[int, int] = {}
        self._doubt = 0.0

    def skim(self, this: Round) -> Findings:
        """Search very roughly, with one label for each step of room unless a later one is cheaper."""
        self._prepare(this)
        found = this.searcher.search(Request(BY_SHELF, 0.0, _AMBITION, rivals=1, near_miss=self._near_miss))
        return self._noted(this, found)

    def attempt(self, this: Round, labels: int) -> Findings:
        """Search exactly as the lot stands, and give up at so many labels."""
        self._prepare(this)
        return self._noted(this, self._search(this, labels, 0.0))

    def prove(self, this: Round, labels: int) -> Findings:
        """Find floors as high as about so many labels can prove. Those that fall short are not complete."""
        found, allowance = self._within(this, labels)
        if allowance or not found.complete:
            more = self._beam(this)
            found = found._replace(
                columns=joined([found.columns, more.columns]), best=min(found.best, more.best), complete=False
            )
        return self._noted(this, found)

    def _noted(self, this: Round, found: Findings) -> Findings:
        self.is_lively = found.best < -this.duals.tolerance
        return found

    def _within(self, this: Round, labels: int) -> tuple[Findings, float]:
        """The exact search with the least allowance that the labels suffice for, and that allowance."""
        floor, pressure, pressed = self._prepare(this), self._pressures.get(labels, 0), False
        step = max(1.0, _ALLOWANCE_STEP * float(np.median(np.abs(this.duals.orders))))
        while True:
            allowance = step * (_ALLOWANCE_GROWTH**pressure - 1) / (_ALLOWANCE_GROWTH - 1)
            patience = self._patience(this) if self.is_bounded else UNCAPPED
            found = self._search(this, min(patience, labels), allowance)
            self._pressures[labels] = pressure
            if this.searcher.halted or not self.is_bounded:
                return found, allowance
            if found.complete:
                if pressed or not pressure or 3 * found.labels > labels:
                    return found, allowance
                pressure -= 1 if 30 * found.labels > labels else (pressure + 1) // 2
            elif patience < UNCAPPED:
                floor = self._sharpen(this, floor)
            elif allowance < -floor:
                pressure, pressed = pressure + 1 + pressure // 3, True
            else:
                return found, allowance

    def _search(self, this: Round, labels: int, allowance: float) -> Findings:
        """Search until the lot has a tour that pays or none that repeats an order."""
        request = Request(EXACT, -allowance, _AMBITION, 0, labels, self._near_miss + allowance)
        while True:
            found = this.searcher.search(request)
            self.effort = found.labels
            circled = found.refined and (found.complete or found.floors.min() == -np.inf)
            if this.searcher.halted or not circled or found.best < min(-this.duals.tolerance, -allowance):
                return found

    def _beam(self, this: Round) -> Findings:
        """Search quickly and prove nothing. Completion bounds are doubted as far as keeps the labels few."""
        while True:
            doubt = self._doubt
            may_doubt = self.is_bounded and doubt < _MOST_DOUBT
            rivals, cap = (_RIVALS, 5 * _BEAM_LABELS) if may_doubt else (1, UNCAPPED)
            found = this.searcher.search(
                Request(BY_LOAD, 0.0, _AMBITION, rivals, cap, self._near_miss, doubt)
            )
            surplus = math.log2(max(found.labels / _BEAM_LABELS, 0.25))
            self._doubt = min(max(doubt + (_DOUBT_STEP + doubt / 8) * surplus, 0.0), _MOST_DOUBT)
            if found.complete or found.labels < cap // 2 or this.searcher.halted:
                return found

    def _patience(self, this: Round) -> int:
        """The labels at which a tighter bound, which costs time by the arc, would be quicker."""
        may_refine = not self._is_fine and this.finer
        if self._searches >= self._retune_at:
            return 1000 + len(self._market.arcs) * (15 if self._is_fine else 2)
        return 3000 + 4 * len(self._market.arcs) if may_refine else UNCAPPED

    def _sharpen(self, this: Round, floor: float) -> float:
        """Tune the rents if that is due, and otherwise take the best of the finer grids."""
        if self._searches < self._retune_at:
            floors = [self._floor(this, market, self._rents) for market in this.finer]
            best = int(np.argmax(floors - _FINER_BY * self._lane["fixed"] * np.arange(len(floors))))
            self._market, self._is_fine, floor = this.finer[best], True, floors[best]
        market = self._market
        rents = tuned(
            market.shape, self._lane, self._rents, floor, lambda rents: self._floor(this, market, rents)
        )
        self._retune_at = self._searches + _RETUNE_AFTER * (4 if rents == self._rents else 1)
        self._rents = rents
        return self._prepare(this)

    def _prepare(self, this: Round) -> float:
        self._searches += 1
        floor = self._floor(this, self._market, self._rents)
        if floor == -np.inf:  # Completion bounds failed, and would again.
            self.is_bounded = False
        return floor

    def _floor(self, this: Round, market: Market, rents: Rents) -> float:
        terms = Terms(self._offers, rents, self.is_bounded)
        return this.searcher.prepare(market, this.is_open, this.duals, this.rows, terms)
