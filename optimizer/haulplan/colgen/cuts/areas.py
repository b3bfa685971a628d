"""Grows sets of orders that few of the tours in use touch: where capacity cuts are likely."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.support import Support
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Floats, Ints


class Growths(NamedTuple):
    """By [attempt, step]: the order added (-1 once none is near), and the tours that touch the set so far.

    Those tours are counted by their size, on a last axis.
    """

    orders: Ints
    touching: Floats


def grow_areas(support: Support, worth: Floats, seeds: Ints, size_of: Ints) -> Growths:
    """From each seed, keep adding the order whose ``worth``, in tours, most exceeds the new tours it brings.

    Orders of negative worth are left out. ``size_of`` numbers the size of each of the support's tours.
    """
    shape = len(seeds), max(1, int((worth >= 0).sum()))
    growths = Growths(np.full(shape, -1, np.int64), np.zeros((*shape, size_of.max(initial=0) + 1)))
    growths.orders[:, 0] = seeds
    _grow(support, worth, size_of, np.empty(len(worth)), np.empty(support.columns.size, np.bool_), growths)
    return growths._replace(touching=growths.touching.cumsum(axis=1))


@inlined
def _absorb(
    support: Support, size_of: Ints, order: int, covered: Floats, touched: NDArray[np.bool_], added: Floats
) -> None:
    """Mark the order's tours as touching, and add up by size the shares of those that were not."""
    columns = support.columns
    for place in range(support.serving_starts[order], support.serving_starts[order + 1]):
        tour = support.serving[place]
        if not touched[tour]:
            touched[tour] = True
            added[size_of[tour]] += support.values[tour]
            for visit in range(columns.starts[tour], columns.starts[tour + 1]):
                covered[columns.orders[visit]] += support.values[tour]
    covered[order] = -np.inf


@kernel
def _grow(
    support: Support,
    worth: Floats,
    size_of: Ints,
    covered: Floats,
    touched: NDArray[np.bool_],
    growths: Growths,
) -> None:
    for attempt in range(len(growths.orders)):
        for order in range(len(covered)):
            covered[order] = 0.0 if worth[order] >= 0 else -np.inf
        for tour in range(len(touched)):
            touched[tour] = False
        latest = growths.orders[attempt, 0]
        for step in range(growths.orders.shape[1]):
            _absorb(support, size_of, latest, covered, touched, growths.touching[attempt, step])
            growths.orders[attempt, step] = latest
            latest, best = -1, 0.0
            for order in range(len(covered)):
                if covered[order] > 0 and covered[order] + worth[order] > best:
                    latest, best = order, covered[order] + worth[order]
            if latest < 0:
                break
