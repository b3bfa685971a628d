"""Puts the pending orders back, one at a time, each in its cheapest place."""

import math
from typing import NamedTuple

from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined, routine
from haulplan.network.tables import COLLECTION, DELIVERY, DROP, NOBODY, Ints, Tables
from haulplan.search.duty_insertion import insert_item, item_of
from haulplan.search.insertion import cheapest_singleton, insert
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.placing import Insertion, place_and_walk
from haulplan.search.rng import below, uniform
from haulplan.search.settings import MOVES
from haulplan.search.solution import PENDING, UNSERVED, WorkingSolution, absence_cost, search_cost
from haulplan.search.splits import Splits, list_singleton, next_to_insert
from haulplan.search.vehicles import change_type


@inlined
def _sort_key(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int, draw: float
) -> float:
    order, largest = tables.orders[index], neighbourhood.largest[DELIVERY]
    at_random, by_size, farthest, nearest, by_window = MOVES.sort_rules
    if draw < at_random:
        return uniform(solution.rng)
    if draw < by_size:
        size = 0.0
        for dimension in range(len(largest)):
            size = max(size, tables.amounts[index, dimension] / (1 + largest[dimension]))
        return -size
    if draw < farthest:
        return -float(neighbourhood.remoteness[index])
    if draw < nearest:
        return float(neighbourhood.remoteness[index])
    if draw < by_window:
        return float(order["close"] - order["open"]) + uniform(solution.rng)
    return -float(solution.absences[index]) - 0.001 * uniform(solution.rng)


@inlined
def _sort_pending(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution) -> None:
    """Sort the pending orders by one of `MoveTuning.sort_rules`, drawn at random."""
    pending, ranks, draw = solution.pending, solution.ranks, uniform(solution.rng)
    for entry in range(solution.totals[0]["pending"]):
        order = pending[entry]
        rank, place = _sort_key(tables, neighbourhood, solution, order, draw), entry
        while place and ranks[place - 1] > rank:
            pending[place], ranks[place] = pending[place - 1], ranks[place - 1]
            place -= 1
        pending[place], ranks[place] = order, rank


@inlined
def _open_tour(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int) -> None:
    """Give an order a tour of its own on a random type. The cheapest place alone would seldom do so."""
    if solution.totals[0]["by_duty"]:
        if tables.orders[index]["role"] != DROP:
            insert_item(
                tables, neighbourhood, solution, item_of(tables, solution, index, True), math.inf, True
            )
        return
    insertion = cheapest_singleton(neighbourhood, solution, index, math.inf)
    if insertion.vehicle_type != NOBODY:
        other = neighbourhood.singletons[index, below(solution.rng, neighbourhood.singletons.shape[1])][
            "type"
        ]
        if other != NOBODY and solution.idle[other] > 0:
            insertion = Insertion(insertion.cost, NOBODY, 0, other)
        place_and_walk(tables, solution, index, insertion)


@routine
def _insert_by_duty(
    tables: Tables,
    neighbourhood: Neighbourhood,
    solution: WorkingSolution,
    index: int,
    overpay: float,
    last: bool,
) -> float:
    """Insert a node with its partner, or else alone.

    On the ``last`` try, gives the charge for what is left out.
    """
    order, item = tables.orders[index], item_of(tables, solution, index, True)
    if order["role"] == DROP:
        return 0.0
    charge = absence_cost(tables, solution, index)
    both = charge + (absence_cost(tables, solution, order["partner"]) if item.second != NOBODY else 0.0)
    if insert_item(tables, neighbourhood, solution, item, both * overpay, False) or not last:
        return 0.0
    if order["role"] == COLLECTION:
        solution.slot_of[index] = solution.slot_of[order["partner"]] = UNSERVED
        return both
    if item.second != NOBODY and insert_item(
        tables, neighbourhood, solution, item_of(tables, solution, index, False), charge * overpay, False
    ):
        return 0.0
    solution.slot_of[index] = UNSERVED
    return charge


@inlined
def _has_pending(solution: WorkingSolution) -> bool:
    waits = False
    for order in solution.pending[: solution.totals[0]["pending"]]:
        waits |= solution.slot_of[order] == PENDING
    return waits


class _Sweep(NamedTuple):
    """One pass over pending orders.

    The first ``overpaid`` may cost ``overpay`` times their charge. It is given up past the ``cutoff``.
    """

    is_last: bool
    overpaid: int
    overpay: float
    cutoff: float


@routine
def _insert_each(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, orders: Ints, sweep: _Sweep
) -> float:
    """Gives the charges for those that are left out for good, or infinity."""
    charged = 0.0
    for entry, order in enumerate(orders):
        if solution.slot_of[order] != PENDING:
            continue
        factor = sweep.overpay if entry < sweep.overpaid else 1.0
        # A pickup or a direct may have to wait for a tour of deliveries that it can join.
        last = sweep.is_last or tables.orders[order]["kind"] == DELIVERY
        if seldom(solution.totals[0]["by_duty"]):
            charged += _insert_by_duty(tables, neighbourhood, solution, order, factor, last)
        else:
            charge = absence_cost(tables, solution, order)
            if not insert(tables, neighbourhood, solution, order, charge * factor) and last:
                solution.slot_of[order] = UNSERVED
                charged += charge
        if search_cost(solution) + charged > sweep.cutoff:
            return math.inf
    return charged


@routine
def _insert_in_parts(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, splits: Splits, sweep: _Sweep
) -> float:
    """The same for all pending orders, on a day with splits. Only an order's last try is charged."""
    charged = 0.0
    for entry, order in enumerate(solution.pending[: solution.totals[0]["pending"]]):
        own, due, node = (
            _Sweep(sweep.is_last, int(entry < sweep.overpaid), sweep.overpay, math.inf),
            0.0,
            NOBODY + 0,
        )
        while node != NOBODY or solution.slot_of[order] == PENDING:
            node = next_to_insert(tables, neighbourhood, solution, splits, order, node)
            if node == NOBODY:
                break
            if tables.orders[node]["next_part"] != node:
                list_singleton(tables, neighbourhood, solution, node)
            splits.trial[0] = node
            due = _insert_each(tables, neighbourhood, solution, splits.trial, own)
        charged += due
        if search_cost(solution) + charged > sweep.cutoff:
            return math.inf
    return charged


@routine
def recreate(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, splits: Splits, limit: float
) -> float:
    """Insert the pending orders. Gives the search cost, with the charges for those left out, or infinity.

    An insertion hardly ever lowers the cost, so recreating is given up once the cost has passed ``limit``
    by more than a change of vehicles is likely to save.
    """
    totals, rng = solution.totals[0], solution.rng
    _sort_pending(tables, neighbourhood, solution)
    if seldom(tables.splits):
        solution.parameters[0]["cut_chance"] = uniform(rng) ** solution.parameters[0]["cut_reluctance"]
    if (
        totals["pending"]
        and uniform(rng) < MOVES.new_tour_chance
        and solution.slot_of[solution.pending[0]] == PENDING
    ):
        _open_tour(tables, neighbourhood, solution, solution.pending[0])
    several_types = len(tables.vehicles) > 1
    cutoff = limit + (
        MOVES.likely_saving * totals["price"] / max(1, totals["tours"]) if several_types else 0.0
    )
    overpay = 1 + MOVES.most_overpay * uniform(rng) if uniform(rng) < MOVES.overpay_chance else 1.0

    charged = 0.0
    for is_last in (False, True):
        sweep = _Sweep(is_last, 0 if is_last else (totals["pending"] + 1) // 2, overpay, cutoff - charged)
        if seldom(tables.splits):
            charged += _insert_in_parts(tables, neighbourhood, solution, splits, sweep)
        else:
            charged += _insert_each(
                tables, neighbourhood, solution, solution.pending[: totals["pending"]], sweep
            )
        if charged == math.inf:
            return math.inf
        if not _has_pending(solution):
            break
    if several_types:
        for entry in range(totals["saved"]):
            legal = solution.tours[solution.undo_log[entry]]["length"] > 0
            if legal:
                change_type(tables, neighbourhood, solution, solution.undo_log[entry], legal)
    return search_cost(solution) + charged
