"""Lagrangian completion bounds, for long tours on which time and further resources all bind.

Labels that differ in three resources seldom dominate one another. So one backward search covers whole tours
with time as its only resource, and pays multipliers for load and working time instead. A forward label, under
all the rules, is credited with the multipliers for what it has left. No legal completion uses more, so the
cheapest backward label that it could join, less that credit, is a lower bound on its completion.
"""

from collections.abc import Callable

import numpy as np

from haulplan.colgen.pricing.dominance import bucket_of
from haulplan.colgen.pricing.indicator_rows import indicator_total
from haulplan.colgen.pricing.join import joined_cost, least_with_any_suffix
from haulplan.colgen.pricing.request import LabellingRequest
from haulplan.colgen.pricing.subproblem import BUCKETS, START, Subproblem
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.colgen.settings import PRICING
from haulplan.network.jit import inlined
from haulplan.network.resources import limits
from haulplan.network.tables import Floats, Record


@inlined
def credit(subproblem: Subproblem, work: Workspace, request: LabellingRequest, index: int) -> float:
    """What the multipliers pay for all that a forward label has left."""
    residual = work.store.residuals[index, subproblem.parameters.dimension]
    left = limits.restore(work.store.labels[index])
    return float(request.load_price * residual + limits.charge(work.status[0], left))


@inlined
def least_after_arc(
    subproblem: Subproblem,
    work: Workspace,
    backward: Workspace,
    request: LabellingRequest,
    label: Record,
    arc: Record,
) -> float:
    """A first look at an arc: the least that it and any completion cost, multipliers included."""
    head, modified, status = subproblem.nodes[arc["head"]], work.costs.nodes[arc["head"]], work.status[0]
    done = max(label["time"] + arc["seconds"], head["open"]) + arc["service_s"]
    rest = backward.store.buckets[arc["head"], bucket_of(subproblem, backward, -done, 0)]["least"]
    priced = request.load_price * head["load"] + limits.charge(status, limits.of_arc(arc))
    bonuses = indicator_total(work.costs, modified["meets"] & status["bonuses"] & ~label["met"])
    return float(arc["cost"] - modified["dual"] + bonuses + priced + rest)


@inlined
def has_completion(
    subproblem: Subproblem, work: Workspace, backward: Workspace, request: LabellingRequest, index: int
) -> bool:
    """Whether a forward label may lead under the threshold. It also sets the label's ``bound``."""
    label, threshold = work.store.labels[index], work.status[0]["threshold"]
    own_credit, time = credit(subproblem, work, request, index), -label["time"]
    least, first = (
        least_with_any_suffix(subproblem, work, label) - own_credit,
        bucket_of(subproblem, backward, time, 0),
    )
    label["bound"] = least + backward.store.buckets[label["node"], first]["least"]
    enough = threshold + own_credit - work.costs.options[0]["least"] + subproblem.parameters.rounding
    for step in range(first, BUCKETS):
        bucket = backward.store.buckets[label["node"], step]
        if least + bucket["least"] >= threshold:
            break
        for place in range(bucket["start"], bucket["start"] + bucket["count"]):
            entry = backward.store.kept[place]
            if least + entry["cost"] >= threshold:
                break
            if entry["time"] <= time and joined_cost(work, backward, index, entry["label"], enough) < enough:
                return True
    return False


def opening_estimate(graph: Subproblem, backward: Workspace, load_price: float) -> float:
    """About the least that a tour costs in a backward search that was just made, before any credit."""
    starts, parameters, status = (
        graph.nodes[graph.nodes["order"] == START],
        graph.parameters,
        backward.status[0],
    )
    arcs = graph.arcs[: starts["arcs_to"].max()]
    heads = graph.nodes[arcs["head"]]
    steps = np.clip((heads["earliest"] - parameters.first_time) // parameters.bucket_seconds, 0, BUCKETS - 1)
    priced = load_price * heads["load"] + sum(status[name] * arcs[name] for name in limits.ARC_FIELDS)
    rest = backward.store.buckets["least"][arcs["head"], steps] - backward.costs.nodes["dual"][arcs["head"]]
    return float((arcs["cost"] + priced + rest).min(initial=np.inf))


def ascend(
    shares: Floats, free: list[int], step: float, value_at: Callable[[Floats], float]
) -> tuple[Floats, bool]:
    """Step each free multiplier, and two against each other, while a concave value rises.

    True if any moved.
    """
    directions = [np.eye(len(shares))[each] for each in free]
    directions += [directions[0] - directions[1]] if len(free) > 1 else []
    best, moved = value_at(shares), False
    for direction in directions:
        for sign in (1, -1):
            steps = 0
            while steps < PRICING.ascent_steps and (trial := shares + sign * step * direction).min() > -1e-9:
                if (value := value_at(np.maximum(trial, 0))) <= best:
                    break
                shares, best, steps, moved = np.maximum(trial, 0), value, steps + 1, True
            if steps:
                break
    return shares, moved
