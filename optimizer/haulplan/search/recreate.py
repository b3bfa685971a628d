"""Puts the pending orders back, one at a time, each in its cheapest place."""

import math

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, Tables
from haulplan.search.dice import below, uniform
from haulplan.search.draft import PENDING, UNSERVED, Draft, absence_cost, running_cost
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.insertion import alone, insert
from haulplan.search.placing import Insertion, place_and_walk
from haulplan.search.vehicles import change_type

_NEW_TOUR = 0.08
"""The chance that a repair begins by opening a tour."""
_LIKELY_SAVING = 0.15
"""The share of a tour's price that changes of vehicle may still save after a repair."""
_BOLD, _BOLDEST = 0.4, 3.0
"""The chance that a repair takes orders that do not pay by themselves, since their neighbours may follow,
and by how many times their penalty it may then exceed that."""


@inlined
def _rank(tables: Tables, guide: Guide, draft: Draft, index: int, rule: float) -> float:
    order, largest = tables.orders[index], guide.largest[0]
    if rule < 0.35:
        return uniform(draft.dice)
    if rule < 0.65:
        pallets = order["pallets"] / (1 + largest["max_floor"])
        grams, litres = (
            order["grams"] / (1 + largest["max_grams"]),
            order["litres"] / (1 + largest["max_litres"]),
        )
        return -float(max(pallets, grams, litres))
    if rule < 0.8:
        return -float(guide.remoteness[index])
    if rule < 0.87:
        return float(guide.remoteness[index])
    if rule < 0.94:
        return float(order["close"] - order["open"]) + uniform(draft.dice)
    return -float(draft.absences[index]) - 0.001 * uniform(draft.dice)


@inlined
def _sort_pending(tables: Tables, guide: Guide, draft: Draft) -> None:
    """Sort by one rule, drawn at random: by chance, or the largest, farthest, nearest or hardest first."""
    pending, ranks, rule = draft.pending, draft.ranks, uniform(draft.dice)
    for entry in range(draft.tally[0]["pending"]):
        order = pending[entry]
        rank, place = _rank(tables, guide, draft, order, rule), entry
        while place and ranks[place - 1] > rank:
            pending[place], ranks[place] = pending[place - 1], ranks[place - 1]
            place -= 1
        pending[place], ranks[place] = order, rank


@inlined
def _open_tour(tables: Tables, guide: Guide, draft: Draft, index: int) -> None:
    """Give an order a tour of its own on a random type. The cheapest place alone would seldom do so."""
    insertion = alone(guide, draft, index, math.inf)
    if insertion.vehicle_type != NOBODY:
        other = guide.solos[index, below(draft.dice, guide.solos.shape[1])]["type"]
        if other != NOBODY and draft.idle[other] > 0:
            insertion = Insertion(insertion.cost, NOBODY, 0, other)
        place_and_walk(tables, draft, index, insertion)


@routine
def recreate(tables: Tables, guide: Guide, draft: Draft, limit: float) -> float:
    """Place what can be placed. Gives the running cost with the charges for the rest, or infinity.

    An insertion hardly ever lowers the cost, so the repair is given up once the cost has passed ``limit``
    by more than a change of vehicles is likely to save.
    """
    tally, dice = draft.tally[0], draft.dice
    _sort_pending(tables, guide, draft)
    if tally["pending"] and uniform(dice) < _NEW_TOUR:
        _open_tour(tables, guide, draft, draft.pending[0])
    several_types = len(tables.vehicles) > 1
    hopeless = limit + (_LIKELY_SAVING * tally["price"] / max(1, tally["tours"]) if several_types else 0.0)
    boldness = 1 + _BOLDEST * uniform(dice) if uniform(dice) < _BOLD else 1.0

    charged = 0.0
    for sweep in range(2):
        for entry in range(tally["pending"]):
            order = draft.pending[entry]
            if draft.slot_of[order] != PENDING:
                continue
            charge = absence_cost(tables, draft, order)
            ceiling = charge * boldness if 2 * entry < tally["pending"] and sweep == 0 else charge
            # A pickup or a direct may have to wait for a tour of deliveries that it can join.
            if not insert(tables, guide, draft, order, ceiling) and (
                sweep or tables.orders[order]["kind"] == DELIVERY
            ):
                draft.slot_of[order] = UNSERVED
                charged += charge
            if running_cost(draft) + charged > hopeless:
                return math.inf
    if several_types:
        for entry in range(tally["saved"]):
            legal = draft.tours[draft.journal[entry]]["length"] > 0
            if legal:
                change_type(tables, guide, draft, draft.journal[entry], legal)
    return running_cost(draft) + charged
