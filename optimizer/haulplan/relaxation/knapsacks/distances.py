"""How far a tour drives at least if it has a given order."""

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import kernel
from haulplan.network.tables import NO_LEG, Floats, Records
from haulplan.relaxation.classes import VehicleClass
from haulplan.relaxation.work import Work


@kernel
def _shorten(legs: Records, backward: bool, metres: Floats, waiting: NDArray[np.int64]) -> None:
    """Lower the metres of the waiting orders to those of shortest paths among them (Dijkstra's algorithm)."""
    reached = -1
    for count in range(len(waiting), 0, -1):
        nearest = 0
        for place in range(count):
            order = waiting[place]
            if reached >= 0:
                leg = legs[order, reached]["metres"] if backward else legs[reached, order]["metres"]
                if leg != NO_LEG and metres[reached] + leg < metres[order]:
                    metres[order] = metres[reached] + leg
            if metres[order] < metres[waiting[nearest]]:
                nearest = place
        reached, waiting[nearest] = waiting[nearest], waiting[count - 1]


def shortest_tours(fleet: VehicleClass) -> Work[Floats]:
    """By order: the shortest path to it plus the shortest from it to an end. Legs may beat the direct one."""
    total = np.zeros(len(fleet.served))
    for backward, legs in enumerate((fleet.vehicle.first_legs, fleet.vehicle.last_legs)):
        metres = np.where(legs["metres"] == NO_LEG, np.inf, legs["metres"])
        _shorten(fleet.graph.legs, bool(backward), metres, np.flatnonzero(fleet.served))
        total += metres
        yield (1 + backward) * len(total) ** 2
    return total
