"""Takes strings of orders out of neighbouring tours, after Christiaens and Vanden Berghe's SISR.

While the tours are short of those orders, some ruins also make a change that insertion never would: 2-opt*,
2-opt, or another vehicle type. The *cut* of a ruined tour is the place where its string was removed.
"""

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import BARRED, NOBODY, Tables
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.rng import below, uniform
from haulplan.search.settings import MOVES
from haulplan.search.solution import PENDING, UNSERVED, WorkingSolution, absence_cost, assign, queue, save
from haulplan.search.update import update_tour
from haulplan.search.vehicles import change_type
from haulplan.search.visits import lies_in_capped_stop


@inlined
def _remove_string(tables: Tables, solution: WorkingSolution, slot: int, order: int, longest: float) -> int:
    """Queue a string of a tour's orders around one of them, and give the cut."""
    tour, sequence, rng = solution.tours[slot], solution.sequences[slot], solution.rng
    length = tour["length"]
    taken = min(length, 1 + int(uniform(rng) * min(length, longest)))
    spared = 1 + below(rng, length - taken) if 1 < taken < length and uniform(rng) < MOVES.split_chance else 0
    span, centre = taken + spared, 0
    while sequence[centre] != order:
        centre += 1
    lowest = max(0, centre - span + 1)
    first = lowest + below(rng, min(centre, length - span) - lowest + 1)
    spared_from = first + 1 + below(rng, taken - 1)
    kept = first
    for place in range(first, length):
        if (
            place >= first + span
            or spared_from <= place < spared_from + spared
            or sequence[place] == tables.depot_call
        ):
            sequence[kept] = sequence[place]
            kept += 1
        else:
            queue(solution, sequence[place])
    tour["length"] = kept
    if solution.totals[0]["by_duty"]:
        _remove_leftovers(tables, solution, slot)
    return min(first, tour["length"])


@routine
def _remove_leftovers(tables: Tables, solution: WorkingSolution, slot: int) -> None:
    """Take out the partners of the nodes that have left a tour, and the calls before empty trips."""
    tour, sequence, kept = solution.tours[slot], solution.sequences[slot], 0
    for index in sequence[: tour["length"]]:
        partner = tables.orders[index]["partner"]
        if partner != NOBODY and solution.slot_of[partner] == PENDING:
            queue(solution, index)
        elif index != tables.depot_call or (kept and sequence[kept - 1] != index):
            sequence[kept] = index
            kept += 1
    tour["length"] = kept - (kept > 0 and sequence[kept - 1] == tables.depot_call)


@inlined
def _may_cut(tables: Tables, solution: WorkingSolution, slot: int, place: int) -> bool:
    sequence = solution.sequences[slot]
    inside = 0 < place < solution.tours[slot]["length"]
    return not (inside and lies_in_capped_stop(tables, sequence[place - 1], sequence[place]))


@inlined
def _empty(tables: Tables, solution: WorkingSolution, slot: int) -> None:
    tour = solution.tours[slot]
    for place in range(tour["length"]):
        if solution.sequences[slot, place] != tables.depot_call:
            queue(solution, solution.sequences[slot, place])
    tour["length"] = 0


@routine
def _restore_legality(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, slot: int
) -> None:
    """Update a tour. If it is illegal or has lost its vehicle, change its type or else empty it."""
    tour = solution.tours[slot]
    legal = (tour["length"] == 0 or solution.idle[tour["type"]] >= 0) and update_tour(tables, solution, slot)
    if not legal and not change_type(tables, neighbourhood, solution, slot, legal):
        _empty(tables, solution, slot)
        update_tour(tables, solution, slot)


@routine
def take_out(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, order: int) -> None:
    """Queue one more order, once the ruin is done."""
    slot = solution.slot_of[order]
    save(solution, slot)
    _remove_string(tables, solution, slot, order, 1.0)
    _restore_legality(tables, neighbourhood, solution, slot)


@inlined
def _reverse(tables: Tables, solution: WorkingSolution, slot: int, first: int, end: int) -> None:
    """Reverse a part of a tour's sequence, but not two partners in succession. Doing so twice undoes it."""
    sequence = solution.sequences[slot]
    for offset in range((end - first) // 2):
        left, right = first + offset, end - 1 - offset
        sequence[left], sequence[right] = sequence[right], sequence[left]
    for place in range(first + 1, end if tables.mixed else 0):
        if tables.orders[sequence[place]]["partner"] == sequence[place - 1]:
            sequence[place - 1], sequence[place] = sequence[place], sequence[place - 1]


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
    tables: Tables, solution: WorkingSolution, one: int, one_cut: int, other: int, other_cut: int
) -> None:
    """Let two tours swap what follows their cuts, perhaps with one reversed, if both stay legal."""
    one_length, other_length = solution.tours[one]["length"], solution.tours[other]["length"]
    if not (_may_cut(tables, solution, one, one_cut) and _may_cut(tables, solution, other, other_cut)):
        return
    reversed_length = other_length if uniform(solution.rng) < MOVES.reversal_chance else 0
    if reversed_length:
        other_cut = other_length - other_cut
    lengths = one_cut + other_length - other_cut, other_cut + one_length - one_cut
    if min(one_length, other_length, lengths[0]) == 0 or max(lengths) >= len(solution.trial) - 2:
        return
    _reverse(tables, solution, other, 0, reversed_length)
    _swap_tails(solution, one, one_cut, other, other_cut)
    if not (update_tour(tables, solution, one) and update_tour(tables, solution, other)):
        _swap_tails(solution, one, one_cut, other, other_cut)
        _reverse(tables, solution, other, 0, reversed_length)


@inlined
def _two_opt(tables: Tables, solution: WorkingSolution, slot: int, cut: int) -> None:
    """Reverse a tour between its cut and some other place, if it stays legal."""
    place = below(solution.rng, solution.tours[slot]["length"] + 1)
    first, end = min(cut, place), max(cut, place)
    if not (_may_cut(tables, solution, slot, first) and _may_cut(tables, solution, slot, end)):
        return
    _reverse(tables, solution, slot, first, end)
    if not update_tour(tables, solution, slot):
        _reverse(tables, solution, slot, first, end)


@routine
def _reassign_type(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, slot: int, longest: float
) -> None:
    """Give a tour a random type that can drive it. If none of those is idle, another tour gives one up."""
    tour, rng = solution.tours[slot], solution.rng
    own, types = tour["type"], len(tables.vehicles)
    chosen = NOBODY
    for _ in range(min(types, MOVES.reassign_tries)):
        candidate = below(rng, types)
        available = solution.vehicles[candidate] > 0
        if (
            available
            and candidate != own
            and tables.lane_of[candidate, solution.sequences[slot, 0]] != BARRED
        ):
            assign(solution, slot, candidate)
            if update_tour(tables, solution, slot):
                chosen = candidate
                break
    if chosen == NOBODY:
        assign(solution, slot, own)
        update_tour(tables, solution, slot)
    elif solution.idle[chosen] < 0:
        top = solution.totals[0]["top"]
        holder = below(rng, top)
        while holder == slot or solution.tours[holder]["type"] != chosen:
            holder = holder + 1 if holder + 1 < top else 0
        save(solution, holder)
        if uniform(rng) < 0.5:
            order = solution.sequences[holder, below(rng, solution.tours[holder]["length"])]
            _remove_string(tables, solution, holder, order, longest)
        _restore_legality(tables, neighbourhood, solution, holder)


@inlined
def _queue_unserved(tables: Tables, solution: WorkingSolution, order: int) -> float:
    """Let an unserved order be tried again, with its partner. Gives what they were charged."""
    queue(solution, order)
    charged, partner = absence_cost(tables, solution, order), tables.orders[order]["partner"]
    if partner != NOBODY and solution.slot_of[partner] == UNSERVED:
        queue(solution, partner)
        charged += absence_cost(tables, solution, partner)
    return charged


@routine
def ruin(tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution) -> float:
    """Queue the orders around a random one, and give what the unserved among them were charged."""
    totals, rng = solution.totals[0], solution.rng
    served = totals["members"] - totals["unserved"]
    scale = solution.parameters[0]["ruin_scale"]
    longest = min(MOVES.longest_string * scale, max(1.0, served / max(1, totals["tours"])))
    strings = 1 + int(uniform(rng) * (4 * MOVES.mean_removals / (1 + longest / scale) - 1))
    among = (
        totals["unserved"]
        if totals["unserved"] and uniform(rng) < MOVES.unserved_centre_chance
        else totals["members"]
    )
    centre = solution.members[below(rng, among)]
    skip = uniform(rng) * MOVES.most_skip_chance

    charged, retried, first_cut, second_cut = 0.0, 0, totals["saved"], totals["saved"]
    for rank in range(neighbourhood.neighbours.shape[1]):
        order = neighbourhood.neighbours[centre, rank] + 0
        slot = solution.slot_of[order]
        if rank and uniform(rng) < skip:
            continue
        if slot == UNSERVED and retried < MOVES.mean_removals:
            charged += _queue_unserved(tables, solution, order)
            retried += 1
        elif slot >= 0 and not solution.tours[slot]["saved"]:
            if totals["saved"] == strings:
                break
            save(solution, slot)
            if totals["saved"] == 1 and uniform(rng) < MOVES.whole_tour_chance:
                _empty(tables, solution, slot)
                continue
            cut = _remove_string(tables, solution, slot, order, longest)
            first_cut = cut if totals["saved"] == 1 else first_cut
            second_cut = cut if totals["saved"] == 2 else second_cut
    if totals["unserved"]:  # the capacity freed here may be all that an order far away needs
        order = solution.members[below(rng, totals["unserved"])]
        if solution.slot_of[order] == UNSERVED:
            charged += _queue_unserved(tables, solution, order)

    ruined, first = totals["saved"], solution.undo_log[0]
    if ruined >= 2 and uniform(rng) < MOVES.two_opt_star_chance:
        _two_opt_star(tables, solution, first, first_cut, solution.undo_log[1], second_cut)
    elif ruined and uniform(rng) < MOVES.two_opt_chance:
        _two_opt(tables, solution, first, first_cut)
    for entry in range(ruined):
        if not update_tour(tables, solution, solution.undo_log[entry]):
            _restore_legality(tables, neighbourhood, solution, solution.undo_log[entry])
    if (
        ruined
        and len(tables.vehicles) > 1
        and solution.tours[first]["length"]
        and uniform(rng) < MOVES.reassign_chance
    ):
        _reassign_type(tables, neighbourhood, solution, first, longest)
    return charged
