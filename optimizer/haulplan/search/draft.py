"""A plan that kernels change in place, with a journal that lets them take a change back."""

from typing import NamedTuple

import numpy as np

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DIRECT, NO_ZONES, Floats, Ints, Record, Records, Tables, int_record
from haulplan.search.dice import Dice
from haulplan.search.guide import NOBODY, longest_tour

UNSERVED, PENDING, FOREIGN = -1, -2, -3
"""In ``slot_of``: the order is in no tour; waits to be put back; belongs to another task's region."""

TOUR = np.dtype(
    [
        *((name, np.int64) for name in ("length", "type", "price", "metres", "stops", "lane", "directs")),
        ("overload", np.int64),
        ("farthest", np.int64),  # a delivery that decides its lane, or NOBODY
        ("zone_class", np.int64),  # that of its first delivery with zones
        ("zones", np.int64),  # which of that class's zones all deliveries have
        ("metres_left", np.int64),
        ("driving_left", np.int64),
        ("working_left", np.int64),
        ("returns", np.int64),
        ("saved", np.int64),  # whether the journal holds it
        ("seen", np.int64),  # the last look for tours near an order that came upon it
        # By kind of order: what is on board together. A direct's entries stay zero.
        *((name, np.int64, (3,)) for name in ("pallets", "grams", "litres", "banned")),
    ],
    align=True,
)
GAP = np.dtype(
    [
        ("before", np.uint32),  # a row of `legs`
        ("after", np.uint32),  # a column of `legs`
        ("metres", np.int32),
        ("seconds", np.int32),
        ("ready", np.int64),  # when the vehicle can leave `before`
        ("latest", np.int64),  # the last arrival at `after` that keeps the rest of the tour on time
    ],
    align=True,
)
TALLY = int_record(
    "price",
    "metres",
    "overload",
    "penalties",  # of the orders in no tour
    "tours",
    "top",  # no slot from here on has been used
    "saved",  # the entries in `journal`
    "pending",  # the entries in `pending`
    "members",  # the entries in `members`
    "unserved",  # how many of `members`, at its front, are in no tour
    "looks",
    "timed",  # whether any window or shift can be missed
    "best_objective",
    "best_metres",
    "best_penalties",
    "overloaded",  # the iterations that ended with an overload
    "lacking",  # the iterations that ended with more penalties than the best plan has
)
KNOBS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "temperature",  # in cents
            "metre_cost",  # the cents that a metre counts for, beyond its price
            "absence_cost",  # the cents that one unit of `absences` counts for
            "overload_cost",  # the cents that one unit of overload counts for
            "pallets_weight",  # the units of overload that each unit of excess makes
            "grams_weight",
            "litres_weight",
            "eagerness",  # the factor by which penalties are overstated
            "pooling",  # tours are pooled while the objective is within this many cents of the best
        )
    ],
    align=True,
)


class Draft(NamedTuple):
    """A plan under change. Each tour has a slot; the second half of the slots holds the journal's copies.

    Attributes
    ----------
    tours, sequences, gaps
        By slot: a `TOUR`, its orders, and a `GAP` before each order and after the last.
    slot_of
        Each order's tour, or `UNSERVED`, `PENDING` or `FOREIGN`.
    fleet, vehicles, idle
        By type: its `VEHICLE` with its true room, the vehicles that the draft has, and those left.
    journal
        The slots changed since the last commit.
    pending, ranks
        The orders that wait to be put back, and the keys by which they are sorted.
    members
        The orders that are not foreign, with the unserved ones first.
    absences
        For each order, a count that grows whenever no place is found for it.
    nearby, trial
        Scratch: a list of slots, and a sequence of orders.
    best
        The best plan seen, as type, length and orders for each tour in turn, ended by `NOBODY`.
    tally, knobs
        One `TALLY` and one `KNOBS`.
    """

    tours: Records
    sequences: Ints
    gaps: Records
    slot_of: Ints
    fleet: Records
    vehicles: Ints
    idle: Ints
    journal: Ints
    pending: Ints
    ranks: Floats
    members: Ints
    absences: Floats
    nearby: Ints
    trial: Ints
    best: Ints
    tally: Records
    knobs: Records
    dice: Dice


def new_draft(tables: Tables) -> Draft:
    """Room for any plan of the day. Most of it is never touched, and so takes no memory."""
    count = len(tables.orders)
    slots = min(count, int(tables.vehicles["count"].sum())) + 1
    width = longest_tour(tables) + 2
    return Draft(
        tours=np.zeros(2 * slots, TOUR),
        sequences=np.zeros((2 * slots, width), np.int64),
        gaps=np.zeros((2 * slots, width), GAP),
        slot_of=np.zeros(count, np.int64),
        fleet=tables.vehicles,
        vehicles=np.zeros(len(tables.vehicles), np.int64),
        idle=np.zeros(len(tables.vehicles), np.int64),
        journal=np.zeros(slots, np.int64),
        pending=np.zeros(count, np.int64),
        ranks=np.zeros(count),
        members=np.zeros(count, np.int64),
        absences=np.ones(count),
        nearby=np.zeros(slots, np.int64),
        trial=np.zeros(width, np.int64),
        best=np.zeros(count + 2 * slots + 1, np.int64),
        tally=np.zeros(1, TALLY),
        knobs=np.zeros(1, KNOBS),
        dice=np.ones(1, np.uint64),
    )


@inlined
def _copy(draft: Draft, source: int, target: int) -> None:
    draft.tours[target] = draft.tours[source]
    orders, gaps = draft.sequences[source], draft.gaps[source]
    new_orders, new_gaps = draft.sequences[target], draft.gaps[target]
    for place in range(draft.tours[source]["length"] + 1):
        new_orders[place], new_gaps[place] = orders[place], gaps[place]


@inlined
def save(draft: Draft, slot: int) -> None:
    """Note a tour in the journal. This must precede any change to it."""
    if not draft.tours[slot]["saved"]:
        tally = draft.tally[0]
        _copy(draft, slot, len(draft.journal) + tally["saved"])
        draft.journal[tally["saved"]] = slot
        draft.tours[slot]["saved"] = True
        tally["saved"] += 1


@inlined
def assign(draft: Draft, slot: int, vehicle_type: int) -> None:
    """Give a tour a vehicle of this type, or `NOBODY`, in place of the one that it has."""
    tour, tally = draft.tours[slot], draft.tally[0]
    if tour["type"] != NOBODY:
        draft.idle[tour["type"]] += 1
        tally["tours"] -= 1
    if vehicle_type != NOBODY:
        draft.idle[vehicle_type] -= 1
        tally["tours"] += 1
    tour["type"] = vehicle_type


@inlined
def book(draft: Draft, slot: int, price: int, metres: int, overload: int) -> None:
    """Set a tour's price, length and overload, and the plan's with them."""
    tour, tally = draft.tours[slot], draft.tally[0]
    tally["price"] += price - tour["price"]
    tally["metres"] += metres - tour["metres"]
    tally["overload"] += overload - tour["overload"]
    tour["price"], tour["metres"], tour["overload"] = price, metres, overload


@inlined
def clear_loads(tour: Record) -> None:
    """Forget what a tour carries."""
    for kind in range(DIRECT):
        tour["pallets"][kind] = tour["grams"][kind] = tour["litres"][kind] = tour["banned"][kind] = 0
    tour["directs"], tour["farthest"], tour["zone_class"], tour["zones"] = 0, NOBODY, NO_ZONES, -1


@inlined
def splice(draft: Draft, slot: int, place: int, index: int) -> int:
    """Write a tour with an order added, or `NOBODY` at its end, to ``trial``. Gives the length."""
    length = draft.tours[slot]["length"]
    for position in range(length):
        draft.trial[position + (position >= place)] = draft.sequences[slot, position]
    draft.trial[place] = index
    return int(length + (index != NOBODY))


@inlined
def free_slot(draft: Draft) -> int:
    """A slot with no tour in it."""
    tally = draft.tally[0]
    for slot in range(tally["top"]):
        if draft.tours[slot]["type"] == NOBODY:
            return slot
    tally["top"] += 1
    return int(tally["top"] - 1)


@inlined
def queue(draft: Draft, order: int) -> None:
    """Let an order wait to be put back."""
    tally = draft.tally[0]
    draft.pending[tally["pending"]] = order
    draft.slot_of[order] = PENDING
    tally["pending"] += 1


@inlined
def commit(draft: Draft) -> None:
    """Keep the changes since the last commit."""
    tally = draft.tally[0]
    for entry in range(tally["saved"]):
        draft.tours[draft.journal[entry]]["saved"] = False
    tally["saved"] = tally["pending"] = 0


@inlined
def roll_back(draft: Draft) -> None:
    """Take back the changes to tours since the last commit."""
    tally = draft.tally[0]
    for entry in range(tally["pending"]):
        draft.slot_of[draft.pending[entry]] = UNSERVED
    for entry in range(tally["saved"]):
        slot, copy = draft.journal[entry], len(draft.journal) + entry
        old = draft.tours[copy]
        assign(draft, slot, old["type"])
        book(draft, slot, old["price"], old["metres"], old["overload"])
        _copy(draft, copy, slot)
        for place in range(old["length"]):
            draft.slot_of[draft.sequences[slot, place]] = slot
    tally["saved"] = tally["pending"] = 0


@routine
def count_unserved(tables: Tables, draft: Draft) -> None:
    """Move the unserved orders to the front of ``members``, and total their penalties."""
    tally, members = draft.tally[0], draft.members
    front, penalties = 0, 0
    for entry in range(tally["members"]):
        order = members[entry]
        if draft.slot_of[order] == UNSERVED:
            members[entry], members[front] = members[front], order
            penalties += tables.orders[order]["penalty"]
            front += 1
    tally["unserved"], tally["penalties"] = front, penalties


@routine
def keep_if_best(draft: Draft) -> bool:
    """Copy the plan to ``best`` if it is legal, and cheaper or as cheap and shorter."""
    tally = draft.tally[0]
    objective = tally["price"] + tally["penalties"]
    if tally["overload"] or objective > tally["best_objective"]:
        return False
    if objective == tally["best_objective"] and tally["metres"] >= tally["best_metres"]:
        return False
    tally["best_objective"], tally["best_metres"] = objective, tally["metres"]
    tally["best_penalties"] = tally["penalties"]
    end = 0
    for slot in range(tally["top"]):
        tour = draft.tours[slot]
        if tour["length"]:
            draft.best[end], draft.best[end + 1] = tour["type"], tour["length"]
            for place in range(tour["length"]):
                draft.best[end + 2 + place] = draft.sequences[slot, place]
            end += 2 + tour["length"]
    draft.best[end] = NOBODY
    return True


@inlined
def absence_cost(tables: Tables, draft: Draft, order: int) -> float:
    """What the search charges for leaving an order out.

    Where vehicles are short, equal penalties would not say which order to leave. So the charge starts lower
    and grows towards the penalty each time that the order finds no place, until an easier one gives way.
    """
    knobs = draft.knobs[0]
    return float(
        min(
            knobs["eagerness"] * tables.orders[order]["penalty"],
            knobs["absence_cost"] * draft.absences[order],
        )
    )


@inlined
def cost_of(knobs: Record, tour: Record) -> float:
    """What the search counts for a tour, or a tally: its price, a little for its length, and its overload."""
    return float(
        tour["price"] + knobs["metre_cost"] * tour["metres"] + knobs["overload_cost"] * tour["overload"]
    )


@inlined
def running_cost(draft: Draft) -> float:
    """What the search counts for all tours."""
    return cost_of(draft.knobs[0], draft.tally[0])
