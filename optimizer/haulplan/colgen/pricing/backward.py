"""The backward half of bounded bidirectional labelling (Righini and Salani, 2006).

A backward label at a node stands for the rest of a tour *after* that node. It has the fields of a forward
label and is compared in the same way: each resource stores its state so that the same direction is better.
Only the labels that a forward label past the midpoint could still join are made.
"""

import numpy as np

from haulplan.colgen.pricing.dominance import is_dominated, make_permanent, sets_at
from haulplan.colgen.pricing.extension import pay_subset_rows, remembers
from haulplan.colgen.pricing.indicator_rows import indicator_total
from haulplan.colgen.pricing.label_queue import blank_label, dequeue, enqueue, next_label, release, reset
from haulplan.colgen.pricing.request import EXACT, IN_TIME, LabellingRequest
from haulplan.colgen.pricing.subproblem import START, Subproblem, paid_on_the_way
from haulplan.colgen.pricing.workspace import NO_LABEL, Workspace
from haulplan.network import walk
from haulplan.network.bits import WORD
from haulplan.network.jit import inlined, kernel
from haulplan.network.resources import limits, load
from haulplan.network.tables import DELIVERY, Ints, Record, Tables


def reversed_graph(subproblem: Subproblem) -> Subproblem:
    """The subproblem with the arcs that enter each node in place of those that leave it, but for starts'."""
    nodes = subproblem.nodes.copy()
    tails = np.repeat(np.arange(len(nodes)), nodes["arcs_to"] - nodes["arcs_from"])
    kept = np.flatnonzero(nodes["order"][tails] != START)
    kept = kept[
        np.argsort(
            subproblem.arcs["head"][kept].astype(np.uint16 if len(nodes) < 1 << 16 else int), kind="stable"
        )
    ]
    arcs = subproblem.arcs.take(kept)
    entering = np.bincount(arcs["head"], minlength=len(nodes))
    nodes["arcs_to"] = entering.cumsum()
    nodes["arcs_from"], arcs["head"] = nodes["arcs_to"] - entering, tails[kept]
    return subproblem._replace(nodes=nodes, arcs=arcs)


@kernel
def search_backward(
    tables: Tables, graph: Subproblem, work: Workspace, request: LabellingRequest, halt: Ints
) -> None:
    """Label a `reversed_graph`.

    If that ends ``complete``, a permanent label dominates every rest of a tour.
    """
    status, store = work.status[0], work.store
    reset(graph, work, request, -graph.parameters.first_time)
    for node in range(len(graph.nodes)):
        for returns in range(2 if graph.nodes[node]["may_end"] else 0):
            _begin_at(tables, graph, work, request, node, returns != 0)
    while status["waiting"]:
        label = dequeue(work)
        if is_dominated(graph, work, label, EXACT, request.beam_width):
            release(graph, work, label)
            continue
        make_permanent(graph, work, label, EXACT)
        node = graph.nodes[store.labels[label]["node"]]
        is_full = status["capacity"] - status["labels"] <= node["arcs_to"] - node["arcs_from"]
        if store.labels[label]["depth"] > graph.parameters.max_orders:
            status["endless"] = label
        if halt[0] or is_full or status["endless"] != NO_LABEL:
            status["complete"] = False
            return
        _extend_all(tables, graph, work, request, label)


@inlined
def _begin_at(
    tables: Tables, graph: Subproblem, work: Workspace, request: LabellingRequest, node: int, returns: bool
) -> None:
    """Queue the end of the tours whose last order is this node's, and that then drive on or stay."""
    options, collecting = 0, graph.nodes[node]["collecting"] != 0
    for place in range(work.status[0]["options"]):
        always_returns = graph.options[work.costs.options[place]["option"]]["always_returns"]
        options |= (walk.returns(always_returns, collecting) == returns) << place
    options &= work.costs.nodes[node]["allows"]
    vehicle_type = graph.nodes[node]["vehicle_type"]
    legal, state = walk.finish(
        tables,
        tables.vehicles[vehicle_type],
        graph.parameters.loosest,
        graph.nodes[node]["order"],
        collecting,
        returns,
    )
    if work.status[0]["labels"] >= work.status[0]["capacity"]:
        work.status[0]["complete"] = False
    elif legal and options:
        index = blank_label(work, node)
        label = work.store.labels[index]
        label["options"], label["unconfirmed"] = options, -1
        label["cost"] = paid_on_the_way(graph.parameters, state.quantities)
        label["cost"] += limits.charge(work.status[0], limits.extend(graph.parameters.loosest, state.left))
        load.empty_residuals(tables, vehicle_type, collecting, work.store.residuals[index])
        _offer(tables, graph, work, request, index, state)


@inlined
def _extend_all(
    tables: Tables, graph: Subproblem, work: Workspace, request: LabellingRequest, parent: int
) -> None:
    """Put the label's own node in front of its tour, and then each arc that enters the node."""
    old = work.store.labels[parent]
    node, modified = graph.nodes[old["node"]], work.costs.nodes[old["node"]]
    vehicle_type, collecting = node["vehicle_type"], node["collecting"] != 0
    state = walk.restore_backward(old, node["order"], collecting)
    paid = old["cost"] - modified["dual"] + indicator_total(work.costs, modified["meets"] & ~old["met"])
    paid += request.load_price * node["load"]
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = graph.arcs[place]
        tail = graph.nodes[arc["head"]]
        options = old["options"] & work.costs.nodes[arc["head"]]["allows"]
        too_late = (
            graph.parameters.relevance.time
            and tail["earliest"] + arc["seconds"] + arc["service_s"] > state.time
        )
        if too_late or options == 0 or remembers(work, parent, tail["customer"]):
            continue
        index, residuals, before = next_label(work.status[0]), work.store.residuals, tail["collecting"] != 0
        legal, earlier = walk.extend_backward(
            tables, tables.vehicles[vehicle_type], state, tail["order"], before
        )
        if not legal or earlier.quantities.stops > graph.parameters.max_stops:
            continue
        if not load.extend_residuals_backward(
            tables, vehicle_type, node["order"], collecting, before, residuals[parent], residuals[index]
        ):
            continue
        new = work.store.labels[index]
        new["node"], new["parent"], new["depth"] = arc["head"], parent, old["depth"] + 1
        new["options"], new["unconfirmed"] = options, old["unconfirmed"] & ~modified["confirms"]
        new["cost"] = paid + arc["cost"] + pay_subset_rows(work, parent, index, old["node"])
        new["cost"] += limits.charge(work.status[0], limits.of_arc(arc))
        new["met"] = old["met"] | modified["meets"]
        _carry_memory(graph, work, parent, index, node)
        _offer(tables, graph, work, request, index, earlier)


@inlined
def _carry_memory(graph: Subproblem, work: Workspace, parent: int, label: int, added: Record) -> None:
    """Keep the visits in the new node's ng-set, and the remainders of the subset rows that remember it."""
    status, sets, node = work.status[0], work.store.sets, work.store.labels[label]["node"]
    old, own = sets_at(work, parent), sets_at(work, label)
    for word in range(status["memory_words"]):
        visit = (word == added["customer"] // WORD) << (added["customer"] % WORD)
        sets[own + word] = (sets[old + word] | visit) & graph.ng_sets[node, word]
    for word in range(status["cut_words"]):
        sets[own + status["memory_words"] + word] &= work.costs.cut_memory[node, word]


@inlined
def _offer(
    tables: Tables,
    graph: Subproblem,
    work: Workspace,
    request: LabellingRequest,
    index: int,
    state: walk.State,
) -> None:
    """Queue a label unless it is dominated, or no forward label past the midpoint could join it."""
    label, residuals, parameters = work.store.labels[index], work.store.residuals[index], graph.parameters
    node = graph.nodes[label["node"]]
    latest = min(state.time, node["latest"])  # No forward label is later, so more cannot matter.
    reach = latest
    if request.mode != IN_TIME:
        reach = (
            residuals[parameters.dimension]
            - tables.capacities[node["vehicle_type"], DELIVERY, parameters.dimension]
        )
    if reach <= request.midpoint or (parameters.relevance.time and latest < node["earliest"]):
        return
    walk.store_backward(label, residuals, state, latest, parameters.relevance)
    if not is_dominated(graph, work, index, EXACT, request.beam_width):
        enqueue(graph, work, -reach)
