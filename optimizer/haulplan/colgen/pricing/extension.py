"""Makes a label from its parent and an arc."""

from haulplan.colgen.pricing.completion import (
    BEST,
    NEXT,
    NOWHERE,
    OTHER,
    arc_cost,
    rent,
    room_step,
    state_of,
    step_at,
    time_step,
)
from haulplan.colgen.pricing.dominance import CARRIES, cut_total, sets_at
from haulplan.colgen.pricing.market import START, Market, Shape
from haulplan.colgen.pricing.touches import gates_among
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined
from haulplan.network.tables import UNLIMITED, Record, Tables
from haulplan.network.walk import Hold, Walk


@inlined
def walk_of(tables: Tables, market: Market, label: Record) -> Walk:
    node = market.nodes[label["node"]]
    if node["order"] == START:
        last, location = tables.vehicles[node["vehicle_type"]]["start"], -1
    else:
        last, location = node["order"], tables.orders[node["order"]]["target"]
    hold = Hold(node["collecting"] != 0, label["pallets"], label["grams"], label["litres"], label["banned"])
    return Walk(
        last,
        location,
        label["time"],
        label["stops"] + 0,
        label["metres"],
        label["metres_left"],
        label["driving_left"],
        label["working_left"],
        hold,
    )


@inlined
def _topped_up(left: int) -> int:
    return UNLIMITED if left > UNLIMITED // 2 else left


@inlined
def _usable(room: int, pallets: int, per_pallet: int) -> int:
    """Room beyond what the densest goods would take up in the pallets left can never be used."""
    if per_pallet < 0 or pallets * float(per_pallet) >= UNLIMITED // 2:
        return _topped_up(room)
    return min(room, pallets * per_pallet)


@inlined
def record_walk(shape: Shape, walk: Walk, label: Record) -> None:
    """Store a walk, levelling what cannot matter to its future so that more labels compare as equal."""
    hold = walk.hold
    label["time"] = walk.time if shape.counts_time else shape.first_time
    label["stops"] = walk.stops if shape.counts_stops else min(walk.stops, 1)
    label["metres"] = walk.metres
    label["metres_left"] = _topped_up(walk.metres_left)
    label["driving_left"] = _topped_up(walk.driving_left)
    label["working_left"] = _topped_up(walk.working_left)
    label["pallets"] = _topped_up(hold.pallets)
    label["grams"] = _usable(hold.grams, hold.pallets, shape.grams_per_pallet)
    label["litres"] = _usable(hold.litres, hold.pallets, shape.litres_per_pallet)
    label["banned"] = hold.banned


@inlined
def remembers(work: Workspace, label: int, member: int) -> bool:
    return bool(work.store.sets[sets_at(work, label) + member // WORD] >> (member % WORD) & 1)


@inlined
def may_pay(
    market: Market, work: Workspace, layer: int, tail: int, arc: Record, time: int, room: int, budget: float
) -> bool:
    """A first look at an arc, from a label's time and load step, that spares most arcs the full rules.

    It takes the head's windows as one and its best completion as allowed, so it only errs towards yes.
    """
    node, arrival = market.nodes[arc["head"]], time + arc["seconds"]
    if arrival > node["close"]:
        return False
    if not work.tally[0]["bounded"]:
        return True
    step = step_at(market.shape, node, max(arrival, node["open"]) + arc["service_s"])
    rest = work.completions[state_of(market, work, layer, arc["head"]), step, BEST, room]
    return bool(arc_cost(work, layer, tail, arc) + rest < budget)


@inlined
def least_completion(
    market: Market, work: Workspace, parent: int, head: int, touched: int, walk: Walk
) -> float:
    """A floor under what the rest of the tour costs after the head, whatever the offer's fixed price."""
    node = market.nodes[head]
    step = step_at(market.shape, node, walk.time)
    room = min(room_step(market.shape, walk.hold) + node["load_steps"], market.shape.load_steps - 1)
    state = state_of(market, work, gates_among(work, ~touched), head)
    following = int(work.completions[state, step, NEXT, room])
    # The best completion is ruled out if it begins with an order that is known to be served already.
    served = following != NOWHERE and remembers(work, parent, market.nodes[following]["member"])
    rest = work.completions[state, step, OTHER if served else BEST, room]
    return float(rest - work.tally[0]["margin"] - rent(work, walk.metres_left, walk.working_left))


@inlined
def carry_memory(market: Market, work: Workspace, parent: int, label: int, elementary: bool) -> None:
    """A label forgets the visits that its node does not remember, and those that are too late to repeat."""
    sets, new = work.store.sets, work.store.labels[label]
    old, own, step = sets_at(work, parent), sets_at(work, label), time_step(market.shape, new["time"])
    for word in range(work.tally[0]["memory_words"]):
        kept = -1 if elementary else market.remembers[new["node"], word] & market.unexpired[step, word]
        sets[own + word] = sets[old + word] & kept
    member = market.nodes[new["node"]]["member"]
    sets[own + member // WORD] |= 1 << (member % WORD)


@inlined
def pay_subset_rows(work: Workspace, parent: int, label: int, head: int) -> float:
    """Add the head's shares to the remainders, fifteen at a time, and return what the overflows cost."""
    tally, tolls, sets = work.tally[0], work.tolls, work.store.sets
    old, own = sets_at(work, parent) + tally["memory_words"], sets_at(work, label) + tally["memory_words"]
    total = 0.0
    for word in range(tally["cut_words"]):
        shares, denominators = tolls.cut_shares[head, word], tolls.cut_denominators[word]
        sums = (sets[old + word] & tolls.cut_memory[head, word]) + shares
        carries = (sums + CARRIES - denominators) & (shares + (CARRIES - (CARRIES >> 3))) & CARRIES
        sets[own + word] = sums - (denominators & (carries >> 3) * 15)
        total += cut_total(work, word, carries)
    return total


@inlined
def offers_within(
    tables: Tables, market: Market, work: Workspace, offers: int, walk: Walk, budget: float
) -> int:
    """Those of the offers whose own charges so far stay under the budget. They never fall later."""
    shape, kept, stops = market.shape, 0, walk.stops if market.shape.counts_stops else 0
    while offers:
        place = lowest_bit(offers)
        offers &= offers - 1
        toll = work.tolls.offers[place]
        if toll["least"] + work.tolls.fee_floors[stops, WORD] >= budget:
            break
        charges = toll["least"] + work.tolls.fee_floors[stops, place]
        if shape.counts_metres:
            charges += (
                tables.lanes[market.offers[toll["offer"]]["lane"]]["per_km"] / 1000 - shape.least_rate
            ) * walk.metres
        if charges < budget:
            kept |= 1 << place
    return kept
