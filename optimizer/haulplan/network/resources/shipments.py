"""Shipments: each is dropped after its collection, on the same trip.

A tour's state is the set of shipments on board. The first `WORD` of a day have a bit each. Labels do not
follow the others, which only relaxes the rule, and `are_paired` checks them all.
"""

from typing import NamedTuple

import numpy as np

from haulplan.network.bits import lowest_bit
from haulplan.network.jit import inlined, routine
from haulplan.network.resources.resource import Resource
from haulplan.network.tables import COLLECTION, DROP, Floats, Ints, Record, Records, Tables

DROP_TIMES = np.dtype([("node", np.int64), ("earliest", np.float64), ("latest", np.float64)], align=True)


class Drops(NamedTuple):
    """By bit: when the shipment's drop can be done.

    By [node, bit]: the least time until then from the node.
    """

    rows: Records
    least_s: Floats


NO_DROPS = Drops(np.zeros(0, DROP_TIMES), np.zeros((0, 0)))


def followed_drops(orders: Records) -> Ints:
    """The drops of the shipments that labels follow, in the order of their bits."""
    return np.flatnonzero((orders["role"] == DROP) & (orders["shipment"] != 0))


@inlined
def start() -> int:
    return 0


@inlined
def extend(aboard: int, order: Record) -> tuple[bool, int]:
    """Whether a node may follow, and the shipments on board after it."""
    bit = order["shipment"]
    return aboard & bit == (bit if order["role"] == DROP else 0), aboard ^ bit


@inlined
def can_end(aboard: int) -> bool:
    return aboard == 0


@inlined
def _dropped_at(drops: Drops, bit: int, index: int, done: float) -> float:
    """When a drop is done at best after a node, or infinity if that is too late."""
    at = max(done + drops.least_s[index, bit], drops.rows[bit]["earliest"])
    return float(at) if at <= drops.rows[bit]["latest"] else np.inf


@routine
def can_drop_in_time(drops: Drops, aboard: int, index: int, done: int) -> bool:
    """False if some shipment on board after a node, or some two in either sequence, would be too late."""
    while aboard:
        one = lowest_bit(aboard)
        others = aboard = aboard & (aboard - 1)
        one_first = _dropped_at(drops, one, index, float(done))
        if one_first == np.inf:
            return False
        while others:
            other = lowest_bit(others)
            others &= others - 1
            if _dropped_at(drops, other, drops.rows[one]["node"], one_first) == np.inf:
                other_first = _dropped_at(drops, other, index, float(done))
                if _dropped_at(drops, one, drops.rows[other]["node"], other_first) == np.inf:
                    return False
    return True


@inlined
def dominates(one: Record, other: Record) -> bool:
    """Fewer on board is not always better: the way round a drop may be longer than the way through it."""
    return bool(one["aboard"] == other["aboard"])


@inlined
def are_paired(tables: Tables, trip: Ints) -> bool:
    """For a trip that repeats no node."""
    aboard = 0
    for place, index in enumerate(trip):
        order = tables.orders[index]
        aboard += order["role"] == COLLECTION
        if order["role"] == DROP:
            earlier = place - 1
            while earlier >= 0 and trip[earlier] != order["partner"]:
                earlier -= 1
            if earlier < 0:
                return False
            aboard -= 1
    return aboard == 0


RESOURCE = Resource(
    in_use=lambda tables: bool((tables.orders["role"] == DROP).any()),
    only_forbids=True,
    has_quick_test=False,
    labels_are_exact=False,
    order_fields=(
        "shipment",  # its bit, or 0
        "partner",  # the node that is placed and removed with it, or `NOBODY`
    ),
    label_fields=("aboard",),
)
