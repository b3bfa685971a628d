"""Completion bounds: a backward pass that finds the least that the rest of a tour can cost.

The pass relaxes the market. It keeps windows and one kind of load, rounds both in the tour's favour to
steps, and lets orders repeat, though never with just one other between. It charges one fee for every stop
and rents (see `tolls`), the least rate of any offer, no subset row's dual, and touch rows as `touches` says.
So no true completion costs less, and a label can be dropped once its cost and bound reach the threshold.

A cell of the table, for one node and time step, has three rows by the room on arrival: the best cost, the
node that the best goes to next, and the best cost by any other next node.
"""

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.market import START, Flags, Market, Shape
from haulplan.colgen.pricing.touches import entry_cost, gates_among, touch_total
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network.bits import WORD
from haulplan.network.jit import inlined, routine
from haulplan.network.tables import NO_LEG, Ints, Record, Tables
from haulplan.network.walk import Hold, serve

Singles = NDArray[np.float32]
BEST, NEXT, OTHER = 0, 1, 2
NOWHERE = -1
_MISSED = -1
_PASSES_PER_STEP = 8
_SINGLE_ERROR = 2.0**-22


@inlined
def time_step(shape: Shape, time: int) -> int:
    return min(max(time - shape.first_time, 0) // shape.time_unit, shape.time_steps - 1)


@inlined
def step_at(shape: Shape, node: Record, time: int) -> int:
    """The time step whose bound holds for a node that is done no sooner than this."""
    return int(min(max(time_step(shape, time), node["first_step"]), node["last_step"]))


@inlined
def room_of(shape: Shape, hold: Hold) -> int:
    """The room of the kind that completion bounds follow."""
    return hold.pallets if shape.load_kind == 0 else hold.grams if shape.load_kind == 1 else hold.litres


@inlined
def room_step(shape: Shape, hold: Hold) -> int:
    return min(room_of(shape, hold) // shape.load_unit, shape.load_steps - 1)


@inlined
def empty_step(tables: Tables, shape: Shape, node: Record) -> int:
    """The room step of a truck that reaches the node with nothing on board."""
    body = tables.vehicles[node["vehicle_type"]]
    pallets = body["max_collected"] if node["collecting"] else body["max_floor"]
    return room_step(shape, Hold(False, pallets, body["max_grams"], body["max_litres"], 0))


@inlined
def rent(work: Workspace, metres: int, working_s: int) -> float:
    return float(work.tally[0]["metre_rent"] * metres + work.tally[0]["second_rent"] * working_s)


@inlined
def arc_cost(work: Workspace, layer: int, tail: int, arc: Record) -> float:
    """An arc and its head, as completion bounds charge them."""
    fees = (
        arc["cost"] + work.tally[0]["surcharge"] * arc["stops"] + rent(work, arc["metres"], arc["working_s"])
    )
    return float(fees - work.tolls.nodes[arc["head"]]["prize"] + entry_cost(work, layer, tail, arc["head"]))


@inlined
def state_of(market: Market, work: Workspace, layer: int, node: int) -> int:
    """Where the table has a node that was reached with a layer's gates ahead. Its own are then behind."""
    return int((layer & ~work.tolls.nodes[node]["gates"]) * len(market.nodes) + node)


@routine
def bound_completions(tables: Tables, market: Market, is_open: Flags, work: Workspace, halt: Ints) -> bool:
    """Fill ``work.completions``, from the end of the day backwards, and set the tally's margin.

    Returns False, leaving the table unfit for use, if it is halted or keeps circling: where many orders take
    less than a step of time and of room, cycles pay without end and the bounds would be worthless anyway.
    """
    for layer in range(1 << work.tally[0]["gates"]):  # Arcs lead within a layer, or to a lower one.
        if not _bound_layer(tables, market, is_open, work, layer, halt):
            return False
    work.tally[0]["margin"] = _margin(tables, market, work)
    return True


@inlined
def _bound_layer(
    tables: Tables, market: Market, is_open: Flags, work: Workspace, layer: int, halt: Ints
) -> bool:
    patience = market.shape.max_orders + _PASSES_PER_STEP * market.shape.time_steps
    for step in range(market.shape.time_steps - 1, -1, -1):
        # Some legs end in the step where they began. Each further pass accounts for one more of them in a
        # row, and no tour has more than there are orders.
        for passes in range(1 + market.shape.max_orders):
            if halt[0] or patience < 0:
                return False
            patience -= 1
            unsettled = False
            for index in range(len(market.nodes)):
                if _is_active(market, work, index, step) and not layer & work.tolls.nodes[index]["gates"]:
                    unsettled |= _bound_node(tables, market, is_open, work, layer, index, step, passes > 0)
            if not unsettled:
                break
    return True


@inlined
def opening_bound(tables: Tables, market: Market, is_open: Flags, work: Workspace) -> float:
    """The completion bound of a tour that has not begun, with its offer's price."""
    least, layer = np.inf, gates_among(work, -1)
    for index, node in enumerate(market.nodes):
        for place in range(node["arcs_from"], node["arcs_to"] if node["order"] == START else 0):
            arc = market.arcs[place]
            if is_usable(is_open, work, place, index, arc["head"]):
                head = market.nodes[arc["head"]]
                rest = work.completions[
                    state_of(market, work, layer, arc["head"]),
                    head["first_step"],
                    BEST,
                    empty_step(tables, market.shape, head),
                ]
                order = tables.orders[head["order"]]
                paid = rent(work, min(market.shape.max_metres, order["max_metres"]), order["max_working_s"])
                least = min(least, arc_cost(work, layer, index, arc) + rest - paid)
    least += touch_total(work.tolls, work.tally[0]["hopes"])
    return float(least + work.tolls.fee_floors[0, WORD] + work.tolls.offers[0]["least"])


@inlined
def _margin(tables: Tables, market: Market, work: Workspace) -> float:
    """Along a true completion each addition in single precision errs by a share of its terms' sum at most."""
    size = 0.0
    for row in work.tolls.touch_rows[: work.tally[0]["touch_rows"]]:
        size += abs(row["cost"])
    for index, node in enumerate(market.nodes):
        dearest = 0.0
        if node["order"] != START:
            home = tables.legs[
                tables.vehicles[node["vehicle_type"]]["profile"], node["order"], len(tables.orders)
            ]
            if home["metres"] != NO_LEG:
                dearest = _home_cost(market, work, home)
        for arc in market.arcs[node["arcs_from"] : node["arcs_to"]]:
            rents = 2 * work.tally[0]["surcharge"] + rent(work, arc["metres"], arc["working_s"])
            dearest = max(dearest, arc["cost"] + rents)
        toll = work.tolls.nodes[index]
        size += (
            abs(toll["prize"]) + dearest - touch_total(work.tolls, toll["touches"] & work.tally[0]["lures"])
        )
    return _SINGLE_ERROR * size * market.shape.max_orders + market.shape.rounding


@inlined
def _is_active(market: Market, work: Workspace, index: int, step: int) -> bool:
    node = market.nodes[index]
    in_time = node["first_step"] <= step <= node["last_step"]
    return bool(in_time and node["order"] != START and work.tolls.nodes[index]["allows"])


@inlined
def is_usable(is_open: Flags, work: Workspace, place: int, tail: int, head: int) -> bool:
    """Whether an arc is open, and some offer that is being searched allows both of its ends."""
    return bool(is_open[place] and work.tolls.nodes[tail]["allows"] & work.tolls.nodes[head]["allows"])


@inlined
def _arrival_step(tables: Tables, market: Market, arc: Record, arrival: int) -> int:
    """The step in which the arc's head is done, or `_MISSED`."""
    head = market.nodes[arc["head"]]
    if arrival > head["close"]:
        return _MISSED
    body = tables.vehicles[head["vehicle_type"]]
    done = serve(tables, body["profile"], head["order"], arrival, arc["service_s"])
    return _MISSED if done > body["latest_end"] else step_at(market.shape, head, done)


@inlined
def _home_cost(market: Market, work: Workspace, leg: Record) -> float:
    return float(market.shape.least_rate * leg["metres"] + rent(work, leg["metres"], leg["seconds"]))


@inlined
def _ending_cost(tables: Tables, market: Market, work: Workspace, node: Record, time: int) -> float:
    if node["home_metres"] == 0:
        return 0.0
    body = tables.vehicles[node["vehicle_type"]]
    leg = tables.legs[body["profile"], node["order"], len(tables.orders)]
    if leg["metres"] == NO_LEG or time + leg["seconds"] > body["latest_return"]:
        return np.inf
    return _home_cost(market, work, leg)


@routine
def _bound_node(
    tables: Tables,
    market: Market,
    is_open: Flags,
    work: Workspace,
    layer: int,
    index: int,
    step: int,
    again: bool,
) -> bool:
    """Bound a node by the arcs that reach a later step, and say whether it has others.

    Or, ``again``, improve its bound by those others, and say whether that changed it.
    """
    shape, node, draft = market.shape, market.nodes[index], work.draft
    time, is_last = shape.first_time + step * shape.time_unit, step == node["last_step"]
    state, begun = state_of(market, work, layer, index), not again
    if begun:
        _begin_draft(work, state, node, step + 1)  # Whatever can follow at a later time can follow now.
    for_any_room, within_step = _ending_cost(tables, market, work, node, time), False
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = market.arcs[place]
        if again and not is_last and arc["seconds"] + arc["service_s"] >= shape.time_unit:
            continue
        head, arrival = market.nodes[arc["head"]], time + arc["seconds"]
        waits_anyway = not is_last and arrival + shape.time_unit <= head["open"]
        if waits_anyway or not is_usable(is_open, work, place, index, arc["head"]):
            continue
        reached = _arrival_step(tables, market, arc, arrival)
        within_step |= reached == step
        if reached == _MISSED or (reached == step) != again:
            continue
        if not begun:
            _begin_draft(work, state, node, step)
            begun = True
        cell, cost = (
            work.completions[state_of(market, work, layer, arc["head"]), reached],
            arc_cost(work, layer, index, arc),
        )
        if head["collecting"] == node["collecting"]:
            _merge(draft, cell, np.float32(cost), np.float32(index), np.float32(arc["head"]))
        else:  # A first pickup finds the truck empty.
            for_any_room = min(for_any_room, cost + cell[BEST, empty_step(tables, shape, head)])
    if not begun:
        return False
    _offer_ending(draft, np.float32(for_any_room))
    changed = _write(draft, node["load_steps"], work.completions[state, step])
    return changed if again else within_step


@inlined
def _begin_draft(work: Workspace, state: int, node: Record, step: int) -> None:
    """Copy a cell into the draft, which is by the room that is left after the node's own load."""
    for kind in (BEST, NEXT, OTHER):
        target = work.draft[kind]
        if step > node["last_step"]:
            for entry in range(len(target)):
                target[entry] = NOWHERE if kind == NEXT else np.inf
        else:
            source = work.completions[state, step, kind][node["load_steps"] :]
            for entry in range(len(source)):
                target[entry] = source[entry]


@inlined
def _merge(draft: Singles, cell: Singles, cost: np.float32, tail: np.float32, head: np.float32) -> None:
    """Merge the way through an arc's head into the draft. It has no branches, so as to vectorise."""
    bests, nexts, others = draft[BEST], draft[NEXT], draft[OTHER]
    onward, onward_nexts, onward_others = cell[BEST], cell[NEXT], cell[OTHER]
    for entry in range(len(bests)):
        straight, by_other, turns_back = onward[entry], onward_others[entry], onward_nexts[entry] == tail
        total = cost + (by_other if turns_back else straight)
        best, following, other = bests[entry], nexts[entry], others[entry]
        wins = total < best
        loser = best if wins else total
        demoted = loser if loser < other else other
        others[entry] = other if following == head else demoted
        nexts[entry] = head if wins else following
        bests[entry] = total if wins else best


@inlined
def _offer_ending(draft: Singles, total: np.float32) -> None:
    """Merge a way to go on that needs no room, and that no label's past can forbid."""
    bests, nexts, others, nowhere = draft[BEST], draft[NEXT], draft[OTHER], np.float32(NOWHERE)
    for entry in range(len(bests)):
        best, following, other = bests[entry], nexts[entry], others[entry]
        others[entry] = total if total < other else other
        nexts[entry] = nowhere if total < best else following
        bests[entry] = total if total < best else best


@inlined
def _write(draft: Singles, load: int, cell: Singles) -> bool:
    changed = False
    for kind in (BEST, NEXT, OTHER):
        source, target, too_full = draft[kind], cell[kind][load:], cell[kind][:load]
        for entry in range(len(target)):
            changed |= target[entry] != source[entry]
            target[entry] = source[entry]
        for entry in range(len(too_full)):
            too_full[entry] = np.inf
    return changed
