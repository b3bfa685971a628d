"""Ants that build tours along pheromone trails, after Gambardella, Taillard and Agazzi's MACS-VRPTW."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined, kernel
from haulplan.network.network import Route
from haulplan.network.tables import BARRED, DELIVERY, Floats, Tables
from haulplan.network.walk import ILLEGAL, appraise
from haulplan.search.dice import Dice, uniform
from haulplan.search.draft import UNSERVED, Draft, assign, count_unserved, free_slot
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure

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


def new_trails(tables: Tables, guide: Guide) -> Trails:
    """Trails that favour nothing."""
    count, types = len(tables.orders), len(tables.vehicles)
    choices = max(count, types, guide.successors.shape[1])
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
def _choose(dice: Dice, appeal: Floats, count: int) -> int:
    """The pseudo-random proportional rule. Gives `NOBODY` if nothing appeals."""
    total, best = 0.0, 0
    for choice in range(count):
        total += appeal[choice]
        if appeal[choice] > appeal[best]:
            best = choice
    if total <= 0:
        return NOBODY
    if uniform(dice) >= _EXPLOIT:
        left = uniform(dice) * total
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
def _choose_first(tables: Tables, guide: Guide, draft: Draft, trails: Trails) -> int:
    """A tour's first order. Deliveries that are far away and close early appeal most."""
    count = len(tables.orders)
    for index in range(count):
        order = tables.orders[index]
        trails.appeal[index] = 0
        if draft.slot_of[index] == UNSERVED and draft.ranks[index] == 0:
            urgency = (1 + guide.remoteness[index]) / (3600 + min(max(order["close"], 0), 172_800)) ** 2
            trails.appeal[index] = (
                trails.arcs[count, index] * urgency * (1 if order["kind"] == DELIVERY else 1e-3)
            )
    return _choose(draft.dice, trails.appeal, count)


@inlined
def _choose_type(tables: Tables, guide: Guide, draft: Draft, trails: Trails, first: int) -> int:
    """A tour's vehicle type. Those with much room for their price appeal most."""
    largest = guide.largest[0]
    for candidate in range(len(tables.vehicles)):
        # With no legal tour of its own, an order may still have one in company.
        able = draft.idle[candidate] > 0 and tables.lane_of[candidate, first] != BARRED
        trails.appeal[candidate] = 1e-30 if able else 0.0
    for rank in range(len(tables.vehicles)):
        solo = guide.solos[first, rank]
        if solo["type"] != NOBODY and draft.idle[solo["type"]] > 0:
            vehicle = tables.vehicles[solo["type"]]
            room = (1 + vehicle["max_floor"]) / (1 + largest["max_floor"])
            room = min(room, (1 + vehicle["max_grams"]) / (1 + largest["max_grams"]))
            trails.appeal[solo["type"]] = trails.types[first, solo["type"]] * room / (1 + solo["price"])
    return _choose(draft.dice, trails.appeal, len(tables.vehicles))


@inlined
def _choose_next(tables: Tables, guide: Guide, draft: Draft, trails: Trails, slot: int) -> int:
    """The order to add to a tour. Those that add little to its price, length and waiting appeal most."""
    tour, sequence = draft.tours[slot], draft.sequences[slot]
    length, vehicle = tour["length"], tables.vehicles[tour["type"]]
    last = sequence[length - 1]
    ready = draft.gaps[slot, length]["ready"] if tour["metres"] or tour["price"] else vehicle["departure"]
    for rank in range(guide.successors.shape[1]):
        index = guide.successors[last, rank]
        trails.appeal[rank] = 0
        if index == NOBODY or draft.slot_of[index] != UNSERVED:
            continue
        sequence[length] = index
        price, _ = appraise(tables, tour["type"], sequence, length + 1)
        if price != ILLEGAL:
            order = tables.orders[index]
            delay = max(tables.legs[vehicle["profile"], last, index]["seconds"], order["open"] - ready)
            added = max(price - tour["price"], 0) + 0.05 * price / length
            early = 0.01 if order["kind"] != DELIVERY else 1.0  # no delivery can follow a pickup
            trails.appeal[rank] = trails.arcs[last, index] * early / ((1 + added) * (1 + delay))
    rank = _choose(draft.dice, trails.appeal, guide.successors.shape[1])
    return NOBODY if rank == NOBODY else int(guide.successors[last, rank])


@kernel
def build(tables: Tables, guide: Guide, draft: Draft, trails: Trails) -> None:
    """Let one ant add tours for a draft's unserved orders, for as long as there are vehicles."""
    tried = draft.ranks
    tried[:] = 0
    while True:
        order = _choose_first(tables, guide, draft, trails)
        if order == NOBODY:
            break
        tried[order] = 1
        vehicle_type = _choose_type(tables, guide, draft, trails, order)
        if vehicle_type == NOBODY:
            continue
        slot = free_slot(draft)
        tour, sequence = draft.tours[slot], draft.sequences[slot]
        assign(draft, slot, vehicle_type)
        _wear(trails.types, order, vehicle_type)
        last, legal, penalties = len(tables.orders), False, 0
        while order != NOBODY:
            _wear(trails.arcs, last, order)
            sequence[tour["length"]], draft.slot_of[order], last = order, slot, order
            tour["length"] += 1
            penalties += tables.orders[order]["penalty"]
            legal = measure(tables, draft, slot)
            order = (
                _choose_next(tables, guide, draft, trails, slot) if tour["length"] < _LONGEST_TOUR else NOBODY
            )
        if not legal or tour["price"] > penalties:
            for place in range(tour["length"]):
                draft.slot_of[sequence[place]] = UNSERVED
            tour["length"] = 0
            measure(tables, draft, slot)
    count_unserved(tables, draft)
