"""A first bound that takes no search: the least share of any tour's price that each order must bear."""

import numpy as np

from haulplan.network.resources import cost, only_forbid
from haulplan.network.tables import BARRED, DELIVERY, NO_LEG, Floats, Tables

_BLOCK = 256


def _shortest_way_in(tables: Tables) -> Floats:
    """For each order, the least metres that a tour drives to reach it and, for a direct, to carry it."""
    count = len(tables.orders)
    least = np.full(count, np.inf)
    for legs, carries in zip(tables.legs, tables.carries, strict=True):
        for first in range(0, len(legs), _BLOCK):
            metres = legs["metres"][first : first + _BLOCK, :count]
            way_in = np.where(metres == NO_LEG, np.inf, metres).min(axis=0)
            least = np.minimum(least, way_in + np.maximum(carries["metres"], 0))
    return least


def least_shares(tables: Tables) -> Floats:
    """Cents by order, such that the orders of a legal tour never add up to more than its price.

    A tour's deliveries fill at most one truck, and its lane's fixed price is no less than that of any of
    them: each bears its own lane's in proportion to its load. Each order also bears the leg that reaches it
    at the lowest rate, and the lowest stop fee divided among all the orders that begin at its address.
    """
    orders, lanes = tables.orders, tables.lanes
    if not (len(tables.vehicles) and len(lanes)):
        return orders["penalty"].astype(float)
    least = cost.lower_bound(tables, np.arange(len(lanes)))
    fixed = np.where(orders["kind"] == DELIVERY, least.fixed[np.maximum(tables.lane_of, 0)], 0)
    # Every order must be measured by the same kind of load.
    by_load = [
        np.where(
            tables.lane_of == BARRED,
            np.inf,
            fixed * (amounts / np.maximum(capacities, 1)[:, None]),
        ).min(axis=0)
        for amounts, capacities in zip(tables.amounts.T, tables.capacities[:, DELIVERY].T, strict=True)
    ]
    fee = least.per_stop[lanes["max_stops"] > 0].min(initial=1 << 50)
    way_in = _shortest_way_in(tables)
    # The price of a distance may be rounded down by half a cent.
    driving = np.maximum(least.per_metre.min() * np.where(np.isinf(way_in), 0, way_in) - 0.5, 0)
    common = (
        np.where(np.isinf(way_in), np.inf, driving) + fee / np.bincount(orders["origin"])[orders["origin"]]
    )
    options = [np.minimum(shares + common, orders["penalty"]) for shares in by_load]
    return np.asarray(max(options, key=np.sum))


def share_bound(tables: Tables) -> float:
    return float(least_shares(tables).sum() * (1 - 1e-12)) if only_forbid(tables) else 0.0
