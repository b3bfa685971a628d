"""Zones: a tour's deliveries have a zone in common, and the most generous of those limits its length.

Orders with the same zones are one *zone class*, whose zones are bits, that of the greatest length first.
``zone_overlap[a, b]`` is the set of class a's zones that b has too, and ``zone_metres[a, bit]`` a zone's
limit. Labels need no state for this, since pricing has a subproblem for each zone.
"""

from haulplan.network.bits import lowest_bit
from haulplan.network.jit import inlined
from haulplan.network.resources.resource import Resource
from haulplan.network.tables import ILLEGAL, UNLIMITED, Flags, Ints, Record, Tables

NO_ZONES = -1
"""In ``zone_class``: the order restricts no zones."""


def may_share(tables: Tables, index: int) -> Flags:
    """The orders that have a zone in common with this one, or need none."""
    classes = tables.orders["zone_class"]
    if classes[index] == NO_ZONES:
        return classes >= NO_ZONES
    shared: Flags = (tables.zone_overlap[classes[index], classes] != 0) | (classes == NO_ZONES)
    return shared


@inlined
def _extend(tables: Tables, anchor: int, common: int, order: Record) -> tuple[int, int]:
    """The state is the class of the first order that has zones, and those of its zones that all have."""
    if order["zone_class"] == NO_ZONES:
        return anchor, common
    anchor = order["zone_class"] if anchor == NO_ZONES else anchor
    return anchor, common & tables.zone_overlap[anchor, order["zone_class"]]


@inlined
def max_metres(tables: Tables, sequence: Ints, length: int) -> int:
    """The longest tour that the deliveries' common zones allow, or `ILLEGAL` if they share none."""
    anchor, common = NO_ZONES, -1
    for place in range(length if len(tables.zone_overlap) else 0):
        anchor, common = _extend(tables, anchor, common, tables.orders[sequence[place]])
    if anchor == NO_ZONES:
        return UNLIMITED
    return int(tables.zone_metres[anchor, lowest_bit(common)]) if common else ILLEGAL


@inlined
def clear(tour: Record) -> None:
    tour["zone_class"], tour["zones"] = NO_ZONES, -1


@inlined
def add(tables: Tables, tour: Record, order: Record) -> None:
    tour["zone_class"], tour["zones"] = _extend(tables, tour["zone_class"], tour["zones"], order)


@inlined
def can_insert(tables: Tables, tour: Record, order: Record) -> bool:
    return _extend(tables, tour["zone_class"], tour["zones"], order)[1] != 0


@inlined
def quick_test_is_exact(tables: Tables, tour: Record, order: Record) -> bool:
    """An order that takes a zone away may shorten the limit on length."""
    return bool(
        _extend(tables, tour["zone_class"], tour["zones"], order) == (tour["zone_class"], tour["zones"])
    )


RESOURCE = Resource(
    in_use=lambda tables: len(tables.zone_overlap) > 0,
    only_forbids=True,
    has_quick_test=True,
    has_backward=True,
    order_fields=("zone_class",),
    tour_fields=("zone_class", "zones"),
)
