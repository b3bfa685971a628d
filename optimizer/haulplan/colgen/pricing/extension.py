"""Makes a label from its parent and an arc."""

import numpy as np

from haulplan.colgen.pricing import load_charges
from haulplan.colgen.pricing.completion import (
    BEST,
    NEXT,
    NOWHERE,
    OTHER,
    arc_cost,
    load_step,
    state_of,
    step_at,
    time_step,
)
from haulplan.colgen.pricing.dominance import CARRIES, cut_total, sets_at
from haulplan.colgen.pricing.indexing import unsigned
from haulplan.colgen.pricing.indicator_rows import pay_indicator_rows, tracked_among
from haulplan.colgen.pricing.label_queue import next_label
from haulplan.colgen.pricing.request import EXACT, LabellingRequest
from haulplan.colgen.pricing.subproblem import START, Subproblem
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network import walk
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined
from haulplan.network.resources import limits, load, shipments
from haulplan.network.resources.price_terms import Quantities
from haulplan.network.tables import UNLIMITED, Record, Tables


@inlined
def restore_state(tables: Tables, subproblem: Subproblem, label: Record) -> walk.State:
    node = subproblem.nodes[label["node"]]
    last = tables.vehicles[node["vehicle_type"]]["start"] if node["order"] == START else node["order"]
    return walk.restore(tables, label, last, node["collecting"] != 0)


@inlined
def store_state(subproblem: Subproblem, work: Workspace, label: int, state: walk.State) -> None:
    store, relevance = work.store, subproblem.parameters.relevance
    walk.store(store.labels[label], store.residuals[label], state, relevance, subproblem.densities)


@inlined
def remembers(work: Workspace, label: int, customer: int) -> bool:
    word = np.int64(unsigned(customer) // unsigned(WORD))
    return bool(work.store.sets[unsigned(sets_at(work, label) + word)] >> (customer - word * WORD) & 1)


@inlined
def may_pay(
    subproblem: Subproblem,
    work: Workspace,
    layer: int,
    tail: int,
    arc: Record,
    time: int,
    on_arrival: int,
    budget: float,
) -> bool:
    """A first look at an arc, from a label's time and load step, that spares most arcs the full rules.

    It takes the head's windows as one and its best completion as allowed, so it only errs towards yes.
    """
    node, arrival = subproblem.nodes[unsigned(arc["head"])], time + arc["seconds"]
    if arrival > node["close"]:
        return False
    if not work.status[0]["bounded"]:
        return True
    step = step_at(subproblem.parameters, node, max(arrival, node["open"]) + arc["service_s"])
    row = state_of(subproblem, work, layer, arc["head"])
    rest = work.completions[unsigned(row), unsigned(step), BEST, unsigned(on_arrival)]
    return bool(arc_cost(work, layer, tail, arc) + rest < budget)


@inlined
def _least_completion(
    subproblem: Subproblem,
    work: Workspace,
    parent: int,
    head: int,
    met: int,
    state: walk.State,
    residual: int,
) -> float:
    """A lower bound on what the rest of the tour costs after the head, whatever the option's fixed price."""
    parameters, node, status = subproblem.parameters, subproblem.nodes[head], work.status[0]
    column = min(load_step(parameters, residual) + node["load_steps"], parameters.load_steps - 1)
    layer = tracked_among(work, ~met)
    cell = work.completions[state_of(subproblem, work, layer, head), step_at(parameters, node, state.time)]
    following = int(cell[NEXT, column])
    # The best completion is ruled out if it begins with an order that is known to be served already.
    served = following != NOWHERE and remembers(work, parent, following)
    return float(
        cell[OTHER if served else BEST, column] - status["margin"] - limits.charge(status, state.left)
    )


@inlined
def _carry_memory(subproblem: Subproblem, work: Workspace, parent: int, label: int, elementary: bool) -> None:
    """A label forgets the visits outside its node's ng-set, and those that are too late to repeat."""
    sets, new = work.store.sets, work.store.labels[label]
    old, own, step = (
        sets_at(work, parent),
        sets_at(work, label),
        time_step(subproblem.parameters, new["time"]),
    )
    for word in range(work.status[0]["memory_words"]):
        kept = -1 if elementary else subproblem.ng_sets[new["node"], word] & subproblem.unexpired[step, word]
        sets[own + word] = sets[old + word] & kept
    customer = subproblem.nodes[new["node"]]["customer"]
    sets[own + customer // WORD] |= 1 << (customer % WORD)


@inlined
def pay_subset_rows(work: Workspace, parent: int, label: int, head: int) -> float:
    """Add the head's numerators to the remainders, fifteen at a time, and return what the overflows cost."""
    status, costs, sets = work.status[0], work.costs, work.store.sets
    old, own = sets_at(work, parent) + status["memory_words"], sets_at(work, label) + status["memory_words"]
    total = 0.0
    for word in range(status["cut_words"]):
        numerators, denominators = costs.cut_numerators[head, word], costs.cut_denominators[word]
        sums = (sets[old + word] & costs.cut_memory[head, word]) + numerators
        carries = (sums + CARRIES - denominators) & (numerators + (CARRIES - (CARRIES >> 3))) & CARRIES
        sets[own + word] = sums - (denominators & (carries >> 3) * 15)
        total += cut_total(work, word, carries)
    return total


@inlined
def _options_within(
    subproblem: Subproblem, work: Workspace, options: int, quantities: Quantities, budget: float
) -> int:
    """Those of the options whose own charges so far stay under the budget. They never fall later."""
    parameters, costs = subproblem.parameters, work.costs
    kept, stops = 0, quantities.stops if parameters.relevance.stops else 0
    while options:
        place = lowest_bit(options)
        options &= options - 1
        ranked = costs.options[place]
        if ranked["least"] + costs.least_fees[stops, WORD] >= budget:
            break
        charges = ranked["least"] + costs.least_fees[stops, place]
        if parameters.relevance.metres:
            charges += (
                subproblem.options[ranked["option"]]["per_metre"] - parameters.least_rate
            ) * quantities.metres
        if charges < budget:
            kept |= 1 << place
    return kept


@inlined
def _options_for_load(
    tables: Tables, subproblem: Subproblem, work: Workspace, label: int, options: int, budget: float
) -> int:
    """The same for a label that is written, with what its load costs at least in place of its metres."""
    costs, new, kept = work.costs, work.store.labels[label], 0
    handled = load_charges.handled_by(subproblem.nodes, work.store.labels, label)
    if work.status[0]["band_end"] < UNLIMITED:
        lane = tables.lanes[subproblem.options[costs.options[0]["option"]]["lane"]]
        return options if handled[lane["banded"]] <= work.status[0]["band_end"] else 0
    stops, rates = (
        new["stops"] if subproblem.parameters.relevance.stops else 0,
        costs.load_rates[load_charges.PAID],
    )
    while options:
        place = lowest_bit(options)
        options &= options - 1
        option = subproblem.options[costs.options[place]["option"]]
        beyond = load_charges.beyond_line(
            tables.load_bands, tables.lanes[option["lane"]], option, rates, handled
        )
        kept |= (costs.options[place]["least"] + costs.least_fees[stops, place] + beyond < budget) << place
    return kept


@inlined
def extend(
    tables: Tables,
    subproblem: Subproblem,
    work: Workspace,
    request: LabellingRequest,
    parent: int,
    state: walk.State,
    place: int,
) -> bool:
    """Write the parent's extension along an arc as the next label, unless it is illegal or cannot pay."""
    status, arc, parameters = work.status[0], subproblem.arcs[place], subproblem.parameters
    head = arc["head"]
    old, node, modified = work.store.labels[parent], subproblem.nodes[head], work.costs.nodes[head]
    label, residuals, vehicle_type = next_label(status), work.store.residuals, node["vehicle_type"]
    if remembers(work, parent, node["customer"]) or not load.extend_residuals(
        tables, vehicle_type, state.cargo, node["order"], residuals[parent], residuals[label]
    ):
        return False
    legal, state = walk.extend(tables, tables.vehicles[vehicle_type], state, node["order"])
    # Whatever follows, the tour must still drive to its end.
    legal &= limits.allow(state.left, limits.usage(node["end_metres"], node["end_seconds"], 0))
    if not legal or state.quantities.stops > parameters.max_stops:
        return False
    if seldom(len(subproblem.drops.rows)) and not shipments.can_drop_in_time(
        subproblem.drops, state.aboard, node["order"], state.time
    ):
        return False

    row_cost, advance, met = pay_indicator_rows(work, old, head, state.time)
    cost, options, rest = (
        old["cost"] + arc["cost"] - modified["dual"] + row_cost,
        old["options"] & modified["allows"],
        -np.inf,
    )
    if status["bounded"]:
        rest = advance + _least_completion(
            subproblem, work, parent, head, met, state, residuals[label, parameters.dimension]
        )
        rest = max(rest, rest * (1 - request.discount))
    fees = work.costs.least_fees[state.quantities.stops if parameters.relevance.stops else 0, WORD]
    if cost + rest + fees + work.costs.options[lowest_bit(options)]["least"] >= status["threshold"]:
        return False
    cost += pay_subset_rows(work, parent, label, head)
    options = _options_within(subproblem, work, options, state.quantities, status["threshold"] - cost - rest)
    if options == 0:
        return False

    new = work.store.labels[label]
    store_state(subproblem, work, label, state)
    new["arc"], new["node"], new["parent"], new["depth"] = place, head, parent, old["depth"] + 1
    if seldom(parameters.by_load):
        budget = status["threshold"] + parameters.rounding - cost - rest
        options = _options_for_load(tables, subproblem, work, label, options, budget)
        if options == 0:
            return False
    new["cost"], new["advance"], new["met"] = cost, advance, met
    new["options"], new["unconfirmed"] = options, old["unconfirmed"] & ~modified["confirms"]
    new["bound"] = cost + rest + fees + work.costs.options[lowest_bit(options)]["least"]
    _carry_memory(subproblem, work, parent, label, request.rule != EXACT)
    return True
