"""Puts an order in a chosen place."""

from typing import NamedTuple

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, DIRECT, NO_ZONES, PICKUP, Record, Tables
from haulplan.network.walk import lane_price, serve
from haulplan.search.draft import Draft, assign, book, free_slot, save
from haulplan.search.guide import NOBODY
from haulplan.search.measure import add_load, last_start, measure, note_gap, opens_stop, service_seconds
from haulplan.search.overload import overload_of


class Insertion(NamedTuple):
    """Where an order can go, and with which vehicle type. A ``slot`` of `NOBODY` is a new tour."""

    cost: float
    slot: int
    place: int
    vehicle_type: int


@inlined
def lane_with(tour: Record, order: Record, own_lane: int) -> int:
    """The tour's lane once it has the order: deliveries decide it, if there are any."""
    if (order["kind"] == DELIVERY) == (tour["farthest"] != NOBODY):
        return int(max(tour["lane"], own_lane))
    return own_lane if order["kind"] == DELIVERY else int(tour["lane"])


@inlined
def stops_after(tables: Tables, gap: Record, index: int) -> int:
    """The stops that the order after a gap gains, or loses, if another is put in the gap."""
    if gap["after"] == len(tables.orders):
        return 0
    following = tables.orders[gap["after"]]
    return opens_stop(tables, index, following) - opens_stop(tables, gap["before"] + 0, following)


@routine
def place_and_walk(tables: Tables, draft: Draft, index: int, insertion: Insertion) -> bool:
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


@inlined
def _is_plain(tables: Tables, draft: Draft, index: int, insertion: Insertion) -> bool:
    """Whether the order only adds to the tour's sums, so that passing the screen has proved it legal."""
    if insertion.slot == NOBODY:
        return False
    tour, order = draft.tours[insertion.slot], tables.orders[index]
    first, zone_class = tables.orders[draft.sequences[insertion.slot, 0]], order["zone_class"]
    keeps_limits = insertion.place > 0 or (
        order["max_driving_s"] == first["max_driving_s"]
        and order["max_working_s"] == first["max_working_s"]
        and order["max_metres"] == first["max_metres"]
    )
    keeps_zones = zone_class == NO_ZONES or (
        tour["zone_class"] != NO_ZONES
        and tour["zones"] & ~tables.zone_overlap[tour["zone_class"], zone_class] == 0
    )
    return bool(
        insertion.vehicle_type == tour["type"]
        and order["kind"] != DIRECT
        and not tour["directs"]
        and (order["kind"] != PICKUP or tour["returns"] != 0)
        and keeps_limits
        and keeps_zones
        and stops_after(tables, draft.gaps[insertion.slot, insertion.place], index) == 0
    )


@inlined
def place_plainly(tables: Tables, draft: Draft, index: int, insertion: Insertion) -> bool:
    """Make a screened insertion without walking the tour, if it is of the plain kind, as most are."""
    if not _is_plain(tables, draft, index, insertion):
        return False
    slot, place = insertion.slot, insertion.place
    tour, order, gaps = draft.tours[slot], tables.orders[index], draft.gaps[slot]
    vehicle, gap = tables.vehicles[tour["type"]], gaps[place]
    before, after = gap["before"] + 0, gap["after"] + 0
    inward, outward = (
        tables.legs[vehicle["profile"], before, index],
        tables.legs[vehicle["profile"], index, after],
    )
    onward = place < tour["length"] or tour["returns"] != 0
    metres = inward["metres"] + outward["metres"] * onward - gap["metres"]
    driving = inward["seconds"] + outward["seconds"] * onward - gap["seconds"]
    working = driving + service_seconds(tables, before, order)
    if metres > tour["metres_left"] or driving > tour["driving_left"] or working > tour["working_left"]:
        return False

    save(draft, slot)
    for position in range(tour["length"], place - 1, -1):
        gaps[position + 1] = gaps[position]
        draft.sequences[slot, position + 1] = draft.sequences[slot, position]
    draft.sequences[slot, place], draft.slot_of[index] = index, slot
    note_gap(gaps[place], inward, before, index)
    note_gap(gaps[place + 1], outward, index, after)
    gaps[place + 1]["metres"] *= onward
    gaps[place + 1]["seconds"] *= onward
    tour["length"] += 1
    tour["metres_left"] -= metres
    tour["driving_left"] -= driving
    tour["working_left"] -= working
    tour["stops"] += opens_stop(tables, before, order)
    tour["lane"] = lane_with(tour, order, tables.lane_of[tour["type"], index] + 0)
    add_load(tables, tour, index)
    metres += tour["metres"]
    overload = overload_of(draft.knobs[0], draft.fleet[tour["type"]], tour)
    book(draft, slot, lane_price(tables, tour["lane"], tour["stops"], metres), metres, overload)
    if draft.tally[0]["timed"]:
        _retime(tables, draft, slot, place)
    return True


@inlined
def _retime(tables: Tables, draft: Draft, slot: int, place: int) -> None:
    """Carry a new order's delay both ways along a tour without directs, until waiting absorbs it."""
    tour, gaps = draft.tours[slot], draft.gaps[slot]
    profile = tables.vehicles[tour["type"]]["profile"]
    for position in range(place, tour["length"]):
        gap = gaps[position]
        service_s = service_seconds(tables, gap["before"] + 0, tables.orders[gap["after"]])
        ready = serve(tables, profile, gap["after"] + 0, gap["ready"] + gap["seconds"], service_s)
        if position > place and ready == gaps[position + 1]["ready"]:
            break
        gaps[position + 1]["ready"] = ready
    for position in range(place, -1, -1):
        gap, following = gaps[position], gaps[position + 1]
        order = tables.orders[gap["after"]]
        latest = (
            following["latest"] - following["seconds"] - service_seconds(tables, gap["before"] + 0, order)
        )
        latest = last_start(tables, order["windows_from"], order["windows_to"], latest)
        if position < place and latest == gap["latest"]:
            break
        gap["latest"] = latest
