"""Each order's candidate list: the orders that can follow it on some legal tour.

Every test here looks at the two orders and the leg between them alone. None assumes the triangle
inequality, so no legal tour uses an arc that is left out.
"""

import numpy as np

from haulplan.network.resources import load, only_forbid, time, zones
from haulplan.network.tables import BARRED, NO_LEG, UNLIMITED, Ints, Tables


def successor_lists(tables: Tables) -> tuple[Ints, ...]:
    """For each order the orders that can follow it, nearest first."""
    orders, everyone = tables.orders, np.arange(len(tables.orders))
    takes = (tables.lane_of != BARRED).astype(np.float32)
    share_a_type = takes.T @ takes > 0
    largest, may_prune = tables.capacities.max(axis=0, initial=0), only_forbid(tables)
    lists = []
    for index in range(len(orders)):
        legs = tables.legs[:, index, : len(orders)]
        usable = (legs["metres"] != NO_LEG) & share_a_type[index]
        if may_prune:
            usable &= time.span(orders[index])[0] + legs["seconds"].astype(np.int64) <= orders["close"]
            usable &= load.fit_together(tables, largest, index, everyone) & zones.may_share(tables, index)
        metres = np.where(usable, legs["metres"].astype(np.int64), UNLIMITED).min(axis=0, initial=UNLIMITED)
        possible = np.flatnonzero(metres < UNLIMITED)
        lists.append(possible[np.argsort(metres[possible], kind="stable")])
    return tuple(lists)
