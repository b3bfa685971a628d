"""Takes strings of orders out of neighbouring tours, after Christiaens and Vanden Berghe's SISR.

While the tours have room, some ruins also change what insertion never would: they swap two tours' tails,
turn a part of a tour round, or hand a tour another vehicle.
"""

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import BARRED, NOBODY, Tables
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.rng import below, uniform
from haulplan.search.solution import UNSERVED, WorkingSolution, absence_cost, assign, queue, save
from haulplan.search.update import update_tour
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
def _cut_string(solution: WorkingSolution, slot: int, order: int, longest: float) -> int:
    """Queue a string of a tour's orders around one of them, and give the place of the hole."""
    tour, sequence, rng = solution.tours[slot], solution.sequences[slot], solution.rng
    length = tour["length"]
    taken = min(length, 1 + int(uniform(rng) * min(length, longest)))
    spared = 1 + below(rng, length - taken) if 1 < taken < length and uniform(rng) < _SPLIT else 0
    span, centre = taken + spared, 0
    while sequence[centre] != order:
        centre += 1
    lowest = max(0, centre - span + 1)
    first = lowest + below(rng, min(centre, length - span) - lowest + 1)
    spared_from = first + 1 + below(rng, taken - 1)
    kept = first
    for place in range(first, length):
        if place >= first + span or spared_from <= place < spared_from + spared:
            sequence[kept] = sequence[place]
            kept += 1
        else:
            queue(solution, sequence[place])
    tour["length"] = kept
    return first


@inlined
def _empty(solution: WorkingSolution, slot: int) -> None:
    tour = solution.tours[slot]
    for place in range(tour["length"]):
        queue(solution, solution.sequences[slot, place])
    tour["length"] = 0


@routine
def _mend(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, slot: int) -> None:
    """Measure a tour. Losing orders can make it illegal: then it changes its vehicle, or loses them all."""
    tour = solution.tours[slot]
    legal = (tour["length"] == 0 or solution.idle[tour["type"]] >= 0) and update_tour(tables, solution, slot)
    if not legal and not change_type(tables, neighbourhood, solution, slot, legal):
        _empty(solution, slot)
        update_tour(tables, solution, slot)


@inlined
def _reverse(solution: WorkingSolution, slot: int, first: int, end: int) -> None:
    """Reverse a part of a tour's sequence."""
    sequence = solution.sequences[slot]
    for offset in range((end - first) // 2):
        left, right = first + offset, end - 1 - offset
        sequence[left], sequence[right] = sequence[right], sequence[left]


@inlined
def _swap_tails(solution: WorkingSolution, one: int, one_from: int, other: int, other_from: int) -> None:
    ones, others = solution.sequences[one], solution.sequences[other]
    one_tail, other_tail = (
        solution.tours[one]["length"] - one_from,
        solution.tours[other]["length"] - other_from,
    )
    for offset in range(one_tail):
        solution.trial[offset] = ones[one_from + offset]
    for offset in range(other_tail):
        ones[one_from + offset] = others[other_from + offset]
        solution.slot_of[others[other_from + offset]] = one
    for offset in range(one_tail):
        others[other_from + offset] = solution.trial[offset]
        solution.slot_of[solution.trial[offset]] = other
    solution.tours[one]["length"], solution.tours[other]["length"] = (
        one_from + other_tail,
        other_from + one_tail,
    )


@routine
def _two_opt_star(
    tables: Tables, solution: WorkingSolution, one: int, one_hole: int, other: int, other_hole: int
) -> None:
    """Let two tours swap what follows their holes, perhaps with one turned round, if both stay legal."""
    one_length, other_length = solution.tours[one]["length"], solution.tours[other]["length"]
    turned = other_length if uniform(solution.rng) < _TURNED else 0
    if turned:
        other_hole = other_length - other_hole
    lengths = one_hole + other_length - other_hole, other_hole + one_length - one_hole
    if min(one_length, other_length, lengths[0]) == 0 or max(lengths) >= len(solution.trial) - 1:
        return
    _reverse(solution, other, 0, turned)
    _swap_tails(solution, one, one_hole, other, other_hole)
    if not (update_tour(tables, solution, one) and update_tour(tables, solution, other)):
        _swap_tails(solution, one, one_hole, other, other_hole)
        _reverse(solution, other, 0, turned)


@inlined
def _two_opt(tables: Tables, solution: WorkingSolution, slot: int, hole: int) -> None:
    """Reverse a tour between its hole and some other place, if it stays legal."""
    place = below(solution.rng, solution.tours[slot]["length"] + 1)
    first, end = min(hole, place), max(hole, place)
    _reverse(solution, slot, first, end)
    if not update_tour(tables, solution, slot):
        _reverse(solution, slot, first, end)


@routine
def _seize_vehicle(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, slot: int, longest: float
) -> None:
    """Hand a tour a random type that can drive it. If none of those is idle, another tour gives one up."""
    tour, rng = solution.tours[slot], solution.rng
    own, types = tour["type"], len(tables.vehicles)
    seized = NOBODY
    for _ in range(min(types, 20)):
        candidate = below(rng, types)
        at_hand = solution.vehicles[candidate] > 0
        if at_hand and candidate != own and tables.lane_of[candidate, solution.sequences[slot, 0]] != BARRED:
            assign(solution, slot, candidate)
            if update_tour(tables, solution, slot):
                seized = candidate
                break
    if seized == NOBODY:
        assign(solution, slot, own)
        update_tour(tables, solution, slot)
    elif solution.idle[seized] < 0:
        top = solution.totals[0]["top"]
        holder = below(rng, top)
        while holder == slot or solution.tours[holder]["type"] != seized:
            holder = holder + 1 if holder + 1 < top else 0
        save(solution, holder)
        if uniform(rng) < 0.5:
            order = solution.sequences[holder, below(rng, solution.tours[holder]["length"])]
            _cut_string(solution, holder, order, longest)
        _mend(tables, neighbourhood, solution, holder)


@inlined
def _recall(tables: Tables, solution: WorkingSolution, order: int) -> float:
    queue(solution, order)
    return absence_cost(tables, solution, order)


@routine
def ruin(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution) -> float:
    """Queue the orders around a random one, and give what the unserved among them were charged."""
    totals, rng = solution.totals[0], solution.rng
    served = totals["members"] - totals["unserved"]
    longest = min(_LONGEST_STRING, max(1.0, served / max(1, totals["tours"])))
    strings = 1 + int(uniform(rng) * (4 * _REMOVALS / (1 + longest) - 1))
    among = totals["unserved"] if totals["unserved"] and uniform(rng) < _FROM_UNSERVED else totals["members"]
    centre = solution.members[below(rng, among)]
    skip = uniform(rng) * _SKIP

    charged, recalled, first_hole, second_hole = 0.0, 0, totals["saved"], totals["saved"]
    for rank in range(neighbourhood.neighbours.shape[1]):
        order = neighbourhood.neighbours[centre, rank] + 0
        slot = solution.slot_of[order]
        if rank and uniform(rng) < skip:
            continue
        if slot == UNSERVED and recalled < _REMOVALS:
            charged += _recall(tables, solution, order)
            recalled += 1
        elif slot >= 0 and not solution.tours[slot]["saved"]:
            if totals["saved"] == strings:
                break
            save(solution, slot)
            if totals["saved"] == 1 and uniform(rng) < _WHOLE_TOUR:
                _empty(solution, slot)
                continue
            hole = _cut_string(solution, slot, order, longest)
            first_hole = hole if totals["saved"] == 1 else first_hole
            second_hole = hole if totals["saved"] == 2 else second_hole
    if totals["unserved"]:  # the room that opens here may be all that an order far away needs
        order = solution.members[below(rng, totals["unserved"])]
        if solution.slot_of[order] == UNSERVED:
            charged += _recall(tables, solution, order)

    ruined, first = totals["saved"], solution.journal[0]
    if ruined >= 2 and uniform(rng) < _CROSS:
        _two_opt_star(tables, solution, first, first_hole, solution.journal[1], second_hole)
    elif ruined and uniform(rng) < _TURN:
        _two_opt(tables, solution, first, first_hole)
    for entry in range(ruined):
        if not update_tour(tables, solution, solution.journal[entry]):
            _mend(tables, neighbourhood, solution, solution.journal[entry])
    if ruined and len(tables.vehicles) > 1 and solution.tours[first]["length"] and uniform(rng) < _SEIZE:
        _seize_vehicle(tables, neighbourhood, solution, first, longest)
    return charged
