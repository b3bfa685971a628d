"""Grows sets of orders that few of the tours in use touch: where capacity cuts are likely."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.support import Support
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Floats, Ints


class Growths(NamedTuple):
    """By [attempt, step]: the order added (-1 once none is near), and the tours that touch the set so far."""

    orders: Ints
    touching: Floats


def grow_areas(support: Support, worth: Floats, seeds: Ints) -> Growths:
    """From each seed, keep adding the order whose ``worth``, in tours, most exceeds the new tours it brings.

    Orders of negative worth are left out.
    """
    shape = len(seeds), max(1, int((worth >= 0).sum()))
    growths = Growths(np.full(shape, -1, np.int64), np.zeros(shape))
    growths.orders[:, 0] = seeds
    _grow(support, worth, np.empty(len(worth)), np.empty(support.columns.size, np.bool_), growths)
    return growths


@inlined
def _absorb(support: Support, order: int, covered: Floats, touched: NDArray[np.bool_]) -> float:
    """Mark the order's tours as touching, and return the share of those that were not."""
    added, columns = 0.0, support.columns
    for place in range(support.serving_starts[order], support.serving_starts[order + 1]):
        tour = support.serving[place]
        if not touched[tour]:
            touched[tour] = True
            added += support.shares[tour]
            for visit in range(columns.starts[tour], columns.starts[tour + 1]):
                covered[columns.orders[visit]] += support.shares[tour]
    covered[order] = -np.inf
    return added


@kernel
def _grow(
    support: Support, worth: Floats, covered: Floats, touched: NDArray[np.bool_], growths: Growths
) -> None:
    for attempt in range(len(growths.orders)):
        for order in range(len(covered)):
            covered[order] = 0.0 if worth[order] >= 0 else -np.inf
        for tour in range(len(touched)):
            touched[tour] = False
        latest, touching = growths.orders[attempt, 0], 0.0
        for step in range(growths.orders.shape[1]):
            touching += _absorb(support, latest, covered, touched)
            growths.orders[attempt, step], growths.touching[attempt, step] = latest, touching
            latest, best = -1, 0.0
            for order in range(len(covered)):
                if covered[order] > 0 and covered[order] + worth[order] > best:
                    latest, best = order, covered[order] + worth[order]
            if latest < 0:
                break
