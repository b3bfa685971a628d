"""The labelling algorithm: a forward search of one market for tours under a reduced cost."""

from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.completion import (
    bound_completions,
    empty_step,
    opening_bound,
    rent,
    room_of,
    room_step,
)
from haulplan.colgen.pricing.dominance import EXACT, SAME_ORDERS, is_dominated, sets_at, settle
from haulplan.colgen.pricing.extension import (
    carry_memory,
    least_completion,
    may_pay,
    offers_within,
    pay_subset_rows,
    record_walk,
    remembers,
    walk_of,
)
from haulplan.colgen.pricing.heap import pop, push
from haulplan.colgen.pricing.market import SHELVES, START, Flags, Market
from haulplan.colgen.pricing.tolls import Terms, levy
from haulplan.colgen.pricing.touches import gates_among, pay_touch_rows, touch_total
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.colgen.rows import RowTable
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.tables import UNLIMITED, Ints, Record, Records, Tables
from haulplan.network.walk import ILLEGAL, Walk, lane_price, metres_with_return, set_out, step

NO_LABEL = -1


class Request(NamedTuple):
    """What to search for.

    Attributes
    ----------
    rule
        How labels are compared. Under `SAME_ORDERS` every tour is wanted; otherwise the best through each
        node, and apart from those the best that repeat an order.
    threshold, ambition
        Tours must cost less than the threshold. Once one is found, they must also come within this share of
        its (negative) cost. With no ambition the threshold never moves.
    rivals
        If positive, a label is also dropped once so many are as early, as cheap and as roomy.
    near_miss
        Tours that the search happens to meet are kept up to so far above the threshold.
    doubt
        The share of a completion bound's promised gain that is disbelieved. A search with any proves nothing.
    guides, guided
        Whether this pass is to guide the next, and whether the last one guides it.
    """

    rule: int
    threshold: float
    ambition: float
    rivals: int = 0
    max_labels: int = 1 << 30
    near_miss: float = 0.0
    doubt: float = 0.0
    guides: bool = False
    guided: bool = False


@kernel
def prepare(
    tables: Tables,
    market: Market,
    is_open: Flags,
    terms: Terms,
    duals: Duals,
    rows: RowTable,
    work: Workspace,
    halt: Ints,
) -> float:
    """Ready the workspace for searches under these duals, and estimate the least reduced cost from below."""
    levy(tables, market, terms, duals, rows, work)
    bounded = terms.bounded and bound_completions(tables, market, is_open, work, halt)
    work.tally[0]["bounded"] = bounded
    return opening_bound(tables, market, is_open, work) if bounded else -np.inf


@kernel
def search(
    tables: Tables, market: Market, is_open: Flags, work: Workspace, request: Request, halt: Ints
) -> None:
    """Search over the open arcs, leaving the results in the workspace.

    If the request is not heuristic, no legal tour costs less than both its offer's ``best`` and the tally's
    ``unseen``. A search that runs out of labels, or is halted, is not ``complete``, and ``unseen`` then
    allows for the labels that still wait.
    """
    tally, store = work.tally[0], work.store
    _begin(tables, market, work, request)
    while tally["waiting"]:
        node = market.nodes[store.labels[store.waiting[0]["label"]]["node"]]
        room = min(tally["capacity"] - tally["labels"], len(store.found) - tally["found"])
        if halt[0] or room <= max(node["arcs_to"] - node["arcs_from"], len(market.offers)):
            _give_up(work)
            return
        label = pop(store.waiting, tally["waiting"])
        tally["waiting"] -= 1
        if store.labels[label]["outlook"] >= tally["threshold"] or is_dominated(
            market, work, label, request.rule, request.rivals
        ):
            store.labels[label]["twin"], tally["spare"] = tally["spare"], label
            continue
        settle(market, work, label, request.rule)
        store.labels[label]["outlook"] = tally["threshold"]
        walk = walk_of(tables, market, store.labels[label])
        if node["order"] != START:
            _end_tour(tables, market, work, request, label, walk)
        if store.labels[label]["depth"] > market.shape.max_orders:
            _report_endless(market, work, label)
            return
        _extend_all(tables, market, is_open, work, request, label, walk)


@inlined
def _extend_all(
    tables: Tables, market: Market, is_open: Flags, work: Workspace, request: Request, index: int, walk: Walk
) -> None:
    tally, label = work.tally[0], work.store.labels[index]
    node = market.nodes[label["node"]]
    fees = work.tolls.fee_floors[walk.stops if market.shape.counts_stops else 0, WORD]
    paid = label["cost"] + label["hope"] + fees + work.tolls.offers[lowest_bit(label["offers"])]["least"]
    budget = tally["threshold"] + tally["margin"] - paid
    budget = min(budget, budget / (1 - request.doubt)) + rent(work, walk.metres_left, walk.working_left)
    room, layer = room_step(market.shape, walk.hold), gates_among(work, ~label["touched"])
    for place in range(node["arcs_from"], node["arcs_to"]):
        arc = market.arcs[place]
        head = market.nodes[arc["head"]]
        if not (is_open[place] and label["offers"] & work.tolls.nodes[arc["head"]]["allows"]):
            continue
        on_arrival = (
            room if head["collecting"] == node["collecting"] else empty_step(tables, market.shape, head)
        )
        if may_pay(market, work, layer, label["node"], arc, walk.time, on_arrival, budget):
            _extend(tables, market, work, request, index, walk, place)


@routine
def _begin(tables: Tables, market: Market, work: Workspace, request: Request) -> None:
    tally, store = work.tally[0], work.store
    tally["threshold"] = tally["unseen"] = request.threshold
    for toll in work.tolls.offers[: tally["offers"]]:
        toll["best"] = np.inf
    tally["memory_words"] = market.remembers.shape[1]
    words = tally["memory_words"] + tally["cut_words"]
    tally["capacity"] = min(request.max_labels, len(store.labels), len(store.sets) // words)
    tally["labels"] = tally["first_label"] = tally["labels"] if request.guided else 0
    tally["waiting"] = tally["links"] = 0
    tally["kept"] *= request.guided
    tally["spare"] = NO_LABEL
    tally["linking"] = request.guides
    tally["complete"] = True
    tally["found"] = 0 if request.rule == SAME_ORDERS else 2 * len(market.nodes)
    for place in range(tally["found"]):
        store.found[place]["cost"], store.found[place]["label"] = np.inf, NO_LABEL
    for place in range(len(store.chains) if request.rule == SAME_ORDERS else 0):
        store.chains[place] = NO_LABEL
    for index, node in enumerate(market.nodes):
        for load in range(0 if request.guided else SHELVES):
            shelf = store.shelves[index, load]
            shelf["least"], shelf["start"], shelf["count"] = np.inf, 0, 0
        if node["order"] == START and work.tolls.nodes[index]["allows"]:
            label = store.labels[tally["labels"]]
            walk = set_out(tables.vehicles[node["vehicle_type"]], market.shape.max_metres)
            record_walk(market.shape, walk, label)
            label["time"], label["node"], label["parent"], label["depth"] = walk.time, index, NO_LABEL, 0
            label["cost"], label["outlook"] = 0.0, -np.inf
            label["offers"] = work.tolls.nodes[index]["allows"]
            label["unconfirmed"] = ~work.tolls.nodes[index]["confirms"]
            label["touched"], label["hope"] = 0, touch_total(work.tolls, tally["hopes"])
            for word in range(words):
                store.sets[sets_at(work, tally["labels"]) + word] = 0
            _enqueue(work, -UNLIMITED)


@inlined
def _enqueue(work: Workspace, key: int) -> None:
    tally = work.tally[0]
    label = _next_label(tally)
    push(work.store.waiting, tally["waiting"], key, label)
    tally["waiting"] += 1
    if label == tally["spare"]:
        tally["spare"] = work.store.labels[label]["twin"]
    else:
        tally["labels"] += 1


@inlined
def _next_label(tally: Record) -> int:
    """The place in which a new label is drafted, and which it keeps if it is queued."""
    return int(tally["labels"] if tally["spare"] == NO_LABEL else tally["spare"])


@inlined
def _give_up(work: Workspace) -> None:
    """Every tour not yet met is no better than one that begins with a waiting label."""
    tally = work.tally[0]
    tally["complete"] = False
    for place in range(tally["waiting"]):
        label = work.store.labels[work.store.waiting[place]["label"]]
        tally["unseen"] = min(tally["unseen"], label["outlook"])


@inlined
def _report_endless(market: Market, work: Workspace, label: int) -> None:
    """A label longer than any tour circles through orders that take no time or room: show its cycle."""
    work.tally[0]["complete"], work.tally[0]["unseen"] = False, -np.inf
    slot = work.store.found[len(market.nodes) + work.store.labels[label]["node"]]
    slot["cost"], slot["label"] = -np.inf, label


@inlined
def _extend(
    tables: Tables, market: Market, work: Workspace, request: Request, parent: int, walk: Walk, place: int
) -> None:
    """Queue the parent's extension along an arc, unless it is illegal, hopeless or dominated."""
    tally, arc = work.tally[0], market.arcs[place]
    head = arc["head"]
    old, node, toll = work.store.labels[parent], market.nodes[head], work.tolls.nodes[head]
    offers = old["offers"] & toll["allows"]
    if offers == 0 or remembers(work, parent, node["member"]):
        return
    legal, walk = step(tables, tables.vehicles[node["vehicle_type"]], walk, node["order"])
    if not legal or walk.metres_left < node["home_metres"]:
        return
    if (
        min(walk.driving_left, walk.working_left) < node["home_seconds"]
        or walk.stops > market.shape.max_stops
    ):
        return

    touch_cost, hope, touched = pay_touch_rows(work, old, head, walk.time)
    cost = old["cost"] + arc["cost"] - toll["prize"] + touch_cost
    rest = hope + least_completion(market, work, parent, head, touched, walk) if tally["bounded"] else -np.inf
    rest = max(rest, rest * (1 - request.doubt))
    fees = work.tolls.fee_floors[walk.stops if market.shape.counts_stops else 0, WORD]
    if cost + rest + fees + work.tolls.offers[lowest_bit(offers)]["least"] >= tally["threshold"]:
        return
    label = _next_label(tally)
    cost += pay_subset_rows(work, parent, label, head)
    offers = offers_within(tables, market, work, offers, walk, tally["threshold"] - cost - rest)
    if offers == 0:
        return

    new = work.store.labels[label]
    record_walk(market.shape, walk, new)
    new["arc"] = place
    new["node"], new["parent"], new["depth"] = head, parent, old["depth"] + 1
    new["cost"], new["hope"], new["touched"] = cost, hope, touched
    new["offers"], new["unconfirmed"] = offers, old["unconfirmed"] & ~toll["confirms"]
    new["outlook"] = cost + rest + fees + work.tolls.offers[lowest_bit(offers)]["least"]
    carry_memory(market, work, parent, label, request.rule != EXACT)
    # Few dominators are settled yet unless a guiding search left them, so most labels are tested when popped.
    if not (request.guided and is_dominated(market, work, label, request.rule, request.rivals)):
        _enqueue(work, walk.time if market.shape.counts_time else -room_of(market.shape, walk.hold))


@inlined
def _end_tour(
    tables: Tables, market: Market, work: Workspace, request: Request, index: int, walk: Walk
) -> None:
    """Price the label as a whole tour under each of its offers."""
    tally, shape, label = work.tally[0], market.shape, work.store.labels[index]
    body = tables.vehicles[market.nodes[label["node"]]["vehicle_type"]]
    with_return = metres_with_return(tables, body, walk)
    # The true price takes the place of the least fee and rate that the label paid on its way.
    duals_only = label["cost"] - shape.least_fee * walk.stops - shape.least_rate * walk.metres
    offers = label["offers"] & ~label["unconfirmed"]
    while offers:
        toll = work.tolls.offers[lowest_bit(offers)]
        offers &= offers - 1
        if label["cost"] + toll["least"] - shape.rounding >= tally["threshold"] + request.near_miss:
            break
        offer = market.offers[toll["offer"]]
        metres = with_return if offer["always_returns"] or walk.hold.collecting else walk.metres
        price = ILLEGAL if metres == ILLEGAL else lane_price(tables, offer["lane"], walk.stops, metres)
        cost = duals_only + price - toll["credit"]
        if price != ILLEGAL and cost < tally["threshold"] + request.near_miss:
            toll["best"] = min(toll["best"], cost)
            _record(market, work, request, index, offer["vehicle_type"], cost)


@inlined
def _repeats_an_order(market: Market, labels: Records, index: int) -> bool:
    while labels[index]["depth"] > 1:
        order, earlier = market.nodes[labels[index]["node"]]["order"], labels[index]["parent"]
        while earlier != NO_LABEL:
            if market.nodes[labels[earlier]["node"]]["order"] == order:
                return True
            earlier = labels[earlier]["parent"]
        index = labels[index]["parent"]
    return False


@routine
def _record(
    market: Market, work: Workspace, request: Request, index: int, vehicle_type: int, cost: float
) -> None:
    tally, store = work.tally[0], work.store
    store.labels[index]["outlook"] = min(store.labels[index]["outlook"], cost)
    if request.rule == SAME_ORDERS:
        slot = store.found[tally["found"]]
        slot["cost"], slot["label"], slot["vehicle_type"] = cost, index, vehicle_type
        tally["found"] += 1
        return
    repeats = request.rule == EXACT and _repeats_an_order(market, store.labels, index)
    if repeats and cost >= tally["threshold"]:
        return
    if request.ambition > 0 and cost < 0 and not repeats:
        tally["threshold"] = tally["unseen"] = min(tally["threshold"], request.ambition * cost)
    on_the_way = index
    while store.labels[on_the_way]["depth"] > 0:
        slot = store.found[repeats * len(market.nodes) + store.labels[on_the_way]["node"]]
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
