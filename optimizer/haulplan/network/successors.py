"""Each order's candidate list: the orders that can follow it on some legal tour.

Every test here looks at the two orders and the leg between them alone. None assumes the triangle
inequality, so no legal tour uses an arc that is left out.
"""

import numpy as np
from numpy.typing import NDArray

from haulplan.network.tables import BARRED, DELIVERY, DIRECT, NO_LEG, NO_ZONES, UNLIMITED, Ints, Tables


def _can_ride_with(tables: Tables, index: int) -> NDArray[np.bool_]:
    """Two deliveries, or two pickups, are on board together: the largest vehicle must hold both."""
    orders, vehicles = tables.orders, tables.vehicles
    order = orders[index]
    if order["kind"] == DIRECT:
        return np.ones(len(orders), np.bool_)
    pallets = vehicles["max_floor" if order["kind"] == DELIVERY else "max_collected"]
    fits = orders["pallets"] + order["pallets"] <= pallets.max(initial=0)
    fits &= orders["grams"] + order["grams"] <= vehicles["max_grams"].max(initial=0)
    fits &= orders["litres"] + order["litres"] <= vehicles["max_litres"].max(initial=0)
    fits &= orders["goods"] & order["clashes"] == 0
    if order["zone_class"] != NO_ZONES:
        shared = tables.zone_overlap[order["zone_class"], orders["zone_class"]] != 0
        fits &= shared | (orders["zone_class"] == NO_ZONES)
    return np.asarray(fits | (orders["kind"] != order["kind"]))


def successor_lists(tables: Tables) -> tuple[Ints, ...]:
    """For each order the orders that can follow it, nearest first."""
    orders, count = tables.orders, len(tables.orders)
    takes = (tables.lane_of != BARRED).astype(np.float32)
    share_a_type = takes.T @ takes > 0
    lists = []
    for index in range(count):
        legs = tables.legs[:, index, :count]
        arrival = orders[index]["open"] + orders[index]["handling_s"] + legs["seconds"].astype(np.int64)
        in_time = (legs["metres"] != NO_LEG) & (arrival <= orders["close"])
        metres = np.where(in_time, legs["metres"].astype(np.int64), UNLIMITED).min(axis=0, initial=UNLIMITED)
        possible = np.flatnonzero((metres < UNLIMITED) & share_a_type[index] & _can_ride_with(tables, index))
        lists.append(possible[np.argsort(metres[possible], kind="stable")])
    return tuple(lists)
