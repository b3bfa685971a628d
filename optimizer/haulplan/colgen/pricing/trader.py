"""Searches one market in the way that has proved quickest for it.

A market starts as one *lot*: all its offers share their labels and one coarse completion bound. If that takes
too many labels it is split into a lot for each offer, whose bound knows just that offer's orders and fees.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.grid import FINE, on_grid
from haulplan.colgen.pricing.lot import Lot, Round
from haulplan.colgen.pricing.market import Flags, Market
from haulplan.colgen.pricing.searcher import Findings, Searcher
from haulplan.colgen.rows import RowTable
from haulplan.network.tables import Floats, Tables


class Care(NamedTuple):
    """How markets are searched.

    Attributes
    ----------
    labels
        About the most that the exact search of a lot takes. Fewer make it quicker, and its floors lower. With
        none a market is only skimmed, which spares the exact search the wild duals of the first rounds.
    lively_only
        Whether to pass over the lots whose last search found nothing.
    """

    labels: int
    lively_only: bool = False


class Trade(NamedTuple):
    """Tours not yet priced, and a floor under each offer's reduced costs if all were searched exactly.

    ``capped`` says that more labels might have raised a floor.
    """

    columns: list[Columns]
    floors: Floats | None = None
    capped: bool = False


class Trader:
    def __init__(self, tables: Tables, market: Market, bounded: bool) -> None:
        self.market = market
        self._tables, self._lanes = tables, tables.lanes[market.offers["lane"]]
        self._whole = Lot(market, (1 << len(market.offers)) - 1, self._lanes[0], bounded)
        self._singles: list[Lot] = []

    @property
    def effort(self) -> int:
        """About how many labels an exact search takes."""
        return sum(lot.effort for lot in (self._whole, *self._singles))

    def trade(self, searcher: Searcher, is_open: Flags, duals: Duals, rows: RowTable, care: Care) -> Trade:
        this, whole = Round(searcher, is_open, duals, rows, self._finer), self._whole
        if care.labels and self._singles:
            return self._offer_by_offer(this, care)
        if care.lively_only and not whole.is_lively:
            return Trade([])
        if not care.labels:
            return Trade([whole.skim(this).columns])
        if whole.is_bounded and len(self._lanes) > 1:
            found = whole.attempt(this, self._patience())
            if found.complete or searcher.halted:
                return Trade([found.columns], found.floors)
            if whole.is_bounded:
                self._singles = [
                    Lot(self.market, 1 << bit, lane, True) for bit, lane in enumerate(self._lanes)
                ]
                return self._offer_by_offer(this, care)
        found = whole.prove(this, care.labels)
        return Trade([found.columns], found.floors, not found.complete)

    def _offer_by_offer(self, this: Round, care: Care) -> Trade:
        surplus = self._surplus(this.duals, this.rows)
        findings: list[Findings] = []
        floors = np.full(len(surplus), -np.inf)
        for offer in _undominated(surplus):
            lot = self._singles[offer]
            if not this.searcher.halted and (lot.is_lively or not care.lively_only):
                findings.append(lot.prove(this, care.labels))
                # A tour costs the other offer no less than it costs this one, less the surplus.
                floors = np.maximum(floors, findings[-1].floors[offer] - surplus[offer])
        return Trade(
            [found.columns for found in findings],
            floors if np.isfinite(floors).all() else None,
            not all(found.complete for found in findings),
        )

    def _patience(self) -> int:
        """The labels at which a bound for each offer, which costs time by the arc, would be quicker."""
        return 3000 + len(self.market.arcs) * len(self.market.offers) // 3

    @cached_property
    def _finer(self) -> tuple[Market, ...]:
        return tuple(filter(Searcher.has_room_for, (on_grid(self.market, *steps) for steps in FINE)))

    @cached_property
    def _excess(self) -> Floats:
        """By [a, b]: the most that offer a charges above b for a tour of b's; infinite if a may refuse."""
        nodes, offers, lanes = self.market.nodes, self.market.offers, self._lanes
        bits = np.arange(len(offers))[:, None]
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
        excess = np.where(covers & np.isfinite(excess), excess, np.inf)
        np.fill_diagonal(excess, 0)
        return excess

    def _surplus(self, duals: Duals, rows: RowTable) -> Floats:
        """The excess in reduced cost."""
        types = self.market.offers["vehicle_type"]
        credits = duals.types[types] + rows.weights[types][:, rows.by_type] @ duals.rows[rows.by_type]
        return np.asarray(self._excess - (credits[:, None] - credits))


def _undominated(surplus: Floats) -> list[int]:
    """An offer is left out if one that is kept takes all of its tours, and at no higher reduced cost."""
    beats = surplus <= 0
    kept: list[int] = []
    for offer in np.argsort(beats.sum(axis=0), kind="stable").tolist():
        if not beats[kept, offer].any():
            kept.append(offer)
    return kept
