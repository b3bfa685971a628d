"""The master's rows beyond orders and vehicles: cuts, and the decisions of branching."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.columns import Columns
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Floats, Ints

INDICATOR = 0
"""In place of a denominator: the row counts a tour once if it serves any of the row's orders."""
MAX_DENOMINATOR = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class MasterRow:
    """``at_least`` <= the sum of the chosen tours' coefficients <= ``at_most``.

    A *subset row* adds up the ``numerators`` of the orders that a tour serves, and counts 1 each time the sum
    reaches the ``denominator``. Every order is served at most once, so the tours of a plan count no more
    than the whole part of the sum of all the fractions. An order outside ``memory`` resets the remainder,
    which can only lower a coefficient: the cut stays valid, and pricing stays quick. None remembers all.

    An *indicator row* counts a tour's entry in ``weights``, by vehicle type, if the tour serves any of the
    orders. No orders stands for all of them. Otherwise types of one class must have one weight. An unserved
    order counts its entry in ``if_unserved``.
    """

    orders: tuple[int, ...]
    denominator: int = INDICATOR
    numerators: tuple[int, ...] = ()
    memory: frozenset[int] | None = None
    weights: tuple[int, ...] = ()
    if_unserved: tuple[int, ...] = ()
    at_least: float = -math.inf
    at_most: float = math.inf
    is_cut: bool = True


class RowTable(NamedTuple):
    """Rows for kernels: ``numerators`` and ``remembers`` by [order, row], and ``weights`` by [type, row].

    An indicator row's numerator is 1 for its orders. ``by_type`` marks those that stand for all orders.
    """

    denominators: NDArray[np.int8]
    numerators: NDArray[np.int8]
    remembers: NDArray[np.int8]
    weights: NDArray[np.int8]
    by_type: NDArray[np.bool_]


def tabulate(rows: Sequence[MasterRow], order_count: int, type_count: int) -> RowTable:
    numerators = np.zeros((len(rows), order_count), np.int8)
    remembers = np.ones((len(rows), order_count), np.int8)
    weights = np.ones((len(rows), type_count), np.int8)
    for index, row in enumerate(rows):
        numerators[index, list(row.orders) if row.orders else slice(None)] = row.numerators or 1
        if row.memory is not None:
            remembers[index] = 0
            remembers[index, [*row.memory, *row.orders]] = 1
        if row.weights:
            weights[index] = row.weights
    return RowTable(
        np.array([row.denominator for row in rows], np.int8),
        numerators.T.copy(),
        remembers.T.copy(),
        weights.T.copy(),
        np.array([not row.orders for row in rows], np.bool_),
    )


def select(table: RowTable, chosen: Ints) -> RowTable:
    """The table of the rows at these indices."""
    return RowTable._make(array.take(chosen, axis=-1) for array in table)


def coefficients(table: RowTable, columns: Columns) -> NDArray[np.int8]:
    """The coefficients by [column, row]."""
    matrix = np.empty((columns.size, len(table.denominators)), np.int8)
    _fill(table, columns, np.empty(len(table.denominators), np.int8), matrix)
    return matrix


@inlined
def _count(
    table: RowTable, columns: Columns, column: int, rests: NDArray[np.int8], counts: NDArray[np.int8]
) -> None:
    denominators = table.denominators
    for row in range(len(counts)):
        rests[row] = counts[row] = 0
    for place in range(columns.starts[column], columns.starts[column + 1]):
        numerators, remembers = (
            table.numerators[columns.orders[place]],
            table.remembers[columns.orders[place]],
        )
        for row in range(len(counts)):
            # Without branches, so that many rows go in one instruction.
            denominator, numerator = denominators[row], numerators[row]
            rest = np.int8(rests[row] * remembers[row] + numerator)
            carries = rest >= denominator
            counts[row] = counts[row] | numerator if denominator == INDICATOR else counts[row] + carries
            rests[row] = rest - denominator * carries
    weights = table.weights[columns.tours[column]["vehicle_type"]]
    for row in range(len(counts)):
        counts[row] *= weights[row]


@kernel
def _fill(table: RowTable, columns: Columns, rests: NDArray[np.int8], matrix: NDArray[np.int8]) -> None:
    for column in range(len(matrix)):
        _count(table, columns, column, rests, matrix[column])


@kernel
def subtract_row_duals(
    table: RowTable, duals: Floats, columns: Columns, scratch: NDArray[np.int8], limit: float, costs: Floats
) -> None:
    """Subtract from those of ``costs`` that are under the limit what the rows' duals give each column."""
    counts = scratch[1]
    for column in range(len(costs)):
        if costs[column] < limit:
            _count(table, columns, column, scratch[0], counts)
            total = 0.0
            for row in range(len(counts)):
                total += counts[row] * duals[row]
            costs[column] -= total
