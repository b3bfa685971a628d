"""Capacity cuts: the tours that touch a set of deliveries, or of pickups, must hold all of it.

With d the set's load, the capacities of those tours and the loads left unserved add up to at least d.
Mixed-integer rounding by a vehicle's capacity turns that into a count of trucks in which a small truck may
count as part of a large one. A tour's price is mostly fixed, so half a truck saved is much of the gap.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from haulplan.colgen.cuts.areas import grow_areas
from haulplan.colgen.rows import MasterRow
from haulplan.colgen.support import Support
from haulplan.network.tables import DELIVERY, PICKUP, UNLIMITED, Ints, Tables

_TRUCK = 12
"""The weight of a whole truck. Parts of one are rounded up to twelfths, which keeps a cut valid."""
_MAX_WEIGHT = 120
_MIN_VIOLATION = 0.08
_CUTS_PER_ORDER = 2


def capacity_cuts(tables: Tables, support: Support, limit: int) -> list[MasterRow]:
    """The most violated cuts, spread over the orders."""
    found: list[tuple[float, MasterRow]] = []
    for dimension, kind in product(range(tables.amounts.shape[1]), (DELIVERY, PICKUP)):
        capacities = tables.capacities[:, kind, dimension]
        loads = np.where(tables.orders["kind"] == kind, tables.amounts[:, dimension], -1)
        if loads.max(initial=0) > 0 and 0 < capacities.max(initial=0) < UNLIMITED:
            found += _violated(support, loads, np.ascontiguousarray(capacities))
    rows: list[MasterRow] = []
    uses = np.zeros(len(tables.orders), np.int64)
    for _, row in sorted(found, key=lambda entry: -entry[0]):
        if len(rows) < limit and row not in rows and uses[list(row.orders)].min() < _CUTS_PER_ORDER:
            uses[list(row.orders)] += 1
            rows.append(row)
    return rows


def _rounded(amounts: Ints, divisor: int, remainder: Ints | int) -> Ints:
    whole, part = np.divmod(amounts, divisor)
    return np.asarray(_TRUCK * whole + np.minimum(_TRUCK, -(-_TRUCK * part // remainder)))


def _violated(support: Support, loads: Ints, capacities: Ints) -> Iterator[tuple[float, MasterRow]]:
    largest = int(capacities.max())
    sizes, size_of = np.unique(capacities[support.columns.tours["vehicle_type"]], return_inverse=True)
    orders, touching = grow_areas(support, loads / largest, np.flatnonzero(loads > 0), size_of)
    totals = np.cumsum(loads[orders] * (orders >= 0), axis=1)
    for divisor in sizes[sizes * (_MAX_WEIGHT // _TRUCK) >= largest][-3:].tolist():
        trucks = -(-totals // divisor)
        remainders = totals - (trucks - 1) * divisor
        counted = sum(
            _rounded(size, divisor, remainders) * touching[..., index] for index, size in enumerate(sizes)
        )
        unserved = np.cumsum((support.unserved * -(-loads // divisor))[orders], axis=1)
        violations = np.where(orders >= 0, trucks - counted / _TRUCK - unserved, 0)
        for attempt in np.flatnonzero(violations.max(axis=1) > _MIN_VIOLATION):
            step = int(np.argmax(violations[attempt]))
            members, remainder = np.sort(orders[attempt, : step + 1]), remainders[attempt, step]
            row = MasterRow(
                orders=tuple(members.tolist()),
                weights=tuple(_rounded(capacities, divisor, remainder).tolist()),
                if_unserved=tuple(_rounded(loads[members], divisor, remainder).tolist()),
                at_least=int(_TRUCK * trucks[attempt, step]),
            )
            yield violations[attempt, step] * divisor / largest, row
