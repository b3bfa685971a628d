"""Finds multipliers to start from, by weighing a few ways to share out the price.

Subgradient steps repair one bad cycle at a time, so the start decides how fast the bound rises. In so few
dimensions Kelley's cutting planes, kept inside a moving box, need few evaluations.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from haulplan.network.tables import Floats
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.lagrangian import Counts, Lagrangian
from haulplan.relaxation.pricing import Direction
from haulplan.relaxation.work import CALL, Work

_FIRST_RADIUS = 0.25
_NEGLIGIBLE = 1e-3
_LP_WORK = 400 * CALL


def search_directions(
    function: Lagrangian,
    counts: Counts,
    cuts: Cuts,
    origin: Floats,
    directions: Sequence[Direction],
    steps: int,
) -> Work[Floats]:
    """The best multipliers found among ``origin`` plus weighted directions."""
    basis = np.zeros((len(directions), len(origin)))
    for row, direction in zip(basis, directions, strict=True):
        row[function.orders], row[function.limits] = direction.orders, direction.limits
    low, high = function.box(counts, cuts)
    unit = max(1.0, np.abs(basis[:, function.orders]).sum(axis=1).max(initial=0))
    centre = weights = np.array([direction.weight for direction in directions])
    best, highest, radius, reference = origin, -np.inf, _FIRST_RADIUS, None
    planes: list[Floats] = []
    heights = []
    for _ in range(steps):
        free = origin + weights @ basis
        multipliers = np.clip(free, low, high)
        point = yield from function.evaluate(multipliers, counts, cuts)
        reference = point.value if reference is None else reference
        value, slope = (
            (point.value - reference) / unit,
            basis @ (point.gradient * (free == multipliers)) / unit,
        )
        if value > highest:
            best, highest, centre, radius = multipliers, value, weights, radius * (1.5 if planes else 1)
        else:
            radius *= 0.8
        planes.append(np.append(-slope, 1.0))
        heights.append(value - slope @ weights)
        box = [(weight - radius, weight + radius) for weight in centre]
        model = linprog(np.append(0 * centre, -1), np.array(planes), heights, bounds=[*box, (None, None)])
        yield _LP_WORK
        if not model.success or -model.fun < highest + _NEGLIGIBLE:
            break
        weights = model.x[:-1]
    return best
