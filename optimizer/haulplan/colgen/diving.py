"""Finds tours that fit together: fix those that a fractional solution likes best, price again, repeat."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.generation import Context, Generation, Halted
from haulplan.colgen.master import Master, MasterError, Snapshot
from haulplan.colgen.node import Scope
from haulplan.colgen.pricing.exchange import Exchange
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.pricing.market import START, Flags
from haulplan.colgen.pricing.pool import Listing
from haulplan.colgen.pricing.pricer import Priced, Pricer
from haulplan.colgen.pricing.trader import Care
from haulplan.colgen.rows import RowTable
from haulplan.colgen.support import WHOLE, support_of
from haulplan.network.network import Route
from haulplan.network.tables import Ints

_SURE = 0.85
"""Tours with this share or more are fixed together."""
_NOISE = 0.3
"""Blurs the shares by which tours are chosen, so that dives from one solution differ."""
_LEFT_OPEN, _SPENT = 0.35, 0.4
"""A lead leaves at least this share of the orders, and spends at most that share of the gap."""


@dataclass(frozen=True, slots=True)
class _Unproved:
    """With tours fixed, a pricer's floors bound only the dive."""

    pricer: Pricer

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        return Priced(self.pricer.price(duals, rows).columns)


def _avoiding(columns: Columns, served: Flags) -> Columns:
    if columns.size == 0:
        return columns
    return columns.take(~np.logical_or.reduceat(served[columns.orders], columns.starts[:-1]))


def _claim(columns: Columns, wanted: Ints, served: Flags, idle: Ints) -> Ints:
    """Those of the wanted columns whose orders and a vehicle are still free, which they then take."""
    claimed = []
    for index, route in zip(wanted, columns.take(wanted).routes(), strict=True):
        if idle[route.vehicle_type] and not served[list(route.orders)].any():
            idle[route.vehicle_type] -= 1
            served[list(route.orders)] = True
            claimed.append(index)
    return np.array(claimed, np.int64)


def _choose(master: Master, random: np.random.Generator) -> Ints:
    """The columns to fix next: none if the solution is whole."""
    partial = (master.shares > WHOLE) & (master.shares < 1 - WHOLE)
    if not partial.any():
        return np.flatnonzero(partial)
    liking = np.where(partial, master.shares + _NOISE * random.random(len(partial)), -1)
    return np.append(np.flatnonzero(master.shares >= _SURE), np.argmax(liking))


@dataclass(frozen=True, slots=True)
class Dive:
    """A dive from one solution of a master. Any thread may take it, any number of times."""

    context: Context
    exchange: Exchange
    start: Snapshot
    scope: Scope

    def __call__(self, random: np.random.Generator) -> list[Route]:
        """A *lead*: the tours that were fixed while that cost little.

        A dive loses most on its last tours, which the search finds better. Only among listed tours, where
        it is quick, does it go on to the end and offer a plan itself.
        """
        lead: list[Route] = []
        # Fixed tours may break a decision of branching, which ends the dive.
        with suppress(Halted, MasterError):
            self._descend(random, lead)
        return lead

    def _descend(self, random: np.random.Generator, lead: list[Route]) -> None:
        context, ledger = replace(self.context, tick=lambda: None), self.context.ledger
        master = Master.restore(context.frame, self.start)
        generation = Generation(context, master, -math.inf, lambda _: None)
        generation.solve()
        began = labelled_at = master.objective
        gap = min(ledger.room_above(began), 0.02 * began)
        served, idle = np.zeros(context.network.order_count, np.bool_), context.frame.vehicles.copy()
        known = (self.scope.listing or context.pool).columns
        while len(chosen := _claim(master.columns, _choose(master, random), served, idle)):
            fixed = master.columns.take(chosen).routes()
            master.fix(chosen)
            known = _avoiding(known, served)
            generation.improve([_Unproved(Listing(known))], stall=0.03 * gap)
            if self.scope.listing is None and master.objective > labelled_at + 0.05 * gap:
                generation.price(self._skimmer(served), master.duals)
                labelled_at = master.objective
            master.drop_slack_cuts()
            if master.objective <= began + _SPENT * gap and served.mean(dtype=float) <= 1 - _LEFT_OPEN:
                lead += fixed
            elif self.scope.listing is None or ledger.closes(master.objective):
                return

    def _skimmer(self, served: Flags) -> Pricer:
        """Quick labelling among the orders that are left."""
        arcs = []
        for market, is_open in zip(self.exchange.markets, self.scope.arcs, strict=True):
            nodes = market.nodes
            free = (nodes["order"] == START) | ~served[nodes["order"]]
            leaves_free = np.repeat(free, nodes["arcs_to"] - nodes["arcs_from"])
            arcs.append(is_open & leaves_free & free[market.arcs["head"]])
        return _Unproved(LabellingPricer(self.exchange.alone(), arcs, Care(0)))


def share_relaxed(context: Context, exchange: Exchange, master: Master, scope: Scope) -> None:
    """Give the search the tours of a solved master, and a dive from it."""
    context.on_relaxed(support_of(master).columns, Dive(context, exchange, master.snapshot(), scope))
