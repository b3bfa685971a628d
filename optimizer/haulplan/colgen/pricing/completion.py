"""Completion bounds: a backward pass that finds the least that the rest of a tour can cost.

The pass is a q-route relaxation. It keeps windows and one dimension of load, rounds both to steps in the
tour's favour, and lets orders repeat, though never with just one other between. It charges the lowest rates
of any option and the multipliers of `modified_costs`, no subset row's dual, and indicator rows as
`indicator_rows` says. So no true completion costs less, and a label can be dropped once its cost and its
completion bound together reach the threshold.

A cell of the table, for one node and time step, has three rows by the residual capacity on arrival: the best
cost, the customer that the best goes to next, and the best cost by any other next customer.

The parts of one order differ only in what they take, so they share the bounds of the lightest.
"""

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.indexing import step_of, unsigned
from haulplan.colgen.pricing.indicator_rows import entry_cost, indicator_total, tracked_among
from haulplan.colgen.pricing.subproblem import START, Parameters, Subproblem, paid_on_the_way
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network.bits import WORD
from haulplan.network.jit import inlined, routine
from haulplan.network.resources import limits
from haulplan.network.resources.price_terms import Quantities
from haulplan.network.resources.time import deadline
from haulplan.network.resources.time import extend as extend_time
from haulplan.network.tables import DELIVERY, NO_LEG, PICKUP, Flags, Ints, Record, Tables

Singles = NDArray[np.float32]
BEST, NEXT, OTHER = 0, 1, 2
NOWHERE = -1
_MISSED = -1
_PASSES_PER_STEP = 8
_SINGLE_ERROR = 2.0**-22


@inlined
def time_step(parameters: Parameters, time: int) -> int:
    return step_of(time - parameters.first_time, parameters.time_unit, parameters.time_steps)


@inlined
def step_at(parameters: Parameters, node: Record, time: int) -> int:
    """The time step whose bound holds for a node that is done no sooner than this."""
    return int(min(max(time_step(parameters, time), node["first_step"]), node["last_step"]))


@inlined
def load_step(parameters: Parameters, residual: int) -> int:
    return step_of(residual, parameters.load_unit, parameters.load_steps)


@inlined
def empty_step(tables: Tables, parameters: Parameters, node: Record) -> int:
    """The load step of a truck that reaches the node with nothing on board."""
    kind = PICKUP if node["collecting"] else DELIVERY
    return load_step(parameters, tables.capacities[node["vehicle_type"], kind, parameters.dimension])


@inlined
def arc_cost(work: Workspace, layer: int, tail: int, arc: Record) -> float:
    """An arc and its head, as completion bounds charge them."""
    head = unsigned(arc["head"])
    fees = (
        arc["cost"]
        + work.status[0]["surcharge"] * arc["stops"]
        + limits.charge(work.status[0], limits.of_arc(arc))
    )
    return float(fees - work.costs.nodes[head]["dual"] + entry_cost(work, layer, unsigned(tail), head))


@inlined
def state_of(subproblem: Subproblem, work: Workspace, layer: int, node: int) -> int:
    """Where the table has a node that was reached with a layer's tracked rows ahead.

    Its own are then behind.
    """
    return int((layer & ~work.costs.nodes[unsigned(node)]["tracked"]) * len(subproblem.nodes) + node)


@routine
def bound_completions(
    tables: Tables, subproblem: Subproblem, is_open: Flags, work: Workspace, halt: Ints
) -> bool:
    """Fill ``work.completions``, from the end of the day backwards, and set the status's margin.

    Returns False, leaving the table unfit for use, if it is halted or keeps circling: where many orders take
    less than a step of time and of load, cycles pay without end and the bounds would be worthless anyway.
    """
    _choose_followers(subproblem, is_open, work)
    for layer in range(1 << work.status[0]["tracked"]):  # Arcs lead within a layer, or to a lower one.
        if not _bound_layer(tables, subproblem, is_open, work, layer, halt):
            return False
    work.status[0]["margin"] = _margin(tables, subproblem, work)
    return True


@inlined
def _choose_followers(subproblem: Subproblem, is_open: Flags, work: Workspace) -> None:
    """A part follows the lightest if that has lost no arc, and counts in the same indicator rows."""
    for index, node in enumerate(subproblem.nodes):
        lightest = subproblem.nodes[node["lightest"]]
        follows = work.costs.nodes[node["lightest"]]["meets"] == work.costs.nodes[index]["meets"]
        for place in range(lightest["arcs_from"], lightest["arcs_to"] if node["lightest"] != index else 0):
            follows &= is_open[place]
        work.costs.nodes[index]["follows"] = node["lightest"] if follows else index


@inlined
def _copy_to_followers(subproblem: Subproblem, work: Workspace, layer: int, step: int) -> None:
    for index, node in enumerate(subproblem.nodes):
        other = work.costs.nodes[index]["follows"]
        if other != index and _is_due(subproblem, work, layer, index, step):
            cell = work.completions[state_of(subproblem, work, layer, other), step]
            more = node["load_steps"] - subproblem.nodes[other]["load_steps"]
            _write(cell, more, work.completions[state_of(subproblem, work, layer, index), step])


@inlined
def _bound_layer(
    tables: Tables, subproblem: Subproblem, is_open: Flags, work: Workspace, layer: int, halt: Ints
) -> bool:
    patience = subproblem.parameters.max_orders + _PASSES_PER_STEP * subproblem.parameters.time_steps
    for step in range(subproblem.parameters.time_steps - 1, -1, -1):
        # Some legs end in the step where they began. Each further pass accounts for one more of them in a
        # row, and no tour has more than there are orders.
        for passes in range(1 + subproblem.parameters.max_orders):
            if halt[0] or patience < 0:
                return False
            patience -= 1
            unsettled = False
            for index in range(len(subproblem.nodes)):
                if work.costs.nodes[index]["follows"] == index and _is_due(
                    subproblem, work, layer, index, step
                ):
                    unsettled |= _bound_node(
                        tables, subproblem, is_open, work, layer, index, step, passes > 0
                    )
            _copy_to_followers(subproblem, work, layer, step)
            if not unsettled:
                break
    return True


@inlined
def opening_bound(tables: Tables, subproblem: Subproblem, is_open: Flags, work: Workspace) -> float:
    """The completion bound of a tour that has not begun, with its option's price."""
    least, layer = np.inf, tracked_among(work, -1)
    for index, node in enumerate(subproblem.nodes):
        for place in range(node["arcs_from"], node["arcs_to"] if node["order"] == START else 0):
            arc = subproblem.arcs[place]
            if is_usable(is_open, work, place, index, arc["head"]):
                head = subproblem.nodes[arc["head"]]
                rest = work.completions[
                    state_of(subproblem, work, layer, arc["head"]),
                    head["first_step"],
                    BEST,
                    empty_step(tables, subproblem.parameters, head),
                ]
                left = limits.start(tables.vehicles[node["vehicle_type"]], subproblem.parameters.zone_metres)
                paid = limits.charge(work.status[0], limits.at_first_stop(left, tables.orders[head["order"]]))
                least = min(least, arc_cost(work, layer, index, arc) + rest - paid)
    least += indicator_total(work.costs, work.status[0]["in_advance"])
    return float(least + work.costs.least_fees[0, WORD] + work.costs.options[0]["least"])


@inlined
def _margin(tables: Tables, subproblem: Subproblem, work: Workspace) -> float:
    """Along a true completion each addition in single precision errs by a share of its terms' sum at most."""
    size = 0.0
    for row in work.costs.indicator_rows[: work.status[0]["indicator_rows"]]:
        size += abs(row["cost"])
    for index, node in enumerate(subproblem.nodes):
        dearest = 0.0
        if node["order"] != START:
            to_end = _leg_to_end(tables, node)
            if to_end["metres"] != NO_LEG:
                dearest = _last_leg_cost(subproblem, work, to_end)
        for arc in subproblem.arcs[node["arcs_from"] : node["arcs_to"]]:
            priced = 2 * work.status[0]["surcharge"] + limits.charge(work.status[0], limits.of_arc(arc))
            dearest = max(dearest, arc["cost"] + priced)
        modified = work.costs.nodes[index]
        size += (
            abs(modified["dual"])
            + dearest
            - indicator_total(work.costs, modified["meets"] & work.status[0]["on_arcs"])
        )
    return _SINGLE_ERROR * size * subproblem.parameters.max_orders + subproblem.parameters.rounding


@inlined
def _is_due(subproblem: Subproblem, work: Workspace, layer: int, index: int, step: int) -> bool:
    node = subproblem.nodes[index]
    in_time = node["first_step"] <= step <= node["last_step"]
    modified = work.costs.nodes[index]
    return bool(in_time and node["order"] != START and modified["allows"] and not layer & modified["tracked"])


@inlined
def is_usable(is_open: Flags, work: Workspace, place: int, tail: int, head: int) -> bool:
    """Whether an arc is open, and some option that is being searched allows both of its ends."""
    return bool(is_open[place] and work.costs.nodes[tail]["allows"] & work.costs.nodes[head]["allows"])


@inlined
def _arrival_step(tables: Tables, subproblem: Subproblem, arc: Record, arrival: int) -> int:
    """The step in which the arc's head is done, or `_MISSED`."""
    head = subproblem.nodes[arc["head"]]
    if arrival > head["close"]:
        return _MISSED
    vehicle = tables.vehicles[head["vehicle_type"]]
    done = extend_time(tables, vehicle["profile"], head["order"], arrival, arc["service_s"])
    return _MISSED if done > deadline(vehicle, False) else step_at(subproblem.parameters, head, done)


@inlined
def _leg_to_end(tables: Tables, node: Record) -> Record:
    vehicle = tables.vehicles[node["vehicle_type"]]
    return tables.legs[vehicle["profile"], node["order"], vehicle["end"]]


@inlined
def _last_leg_cost(subproblem: Subproblem, work: Workspace, leg: Record) -> float:
    used = limits.usage(leg["metres"], leg["seconds"], 0)
    paid = paid_on_the_way(subproblem.parameters, Quantities(0, used.metres, used.driving_s, used.working_s))
    return float(paid + limits.charge(work.status[0], used))


@inlined
def _ending_cost(tables: Tables, subproblem: Subproblem, work: Workspace, node: Record, time: int) -> float:
    if not node["may_end"]:
        return np.inf
    if node["end_metres"] == 0:
        return 0.0
    leg = _leg_to_end(tables, node)
    if leg["metres"] == NO_LEG or time + leg["seconds"] > deadline(
        tables.vehicles[node["vehicle_type"]], True
    ):
        return np.inf
    return _last_leg_cost(subproblem, work, leg)


@routine
def _bound_node(
    tables: Tables,
    subproblem: Subproblem,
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
    parameters, node, scratch = subproblem.parameters, subproblem.nodes[index], work.scratch
    time, is_last = parameters.first_time + step * parameters.time_unit, step == node["last_step"]
    state, begun = state_of(subproblem, work, layer, index), not again
    if begun:
        _begin_cell(work, state, node, step + 1)  # Whatever can follow at a later time can follow now.
    for_any_load, within_step = _ending_cost(tables, subproblem, work, node, time), False
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = subproblem.arcs[place]
        if again and not is_last and arc["seconds"] + arc["service_s"] >= parameters.time_unit:
            continue
        head, arrival = subproblem.nodes[arc["head"]], time + arc["seconds"]
        waits_anyway = not is_last and arrival + parameters.time_unit <= head["open"]
        if waits_anyway or not is_usable(is_open, work, place, index, arc["head"]):
            continue
        reached = _arrival_step(tables, subproblem, arc, arrival)
        within_step |= reached == step
        if reached == _MISSED or (reached == step) != again:
            continue
        if not begun:
            _begin_cell(work, state, node, step)
            begun = True
        cell, cost = (
            work.completions[state_of(subproblem, work, layer, arc["head"]), reached],
            arc_cost(work, layer, index, arc),
        )
        if head["collecting"] == node["collecting"]:
            _merge(
                scratch, cell, np.float32(cost), np.float32(node["customer"]), np.float32(head["customer"])
            )
        else:  # A first pickup finds the truck empty.
            for_any_load = min(for_any_load, cost + cell[BEST, empty_step(tables, parameters, head)])
    if not begun:
        return False
    _merge_ending(scratch, np.float32(for_any_load))
    changed = _write(scratch, node["load_steps"], work.completions[state, step])
    return changed if again else within_step


@inlined
def _begin_cell(work: Workspace, state: int, node: Record, step: int) -> None:
    """Copy a cell into the scratch cell, which is by the capacity that is left after the node's own load."""
    for kind in (BEST, NEXT, OTHER):
        target = work.scratch[kind]
        if step > node["last_step"]:
            for entry in range(len(target)):
                target[entry] = NOWHERE if kind == NEXT else np.inf
        else:
            source = work.completions[state, step, kind][node["load_steps"] :]
            for entry in range(len(source)):
                target[entry] = source[entry]


@inlined
def _merge(scratch: Singles, cell: Singles, cost: np.float32, tail: np.float32, head: np.float32) -> None:
    """Merge the way through an arc's head into the scratch cell. It has no branches, so as to vectorise."""
    bests, nexts, others = scratch[BEST], scratch[NEXT], scratch[OTHER]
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
def _merge_ending(scratch: Singles, total: np.float32) -> None:
    """Merge a way to go on that needs no capacity, and that no label's past can forbid."""
    bests, nexts, others, nowhere = scratch[BEST], scratch[NEXT], scratch[OTHER], np.float32(NOWHERE)
    for entry in range(len(bests)):
        best, following, other = bests[entry], nexts[entry], others[entry]
        others[entry] = total if total < other else other
        nexts[entry] = nowhere if total < best else following
        bests[entry] = total if total < best else best


@inlined
def _write(scratch: Singles, load: int, cell: Singles) -> bool:
    changed = False
    for kind in (BEST, NEXT, OTHER):
        source, target, too_full = scratch[kind], cell[kind][load:], cell[kind][:load]
        for entry in range(len(target)):
            changed |= target[entry] != source[entry]
            target[entry] = source[entry]
        for entry in range(len(too_full)):
            too_full[entry] = np.inf
    return changed
