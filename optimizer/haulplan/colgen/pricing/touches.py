"""Touch rows in a market: a bonus or a charge that falls due at the first of a row's orders on a tour.

A label knows which rows it has touched, but a completion bound is computed before any label. It allows for
each row in one of three ways, none of which can overstate a cost:

- The few rows of greatest cost are *gates*. The bound has a layer for each set of gates that are still ahead,
  and so is exact about them.
- A small bonus on a few orders is a *lure*, which the bound gives on every arc that enters the row.
- Any other bonus the label simply *hopes* for, and any other charge the bound ignores.
"""

from haulplan.colgen.pricing.market import START, Market
from haulplan.colgen.pricing.workspace import Tolls, Workspace
from haulplan.colgen.rows import RowTable
from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined
from haulplan.network.tables import UNLIMITED, Record

_GATE_SHARE = 0.04
"""A row is worth a layer if it costs this share of a fixed price."""


@inlined
def touch_total(tolls: Tolls, rows: int) -> float:
    """What a set of touch rows costs together."""
    total = 0.0
    while rows:
        total += tolls.touch_rows[lowest_bit(rows)]["cost"]
        rows &= rows - 1
    return total


@inlined
def add_touch_row(market: Market, rows: RowTable, row: int, cost: float, work: Workspace) -> float:
    """Give a row the next bit. If none is left, return the bonus that every tour must be given instead."""
    tally, tolls = work.tally[0], work.tolls
    members, last_close, while_collecting = 0, -UNLIMITED, False
    for index, node in enumerate(market.nodes):
        if _is_member(node, tolls.nodes[index], rows, row):
            members, last_close = members + 1, max(last_close, node["close"])
            while_collecting |= node["collecting"] != 0
    if cost == 0 or members == 0:
        return 0.0
    if tally["touch_rows"] == WORD:
        return max(-cost, 0.0)
    bit, entry = 1 << tally["touch_rows"], tolls.touch_rows[tally["touch_rows"]]
    entry["cost"], entry["last_close"] = cost, last_close
    tally["touch_rows"] += 1
    if cost < 0:
        tally["bonuses"] |= bit
        tally["lures"] |= bit if 4 * members <= len(market.nodes) + 8 else 0
    for index, node in enumerate(market.nodes):
        if _is_member(node, tolls.nodes[index], rows, row):
            tolls.nodes[index]["touches"] |= bit
        elif node["collecting"] and not while_collecting:
            tolls.nodes[index]["out_of_reach"] |= bit
    return 0.0


@inlined
def _is_member(node: Record, toll: Record, rows: RowTable, row: int) -> bool:
    return bool(node["order"] != START and toll["allows"] and rows.shares[node["order"], row])


@inlined
def choose_gates(market: Market, fixed_price: float, work: Workspace) -> None:
    """Make gates of as many costly rows as the table of completions has layers for."""
    tally, tolls = work.tally[0], work.tolls
    candidates = _avoidable(market, work)
    tally["gates"], gated = 0, 0
    while 2 * len(market.nodes) << tally["gates"] <= len(work.completions):
        best, weight = -1, _GATE_SHARE * fixed_price
        for row in range(tally["touch_rows"]):
            if (candidates & ~gated) >> row & 1 and abs(tolls.touch_rows[row]["cost"]) > weight:
                best, weight = row, abs(tolls.touch_rows[row]["cost"])
        if best < 0:
            break
        tolls.gates[tally["gates"]] = best
        tally["gates"] += 1
        gated |= 1 << best
    tally["lures"] &= ~gated
    tally["hopes"] = tally["bonuses"] & ~tally["lures"] & ~gated
    for toll in tolls.nodes[: len(market.nodes)]:
        toll["gates"] = gates_among(work, toll["touches"])


@inlined
def _avoidable(market: Market, work: Workspace) -> int:
    """The rows that some tour does not touch at its first order. Hope is exact about the others."""
    avoidable = 0
    for node in market.nodes:
        for place in range(node["arcs_from"], node["arcs_to"] if node["order"] == START else 0):
            toll = work.tolls.nodes[market.arcs[place]["head"]]
            avoidable |= ~toll["touches"] if toll["allows"] else 0
    return avoidable


@inlined
def gates_among(work: Workspace, rows: int) -> int:
    """A set of rows as a set of gates. For the rows that are still ahead, this is the layer."""
    gates = 0
    for gate in range(work.tally[0]["gates"]):
        gates |= (rows >> work.tolls.gates[gate] & 1) << gate
    return gates


@inlined
def entry_cost(work: Workspace, layer: int, tail: int, head: int) -> float:
    """What a completion bound charges for the touch rows on an arc."""
    tolls, toll = work.tolls, work.tolls.nodes[head]
    total = touch_total(tolls, work.tally[0]["lures"] & toll["touches"] & ~tolls.nodes[tail]["touches"])
    passed = layer & toll["gates"]
    while passed:
        total += tolls.touch_rows[tolls.gates[lowest_bit(passed)]]["cost"]
        passed &= passed - 1
    return total


@inlined
def pay_touch_rows(work: Workspace, parent: Record, head: int, time: int) -> tuple[float, float, int]:
    """What the head costs a label in touch rows, the hope that is left, and the rows then behind it."""
    tally, toll = work.tally[0], work.tolls.nodes[head]
    touched = parent["touched"] | toll["touches"] | toll["out_of_reach"]
    ahead = ((1 << tally["touch_rows"]) - 1) & ~touched
    while ahead:
        row = lowest_bit(ahead)
        ahead &= ahead - 1
        touched |= (time > work.tolls.touch_rows[row]["last_close"]) << row
    if touched == parent["touched"]:
        return 0.0, parent["hope"], touched
    paid = touch_total(work.tolls, toll["touches"] & ~parent["touched"])
    return paid, touch_total(work.tolls, tally["hopes"] & ~touched), touched
