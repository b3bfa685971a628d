"""The labelling algorithm: a forward search of one subproblem for tours under a reduced cost."""

from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.completion import (
    bound_completions,
    empty_step,
    load_step,
    opening_bound,
)
from haulplan.colgen.pricing.dominance import EXACT, SAME_ORDERS, is_dominated, make_permanent, sets_at
from haulplan.colgen.pricing.extension import (
    carry_memory,
    least_completion,
    may_pay,
    options_within,
    pay_subset_rows,
    remembers,
    restore_state,
)
from haulplan.colgen.pricing.heap import pop, push
from haulplan.colgen.pricing.indicator_rows import indicator_total, pay_indicator_rows, tracked_among
from haulplan.colgen.pricing.modified_costs import Selection, apply_duals
from haulplan.colgen.pricing.subproblem import BUCKETS, START, Subproblem
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.colgen.rows import RowTable
from haulplan.network import walk
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.resources import limits, load
from haulplan.network.resources.cost import price as lane_price
from haulplan.network.tables import ILLEGAL, UNLIMITED, Flags, Ints, Record, Records, Tables

NO_LABEL = -1


class Request(NamedTuple):
    """What to search for.

    Attributes
    ----------
    rule
        How labels are compared. Under `SAME_ORDERS` every tour is wanted; otherwise the best through each
        node, and apart from those the best that repeat an order.
    threshold, relative_cutoff
        Tours must cost less than the threshold. Once one is found, they must also come within this share of
        its (negative) cost. With no relative_cutoff the threshold never moves.
    beam_width
        If positive, a label is also dropped once so many are as early, as cheap and as little loaded.
    near_miss
        Tours that the search happens to meet are kept up to so far above the threshold.
    discount
        The share of a completion bound's promised gain that is not counted. A search with any proves nothing.
    leaves_bounds, uses_bounds
        Whether this search leaves its labels as bounds for the next, and whether it uses those of the last.
    """

    rule: int
    threshold: float
    relative_cutoff: float
    beam_width: int = 0
    max_labels: int = 1 << 30
    near_miss: float = 0.0
    discount: float = 0.0
    leaves_bounds: bool = False
    uses_bounds: bool = False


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
    tables: Tables, subproblem: Subproblem, is_open: Flags, work: Workspace, request: Request, halt: Ints
) -> None:
    """Search over the open arcs, leaving the results in the workspace.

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
        label = pop(store.waiting, status["waiting"])
        status["waiting"] -= 1
        if store.labels[label]["bound"] >= status["threshold"] or is_dominated(
            subproblem, work, label, request.rule, request.beam_width
        ):
            store.labels[label]["next_in_chain"], status["spare"] = status["spare"], label
            continue
        make_permanent(subproblem, work, label, request.rule)
        store.labels[label]["bound"] = status["threshold"]
        state = restore_state(tables, subproblem, store.labels[label])
        if node["order"] != START:
            _end_tour(tables, subproblem, work, request, label, state)
        if store.labels[label]["depth"] > subproblem.parameters.max_orders:
            _report_endless(subproblem, work, label)
            return
        _extend_all(tables, subproblem, is_open, work, request, label, state)


@inlined
def _extend_all(
    tables: Tables,
    subproblem: Subproblem,
    is_open: Flags,
    work: Workspace,
    request: Request,
    index: int,
    state: walk.State,
) -> None:
    status, label = work.status[0], work.store.labels[index]
    node = subproblem.nodes[label["node"]]
    fees = work.costs.least_fees[state.quantities.stops if subproblem.parameters.relevance.stops else 0, WORD]
    paid = label["cost"] + label["advance"] + fees + work.costs.options[lowest_bit(label["options"])]["least"]
    budget = status["threshold"] + status["margin"] - paid
    budget = min(budget, budget / (1 - request.discount)) + limits.charge(status, state.left)
    step = load_step(subproblem.parameters, work.store.residuals[index, subproblem.parameters.dimension])
    layer = tracked_among(work, ~label["met"])
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = subproblem.arcs[place]
        head = subproblem.nodes[arc["head"]]
        if not (is_open[place] and label["options"] & work.costs.nodes[arc["head"]]["allows"]):
            continue
        on_arrival = (
            step
            if head["collecting"] == node["collecting"]
            else empty_step(tables, subproblem.parameters, head)
        )
        if may_pay(subproblem, work, layer, label["node"], arc, state.time, on_arrival, budget):
            _extend(tables, subproblem, work, request, index, state, place)


@routine
def _begin(tables: Tables, subproblem: Subproblem, work: Workspace, request: Request) -> None:
    status, store = work.status[0], work.store
    status["threshold"] = status["unseen"] = request.threshold
    for modified in work.costs.options[: status["options"]]:
        modified["best"] = np.inf
    status["memory_words"] = subproblem.ng_sets.shape[1]
    words = status["memory_words"] + status["cut_words"]
    status["capacity"] = min(request.max_labels, len(store.labels), len(store.sets) // words)
    status["labels"] = status["first_label"] = status["labels"] if request.uses_bounds else 0
    status["waiting"] = status["links"] = 0
    status["kept"] *= request.uses_bounds
    status["spare"] = NO_LABEL
    status["linking"] = request.leaves_bounds
    status["complete"] = True
    status["found"] = 0 if request.rule == SAME_ORDERS else 2 * len(subproblem.nodes)
    for place in range(status["found"]):
        store.found[place]["cost"], store.found[place]["label"] = np.inf, NO_LABEL
    for place in range(len(store.chains) if request.rule == SAME_ORDERS else 0):
        store.chains[place] = NO_LABEL
    for index, node in enumerate(subproblem.nodes):
        for step in range(0 if request.uses_bounds else BUCKETS):
            bucket = store.buckets[index, step]
            bucket["least"], bucket["start"], bucket["count"] = np.inf, 0, 0
        if node["order"] == START and work.costs.nodes[index]["allows"]:
            label = store.labels[status["labels"]]
            state = walk.start(tables.vehicles[node["vehicle_type"]], subproblem.parameters.zone_metres)
            load.start_residuals(tables, node["vehicle_type"], store.residuals[status["labels"]])
            _store(subproblem, work, status["labels"], state)
            label["time"], label["node"], label["parent"], label["depth"] = state.time, index, NO_LABEL, 0
            label["cost"], label["bound"] = 0.0, -np.inf
            label["options"] = work.costs.nodes[index]["allows"]
            label["unconfirmed"] = ~work.costs.nodes[index]["confirms"]
            label["met"], label["advance"] = 0, indicator_total(work.costs, status["in_advance"])
            for word in range(words):
                store.sets[sets_at(work, status["labels"]) + word] = 0
            _enqueue(work, -UNLIMITED)


@inlined
def _store(subproblem: Subproblem, work: Workspace, label: int, state: walk.State) -> None:
    store, relevance = work.store, subproblem.parameters.relevance
    walk.store(store.labels[label], store.residuals[label], state, relevance, subproblem.densities)


@inlined
def _enqueue(work: Workspace, key: int) -> None:
    status = work.status[0]
    label = _next_label(status)
    push(work.store.waiting, status["waiting"], key, label)
    status["waiting"] += 1
    if label == status["spare"]:
        status["spare"] = work.store.labels[label]["next_in_chain"]
    else:
        status["labels"] += 1


@inlined
def _next_label(status: Record) -> int:
    """The place in which a new label is written, and which it keeps if it is queued."""
    return int(status["labels"] if status["spare"] == NO_LABEL else status["spare"])


@inlined
def _give_up(work: Workspace) -> None:
    """Every tour not yet met is no better than one that begins with a waiting label."""
    status = work.status[0]
    status["complete"] = False
    for place in range(status["waiting"]):
        label = work.store.labels[work.store.waiting[place]["label"]]
        status["unseen"] = min(status["unseen"], label["bound"])


@inlined
def _report_endless(subproblem: Subproblem, work: Workspace, label: int) -> None:
    """A label longer than any tour circles through orders that take no time or capacity: show its cycle."""
    work.status[0]["complete"], work.status[0]["unseen"] = False, -np.inf
    slot = work.store.found[len(subproblem.nodes) + work.store.labels[label]["node"]]
    slot["cost"], slot["label"] = -np.inf, label


@inlined
def _extend(
    tables: Tables,
    subproblem: Subproblem,
    work: Workspace,
    request: Request,
    parent: int,
    state: walk.State,
    place: int,
) -> None:
    """Queue the parent's extension along an arc, unless it is illegal, hopeless or dominated."""
    status, arc = work.status[0], subproblem.arcs[place]
    head = arc["head"]
    old, node, modified = work.store.labels[parent], subproblem.nodes[head], work.costs.nodes[head]
    options = old["options"] & modified["allows"]
    if options == 0 or remembers(work, parent, node["customer"]):
        return
    label, residuals = _next_label(status), work.store.residuals
    if not load.extend_residuals(
        tables, node["vehicle_type"], state.cargo, node["order"], residuals[parent], residuals[label]
    ):
        return
    legal, state = walk.extend(tables, tables.vehicles[node["vehicle_type"]], state, node["order"])
    # Whatever follows, the tour must still drive to its end.
    legal &= limits.allow(state.left, limits.usage(node["end_metres"], node["end_seconds"], 0))
    if not legal or state.quantities.stops > subproblem.parameters.max_stops:
        return

    residual = residuals[label, subproblem.parameters.dimension]
    row_cost, advance, met = pay_indicator_rows(work, old, head, state.time)
    cost = old["cost"] + arc["cost"] - modified["dual"] + row_cost
    rest = (
        advance + least_completion(subproblem, work, parent, head, met, state, residual)
        if status["bounded"]
        else -np.inf
    )
    rest = max(rest, rest * (1 - request.discount))
    fees = work.costs.least_fees[state.quantities.stops if subproblem.parameters.relevance.stops else 0, WORD]
    if cost + rest + fees + work.costs.options[lowest_bit(options)]["least"] >= status["threshold"]:
        return
    cost += pay_subset_rows(work, parent, label, head)
    options = options_within(subproblem, work, options, state.quantities, status["threshold"] - cost - rest)
    if options == 0:
        return

    new = work.store.labels[label]
    _store(subproblem, work, label, state)
    new["arc"] = place
    new["node"], new["parent"], new["depth"] = head, parent, old["depth"] + 1
    new["cost"], new["advance"], new["met"] = cost, advance, met
    new["options"], new["unconfirmed"] = options, old["unconfirmed"] & ~modified["confirms"]
    new["bound"] = cost + rest + fees + work.costs.options[lowest_bit(options)]["least"]
    carry_memory(subproblem, work, parent, label, request.rule != EXACT)
    # Few dominators are permanent yet unless an earlier search left them, so most labels are tested when
    # popped.
    if not (request.uses_bounds and is_dominated(subproblem, work, label, request.rule, request.beam_width)):
        _enqueue(work, state.time if subproblem.parameters.relevance.time else -residual)


@inlined
def _end_tour(
    tables: Tables, subproblem: Subproblem, work: Workspace, request: Request, index: int, state: walk.State
) -> None:
    """Price the label as a whole tour under each of its options."""
    status, parameters, label = work.status[0], subproblem.parameters, work.store.labels[index]
    vehicle = tables.vehicles[subproblem.nodes[label["node"]]["vehicle_type"]]
    can_return, returned = walk.extend_to_end(tables, vehicle, state)
    # The true price takes the place of the least fee and rate that the label paid on its way.
    duals_only = (
        label["cost"]
        - parameters.least_fee * state.quantities.stops
        - parameters.least_rate * state.quantities.metres
    )
    options = label["options"] & ~label["unconfirmed"]
    while options:
        modified = work.costs.options[lowest_bit(options)]
        options &= options - 1
        if label["cost"] + modified["least"] - parameters.rounding >= status["threshold"] + request.near_miss:
            break
        option = subproblem.options[modified["option"]]
        if not walk.returns(option["always_returns"], state):
            price = lane_price(tables, option["lane"], state.quantities)
        else:
            price = lane_price(tables, option["lane"], returned.quantities) if can_return else ILLEGAL
        cost = duals_only + price - modified["fleet_dual"]
        if price != ILLEGAL and cost < status["threshold"] + request.near_miss:
            modified["best"] = min(modified["best"], cost)
            _record(subproblem, work, request, index, option["vehicle_type"], cost)


@inlined
def _repeats_an_order(subproblem: Subproblem, labels: Records, index: int) -> bool:
    while labels[index]["depth"] > 1:
        order, earlier = subproblem.nodes[labels[index]["node"]]["order"], labels[index]["parent"]
        while earlier != NO_LABEL:
            if subproblem.nodes[labels[earlier]["node"]]["order"] == order:
                return True
            earlier = labels[earlier]["parent"]
        index = labels[index]["parent"]
    return False


@routine
def _record(
    subproblem: Subproblem, work: Workspace, request: Request, index: int, vehicle_type: int, cost: float
) -> None:
    status, store = work.status[0], work.store
    store.labels[index]["bound"] = min(store.labels[index]["bound"], cost)
    if request.rule == SAME_ORDERS:
        slot = store.found[status["found"]]
        slot["cost"], slot["label"], slot["vehicle_type"] = cost, index, vehicle_type
        status["found"] += 1
        return
    repeats = request.rule == EXACT and _repeats_an_order(subproblem, store.labels, index)
    if repeats and cost >= status["threshold"]:
        return
    if request.relative_cutoff > 0 and cost < 0 and not repeats:
        status["threshold"] = status["unseen"] = min(status["threshold"], request.relative_cutoff * cost)
    on_the_way = index
    while store.labels[on_the_way]["depth"] > 0:
        slot = store.found[repeats * len(subproblem.nodes) + store.labels[on_the_way]["node"]]
        if cost < slot["cost"]:
            slot["cost"], slot["label"], slot["vehicle_type"] = cost, index, vehicle_type
        on_the_way = store.labels[on_the_way]["parent"]


@kernel
def trace(labels: Records, found: Records, paths: Columns) -> None:
    """Write each found label's type and nodes into columns of the right lengths."""
    for column, slot in enumerate(found):
        paths.tours[column]["vehicle_type"] = slot["vehicle_type"]
        index = slot["label"]
        for place in range(paths.starts[column + 1] - 1, paths.starts[column] - 1, -1):
            paths.orders[place] = labels[index]["node"]
            index = labels[index]["parent"]
