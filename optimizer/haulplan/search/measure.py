"""Walks a changed tour under the rules, and notes what later moves need to know about it."""

from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, DIRECT, NO_ZONES, UNLIMITED, Record, Tables
from haulplan.network.walk import (
    ILLEGAL,
    lane_price,
    metres_with_return,
    set_out,
    step,
    tour_lane,
    zone_limit,
)
from haulplan.search.draft import Draft, assign, book
from haulplan.search.guide import NOBODY


@routine
def measure(tables: Tables, draft: Draft, slot: int) -> bool:
    """Price a tour and renew its gaps. If it is illegal they are void until it is measured again."""
    tour, sequence = draft.tours[slot], draft.sequences[slot]
    length = tour["length"]
    if length == 0:
        assign(draft, slot, NOBODY)
        book(draft, slot, 0, 0)
        return True
    lane, max_metres = tour_lane(tables, tour["type"], sequence, length), zone_limit(tables, sequence, length)
    if lane < 0 or max_metres == ILLEGAL:
        return False

    vehicle = tables.vehicles[tour["type"]]
    walk = set_out(vehicle, max_metres)
    for place in range(length):
        _note_gap(tables, vehicle, draft.gaps[slot, place], walk.last, sequence[place], walk.time)
        legal, walk = step(tables, vehicle, walk, sequence[place])
        if not legal:
            return False
    last = draft.gaps[slot, length]
    _note_gap(tables, vehicle, last, walk.last, len(tables.orders), walk.time)
    tour["returns"] = vehicle["always_returns"] != 0 or walk.hold.collecting
    if tour["returns"]:
        metres, last["latest"] = metres_with_return(tables, vehicle, walk), vehicle["latest_return"]
    else:
        metres, last["latest"] = walk.metres, vehicle["latest_end"]
        last["metres"] = last["seconds"] = 0
    price = lane_price(tables, lane, walk.stops, metres)
    if metres == ILLEGAL or price == ILLEGAL:
        return False

    book(draft, slot, price, metres)
    tour["lane"], tour["stops"] = lane, walk.stops
    tour["metres_left"] = walk.metres_left - last["metres"]
    tour["driving_left"] = walk.driving_left - last["seconds"]
    tour["working_left"] = walk.working_left - last["seconds"]
    _walk_back(tables, draft, slot)
    return True


@inlined
def _note_gap(tables: Tables, vehicle: Record, gap: Record, before: int, after: int, ready: int) -> None:
    leg = tables.legs[vehicle["profile"], before, after]
    gap["before"], gap["after"], gap["ready"] = before, after, ready
    gap["metres"], gap["seconds"] = leg["metres"], leg["seconds"]


@inlined
def _walk_back(tables: Tables, draft: Draft, slot: int) -> None:
    """Find each gap's latest arrival, and total the loads and zones on the way."""
    tour = draft.tours[slot]
    profile = tables.vehicles[tour["type"]]["profile"]
    for kind in range(DIRECT):
        tour["pallets"][kind] = tour["grams"][kind] = tour["litres"][kind] = tour["banned"][kind] = 0
    tour["deliveries"], tour["zone_class"], tour["zones"] = 0, NO_ZONES, -1
    following = draft.gaps[slot, tour["length"]]
    done = following["latest"] - following["seconds"]
    for place in range(tour["length"] - 1, -1, -1):
        gap = draft.gaps[slot, place]
        order = tables.orders[gap["after"]]
        if order["kind"] == DIRECT:
            done -= order["drop_s"]
            done = _last_start(tables, order["drop_windows_from"], order["drop_windows_to"], done)
            done -= tables.carries[profile, gap["after"]]["seconds"]
        else:
            _add_load(tables, tour, order)
        done -= service_seconds(tables, gap["before"], order)
        gap["latest"] = _last_start(tables, order["windows_from"], order["windows_to"], done)
        done = gap["latest"] - gap["seconds"]


@inlined
def _add_load(tables: Tables, tour: Record, order: Record) -> None:
    kind = order["kind"]
    tour["pallets"][kind] += order["pallets"]
    tour["grams"][kind] += order["grams"]
    tour["litres"][kind] += order["litres"]
    tour["banned"][kind] |= order["clashes"]
    tour["deliveries"] += kind == DELIVERY
    if order["zone_class"] != NO_ZONES:
        if tour["zone_class"] == NO_ZONES:
            tour["zone_class"] = order["zone_class"]
        tour["zones"] &= tables.zone_overlap[tour["zone_class"], order["zone_class"]]


@inlined
def _last_start(tables: Tables, first: int, end: int, latest: int) -> int:
    for row in range(end - 1, first - 1, -1):
        window = tables.windows[row]
        if window["open"] <= latest:
            return int(min(latest, window["close"]))
    return -UNLIMITED


@inlined
def opens_stop(tables: Tables, before: int, order: Record) -> bool:
    """Whether an order is at another address than what precedes it, a row of ``legs``."""
    return bool(before >= len(tables.orders) or tables.orders[before]["target"] != order["origin"])


@inlined
def service_seconds(tables: Tables, before: int, order: Record) -> int:
    """How long an order's first service lasts."""
    return int(order["handling_s"] + (order["fixed_s"] if opens_stop(tables, before, order) else 0))
