"""Keeps the search within the caps on visits.

A plan that still breaks one is cut down by `Network.solution`.
"""

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import UNLIMITED, Record, Records, Tables
from haulplan.network.walk import opens_stop
from haulplan.search.solution import WorkingSolution


def nodes_per_visit(orders: Records) -> float:
    """The mean number of nodes that can only be moved together, at addresses that allow one visit."""
    shared = orders["origin"][orders["max_visits"] == 1].tolist()
    return len(orders) / max(1, len(orders) - len(shared) + len(set(shared)))


@routine
def _stops_at(tables: Tables, solution: WorkingSolution, site: int, index: int) -> int:
    """The stops at a capped address, where this node has a service."""
    stops, other = 0, index
    while True:
        order, slot = tables.orders[other], solution.slot_of[other]
        if slot >= 0 and order["origin"] == site:
            place = 0
            while solution.sequences[slot, place] != other:
                place += 1
            stops += place == 0 or opens_stop(tables, solution.sequences[slot, place - 1], order)
        else:
            stops += slot >= 0
        other = order["next_at_origin"] if order["origin"] == site else order["next_at_target"]
        if other == index:
            return stops


@inlined
def may_open_stops(tables: Tables, solution: WorkingSolution, index: int) -> tuple[bool, bool]:
    """Whether one more stop is allowed at a node's origin, and at its target."""
    order = tables.orders[index]
    most, most_at_drop = order["max_visits"], order["drop_max_visits"]
    at_origin = most == UNLIMITED or _stops_at(tables, solution, order["origin"], index) < most
    if order["target"] == order["origin"]:
        return at_origin, at_origin
    return at_origin, most_at_drop == UNLIMITED or _stops_at(
        tables, solution, order["target"], index
    ) < most_at_drop


@inlined
def lies_in_capped_stop(tables: Tables, before: int, after: int) -> bool:
    """Whether two nodes in succession share a stop that is not to be split."""
    if after >= len(tables.orders) or tables.orders[after]["max_visits"] == UNLIMITED:
        return False
    return not opens_stop(tables, before, tables.orders[after])


@inlined
def keeps_caps(tables: Tables, order: Record, before: int, after: int, may_open: tuple[bool, bool]) -> bool:
    """Whether a node between two others makes no stop that is not allowed."""
    joins_before = not opens_stop(tables, before, order)
    joins_after = after < len(tables.orders) and tables.orders[after]["origin"] == order["target"]
    if order["origin"] != order["target"]:
        allowed = (joins_before or may_open[0]) and (joins_after or may_open[1])
        return allowed and not lies_in_capped_stop(tables, before, after)
    return joins_before or joins_after or (may_open[0] and not lies_in_capped_stop(tables, before, after))
