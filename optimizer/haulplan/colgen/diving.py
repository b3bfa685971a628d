"""Turns a fractional solution into a plan: fix the tours that it likes best, price again, and repeat."""

import math
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.generation import Context, Generation
from haulplan.colgen.master import Master, Snapshot
from haulplan.colgen.node import Scope
from haulplan.colgen.pricing.exchange import Exchange
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.pricing.market import Flags
from haulplan.colgen.pricing.pool import Listing
from haulplan.colgen.pricing.pricer import Priced, Pricer
from haulplan.colgen.rows import RowTable
from haulplan.colgen.support import WHOLE
from haulplan.network.tables import Ints

_SURE = 0.85
"""Tours with this share or more are fixed together."""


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


def dive(
    context: Context,
    exchange: Exchange,
    start: Snapshot,
    scope: Scope,
    random: np.random.Generator,
    noise: float,
) -> None:
    """Offers the plan that it reaches to the ledger, and leaves the tours that it met in the pool.

    ``noise`` blurs the shares by which tours are chosen, so that dives from one solution differ.
    """
    master = Master.restore(context.frame, start)
    generation = Generation(context, master, -math.inf, lambda _: None)
    generation.solve()
    known = (scope.listing or context.pool).columns
    served = np.zeros(context.network.order_count, np.bool_)
    idle = context.frame.vehicles.copy()
    stall = 0.05 * context.ledger.room_above(master.objective)
    while not context.ledger.closes(master.objective - 4 * stall):
        partial = (master.shares > WHOLE) & (master.shares < 1 - WHOLE)
        if not partial.any():
            return
        liking = np.where(partial, master.shares + noise * random.random(len(partial)), -1)
        chosen = (
            np.flatnonzero(master.shares >= _SURE)
            if (master.shares[partial] >= _SURE).any()
            else np.array([np.argmax(liking)])
        )
        chosen = _claim(master.columns, chosen, served, idle)
        if not len(chosen):
            return
        master.fix(chosen)
        known = _avoiding(known, served)
        pricers: list[Pricer] = [_Unproved(Listing(known))]
        if scope.listing is None:
            heads = [market.nodes["order"][market.arcs["head"]] for market in exchange.markets]
            arcs = [is_open & ~served[orders] for is_open, orders in zip(scope.arcs, heads, strict=True)]
            pricers.append(_Unproved(LabellingPricer(exchange, arcs, rivals=2)))
        generation.improve(pricers, stall=stall)
        master.drop_slack_cuts()
