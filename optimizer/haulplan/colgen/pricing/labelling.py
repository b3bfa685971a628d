"""The labelling algorithm: a forward search of one subproblem for tours under a reduced cost."""

import numpy as np

from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing import load_charges
from haulplan.colgen.pricing.completion import bound_completions, empty_step, load_step, opening_bound
from haulplan.colgen.pricing.dominance import is_dominated, make_permanent
from haulplan.colgen.pricing.extension import extend, may_pay, restore_state, store_state
from haulplan.colgen.pricing.found import record
from haulplan.colgen.pricing.indexing import unsigned
from haulplan.colgen.pricing.indicator_rows import indicator_total, tracked_among
from haulplan.colgen.pricing.join import best_join, least_with_any_suffix
from haulplan.colgen.pricing.label_queue import (
    blank_label,
    claim,
    dequeue,
    enqueue,
    next_label,
    release,
    reset,
)
from haulplan.colgen.pricing.lagrangian import credit, has_completion, least_after_arc
from haulplan.colgen.pricing.modified_costs import Selection, apply_duals
from haulplan.colgen.pricing.request import FORWARD, IN_LOAD, LAGRANGIAN, SAME_ORDERS, LabellingRequest
from haulplan.colgen.pricing.subproblem import START, Subproblem, paid_on_the_way
from haulplan.colgen.pricing.workspace import NO_LABEL, Workspace
from haulplan.colgen.rows import RowTable
from haulplan.network import walk
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.resources import cost, limits, load, shipments
from haulplan.network.tables import ILLEGAL, UNLIMITED, Flags, Ints, Records, Tables


@kernel
def prepare(
    tables: Tables,
    subproblem: Subproblem,
    is_open: Flags,
    selection: Selection,
    duals: Duals,
    rows: RowTable,
    work: Workspace,
    halt: Ints,
) -> float:
    """Ready the workspace for searches under these duals, and estimate the least reduced cost from below."""
    apply_duals(tables, subproblem, selection, duals, rows, work)
    bounded = selection.bounded and bound_completions(tables, subproblem, is_open, work, halt)
    work.status[0]["bounded"] = bounded
    return opening_bound(tables, subproblem, is_open, work) if bounded else -np.inf


@kernel
def search(
    tables: Tables,
    subproblem: Subproblem,
    is_open: Flags,
    work: Workspace,
    backward: Workspace,
    request: LabellingRequest,
    halt: Ints,
) -> None:
    """Search over the open arcs, leaving the results in the workspace.

    All modes but `FORWARD` read ``backward``.

    If the request is not heuristic, no legal tour costs less than both its option's ``best`` and the status's
    ``unseen``. A search that runs out of labels, or is halted, is not ``complete``, and ``unseen`` then
    allows for the labels that still wait.
    """
    status, store = work.status[0], work.store
    _begin(tables, subproblem, work, request)
    while status["waiting"]:
        node = subproblem.nodes[store.labels[store.waiting[0]["label"]]["node"]]
        space = min(status["capacity"] - status["labels"], len(store.found) - status["found"])
        if halt[0] or space <= max(node["arcs_to"] - node["arcs_from"], len(subproblem.options)):
            _give_up(work)
            return
        label = dequeue(work)
        if store.labels[label]["bound"] >= status["threshold"] or is_dominated(
            subproblem, work, label, request.rule, request.beam_width
        ):
            release(subproblem, work, label)
            continue
        make_permanent(subproblem, work, label, request.rule)
        store.labels[label]["bound"] = status["threshold"]
        state = restore_state(tables, subproblem, store.labels[label])
        if node["may_end"] and shipments.can_end(state.aboard):
            _end_tour(tables, subproblem, work, backward.store.labels, request, label, state)
        if store.labels[label]["depth"] > subproblem.parameters.max_orders:
            # A label longer than any tour circles through orders that take next to no time or capacity.
            status["complete"], status["unseen"], status["endless"] = False, -np.inf, label
            return
        _extend_all(tables, subproblem, is_open, work, backward, request, label, state)


@routine
def _begin(tables: Tables, subproblem: Subproblem, work: Workspace, request: LabellingRequest) -> None:
    status, store = work.status[0], work.store
    reset(subproblem, work, request, subproblem.parameters.horizon)
    status["threshold"] = status["unseen"] = request.threshold
    for ranked in work.costs.options[: status["options"]]:
        ranked["best"] = np.inf
    status["found"] = 0 if request.rule == SAME_ORDERS else 2 * len(subproblem.nodes)
    for place in range(status["found"]):
        store.found[place]["cost"], store.found[place]["label"] = np.inf, NO_LABEL
    for place in range(len(store.chains) if request.rule == SAME_ORDERS else 0):
        store.chains[place] = NO_LABEL
    for index, node in enumerate(subproblem.nodes):
        if node["order"] != START or not work.costs.nodes[index]["allows"]:
            continue
        if status["labels"] >= status["capacity"]:
            status["complete"], status["unseen"] = False, -np.inf
            return
        place = blank_label(work, index)
        label = store.labels[place]
        state = walk.start(tables.vehicles[node["vehicle_type"]], subproblem.parameters.zone_metres)
        load.empty_residuals(tables, node["vehicle_type"], False, store.residuals[place])
        store_state(subproblem, work, place, state)
        label["options"], label["unconfirmed"] = (
            work.costs.nodes[index]["allows"],
            ~work.costs.nodes[index]["confirms"],
        )
        label["advance"] = indicator_total(work.costs, status["in_advance"])
        enqueue(subproblem, work, -UNLIMITED)


@inlined
def _give_up(work: Workspace) -> None:
    """Every tour not yet met is no better than one that begins with a waiting label."""
    status = work.status[0]
    status["complete"] = False
    for place in range(status["waiting"]):
        label = work.store.labels[work.store.waiting[place]["label"]]
        status["unseen"] = min(status["unseen"], label["bound"])


@inlined
def _extend_all(
    tables: Tables,
    subproblem: Subproblem,
    is_open: Flags,
    work: Workspace,
    backward: Workspace,
    request: LabellingRequest,
    index: int,
    state: walk.State,
) -> None:
    status, label, parameters = work.status[0], work.store.labels[index], subproblem.parameters
    node = subproblem.nodes[label["node"]]
    fees = work.costs.least_fees[state.quantities.stops if parameters.relevance.stops else 0, WORD]
    paid = label["cost"] + label["advance"] + fees + work.costs.options[lowest_bit(label["options"])]["least"]
    budget = status["threshold"] + status["margin"] - paid
    budget = min(budget, budget / (1 - request.discount)) + limits.charge(status, state.left)
    step = load_step(parameters, work.store.residuals[index, parameters.dimension])
    layer = tracked_among(work, ~label["met"])
    if request.mode == LAGRANGIAN:
        budget = (
            status["threshold"]
            - least_with_any_suffix(subproblem, work, label)
            + credit(subproblem, work, request, index)
        )
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = subproblem.arcs[unsigned(place)]
        head, modified = subproblem.nodes[unsigned(arc["head"])], work.costs.nodes[unsigned(arc["head"])]
        if not (is_open[unsigned(place)] and label["options"] & modified["allows"]):
            continue
        if (
            request.mode == LAGRANGIAN
            and least_after_arc(subproblem, work, backward, request, label, arc) >= budget
        ):
            continue
        on_arrival = (
            step if head["collecting"] == node["collecting"] else empty_step(tables, parameters, head)
        )
        if may_pay(subproblem, work, layer, label["node"], arc, state.time, on_arrival, budget) and extend(
            tables, subproblem, work, request, index, state, place
        ):
            _offer(tables, subproblem, work, backward, request)


@inlined
def _offer(
    tables: Tables, subproblem: Subproblem, work: Workspace, backward: Workspace, request: LabellingRequest
) -> None:
    """Queue the label that was just written or, past the midpoint, join it to the backward labels."""
    status, index = work.status[0], next_label(work.status[0])
    by_time = subproblem.parameters.relevance.time and request.mode != IN_LOAD
    progress = (
        work.store.labels[index]["time"]
        if by_time
        else -work.store.residuals[index, subproblem.parameters.dimension]
    )
    if request.mode == LAGRANGIAN:
        if not has_completion(subproblem, work, backward, request, index):
            return
    elif request.mode != FORWARD and progress > request.midpoint:
        # Fixing and enumeration need every tour under the threshold, so there the label goes on if it has
        # one.
        goes_on = request.leaves_bounds or request.uses_bounds
        join = best_join(tables, subproblem, work, backward, index, status["threshold"], goes_on)
        if join.suffix == NO_LABEL:
            return
        if not goes_on:
            # Its dearer tours go unseen, and they may be other options'.
            status["unseen"] = min(status["unseen"], join.cost)
            vehicle_type = subproblem.options[work.costs.options[join.option]["option"]]["vehicle_type"]
            if record(
                subproblem,
                work,
                backward.store.labels,
                request,
                (index, join.suffix, vehicle_type),
                join.cost,
            ):
                claim(work)
            return
    # Completion bounds leave few labels that are dominated this early, so it is then not worth asking.
    ask = request.uses_bounds or request.mode != FORWARD
    if not (ask and is_dominated(subproblem, work, index, request.rule, request.beam_width)):
        enqueue(subproblem, work, progress)


@inlined
def _end_tour(
    tables: Tables,
    subproblem: Subproblem,
    work: Workspace,
    suffixes: Records,
    request: LabellingRequest,
    index: int,
    state: walk.State,
) -> None:
    """Price the label as a whole tour under each of its options."""
    status, parameters, label = work.status[0], subproblem.parameters, work.store.labels[index]
    vehicle = tables.vehicles[subproblem.nodes[label["node"]]["vehicle_type"]]
    can_return, returned = walk.extend_to_end(tables, vehicle, state)
    # The true price takes the place of the least rates that the label paid on its way.
    duals_only = label["cost"] - paid_on_the_way(parameters, state.quantities)
    options, handled = label["options"] & ~label["unconfirmed"], (0, 0, 0)
    if parameters.by_load:
        handled = load_charges.handled_by(subproblem.nodes, work.store.labels, index)
        duals_only -= load_charges.paid(work.costs.load_rates[load_charges.PAID], handled)
    while options:
        ranked = work.costs.options[lowest_bit(options)]
        options &= options - 1
        if label["cost"] + ranked["least"] - parameters.rounding >= status["threshold"] + request.near_miss:
            break
        option = subproblem.options[ranked["option"]]
        own = tables.vehicles[option["vehicle_type"]]
        returns = walk.returns(option["always_returns"], state.cargo.collecting)
        quantities = returned.quantities if returns else state.quantities
        price = cost.price(tables, own, option["lane"], quantities) if can_return or not returns else ILLEGAL
        if parameters.by_load and price != ILLEGAL:
            more = cost.load_surcharge(tables, option["lane"], quantities, handled)
            price = ILLEGAL if more == ILLEGAL else price + more
        reduced_cost = duals_only + price - ranked["fleet_dual"]
        if price != ILLEGAL and reduced_cost < status["threshold"] + request.near_miss:
            ranked["best"] = min(ranked["best"], reduced_cost)
            tour = index, NO_LABEL + 0, option["vehicle_type"]
            record(subproblem, work, suffixes, request, tour, reduced_cost)
