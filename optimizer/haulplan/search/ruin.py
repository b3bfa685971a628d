"""Takes strings of orders out of neighbouring tours, after Christiaens and Vanden Berghe's SISR.

While the tours have room, some ruins also change what insertion never would: they swap two tours' tails,
turn a part of a tour round, or hand a tour another vehicle.
"""

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import BARRED, Tables
from haulplan.search.dice import below, uniform
from haulplan.search.draft import UNSERVED, Draft, absence_cost, assign, queue, save
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure
from haulplan.search.vehicles import change_type

_REMOVALS, _LONGEST_STRING = 10, 10
"""The mean number of orders that a ruin takes out, and the most from one tour."""
_WHOLE_TOUR = 0.02
"""The chance that it takes the whole of the first tour, however long."""
_SKIP = 0.3
"""The greatest chance of passing over a neighbour, so that the same tours are not always ruined together."""
_CROSS, _TURN, _SEIZE = 0.25, 0.03, 0.5
"""The chances of swapping tails, of turning a part round, and of taking another vehicle."""
_TURNED = 0.3
"""The chance that one tour is reversed before tails are swapped."""
_SPLIT = 0.5
"""The chance that a string spares some orders in its middle."""
_FROM_UNSERVED = 0.1
"""The chance that a ruin is centred on an unserved order, if there is one."""


@inlined
def _cut_string(draft: Draft, slot: int, order: int, longest: float) -> int:
    """Queue a string of a tour's orders around one of them, and give the place of the hole."""
    tour, sequence, dice = draft.tours[slot], draft.sequences[slot], draft.dice
    length = tour["length"]
    taken = min(length, 1 + int(uniform(dice) * min(length, longest)))
    spared = 1 + below(dice, length - taken) if 1 < taken < length and uniform(dice) < _SPLIT else 0
    span, centre = taken + spared, 0
    while sequence[centre] != order:
        centre += 1
    lowest = max(0, centre - span + 1)
    first = lowest + below(dice, min(centre, length - span) - lowest + 1)
    spared_from = first + 1 + below(dice, taken - 1)
    kept = first
    for place in range(first, length):
        if place >= first + span or spared_from <= place < spared_from + spared:
            sequence[kept] = sequence[place]
            kept += 1
        else:
            queue(draft, sequence[place])
    tour["length"] = kept
    return first


@inlined
def _empty(draft: Draft, slot: int) -> None:
    tour = draft.tours[slot]
    for place in range(tour["length"]):
        queue(draft, draft.sequences[slot, place])
    tour["length"] = 0


@routine
def _mend(tables: Tables, guide: Guide, draft: Draft, slot: int) -> None:
    """Measure a tour. Losing orders can make it illegal: then it changes its vehicle, or loses them all."""
    tour = draft.tours[slot]
    legal = (tour["length"] == 0 or draft.idle[tour["type"]] >= 0) and measure(tables, draft, slot)
    if not legal and not change_type(tables, guide, draft, slot, legal):
        _empty(draft, slot)
        measure(tables, draft, slot)


@inlined
def _turn(draft: Draft, slot: int, first: int, end: int) -> None:
    """Reverse a part of a tour's sequence."""
    sequence = draft.sequences[slot]
    for offset in range((end - first) // 2):
        left, right = first + offset, end - 1 - offset
        sequence[left], sequence[right] = sequence[right], sequence[left]


@inlined
def _swap_tails(draft: Draft, one: int, one_from: int, other: int, other_from: int) -> None:
    ones, others = draft.sequences[one], draft.sequences[other]
    one_tail, other_tail = draft.tours[one]["length"] - one_from, draft.tours[other]["length"] - other_from
    for offset in range(one_tail):
        draft.trial[offset] = ones[one_from + offset]
    for offset in range(other_tail):
        ones[one_from + offset] = others[other_from + offset]
        draft.slot_of[others[other_from + offset]] = one
    for offset in range(one_tail):
        others[other_from + offset] = draft.trial[offset]
        draft.slot_of[draft.trial[offset]] = other
    draft.tours[one]["length"], draft.tours[other]["length"] = one_from + other_tail, other_from + one_tail


@routine
def _cross(tables: Tables, draft: Draft, one: int, one_hole: int, other: int, other_hole: int) -> None:
    """Let two tours swap what follows their holes, perhaps with one turned round, if both stay legal."""
    one_length, other_length = draft.tours[one]["length"], draft.tours[other]["length"]
    turned = other_length if uniform(draft.dice) < _TURNED else 0
    if turned:
        other_hole = other_length - other_hole
    lengths = one_hole + other_length - other_hole, other_hole + one_length - one_hole
    if min(one_length, other_length, lengths[0]) == 0 or max(lengths) >= len(draft.trial) - 1:
        return
    _turn(draft, other, 0, turned)
    _swap_tails(draft, one, one_hole, other, other_hole)
    if not (measure(tables, draft, one) and measure(tables, draft, other)):
        _swap_tails(draft, one, one_hole, other, other_hole)
        _turn(draft, other, 0, turned)


@inlined
def _turn_part(tables: Tables, draft: Draft, slot: int, hole: int) -> None:
    """Reverse a tour between its hole and some other place, if it stays legal."""
    place = below(draft.dice, draft.tours[slot]["length"] + 1)
    first, end = min(hole, place), max(hole, place)
    _turn(draft, slot, first, end)
    if not measure(tables, draft, slot):
        _turn(draft, slot, first, end)


@routine
def _seize_vehicle(tables: Tables, guide: Guide, draft: Draft, slot: int, longest: float) -> None:
    """Hand a tour a random type that can drive it. If none of those is idle, another tour gives one up."""
    tour, dice = draft.tours[slot], draft.dice
    own, types = tour["type"], len(tables.vehicles)
    seized = NOBODY
    for _ in range(min(types, 20)):
        candidate = below(dice, types)
        at_hand = draft.vehicles[candidate] > 0
        if at_hand and candidate != own and tables.lane_of[candidate, draft.sequences[slot, 0]] != BARRED:
            assign(draft, slot, candidate)
            if measure(tables, draft, slot):
                seized = candidate
                break
    if seized == NOBODY:
        assign(draft, slot, own)
        measure(tables, draft, slot)
    elif draft.idle[seized] < 0:
        top = draft.tally[0]["top"]
        holder = below(dice, top)
        while holder == slot or draft.tours[holder]["type"] != seized:
            holder = holder + 1 if holder + 1 < top else 0
        save(draft, holder)
        if uniform(dice) < 0.5:
            order = draft.sequences[holder, below(dice, draft.tours[holder]["length"])]
            _cut_string(draft, holder, order, longest)
        _mend(tables, guide, draft, holder)


@inlined
def _recall(tables: Tables, draft: Draft, order: int) -> float:
    queue(draft, order)
    return absence_cost(tables, draft, order)


@routine
def ruin(tables: Tables, guide: Guide, draft: Draft) -> float:
    """Queue the orders around a random one, and give what the unserved among them were charged."""
    tally, dice = draft.tally[0], draft.dice
    served = tally["members"] - tally["unserved"]
    longest = min(_LONGEST_STRING, max(1.0, served / max(1, tally["tours"])))
    strings = 1 + int(uniform(dice) * (4 * _REMOVALS / (1 + longest) - 1))
    among = tally["unserved"] if tally["unserved"] and uniform(dice) < _FROM_UNSERVED else tally["members"]
    centre = draft.members[below(dice, among)]
    skip = uniform(dice) * _SKIP

    charged, recalled, first_hole, second_hole = 0.0, 0, tally["saved"], tally["saved"]
    for rank in range(guide.neighbours.shape[1]):
        order = guide.neighbours[centre, rank] + 0
        slot = draft.slot_of[order]
        if rank and uniform(dice) < skip:
            continue
        if slot == UNSERVED and recalled < _REMOVALS:
            charged += _recall(tables, draft, order)
            recalled += 1
        elif slot >= 0 and not draft.tours[slot]["saved"]:
            if tally["saved"] == strings:
                break
            save(draft, slot)
            if tally["saved"] == 1 and uniform(dice) < _WHOLE_TOUR:
                _empty(draft, slot)
                continue
            hole = _cut_string(draft, slot, order, longest)
            first_hole = hole if tally["saved"] == 1 else first_hole
            second_hole = hole if tally["saved"] == 2 else second_hole
    if tally["unserved"]:  # the room that opens here may be all that an order far away needs
        order = draft.members[below(dice, tally["unserved"])]
        if draft.slot_of[order] == UNSERVED:
            charged += _recall(tables, draft, order)

    ruined, first = tally["saved"], draft.journal[0]
    if ruined >= 2 and uniform(dice) < _CROSS:
        _cross(tables, draft, first, first_hole, draft.journal[1], second_hole)
    elif ruined and uniform(dice) < _TURN:
        _turn_part(tables, draft, first, first_hole)
    for entry in range(ruined):
        if not measure(tables, draft, draft.journal[entry]):
            _mend(tables, guide, draft, draft.journal[entry])
    if ruined and len(tables.vehicles) > 1 and draft.tours[first]["length"] and uniform(dice) < _SEIZE:
        _seize_vehicle(tables, guide, draft, first, longest)
    return charged
