"""Moves the duals of costly subset rows onto their orders, where completion bounds can see them.

Completion bounds ignore what subset rows charge. One costly row therefore makes every label look that much
better than it is, and no number of labels then proves a tight bound. Charging each order its fraction of
the dual instead lowers no tour's reduced cost. It loses only what the row gains by rounding down.
"""

import numpy as np

from haulplan.colgen.duals import Duals
from haulplan.colgen.rows import INDICATOR, RowTable
from haulplan.network.tables import Flags, Floats


def linearised(duals: Duals, table: RowTable, among: Flags, most_loss: float) -> Duals:
    """For the subset rows that can charge a tour of these orders, the costliest first.

    The duals' value falls by ``most_loss`` at most. Every order must be served once, or not at all.
    """
    reached = table.numerators[among].sum(axis=0) >= table.denominators
    rows = np.flatnonzero((table.denominators != INDICATOR) & reached & (duals.rows < 0))
    if not len(rows):
        return duals
    numerators, denominators = table.numerators[:, rows], table.denominators[rows].astype(np.int64)
    rounded_off = numerators.sum(axis=0) % denominators / denominators
    moved = np.zeros_like(duals.rows)
    moved[rows] = _tops(-duals.rows[rows], rounded_off, most_loss)
    # Lower duals of orders can only raise the term for those left unserved, so this value errs low.
    return duals._replace(
        orders=duals.orders - numerators / denominators @ moved[rows],
        rows=duals.rows + moved,
        value=duals.value - float(rounded_off @ moved[rows]),
    )


def _tops(charges: Floats, weights: Floats, total: float) -> Floats:
    """What each charge has above one level, the lowest at which their weighted sum is within the total."""
    levels = np.r_[np.sort(charges)[::-1], 0.0]
    sums = np.maximum(charges - levels[:, None], 0) @ weights
    return np.asarray(np.maximum(charges - np.interp(total, sums, levels), 0))
