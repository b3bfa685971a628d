"""Finds multipliers to start from, by weighing a few ways to share out the price.

Subgradient steps repair one bad cycle at a time, so the start decides how fast the bound rises. In so few
dimensions Kelley's cutting planes, kept inside a moving box, need few evaluations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from haulplan.network.tables import Floats
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.lagrangian import Counts, Lagrangian
from haulplan.relaxation.pricing import Direction
from haulplan.relaxation.work import CALL, Work

_FIRST_RADIUS = 0.1
_NEGLIGIBLE = 1e-3
_LP_WORK = 400 * CALL


class _Plane(NamedTuple):
    height: float
    slope: Floats


class Start(NamedTuple):
    value: float
    multipliers: Floats


def search_directions(
    function: Lagrangian,
    counts: Counts,
    cuts: Cuts,
    origin: Floats,
    directions: Sequence[Direction],
    steps: int,
    enough: float,
) -> Work[Start]:
    """The best multipliers found among ``origin`` plus weighted directions. It stops at ``enough``."""
    basis = np.zeros((len(directions), len(origin)))
    guesses = np.zeros((max([1, *(len(each.weights) for each in directions)]), len(directions)))
    for row, direction in enumerate(directions):
        basis[row, function.orders], basis[row, function.limits] = direction.orders, direction.limits
        guesses[: len(direction.weights), row] = direction.weights
    low, high = function.box(counts, cuts)
    unit = max(1.0, np.abs(basis[:, function.orders]).sum(axis=1).max(initial=0))
    best, centre, radius = Start(-np.inf, origin), guesses[0], _FIRST_RADIUS
    planes: list[_Plane] = []
    waiting = list(np.unique(guesses, axis=0))
    while waiting and best.value < enough:
        weights = waiting.pop()
        free = origin + weights @ basis
        multipliers = np.clip(free, low, high)
        point = yield from function.evaluate(multipliers, counts, cuts)
        slope = basis @ (point.gradient * (free == multipliers))
        planes.append(_Plane(point.value - slope @ weights, slope))
        if len(planes) > len(guesses):
            radius *= 1.5 if point.value > best.value else 0.8
        if point.value > best.value:
            best, centre = Start(point.value, multipliers), weights
        if not waiting and len(planes) < steps:
            waiting = _highest_point(planes, centre, radius, best.value, unit)
            yield _LP_WORK
    return best


def _highest_point(
    planes: list[_Plane], centre: Floats, radius: float, best: float, unit: float
) -> list[Floats]:
    """The top of the planes within the box, unless it is hardly above the best value."""
    rows = np.array([np.append(-plane.slope / unit, 1.0) for plane in planes])
    heights = [(plane.height - best) / unit for plane in planes]
    box = [(weight - radius, weight + radius) for weight in centre]
    model = linprog(np.append(0 * centre, -1), rows, heights, bounds=[*box, (None, None)])
    return [model.x[:-1]] if model.success and -model.fun > _NEGLIGIBLE else []
