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
from haulplan.search.draft import Draft, assign, book, clear_loads
from haulplan.search.guide import NOBODY
from haulplan.search.overload import overload_of


@routine
def measure(tables: Tables, draft: Draft, slot: int) -> bool:
    """Price a tour and renew its gaps. If it is illegal they are void until it is measured again."""
    tour, sequence = draft.tours[slot], draft.sequences[slot]
    length = tour["length"]
    if length == 0:
        assign(draft, slot, NOBODY)
        book(draft, slot, 0, 0, 0)
        return True
    lane, max_metres = tour_lane(tables, tour["type"], sequence, length), zone_limit(tables, sequence, length)
    if lane < 0 or max_metres == ILLEGAL:
        return False

    vehicle = tables.vehicles[tour["type"]]
    gaps, legs = draft.gaps[slot], tables.legs[vehicle["profile"]]
    walk = set_out(vehicle, max_metres)
    for place in range(length):
        note_gap(gaps[place], legs[walk.last, sequence[place]], walk.last, sequence[place])
        gaps[place]["ready"] = walk.time
        legal, walk = step(tables, vehicle, walk, sequence[place])
        if not legal:
            return False
    last, depot = gaps[length], len(tables.orders)
    note_gap(last, legs[walk.last, depot], walk.last, depot)
    last["ready"] = walk.time
    tour["returns"] = vehicle["always_returns"] != 0 or walk.hold.collecting
    if tour["returns"]:
        metres, last["latest"] = metres_with_return(tables, vehicle, walk), vehicle["latest_return"]
    else:
        metres, last["latest"] = walk.metres, vehicle["latest_end"]
        last["metres"] = last["seconds"] = 0
    price = lane_price(tables, lane, walk.stops, metres)
    if metres == ILLEGAL or price == ILLEGAL:
        return False

    tour["lane"], tour["stops"] = lane, walk.stops
    tour["metres_left"] = walk.metres_left - last["metres"]
    tour["driving_left"] = walk.driving_left - last["seconds"]
    tour["working_left"] = walk.working_left - last["seconds"]
    _walk_back(tables, draft, slot)
    book(draft, slot, price, metres, overload_of(draft.knobs[0], draft.fleet[tour["type"]], tour))
    return True


@inlined
def note_gap(gap: Record, leg: Record, before: int, after: int) -> None:
    """Set a gap's ends and its leg."""
    gap["before"], gap["after"], gap["metres"], gap["seconds"] = before, after, leg["metres"], leg["seconds"]


@inlined
def _walk_back(tables: Tables, draft: Draft, slot: int) -> None:
    """Find each gap's latest arrival, and total the loads and zones on the way."""
    tour, gaps = draft.tours[slot], draft.gaps[slot]
    profile, timed = tables.vehicles[tour["type"]]["profile"], draft.tally[0]["timed"]
    clear_loads(tour)
    done = gaps[tour["length"]]["latest"] - gaps[tour["length"]]["seconds"]
    for place in range(tour["length"] - 1, -1, -1):
        gap = gaps[place]
        order = tables.orders[gap["after"]]
        add_load(tables, tour, gap["after"] + 0)
        if timed:
            if order["kind"] == DIRECT:
                done -= order["drop_s"]
                done = last_start(tables, order["drop_windows_from"], order["drop_windows_to"], done)
                done -= tables.carries[profile, gap["after"]]["seconds"]
            done -= service_seconds(tables, gap["before"] + 0, order)
            done = last_start(tables, order["windows_from"], order["windows_to"], done)
        gap["latest"] = done
        done -= gap["seconds"]


@inlined
def total_loads(tables: Tables, draft: Draft, slot: int) -> None:
    """Total the loads of a tour that could not be measured."""
    tour = draft.tours[slot]
    clear_loads(tour)
    for place in range(tour["length"]):
        add_load(tables, tour, draft.sequences[slot, place])


@inlined
def add_load(tables: Tables, tour: Record, index: int) -> None:
    """Count an order in a tour whose lane already allows for it."""
    order = tables.orders[index]
    kind = order["kind"]
    if kind == DIRECT:
        tour["directs"] += 1
        return
    tour["pallets"][kind] += order["pallets"]
    tour["grams"][kind] += order["grams"]
    tour["litres"][kind] += order["litres"]
    tour["banned"][kind] |= order["clashes"]
    if kind == DELIVERY and tables.lane_of[tour["type"], index] == tour["lane"]:
        tour["farthest"] = index
    if order["zone_class"] != NO_ZONES:
        if tour["zone_class"] == NO_ZONES:
            tour["zone_class"] = order["zone_class"]
        tour["zones"] &= tables.zone_overlap[tour["zone_class"], order["zone_class"]]


@inlined
def last_start(tables: Tables, first: int, end: int, latest: int) -> int:
    """The last moment up to ``latest`` that lies in one of some rows of ``windows``."""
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
