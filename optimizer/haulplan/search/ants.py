"""Ants that build tours along pheromone trails, after Gambardella, Taillard and Agazzi's MACS-VRPTW."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined, kernel
from haulplan.network.network import Route
from haulplan.network.tables import BARRED, DELIVERY, ILLEGAL, NOBODY, Floats, Tables
from haulplan.network.walk import evaluate
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.rng import Rng, uniform
from haulplan.search.solution import UNSERVED, WorkingSolution, assign, count_unserved, free_slot
from haulplan.search.update import update_tour

_EXPLOIT = 0.9
"""The chance that an ant takes the most attractive choice rather than drawing one."""
_EVAPORATION = 0.1
_LONGEST_TOUR = 200
"""An ant walks the whole tour for each choice, so it leaves what is longer to insertion."""


class Trails(NamedTuple):
    """Pheromone, in multiples of its initial level.

    Attributes
    ----------
    arcs
        By [from, to]: on serving one order after another. The last row is for beginning a tour.
    types
        By [order, type]: on the vehicle type of a tour that begins with the order.
    appeal
        Scratch: how attractive each of an ant's choices is.
    """

    arcs: NDArray[np.float32]
    types: NDArray[np.float32]
    appeal: Floats


def new_trails(tables: Tables, neighbourhood: Neighbourhood) -> Trails:
    """Trails that favour nothing."""
    count, types = len(tables.orders), len(tables.vehicles)
    choices = max(count, types, neighbourhood.successors.shape[1])
    return Trails(
        np.ones((count + 1, count), np.float32), np.ones((count, types), np.float32), np.zeros(choices)
    )


def reinforce(trails: Trails, routes: Iterable[Route], strength: float = 1.0) -> None:
    """The global update. As in Ant Colony System, a trail tends to n times its initial level."""
    count = len(trails.types)
    tours = list(routes)
    origins = [origin for route in tours for origin in (count, *route.orders[:-1])]
    targets = [order for route in tours for order in route.orders]
    starts = [route.orders[0] for route in tours], [route.vehicle_type for route in tours]
    for levels, used in ((trails.arcs, (origins, targets)), (trails.types, starts)):
        levels[used] += strength * _EVAPORATION * (count - levels[used])


@inlined
def _choose(rng: Rng, appeal: Floats, count: int) -> int:
    """The pseudo-random proportional rule. Gives `NOBODY` if nothing appeals."""
    total, best = 0.0, 0
    for choice in range(count):
        total += appeal[choice]
        if appeal[choice] > appeal[best]:
            best = choice
    if total <= 0:
        return NOBODY
    if uniform(rng) >= _EXPLOIT:
        left = uniform(rng) * total
        for choice in range(count):
            left -= appeal[choice]
            if left < 0:
                return choice
    return best


@inlined
def _wear(levels: NDArray[np.float32], row: int, column: int) -> None:
    """The local update: a trail that is used fades, so that the next ants try others."""
    levels[row, column] += _EVAPORATION * (1 - levels[row, column])


@inlined
def _choose_first(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, trails: Trails
) -> int:
    """A tour's first order. Deliveries that are far away and close early appeal most."""
    count = len(tables.orders)
    for index in range(count):
        order = tables.orders[index]
        trails.appeal[index] = 0
        if solution.slot_of[index] == UNSERVED and solution.ranks[index] == 0:
            urgency = (1 + neighbourhood.remoteness[index]) / (
                3600 + min(max(order["close"], 0), 172_800)
            ) ** 2
            trails.appeal[index] = (
                trails.arcs[count, index] * urgency * (1 if order["kind"] == DELIVERY else 1e-3)
            )
    return _choose(solution.rng, trails.appeal, count)


@inlined
def _choose_type(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, trails: Trails, first: int
) -> int:
    """A tour's vehicle type. Those with much capacity for their price appeal most."""
    largest = neighbourhood.largest[DELIVERY]
    for candidate in range(len(tables.vehicles)):
        # With no legal tour of its own, an order may still have one in company.
        able = solution.idle[candidate] > 0 and tables.lane_of[candidate, first] != BARRED
        trails.appeal[candidate] = 1e-30 if able else 0.0
    for rank in range(len(tables.vehicles)):
        singleton = neighbourhood.singletons[first, rank]
        if singleton["type"] != NOBODY and solution.idle[singleton["type"]] > 0:
            capacities, size = tables.capacities[singleton["type"], DELIVERY], 1.0
            for dimension in range(len(largest)):
                size = min(size, (1 + capacities[dimension]) / (1 + largest[dimension]))
            trails.appeal[singleton["type"]] = (
                trails.types[first, singleton["type"]] * size / (1 + singleton["price"])
            )
    return _choose(solution.rng, trails.appeal, len(tables.vehicles))


@inlined
def _choose_next(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, trails: Trails, slot: int
) -> int:
    """The order to add to a tour. Those that add little to its price, length and waiting appeal most."""
    tour, sequence = solution.tours[slot], solution.sequences[slot]
    length, vehicle = tour["length"], tables.vehicles[tour["type"]]
    last = sequence[length - 1]
    ready = solution.edges[slot, length]["ready"] if tour["metres"] or tour["price"] else vehicle["departure"]
    for rank in range(neighbourhood.successors.shape[1]):
        index = neighbourhood.successors[last, rank]
        trails.appeal[rank] = 0
        if index == NOBODY or solution.slot_of[index] != UNSERVED:
            continue
        sequence[length] = index
        price, _ = evaluate(tables, tour["type"], sequence, length + 1)
        if price != ILLEGAL:
            order = tables.orders[index]
            delay = max(tables.legs[vehicle["profile"], last, index]["seconds"], order["open"] - ready)
            added = max(price - tour["price"], 0) + 0.05 * price / length
            early = 0.01 if order["kind"] != DELIVERY else 1.0  # no delivery can follow a pickup
            trails.appeal[rank] = trails.arcs[last, index] * early / ((1 + added) * (1 + delay))
    rank = _choose(solution.rng, trails.appeal, neighbourhood.successors.shape[1])
    return NOBODY if rank == NOBODY else int(neighbourhood.successors[last, rank])


@kernel
def build(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, trails: Trails) -> None:
    """Let one ant add tours for a solution's unserved orders, for as long as there are vehicles."""
    tried = solution.ranks
    tried[:] = 0
    while True:
        order = _choose_first(tables, neighbourhood, solution, trails)
        if order == NOBODY:
            break
        tried[order] = 1
        vehicle_type = _choose_type(tables, neighbourhood, solution, trails, order)
        if vehicle_type == NOBODY:
            continue
        slot = free_slot(solution)
        tour, sequence = solution.tours[slot], solution.sequences[slot]
        assign(solution, slot, vehicle_type)
        _wear(trails.types, order, vehicle_type)
        last, legal, penalties = len(tables.orders), False, 0
        while order != NOBODY:
            _wear(trails.arcs, last, order)
            sequence[tour["length"]], solution.slot_of[order], last = order, slot, order
            tour["length"] += 1
            penalties += tables.orders[order]["penalty"]
            legal = update_tour(tables, solution, slot)
            order = (
                _choose_next(tables, neighbourhood, solution, trails, slot)
                if tour["length"] < _LONGEST_TOUR
                else NOBODY
            )
        if not legal or tour["price"] > penalties:
            for place in range(tour["length"]):
                solution.slot_of[sequence[place]] = UNSERVED
            tour["length"] = 0
            update_tour(tables, solution, slot)
    count_unserved(tables, solution)
