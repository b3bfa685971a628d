"""Searches one market in the way that has proved quickest for it.

A market starts as one *lot*: all its offers share their labels and one coarse completion bound. Where the
duals are close to linear in load, millions of tours cost almost the same, and the number of labels then
grows tenfold with every few percent that the bound is off. Such a market is split into a lot for each offer,
whose bound knows just that offer's orders, fees and limit on stops. A lot that is still hard gets a fine
grid.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import BY_LOAD, EXACT
from haulplan.colgen.pricing.grid import FINE, on_grid
from haulplan.colgen.pricing.labelling import Request
from haulplan.colgen.pricing.market import Flags, Market
from haulplan.colgen.pricing.searcher import ALL_OFFERS, Findings, Searcher
from haulplan.colgen.rows import RowTable
from haulplan.network.tables import Floats, Tables

AMBITION = 0.3
_NEAR_MISS = 0.03
"""Tours within this share of a fixed price of paying are pooled: after the next cuts they may."""
_UNLIMITED = 1 << 30
_LABELS_PER_RIVAL = 4000
"""In a quick round, a lot that needs no more labels than this for each rival is searched exactly anyway."""
_STOP_PRICES = (0.0, 0.05, 0.12, 0.25)
"""Prices to try on a limit of stops, as shares of what the offer costs for each stop that it allows."""
_NARROW = 2
_RETUNE_EVERY = 12


@dataclass(slots=True)
class _Lot:
    """Offers that are searched together. ``effort`` is the number of labels that this last took."""

    offers: int
    effort: int = 0
    is_fine: bool = False
    stop_price: float = 0.0
    searches: int = 0


class Trade(NamedTuple):
    """Tours not yet priced, and a floor under the market's reduced costs unless a beam was used."""

    columns: list[Columns]
    least: float | None


class _Round(NamedTuple):
    searcher: Searcher
    is_open: Flags
    duals: Duals
    rows: RowTable
    rivals: int


class Trader:
    """What it learns only steers the search, so threads share a trader without a lock."""

    def __init__(self, tables: Tables, market: Market, adaptive: bool) -> None:
        self.market = market
        self._tables, self._adaptive = tables, adaptive
        self._near_miss = _NEAR_MISS * float(tables.lanes["fixed"][market.offers["lane"]].min())
        self._whole = _Lot(ALL_OFFERS)
        self._singles: list[_Lot] = []

    @property
    def effort(self) -> int:
        """About how many labels an exact search takes."""
        return self._whole.effort + sum(lot.effort for lot in self._singles)

    def trade(self, searcher: Searcher, is_open: Flags, duals: Duals, rows: RowTable, rivals: int) -> Trade:
        """Search exactly or, where that is hard and ``rivals`` is positive, with a beam of that width."""
        this = _Round(searcher, is_open, duals, rows, rivals)
        if 0 < rivals <= _NARROW:  # A narrow beam is quick anyway, and wild early duals would teach nothing.
            searcher.prepare(self.market, is_open, duals, rows)
            return Trade(
                [
                    searcher.search(
                        Request(BY_LOAD, 0.0, AMBITION, rivals=rivals, near_miss=self._near_miss)
                    ).columns
                ],
                None,
            )
        results = [] if self._singles else [self._search(self._whole, this)]
        if self._singles:
            singles = self._singles
            results = [
                self._search(singles[offer], this)
                for offer in self._undominated(duals, rows)
                if not searcher.halted
            ]
        exact = all(is_exact for _, is_exact in results) and not searcher.halted
        return Trade(
            [found.columns for found, _ in results],
            min(found.least for found, _ in results) if exact else None,
        )

    def _search(self, lot: _Lot, this: _Round) -> tuple[Findings, bool]:
        searcher = this.searcher
        allowed = _LABELS_PER_RIVAL * this.rivals or _UNLIMITED
        self._prepare(lot, this)
        while lot.effort < allowed:
            patience = self._patience(lot)
            found = searcher.search(
                Request(
                    EXACT, 0.0, AMBITION, max_labels=min(patience, 2 * allowed), near_miss=self._near_miss
                )
            )
            lot.effort = found.labels
            if not found.complete and not searcher.halted and patience <= min(2 * allowed, _UNLIMITED - 1):
                if lot is self._whole and len(self.market.offers) > 1:
                    self._singles = [_Lot(1 << offer) for offer in range(len(self.market.offers))]
                    return found, False
                lot.is_fine, lot.effort = True, 0
                self._prepare(lot, this)
            elif this.rivals and not found.complete:
                break
            elif found.best < -this.duals.tolerance or not found.refined or searcher.halted:
                return found, True
        return searcher.search(
            Request(BY_LOAD, 0.0, AMBITION, rivals=this.rivals, near_miss=self._near_miss)
        ), False

    def _patience(self, lot: _Lot) -> int:
        """The labels at which a tighter bound, which costs time by the arc, would be quicker."""
        arcs, offers = len(self.market.arcs), len(self.market.offers)
        if not self._adaptive or lot.is_fine:
            return _UNLIMITED
        if lot is self._whole and offers > 1:
            return 3000 + arcs * offers // 3
        return 3000 + 12 * arcs if Searcher.has_room_for(self.market, FINE) else _UNLIMITED

    def _prepare(self, lot: _Lot, this: _Round) -> None:
        if lot is not self._whole and lot.searches % _RETUNE_EVERY == 0:
            lot.stop_price = self._best_stop_price(lot, this)
        lot.searches += 1
        market = self._fine if lot.is_fine else self.market
        this.searcher.prepare(market, this.is_open, this.duals, this.rows, lot.offers, lot.stop_price)

    def _best_stop_price(self, lot: _Lot, this: _Round) -> float:
        """The Lagrangian price on the limit of stops: raised while the bound's best tour breaks it."""
        lane = self._tables.lanes[self.market.offers[lot.offers.bit_length() - 1]["lane"]]
        best, best_bound = 0.0, -np.inf
        for share in _STOP_PRICES if lane["max_stops"] < self.market.shape.max_orders else ():
            price = share * lane["fixed"] / max(1, lane["max_stops"])
            bound = this.searcher.prepare(self.market, this.is_open, this.duals, this.rows, lot.offers, price)
            if bound < best_bound + (price - best) / 2:
                break
            best, best_bound = price, bound
            if bound >= 0:
                break
        return best

    @cached_property
    def _fine(self) -> Market:
        return on_grid(self.market, FINE)

    @cached_property
    def _excess(self) -> Floats:
        """By [a, b]: the most that offer a charges above b for a tour of b's; infinite if a may refuse."""
        nodes, offers = self.market.nodes, self.market.offers
        lanes, bits = self._tables.lanes[offers["lane"]], np.arange(len(offers))[:, None]
        takes = np.hstack(
            [nodes["allows"] >> bits & 1, (nodes["confirms"] & nodes["allows"]) >> bits & 1]
        ).astype(float)
        stops = np.arange(1, self.market.shape.max_stops + 1)
        prices = lanes["fixed"][:, None] + self._tables.fees[lanes["fees"]][:, stops]
        counted = stops <= lanes["max_stops"][:, None]
        excess = np.where(counted, prices[:, None] - prices, -np.inf).max(axis=2, initial=-np.inf)
        covers = (
            ((1 - takes) @ takes.T == 0)
            & (lanes["max_stops"][:, None] >= lanes["max_stops"])
            & (lanes["per_km"][:, None] <= lanes["per_km"])
            & (offers["always_returns"][:, None] <= offers["always_returns"])
        )
        return np.where(covers, excess, np.inf)

    def _undominated(self, duals: Duals, rows: RowTable) -> list[int]:
        """An offer is left out if one that is kept takes all of its tours, and at no higher reduced cost."""
        types = self.market.offers["vehicle_type"]
        credits = duals.types[types] + rows.weights[types][:, rows.by_type] @ duals.rows[rows.by_type]
        beats = self._excess - credits[:, None] + credits <= 0
        kept: list[int] = []
        for offer in np.argsort(beats.sum(axis=0), kind="stable").tolist():
            if not beats[kept, offer].any():
                kept.append(offer)
        return kept
