"""Overloading, which an annealing run may pay for on its way from one legal plan to another.

Where vehicles run nearly full, legal plans lie far apart. The search then walks its tours with enlarged
capacities, and is charged for what exceeds the true ones. Such a tour never leaves the working solution.
"""

import math

import numpy as np

from haulplan.network.jit import inlined
from haulplan.network.tables import DELIVERY, DIRECT, PICKUP, UNLIMITED, Floats, Ints, Tables
from haulplan.search.settings import ANNEALING
from haulplan.search.solution import WorkingSolution

PARTS = 1000
"""An overload counts in thousandths of a mean order."""


def may_overload(tables: Tables) -> bool:
    """Whether some capacity is limited and the day has no directs.

    Overload is computed from a tour's totals, and what a direct adds depends on its place in the tour.
    """
    return bool((tables.capacities < UNLIMITED).any() and not (tables.orders["kind"] == DIRECT).any())


def enlarged(capacities: Ints) -> Ints:
    """The capacities under which an overloading run walks its tours."""
    return capacities + (capacities * ANNEALING.overload_allowed).astype(np.int64)


def overload_weights(tables: Tables) -> Floats:
    """By dimension: the units of overload that each unit of excess makes."""
    return np.asarray(PARTS / np.maximum(1.0, tables.amounts.mean(axis=0)))


@inlined
def _excess(solution: WorkingSolution, slot: int, kind: int, more: Ints) -> float:
    """By how much a tour's orders of one kind, and some amounts more, exceed its true capacities."""
    capacities, total = solution.capacities[solution.tours[slot]["type"], kind], 0.0
    for dimension in range(len(capacities)):
        excess = solution.loads[slot, kind, dimension] + more[dimension] - capacities[dimension]
        total += solution.overload_weights[dimension] * max(0, excess)
    return total


@inlined
def overload_of(solution: WorkingSolution, slot: int) -> int:
    """How far a tour overloads its vehicle. It is zero only if everything fits."""
    if not solution.totals[0]["overloading"]:
        return 0
    zeros = solution.loads[slot, DIRECT]
    return math.ceil(_excess(solution, slot, DELIVERY, zeros) + _excess(solution, slot, PICKUP, zeros))


@inlined
def added_overload(tables: Tables, solution: WorkingSolution, slot: int, index: int) -> float:
    """How much an order would add to a tour's overload."""
    kind, zeros = tables.orders[index]["kind"], solution.loads[slot, DIRECT]
    return _excess(solution, slot, kind, tables.amounts[index]) - _excess(solution, slot, kind, zeros)
