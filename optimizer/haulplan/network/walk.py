"""The rules in compiled form: a tour grows one order at a time, and is priced when it ends.

`haulplan.rules` is the readable truth; property tests hold the two together. What depends on one order or
one leg alone is already settled in ``lane_of`` and ``legs``.
"""

from typing import NamedTuple

from haulplan.network.bits import lowest_bit
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.tables import (
    BARRED,
    DELIVERY,
    DIRECT,
    NO_LANE,
    NO_LEG,
    NO_ZONES,
    PICKUP,
    UNLIMITED,
    Ints,
    Record,
    Tables,
)

ILLEGAL = -1
"""In place of a price or a length."""


class Hold(NamedTuple):
    """What may still come on board.

    Until the first pickup this is the room for further *deliveries*, which ride from the depot together
    with all earlier deliveries and past every earlier direct. From the first pickup on, no delivery is left
    on board, and it is the room for further collections. ``banned`` is a set of goods classes.
    """

    collecting: bool
    pallets: int
    grams: int
    litres: int
    banned: int


class Walk(NamedTuple):
    """The beginning of a tour. ``last`` is its row in ``legs``, and ``time`` is when it can drive on."""

    last: int
    location: int
    time: int
    stops: int
    metres: int
    metres_left: int
    driving_left: int
    working_left: int
    hold: Hold


@inlined
def set_out(vehicle: Record, max_metres: int) -> Walk:
    """A tour with no service yet. It stands at no location, so that its first service opens a stop."""
    hold = Hold(False, vehicle["max_floor"], vehicle["max_grams"], vehicle["max_litres"], 0)
    return Walk(vehicle["start"], -1, vehicle["departure"], 0, 0, max_metres, UNLIMITED, UNLIMITED, hold)


@inlined
def load(vehicle: Record, hold: Hold, order: Record) -> tuple[bool, Hold]:
    """Whether the order fits, and the hold after it."""
    if order["kind"] == DELIVERY:
        return (False, hold) if hold.collecting else _add(hold, order)
    if hold.collecting:
        fits, with_order = _add(hold, order)
        return fits, with_order if order["kind"] == PICKUP else hold
    empty = Hold(True, vehicle["max_collected"], vehicle["max_grams"], vehicle["max_litres"], 0)
    fits, alone = _add(empty, order)
    if order["kind"] == PICKUP:
        return fits, alone
    # A direct among the deliveries shares the truck with the later ones only.
    pallets, grams = min(hold.pallets, alone.pallets), min(hold.grams, alone.grams)
    return fits, Hold(False, pallets, grams, min(hold.litres, alone.litres), hold.banned | alone.banned)


@inlined
def _add(hold: Hold, order: Record) -> tuple[bool, Hold]:
    pallets = hold.pallets - order["pallets"]
    grams = hold.grams - order["grams"]
    litres = hold.litres - order["litres"]
    fits = min(pallets, grams, litres) >= 0 and hold.banned & order["goods"] == 0
    return fits, Hold(hold.collecting, pallets, grams, litres, hold.banned | order["clashes"])


@inlined
def _first_opening(tables: Tables, first: int, end: int, arrival: int) -> int:
    for row in range(first, end):
        window = tables.windows[row]
        if arrival <= window["close"]:
            return int(max(arrival, window["open"]))
    return UNLIMITED


@inlined
def serve(tables: Tables, profile: int, index: int, arrival: int, service_s: int) -> int:
    """When an order is done at the earliest, or `UNLIMITED` or more if its windows are missed."""
    order = tables.orders[index]
    done = _first_opening(tables, order["windows_from"], order["windows_to"], arrival) + service_s
    if order["kind"] == DIRECT:
        arrival = done + tables.carries[profile, index]["seconds"]
        done = _first_opening(tables, order["drop_windows_from"], order["drop_windows_to"], arrival)
        done += order["drop_s"]
    return done


@inlined
def step(tables: Tables, vehicle: Record, walk: Walk, index: int) -> tuple[bool, Walk]:
    """Add an order to a walk, under every rule but zones and lanes. The walk is void if the flag is False."""
    order = tables.orders[index]
    leg = tables.legs[vehicle["profile"], walk.last, index]
    if leg["metres"] == NO_LEG:
        return False, walk
    fits, hold = load(vehicle, walk.hold, order)
    if not fits:
        return False, walk

    opens_stop = order["origin"] != walk.location
    service_s = order["handling_s"] + (order["fixed_s"] if opens_stop else 0)
    time = serve(tables, vehicle["profile"], index, walk.time + leg["seconds"], service_s)
    stops = walk.stops + opens_stop + (order["target"] != order["origin"])
    metres, driving = leg["metres"] + 0, leg["seconds"] + 0
    if order["kind"] == DIRECT:
        carry = tables.carries[vehicle["profile"], index]
        metres += carry["metres"]
        driving += carry["seconds"]
        service_s += order["drop_s"]

    metres_left, driving_left, working_left = walk.metres_left, walk.driving_left, walk.working_left
    if walk.stops == 0:
        metres_left = min(metres_left, order["max_metres"])
        driving_left, working_left = order["max_driving_s"], order["max_working_s"]
    metres_left -= metres
    driving_left -= driving
    working_left -= driving + service_s
    legal = (
        time <= vehicle["latest_end"]
        and stops <= vehicle["max_stops"]
        and min(metres_left, driving_left, working_left) >= 0
    )
    metres += walk.metres
    return legal, Walk(
        index, order["target"], time, stops, metres, metres_left, driving_left, working_left, hold
    )


@inlined
def metres_with_return(tables: Tables, vehicle: Record, walk: Walk) -> int:
    """The tour's whole length if it drives back to the depot now, or `ILLEGAL`."""
    leg = tables.legs[vehicle["profile"], walk.last, len(tables.orders)]
    if (
        leg["metres"] == NO_LEG
        or leg["metres"] > walk.metres_left
        or leg["seconds"] > min(walk.driving_left, walk.working_left, vehicle["latest_return"] - walk.time)
    ):
        return ILLEGAL
    return int(walk.metres + leg["metres"])


@inlined
def lane_price(tables: Tables, lane_row: int, stops: int, metres: int) -> int:
    """The price of a tour on a lane, or `ILLEGAL` if it has more stops than the lane allows."""
    lane = tables.lanes[lane_row]
    if stops > lane["max_stops"]:
        return ILLEGAL
    return int(lane["fixed"] + tables.fees[lane["fees"], stops] + (lane["per_km"] * metres + 500) // 1000)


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


@inlined
def zone_limit(tables: Tables, sequence: Ints, length: int) -> int:
    """The longest tour that the deliveries' common zones allow, or `ILLEGAL` if they share none."""
    anchor, common = NO_ZONES, -1
    for place in range(length):
        zone_class = tables.orders[sequence[place]]["zone_class"]
        if zone_class != NO_ZONES:
            if anchor == NO_ZONES:
                anchor = zone_class
            common &= tables.zone_overlap[anchor, zone_class]
    if anchor == NO_ZONES:
        return UNLIMITED
    return int(tables.zone_metres[anchor, lowest_bit(common)]) if common else ILLEGAL


@routine
def appraise(tables: Tables, vehicle_type: int, sequence: Ints, length: int) -> tuple[int, int]:
    """The price and metres of the tour ``sequence[:length]``, whose orders are distinct, or `ILLEGAL`."""
    lane = tour_lane(tables, vehicle_type, sequence, length)
    max_metres = zone_limit(tables, sequence, length)
    if lane < 0 or max_metres == ILLEGAL:
        return ILLEGAL, ILLEGAL
    vehicle = tables.vehicles[vehicle_type]
    walk = set_out(vehicle, max_metres)
    for place in range(length):
        legal, walk = step(tables, vehicle, walk, sequence[place])
        if not legal:
            return ILLEGAL, ILLEGAL
    metres = walk.metres
    if vehicle["always_returns"] or walk.hold.collecting:
        metres = metres_with_return(tables, vehicle, walk)
    if metres == ILLEGAL:
        return ILLEGAL, ILLEGAL
    return lane_price(tables, lane, walk.stops, metres), metres


@kernel
def appraise_tour(tables: Tables, vehicle_type: int, sequence: Ints) -> tuple[int, int]:
    """`appraise`, for Python."""
    return appraise(tables, vehicle_type, sequence, len(sequence))
