"""Puts the pending orders back, one at a time, each in its cheapest place."""

import math

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, NOBODY, Tables
from haulplan.search.insertion import alone, insert
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.placing import Insertion, place_and_walk
from haulplan.search.rng import below, uniform
from haulplan.search.solution import PENDING, UNSERVED, WorkingSolution, absence_cost, running_cost
from haulplan.search.vehicles import change_type

_NEW_TOUR = 0.08
"""The chance that a repair begins by opening a tour."""
_LIKELY_SAVING = 0.15
"""The share of a tour's price that changes of vehicle may still save after a repair."""
_BOLD, _BOLDEST = 0.4, 3.0
"""The chance that a repair takes orders that do not pay by themselves, since their neighbours may follow,
and by how many times their penalty it may then exceed that."""


@inlined
def _rank(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int, rule: float
) -> float:
    order, largest = tables.orders[index], neighbourhood.largest[DELIVERY]
    if rule < 0.35:
        return uniform(solution.rng)
    if rule < 0.65:
        size = 0.0
        for dimension in range(len(largest)):
            size = max(size, tables.amounts[index, dimension] / (1 + largest[dimension]))
        return -size
    if rule < 0.8:
        return -float(neighbourhood.remoteness[index])
    if rule < 0.87:
        return float(neighbourhood.remoteness[index])
    if rule < 0.94:
        return float(order["close"] - order["open"]) + uniform(solution.rng)
    return -float(solution.absences[index]) - 0.001 * uniform(solution.rng)


@inlined
def _sort_pending(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution) -> None:
    """Sort by one rule, drawn at random: by chance, or the largest, farthest, nearest or hardest first."""
    pending, ranks, rule = solution.pending, solution.ranks, uniform(solution.rng)
    for entry in range(solution.totals[0]["pending"]):
        order = pending[entry]
        rank, place = _rank(tables, neighbourhood, solution, order, rule), entry
        while place and ranks[place - 1] > rank:
            pending[place], ranks[place] = pending[place - 1], ranks[place - 1]
            place -= 1
        pending[place], ranks[place] = order, rank


@inlined
def _open_tour(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int) -> None:
    """Give an order a tour of its own on a random type. The cheapest place alone would seldom do so."""
    insertion = alone(neighbourhood, solution, index, math.inf)
    if insertion.vehicle_type != NOBODY:
        other = neighbourhood.singletons[index, below(solution.rng, neighbourhood.singletons.shape[1])][
            "type"
        ]
        if other != NOBODY and solution.idle[other] > 0:
            insertion = Insertion(insertion.cost, NOBODY, 0, other)
        place_and_walk(tables, solution, index, insertion)


@routine
def recreate(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, limit: float) -> float:
    """Place what can be placed. Gives the running cost with the charges for the rest, or infinity.

    An insertion hardly ever lowers the cost, so the repair is given up once the cost has passed ``limit``
    by more than a change of vehicles is likely to save.
    """
    totals, rng = solution.totals[0], solution.rng
    _sort_pending(tables, neighbourhood, solution)
    if totals["pending"] and uniform(rng) < _NEW_TOUR:
        _open_tour(tables, neighbourhood, solution, solution.pending[0])
    several_types = len(tables.vehicles) > 1
    hopeless = limit + (_LIKELY_SAVING * totals["price"] / max(1, totals["tours"]) if several_types else 0.0)
    boldness = 1 + _BOLDEST * uniform(rng) if uniform(rng) < _BOLD else 1.0

    charged = 0.0
    for sweep in range(2):
        for entry in range(totals["pending"]):
            order = solution.pending[entry]
            if solution.slot_of[order] != PENDING:
                continue
            charge = absence_cost(tables, solution, order)
            ceiling = charge * boldness if 2 * entry < totals["pending"] and sweep == 0 else charge
            # A pickup or a direct may have to wait for a tour of deliveries that it can join.
            if not insert(tables, neighbourhood, solution, order, ceiling) and (
                sweep or tables.orders[order]["kind"] == DELIVERY
            ):
                solution.slot_of[order] = UNSERVED
                charged += charge
            if running_cost(solution) + charged > hopeless:
                return math.inf
    if several_types:
        for entry in range(totals["saved"]):
            legal = solution.tours[solution.journal[entry]]["length"] > 0
            if legal:
                change_type(tables, neighbourhood, solution, solution.journal[entry], legal)
    return running_cost(solution) + charged
