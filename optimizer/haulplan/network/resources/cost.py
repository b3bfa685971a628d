"""Cost: which lane prices a tour, and the price, as the sum of the terms in `price_terms` and the duty's pay.

A tour's state is its `Quantities`. ``lane_of`` is by [type, order]: the order's highest lane under the type's
tariff, `NO_LANE` or `BARRED`. Of two lanes of a tariff the later row outranks the earlier, and a collection
price is the tariff's first row.

The price, its granularity and its lower bound are all built from the one list of terms, so a term cannot be
in the price and missing from a proof.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined
from haulplan.network.resources import duty, load_prices
from haulplan.network.resources.limits import Usage
from haulplan.network.resources.price_terms import ROUTE_TERMS, TERMS, LowerBound
from haulplan.network.resources.price_terms import Quantities as Quantities
from haulplan.network.resources.resource import Resource
from haulplan.network.tables import BARRED, DELIVERY, ILLEGAL, NO_LANE, NOBODY, Floats, Ints, Record, Tables

_Cents = Callable[[Tables, Record, Quantities], int]


def _added(one: _Cents, other: _Cents) -> _Cents:
    @inlined
    def cents(tables: Tables, lane: Record, quantities: Quantities) -> int:
        return one(tables, lane, quantities) + other(tables, lane, quantities)

    return cents


_each_term: list[_Cents] = [term.cents for term in ROUTE_TERMS]
_all_terms = reduce(_added, _each_term)


@inlined
def lane_price(tables: Tables, lane_row: int, quantities: Quantities) -> int:
    """The price of a trip on a lane but for its load, or `ILLEGAL` if it has too many stops."""
    lane = tables.lanes[lane_row]
    return ILLEGAL if quantities.stops > lane["max_stops"] else _all_terms(tables, lane, quantities)


@inlined
def price(tables: Tables, vehicle: Record, lane_row: int, quantities: Quantities) -> int:
    """The same for a duty of one trip, with the line under its pay."""
    cents = lane_price(tables, lane_row, quantities)
    return ILLEGAL if cents == ILLEGAL else cents + duty.linear_pay(vehicle, quantities.working_s)


@inlined
def load_surcharge(
    tables: Tables, lane_row: int, quantities: Quantities, handled: load_prices.Handled
) -> int:
    lane = tables.lanes[lane_row]
    return load_prices.surcharge(tables.load_bands, lane, handled, _all_terms(tables, lane, quantities))


@inlined
def with_load(
    tables: Tables, lane_row: int, quantities: Quantities, trip: Ints, cents: int, added: int = NOBODY
) -> int:
    """Add what the load costs to a price of a trip, perhaps with one more order. Either may be `ILLEGAL`."""
    if not seldom(cents != ILLEGAL and tables.lanes[lane_row]["by_load"]):
        return cents
    more = load_surcharge(tables, lane_row, quantities, load_prices.handled_by(tables.orders, trip, added))
    return ILLEGAL if more == ILLEGAL else cents + more


def granularity(tables: Tables) -> int:
    """A number of cents that divides the price of every tour."""
    return math.gcd(duty.granularity(tables), *(term.granularity(tables) for term in TERMS))


def lower_bound(tables: Tables, lanes: Ints) -> LowerBound:
    """That of the price without pay, with an entry for each of these lanes."""
    parts = zip(*(term.lower_bound(tables, lanes) for term in TERMS), strict=True)
    total = LowerBound(*(sum(part, np.zeros(len(lanes))) for part in parts))
    return total._replace(least=np.maximum(total.least, tables.lanes["min_price"][lanes]))


def rounding(tables: Tables, lanes: Ints, metres: Ints) -> float:
    """The cents by which rounding can set two tours apart on these lanes, with legs of these lengths."""
    return sum(term.rounding(tables, lanes, metres) for term in TERMS)


def excess(tables: Tables, lanes: Ints, others: Ints, max_stops: int) -> Floats:
    """By [lane, other]: the most that the lane charges above the other; infinite if it may refuse."""
    most = sum(term.excess(tables, lanes, others, max_stops) for term in TERMS)
    if (least := tables.lanes["min_price"][lanes, None]).any():
        most = np.maximum(most, least - lower_bound(tables, others).least)
    return np.where(tables.lanes["max_stops"][lanes, None] >= tables.lanes["max_stops"][others], most, np.inf)


def depends_on(tables: Tables, lanes: Ints) -> set[str]:
    """The `Quantities` that labels must compare, although they pay these lanes' lowest rates as they go."""
    return set[str]().union(*(term.depends_on(tables, lanes) for term in TERMS))


# Extension


@inlined
def added_stops(order: Record, opens_stop: Any) -> Any:
    """The stops that an order adds to a tour. It also takes arrays."""
    return 1 * opens_stop + (order["target"] != order["origin"])


@inlined
def start() -> Quantities:
    return Quantities(0, 0, 0, 0)


@inlined
def extend(quantities: Quantities, stops: int, used: Usage) -> Quantities:
    return Quantities(
        quantities.stops + stops,
        quantities.metres + used.metres,
        quantities.driving_s + used.driving_s,
        quantities.working_s + used.working_s,
    )


@inlined
def usage(quantities: Quantities) -> Usage:
    return Usage(quantities.metres, quantities.driving_s, quantities.working_s)


@inlined
def tour_lane(tables: Tables, vehicle_type: int, sequence: Ints, length: int) -> int:
    """The lane that prices these orders for this type, or a negative number if it cannot take them."""
    of_deliveries, of_others = NO_LANE, NO_LANE
    for place in range(length):
        lane = tables.lane_of[vehicle_type, sequence[place]] + 0
        if lane == BARRED:
            return BARRED
        if tables.orders[sequence[place]]["kind"] == DELIVERY:
            of_deliveries = max(of_deliveries, lane)
        else:
            of_others = max(of_others, lane)
    if of_deliveries != NO_LANE or tables.vehicles[vehicle_type]["needs_delivery"]:
        return of_deliveries
    return of_others


# Labels, and the search's tours


@inlined
def store(record: Record, quantities: Quantities) -> None:
    """Labels pay nothing for driving time as such, so they leave it out."""
    record["stops"], record["metres"] = quantities.stops, quantities.metres
    record["working_s"] = quantities.working_s


@inlined
def restore(record: Record) -> Quantities:
    return Quantities(record["stops"], record["metres"], 0, record["working_s"])


@inlined
def store_tour(tour: Record, quantities: Quantities) -> None:
    store(tour, quantities)
    tour["driving_s"] = quantities.driving_s


@inlined
def restore_tour(tour: Record) -> Quantities:
    return Quantities(tour["stops"], tour["metres"], tour["driving_s"], tour["working_s"])


@inlined
def dominates(one: Record, other: Record, counts_metres: bool) -> bool:
    """What is paid beyond the lowest rates never falls as a quantity grows, so less is never worse."""
    return bool((one["stops"] <= other["stops"]) & ((one["metres"] <= other["metres"]) | (not counts_metres)))


@inlined
def clear(tour: Record) -> None:
    tour["lane_order"] = NOBODY


@inlined
def add(tables: Tables, tour: Record, vehicle_type: int, index: int) -> None:
    """Count an order in a tour whose lane already allows for it."""
    if tables.orders[index]["kind"] == DELIVERY and tables.lane_of[vehicle_type, index] == tour["lane"]:
        tour["lane_order"] = index


@inlined
def lane_with(tour: Record, order: Record, own_lane: int) -> int:
    """The tour's lane once it has the order: deliveries decide it, if there are any."""
    if (order["kind"] == DELIVERY) == (tour["lane_order"] != NOBODY):
        return int(max(tour["lane"], own_lane))
    return own_lane if order["kind"] == DELIVERY else int(tour["lane"])


RESOURCE = Resource(
    in_use=lambda _: True,
    only_forbids=True,  # What it charges reaches every pruning through the terms' lower bounds.
    has_quick_test=True,
    has_backward=True,
    label_fields=("stops", "metres", "working_s"),
    tour_fields=(*Quantities._fields, "lane", "lane_order"),  # the last is a delivery that decides the lane
)
