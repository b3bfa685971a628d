"""Finds the cheapest place for one order, and puts it there.

Places are screened in constant time from what `measure` noted. The screen is exact for windows, legs and
plain loads, and lenient about the rest, so the chosen place is always walked under the full rules.
"""

from typing import NamedTuple

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import (
    BARRED,
    DELIVERY,
    DIRECT,
    NO_LEG,
    NO_ZONES,
    PICKUP,
    UNLIMITED,
    Record,
    Tables,
)
from haulplan.network.walk import ILLEGAL, appraise, lane_price, serve
from haulplan.search.dice import uniform
from haulplan.search.draft import Draft, assign, free_slot, save
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure, opens_stop, service_seconds
from haulplan.search.vehicles import cheapest_type

_BLINK = 0.01
"""The chance of overlooking a place, which keeps repeated repairs from all being the same."""
_SMALL_PLAN = 300
"""Up to so many orders every tour is tried. Beyond, those of an order's nearest neighbours are."""
_NEAR_ORDERS, _NEAR_TOURS = 40, 6
"""The neighbours and the tours that are looked at, at least."""


class Insertion(NamedTuple):
    """Where an order can go, and with which vehicle type. A ``slot`` of `NOBODY` is a new tour."""

    cost: float
    slot: int
    place: int
    vehicle_type: int


@inlined
def _holds(vehicle: Record, tour: Record, order: Record) -> bool:
    kind = order["kind"]
    room = vehicle["max_floor"] if kind == DELIVERY else vehicle["max_collected"]
    return bool(
        (tour["pallets"][kind] + order["pallets"] <= room)
        & (tour["grams"][kind] + order["grams"] <= vehicle["max_grams"])
        & (tour["litres"][kind] + order["litres"] <= vehicle["max_litres"])
    )


@inlined
def _mixes(tables: Tables, tour: Record, order: Record) -> bool:
    if tour["banned"][order["kind"]] & order["goods"]:
        return False
    if order["zone_class"] == NO_ZONES or tour["zone_class"] == NO_ZONES:
        return True
    return bool(tour["zones"] & tables.zone_overlap[tour["zone_class"], order["zone_class"]])


@inlined
def _list_tours(tables: Tables, guide: Guide, draft: Draft, index: int, everywhere: bool) -> int:
    """Fill ``nearby`` with the tours that some vehicle could drive with the order added."""
    tally, order, largest = draft.tally[0], tables.orders[index], guide.largest[0]
    count = 0
    if everywhere:
        for slot in range(tally["top"]):
            tour = draft.tours[slot]
            draft.nearby[count] = slot
            count += (tour["length"] > 0) & _holds(largest, tour, order)
        return count
    tally["looks"] += 1
    met = 0
    for rank in range(1, guide.neighbours.shape[1]):
        slot = draft.slot_of[guide.neighbours[index, rank]]
        if slot >= 0 and draft.tours[slot]["seen"] != tally["looks"]:
            tour = draft.tours[slot]
            tour["seen"] = tally["looks"]
            draft.nearby[count] = slot
            count += _holds(largest, tour, order)
            met += 1
        if rank >= _NEAR_ORDERS and met >= _NEAR_TOURS:
            break
    return count


@inlined
def _splice(draft: Draft, slot: int, place: int, index: int) -> int:
    """Write the tour with the order added to ``trial``, and give its length."""
    length = draft.tours[slot]["length"]
    for position in range(length):
        draft.trial[position + (position >= place)] = draft.sequences[slot, position]
    draft.trial[place] = index
    return int(length + 1)


@inlined
def _shortest_detour(
    tables: Tables, guide: Guide, draft: Draft, slot: int, index: int, within_limits: bool, walked: bool
) -> tuple[int, int]:
    """The place in a tour that passes the screen with the least detour, or `NOBODY`, and that detour."""
    tour, order = draft.tours[slot], tables.orders[index]
    vehicle = tables.vehicles[tour["type"]]
    profile, length = vehicle["profile"], tour["length"]
    carry = tables.carries[profile, index]
    ends_open = not tour["returns"] and order["kind"] != PICKUP
    close, earliest_done = order["close"], order["open"] + order["handling_s"]
    chosen, shortest = NOBODY, UNLIMITED
    for place in range(length + 1):
        gap = draft.gaps[slot, place]
        if gap["ready"] > close:
            break  # every later gap is ready later still
        if gap["latest"] < earliest_done:
            continue
        inward, outward = (
            guide.arrivals[profile, index, gap["before"]],
            tables.legs[profile, index, gap["after"]],
        )
        onward_metres, onward_s = outward["metres"] + 0, outward["seconds"] + 0
        if ends_open and place == length:
            onward_metres = onward_s = 0
        detour = inward["metres"] + onward_metres - gap["metres"]
        if detour >= shortest or inward["metres"] == NO_LEG or onward_metres == NO_LEG:
            continue
        service_s = service_seconds(tables, gap["before"], order)
        if (
            serve(tables, profile, index, gap["ready"] + inward["seconds"], service_s) + onward_s
            > gap["latest"]
        ):
            continue
        driving = inward["seconds"] + carry["seconds"] + onward_s - gap["seconds"]
        # A new first stop brings its own limits.
        if (within_limits and place > 0) and (
            detour + carry["metres"] > tour["metres_left"]
            or driving > tour["driving_left"]
            or driving + order["handling_s"] + order["drop_s"] > tour["working_left"]
        ):
            continue
        if uniform(draft.dice) < _BLINK:
            continue
        if (
            walked
            and appraise(tables, tour["type"], draft.trial, _splice(draft, slot, place, index))[0] == ILLEGAL
        ):
            continue
        chosen, shortest = place, detour
    return chosen, shortest + carry["metres"]


@inlined
def _added_stops(tables: Tables, gap: Record, index: int) -> int:
    order = tables.orders[index]
    added = opens_stop(tables, gap["before"], order) + (order["target"] != order["origin"])
    if gap["after"] < len(tables.orders):
        following = tables.orders[gap["after"]]
        added += opens_stop(tables, index, following) - opens_stop(tables, gap["before"], following)
    return int(added)


@inlined
def _lane_with(tour: Record, order: Record, own_lane: int) -> int:
    """The tour's lane once it has the order: deliveries decide it, if there are any."""
    if (order["kind"] == DELIVERY) == (tour["deliveries"] > 0):
        return int(max(tour["lane"], own_lane))
    return own_lane if order["kind"] == DELIVERY else int(tour["lane"])


@inlined
def _into_tour(
    tables: Tables, guide: Guide, draft: Draft, slot: int, index: int, careful: bool, best: Insertion
) -> Insertion:
    """The better of ``best`` and the order's insertion into one tour."""
    tour, order = draft.tours[slot], tables.orders[index]
    own, metre_cost = tour["type"], draft.knobs[0]["metre_cost"]
    vehicle, own_lane = tables.vehicles[own], tables.lane_of[own, index] + 0
    suits = own_lane != BARRED and _holds(vehicle, tour, order)
    walked = suits and (careful or order["kind"] == DIRECT)
    place, detour = _shortest_detour(tables, guide, draft, slot, index, suits, walked)
    if place == NOBODY:
        return best
    metres = tour["metres"] + detour
    now = tour["price"] + metre_cost * tour["metres"]
    if suits:
        lane = _lane_with(tour, order, own_lane)
        stops = tour["stops"] + _added_stops(tables, draft.gaps[slot, place], index)
        price = lane_price(tables, lane, stops, metres)
        if price != ILLEGAL:
            if price + metre_cost * metres - now < best.cost:
                best = Insertion(price + metre_cost * metres - now, slot, place, own)
            if lane == tour["lane"]:
                return best
    if len(tables.vehicles) > 1:
        length = _splice(draft, slot, place, index)
        other, cost = cheapest_type(tables, guide, draft, draft.trial, length, own, metres, now + best.cost)
        if other != NOBODY:
            best = Insertion(cost - now, slot, place, other)
    return best


@inlined
def alone(guide: Guide, draft: Draft, index: int, ceiling: float) -> Insertion:
    """The cheapest new tour for an order. Its type is `NOBODY` if none costs less than ``ceiling``."""
    knobs = draft.knobs[0]
    if draft.tally[0]["tours"] < knobs["max_tours"]:
        for rank in range(guide.solos.shape[1]):
            solo = guide.solos[index, rank]
            if solo["type"] == NOBODY or solo["price"] >= ceiling:
                break
            if draft.idle[solo["type"]] > 0:
                return Insertion(
                    solo["price"] + knobs["metre_cost"] * solo["metres"], NOBODY, 0, solo["type"]
                )
    return Insertion(ceiling, NOBODY, 0, NOBODY)


@inlined
def carry_out(tables: Tables, draft: Draft, index: int, insertion: Insertion) -> bool:
    """Make an insertion, unless the full rules forbid it."""
    slot = free_slot(draft) if insertion.slot == NOBODY else insertion.slot
    save(draft, slot)
    tour, sequence = draft.tours[slot], draft.sequences[slot]
    former_type = tour["type"]
    for place in range(tour["length"], insertion.place, -1):
        sequence[place] = sequence[place - 1]
    sequence[insertion.place] = index
    tour["length"] += 1
    assign(draft, slot, insertion.vehicle_type)
    if measure(tables, draft, slot):
        draft.slot_of[index] = slot
        return True
    tour["length"] -= 1
    for place in range(insertion.place, tour["length"]):
        sequence[place] = sequence[place + 1]
    assign(draft, slot, former_type)
    measure(tables, draft, slot)
    return False


@routine
def insert(tables: Tables, guide: Guide, draft: Draft, index: int, ceiling: float) -> bool:
    """Put an order in its cheapest place, if one costs less than ``ceiling``."""
    order = tables.orders[index]
    everywhere, careful = draft.tally[0]["members"] <= _SMALL_PLAN, False
    while True:
        best = alone(guide, draft, index, ceiling)
        for entry in range(_list_tours(tables, guide, draft, index, everywhere)):
            slot = draft.nearby[entry]
            if _mixes(tables, draft.tours[slot], order):
                best = _into_tour(tables, guide, draft, slot, index, careful, best)
        if best.slot == NOBODY and not everywhere and uniform(draft.dice) < draft.knobs[0]["x0"]:
            everywhere = True
        elif best.vehicle_type == NOBODY:
            return False
        elif carry_out(tables, draft, index, best):
            return True
        elif careful:
            return False
        else:
            careful = True
