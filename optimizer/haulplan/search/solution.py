"""A plan that kernels change in place, with an undo log that lets them take a change back."""

from typing import NamedTuple

import numpy as np

from haulplan.network.intrinsics import copy_record
from haulplan.network.jit import inlined, routine
from haulplan.network.resources import TOUR_FIELDS, load, max_orders, time
from haulplan.network.tables import NOBODY, Floats, Ints, Record, Records, Tables, int_record
from haulplan.search.rng import Rng

UNSERVED, PENDING, FOREIGN, SPARE = -1, -2, -3, -4
"""In ``slot_of``: the order is in no tour; waits to be put back; belongs to another task's cluster; is a part
that holds nothing."""

TOUR = int_record(
    "length",
    "type",
    "price",
    "beyond_least",  # what its schedule adds to the walk's least price
    "overload",
    "returns",  # whether it drives to its vehicle's end
    "saved",  # whether the undo log holds it
    "seen",  # the last of the `scans` that met it
    *TOUR_FIELDS,
)
EDGE = np.dtype(
    [
        ("before", np.uint32),  # a row of `legs`
        ("after", np.uint32),  # a column of `legs`
        ("metres", np.int32),
        ("seconds", np.int32),
        *((name, np.int64) for name in time.EDGE_FIELDS),
    ],
    align=True,
)
TOTALS = int_record(
    "price",
    "metres",
    "overload",
    "penalties",  # of the orders in no tour
    "tours",  # the slots in use
    "top",  # no slot from here on has been used
    "saved",  # the entries in `undo_log`
    "pending",  # the entries in `pending`
    "members",  # the entries in `members`
    "unserved",  # how many of `members`, at its front, are in no tour
    "scans",  # how often the tours near an order have been listed
    "timed",  # whether any window or shift can be missed
    "walk_all",  # whether some resource has no quick test
    "by_duty",  # whether insertions are those of `duty_insertion`
    "overloading",  # whether the tables' capacities are enlarged
    "failed_cuts",  # of the order that is being put back
    "best_objective",
    "best_metres",
    "best_penalties",
    "overloaded",  # the iterations that ended with an overload
    "incomplete",  # the iterations that ended with more penalties than the best plan has
)
PARAMETERS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "temperature",  # in cents
            "metre_cost",  # the cents that a metre counts for, beyond its price
            "absence_cost",  # the cents that one unit of `absences` counts for
            "overload_cost",  # the cents that one unit of overload counts for
            "penalty_factor",  # the factor by which penalties are overstated
            "pooling",  # tours are pooled while the objective is within this many cents of the best
            "ruin_scale",  # the nodes that a ruin counts as one, since they must share a stop
            "cut_chance",  # that of cutting an order to fill a tour, drawn anew for each iteration
            "cut_reluctance",  # the power to which that draw is raised
        )
    ],
    align=True,
)


class WorkingSolution(NamedTuple):
    """A plan under change. Each tour has a slot; the second half of the slots holds the undo log.

    Attributes
    ----------
    tours, sequences, edges, loads
        By slot: a `TOUR`, its orders, an `EDGE` before each order and after the last, and its load's totals.
    slot_of
        Each order's tour, or `UNSERVED`, `PENDING` or `FOREIGN`. That of the call at the depot means nothing.
    capacities, vehicles, idle
        By type: its true capacities, the vehicles that the solution has, and those left.
    overload_weights
        By dimension of load: the units of overload that each unit of excess makes.
    undo_log
        The slots changed since the last commit.
    pending, ranks
        The orders that wait to be put back, and the keys by which they are sorted.
    members
        The orders that are not foreign, with the unserved ones first.
    absences
        For each order, a count that grows while it is unserved.
    nearby, trial, chosen, room
        Scratch: a list of slots, two sequences of orders, and two flags for each edge of a tour.
    best
        The best plan seen, as type, length and orders for each tour in turn, ended by `NOBODY`.
    totals, parameters
        One `TOTALS` and one `PARAMETERS`.
    """

    tours: Records
    sequences: Ints
    edges: Records
    loads: Ints
    slot_of: Ints
    capacities: Ints
    vehicles: Ints
    idle: Ints
    overload_weights: Floats
    undo_log: Ints
    pending: Ints
    ranks: Floats
    members: Ints
    absences: Floats
    nearby: Ints
    trial: Ints
    chosen: Ints
    room: Ints
    best: Ints
    totals: Records
    parameters: Records
    rng: Rng


def new_solution(tables: Tables) -> WorkingSolution:
    """Buffers for any plan of the day. Most of their pages are never touched, and so take no memory."""
    count = len(tables.orders)
    slots = min(count, int(tables.vehicles["count"].sum())) + 1
    width = max_orders(tables) + 3
    return WorkingSolution(
        tours=np.zeros(2 * slots, TOUR),
        sequences=np.zeros((2 * slots, width), np.int64),
        edges=np.zeros((2 * slots, width), EDGE),
        loads=np.zeros((2 * slots, load.KINDS, tables.amounts.shape[1]), np.int64),
        slot_of=np.zeros(count, np.int64),
        capacities=tables.capacities,
        vehicles=np.zeros(len(tables.vehicles), np.int64),
        idle=np.zeros(len(tables.vehicles), np.int64),
        overload_weights=np.zeros(tables.amounts.shape[1]),
        undo_log=np.zeros(slots, np.int64),
        pending=np.zeros(count, np.int64),
        ranks=np.zeros(count),
        members=np.zeros(count, np.int64),
        absences=np.ones(count),
        nearby=np.zeros(slots, np.int64),
        trial=np.zeros(width, np.int64),
        chosen=np.zeros(width, np.int64),
        room=np.zeros((2, width), np.int64),
        best=np.zeros(2 * count + 2 * slots + 1, np.int64),
        totals=np.zeros(1, TOTALS),
        parameters=np.zeros(1, PARAMETERS),
        rng=np.ones(1, np.uint64),
    )


@inlined
def _copy(solution: WorkingSolution, source: int, target: int) -> None:
    copy_record(solution.tours[target], solution.tours[source])
    load.copy(solution.loads[source], solution.loads[target])
    orders, edges = solution.sequences[source], solution.edges[source]
    new_orders, new_edges = solution.sequences[target], solution.edges[target]
    for place in range(solution.tours[source]["length"] + 1):
        new_orders[place] = orders[place]
        copy_record(new_edges[place], edges[place])


@inlined
def save(solution: WorkingSolution, slot: int) -> None:
    """Note a tour in the undo log. This must precede any change to it."""
    if not solution.tours[slot]["saved"]:
        totals = solution.totals[0]
        _copy(solution, slot, len(solution.undo_log) + totals["saved"])
        solution.undo_log[totals["saved"]] = slot
        solution.tours[slot]["saved"] = True
        totals["saved"] += 1


@inlined
def assign(solution: WorkingSolution, slot: int, vehicle_type: int) -> None:
    """Give a tour a vehicle of this type, or `NOBODY`, in place of the one that it has."""
    tour, totals = solution.tours[slot], solution.totals[0]
    if tour["type"] != NOBODY:
        solution.idle[tour["type"]] += 1
        totals["tours"] -= 1
    if vehicle_type != NOBODY:
        solution.idle[vehicle_type] -= 1
        totals["tours"] += 1
    tour["type"] = vehicle_type


@inlined
def set_cost(solution: WorkingSolution, slot: int, price: int, metres: int, overload: int) -> None:
    """Set a tour's price, length and overload, and the plan's with them."""
    tour, totals = solution.tours[slot], solution.totals[0]
    totals["price"] += price - tour["price"]
    totals["metres"] += metres - tour["metres"]
    totals["overload"] += overload - tour["overload"]
    tour["price"], tour["metres"], tour["overload"] = price, metres, overload


@inlined
def splice(solution: WorkingSolution, slot: int, place: int, index: int) -> int:
    """Copy a tour to ``trial`` with an order inserted, and give its length.

    To copy it unchanged, insert `NOBODY` at its end.
    """
    length = solution.tours[slot]["length"]
    for position in range(length):
        solution.trial[position + (position >= place)] = solution.sequences[slot, position]
    solution.trial[place] = index
    return int(length + (index != NOBODY))


@inlined
def free_slot(solution: WorkingSolution) -> int:
    """A slot with no tour in it."""
    totals = solution.totals[0]
    for slot in range(totals["top"]):
        if solution.tours[slot]["type"] == NOBODY:
            return slot
    totals["top"] += 1
    return int(totals["top"] - 1)


@inlined
def queue(solution: WorkingSolution, order: int) -> None:
    """Let an order wait to be put back."""
    totals = solution.totals[0]
    solution.pending[totals["pending"]] = order
    solution.slot_of[order] = PENDING
    totals["pending"] += 1


@inlined
def commit(solution: WorkingSolution) -> None:
    """Keep the changes since the last commit."""
    totals = solution.totals[0]
    for entry in range(totals["saved"]):
        solution.tours[solution.undo_log[entry]]["saved"] = False
    totals["saved"] = totals["pending"] = 0


@inlined
def roll_back(solution: WorkingSolution) -> None:
    """Take back the changes to tours since the last commit."""
    totals = solution.totals[0]
    for entry in range(totals["pending"]):
        solution.slot_of[solution.pending[entry]] = UNSERVED
    for entry in range(totals["saved"]):
        slot, copy = solution.undo_log[entry], len(solution.undo_log) + entry
        old = solution.tours[copy]
        assign(solution, slot, old["type"])
        set_cost(solution, slot, old["price"], old["metres"], old["overload"])
        _copy(solution, copy, slot)
        for place in range(old["length"]):
            solution.slot_of[solution.sequences[slot, place]] = slot
    totals["saved"] = totals["pending"] = 0


@routine
def count_unserved(tables: Tables, solution: WorkingSolution) -> None:
    """Move the unserved orders to the front of ``members``, and total their penalties."""
    totals, members = solution.totals[0], solution.members
    front, penalties = 0, 0
    for entry in range(totals["members"]):
        order = members[entry]
        if solution.slot_of[order] == UNSERVED:
            members[entry], members[front] = members[front], order
            penalties += tables.orders[order]["penalty"]
            front += 1
    totals["unserved"], totals["penalties"] = front, penalties


@routine
def keep_if_best(solution: WorkingSolution) -> bool:
    """Copy the plan to ``best`` if it is legal, and cheaper or as cheap and shorter."""
    totals = solution.totals[0]
    objective = totals["price"] + totals["penalties"]
    if totals["overload"] or objective > totals["best_objective"]:
        return False
    if objective == totals["best_objective"] and totals["metres"] >= totals["best_metres"]:
        return False
    totals["best_objective"], totals["best_metres"] = objective, totals["metres"]
    totals["best_penalties"] = totals["penalties"]
    end = 0
    for slot in range(totals["top"]):
        tour = solution.tours[slot]
        if tour["length"]:
            solution.best[end], solution.best[end + 1] = tour["type"], tour["length"]
            for place in range(tour["length"]):
                solution.best[end + 2 + place] = solution.sequences[slot, place]
            end += 2 + tour["length"]
    solution.best[end] = NOBODY
    return True


@inlined
def absence_cost(tables: Tables, solution: WorkingSolution, order: int) -> float:
    """What the search charges for leaving an order out.

    Where vehicles are short, equal penalties would not say which order to leave. So the charge starts lower
    and grows towards the penalty while the order stays unserved, until an easier one gives way.
    """
    parameters = solution.parameters[0]
    return float(
        min(
            parameters["penalty_factor"] * tables.orders[order]["penalty"],
            parameters["absence_cost"] * solution.absences[order],
        )
    )


@inlined
def cost_of(parameters: Record, tour: Record) -> float:
    """What the search counts for a tour, or for all: the price, a little for length, and the overload."""
    return float(
        tour["price"]
        + parameters["metre_cost"] * tour["metres"]
        + parameters["overload_cost"] * tour["overload"]
    )


@inlined
def search_cost(solution: WorkingSolution) -> float:
    """What the search counts for all tours."""
    return cost_of(solution.parameters[0], solution.totals[0])
