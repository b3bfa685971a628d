"""Indicator rows in pricing: a dual that falls due at the first of a row's orders on a tour.

It is a *bonus* if it lowers the reduced cost, and a *charge* if it raises it. A label knows which rows it has
met, but a completion bound is computed before any label. It allows for each row in one of three ways, none of
which can overstate a cost:

- The few rows of greatest cost are *tracked*. The bound has a layer for each set of them that is still ahead,
  and so is exact about them.
- A small bonus on a few orders is given *on arcs*: on every arc that enters the row's orders.
- Any other bonus is granted to the label *in advance*, and any other charge is ignored.
"""

from haulplan.colgen.pricing.subproblem import START, Subproblem
from haulplan.colgen.pricing.workspace import ModifiedCosts, Workspace
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined
from haulplan.network.tables import UNLIMITED, Record


@inlined
def indicator_total(costs: ModifiedCosts, rows: int) -> float:
    """What a set of indicator rows costs together."""
    total = 0.0
    while rows:
        total += costs.indicator_rows[lowest_bit(rows)]["cost"]
        rows &= rows - 1
    return total


@inlined
def add_indicator_row(
    subproblem: Subproblem, rows: RowTable, row: int, cost: float, work: Workspace
) -> float:
    """Give a row the next bit. If none is left, return the bonus that every tour must be given instead."""
    status, costs = work.status[0], work.costs
    members, last_close, while_collecting = 0, -UNLIMITED, False
    for index, node in enumerate(subproblem.nodes):
        if _is_member(node, costs.nodes[index], rows, row):
            members, last_close = members + 1, max(last_close, node["close"])
            while_collecting |= node["collecting"] != 0
    if cost == 0 or members == 0:
        return 0.0
    if status["indicator_rows"] == WORD:
        return max(-cost, 0.0)
    bit, entry = 1 << status["indicator_rows"], costs.indicator_rows[status["indicator_rows"]]
    entry["cost"], entry["last_close"] = cost, last_close
    status["indicator_rows"] += 1
    if cost < 0:
        status["bonuses"] |= bit
        status["on_arcs"] |= bit if 4 * members <= len(subproblem.nodes) + 8 else 0
    for index, node in enumerate(subproblem.nodes):
        if _is_member(node, costs.nodes[index], rows, row):
            costs.nodes[index]["meets"] |= bit
        elif node["collecting"] and not while_collecting:
            costs.nodes[index]["out_of_reach"] |= bit
    return 0.0


@inlined
def _is_member(node: Record, modified: Record, rows: RowTable, row: int) -> bool:
    return bool(node["order"] != START and modified["allows"] and rows.numerators[node["order"], row])


@inlined
def choose_tracked_rows(subproblem: Subproblem, fixed_price: float, work: Workspace) -> None:
    """Track as many costly rows as the table of completions has layers for."""
    status, costs = work.status[0], work.costs
    candidates = _avoidable(subproblem, work)
    status["tracked"], chosen = 0, 0
    while 2 * len(subproblem.nodes) << status["tracked"] <= len(work.completions):
        best, weight = -1, PRICING.tracked_share * fixed_price
        for row in range(status["indicator_rows"]):
            if (candidates & ~chosen) >> row & 1 and abs(costs.indicator_rows[row]["cost"]) > weight:
                best, weight = row, abs(costs.indicator_rows[row]["cost"])
        if best < 0:
            break
        costs.tracked[status["tracked"]] = best
        status["tracked"] += 1
        chosen |= 1 << best
    status["on_arcs"] &= ~chosen
    status["in_advance"] = status["bonuses"] & ~status["on_arcs"] & ~chosen
    for modified in costs.nodes[: len(subproblem.nodes)]:
        modified["tracked"] = tracked_among(work, modified["meets"])


@inlined
def _avoidable(subproblem: Subproblem, work: Workspace) -> int:
    """The rows that some tour does not meet at its first order. An advance is exact about the others."""
    avoidable = 0
    for node in subproblem.nodes:
        for place in range(node["arcs_from"], node["arcs_to"] if node["order"] == START else 0):
            modified = work.costs.nodes[subproblem.arcs[place]["head"]]
            avoidable |= ~modified["meets"] if modified["allows"] else 0
    return avoidable


@inlined
def tracked_among(work: Workspace, rows: int) -> int:
    """A set of rows as a set of the tracked ones. For the rows that are still ahead, this is the layer."""
    tracked = 0
    for layer_bit in range(work.status[0]["tracked"]):
        tracked |= (rows >> work.costs.tracked[layer_bit] & 1) << layer_bit
    return tracked


@inlined
def entry_cost(work: Workspace, layer: int, tail: int, head: int) -> float:
    """What a completion bound charges for the indicator rows on an arc."""
    costs, modified = work.costs, work.costs.nodes[head]
    total = indicator_total(
        costs, work.status[0]["on_arcs"] & modified["meets"] & ~costs.nodes[tail]["meets"]
    )
    passed = layer & modified["tracked"]
    while passed:
        total += costs.indicator_rows[costs.tracked[lowest_bit(passed)]]["cost"]
        passed &= passed - 1
    return total


@inlined
def pay_indicator_rows(work: Workspace, parent: Record, head: int, time: int) -> tuple[float, float, int]:
    """What the head costs a label in these rows, the advance that is left, and the rows then behind it."""
    status, modified = work.status[0], work.costs.nodes[head]
    met = parent["met"] | modified["meets"] | modified["out_of_reach"]
    ahead = ((1 << status["indicator_rows"]) - 1) & ~met
    while ahead:
        row = lowest_bit(ahead)
        ahead &= ahead - 1
        met |= (time > work.costs.indicator_rows[row]["last_close"]) << row
    if met == parent["met"]:
        return 0.0, parent["advance"], met
    paid = indicator_total(work.costs, modified["meets"] & ~parent["met"])
    return paid, indicator_total(work.costs, status["in_advance"] & ~met), met
