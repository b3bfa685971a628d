"""Finds the cheapest place for one order.

Places are screened in constant time from what `measure` noted. The screen is exact for windows, legs, loads,
goods, common zones and lanes in a tour without directs. Whatever it cannot settle is walked under the rules.
"""

import numpy as np

from haulplan.network.jit import inlined
from haulplan.network.tables import BARRED, DIRECT, NO_LEG, NO_ZONES, PICKUP, UNLIMITED, Record, Tables
from haulplan.network.walk import ILLEGAL, appraise, lane_price, serve
from haulplan.search.dice import uniform
from haulplan.search.draft import Draft, cost_of, splice
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import opens_stop, service_seconds
from haulplan.search.overload import added_overload
from haulplan.search.placing import Insertion, lane_with, place_and_walk, place_plainly, stops_after
from haulplan.search.vehicles import cheapest_type, holds

_BLINK = 0.01
"""The chance of overlooking a place, which keeps repeated repairs from all being the same."""
_SMALL_PLAN = 300
"""Up to so many orders every tour is tried. Beyond, those of an order's nearest neighbours are."""
_NEAR_ORDERS, _NEAR_TOURS = 25, 5
"""The neighbours and the tours that are looked at, at least."""
_LOOK_FURTHER = 0.5
"""The chance of trying all other tours, before opening one for an order that found no place nearby."""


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
        # Beginning with the tour of a near order gives a low bound for the others.
        first = max(0, draft.slot_of[guide.neighbours[index, min(1, guide.neighbours.shape[1] - 1)]])
        for turn in range(tally["top"]):
            slot = first if turn == 0 else turn - (turn <= first)
            tour = draft.tours[slot]
            draft.nearby[count] = slot
            count += (tour["length"] > 0) & holds(largest, tour, order)
        return count
    tally["looks"] += 1
    met = 0
    for rank in range(1, guide.neighbours.shape[1]):
        slot = draft.slot_of[guide.neighbours[index, rank]]
        if slot >= 0 and draft.tours[slot]["seen"] != tally["looks"]:
            tour = draft.tours[slot]
            tour["seen"] = tally["looks"]
            draft.nearby[count] = slot
            count += holds(largest, tour, order)
            met += 1
        if rank >= _NEAR_ORDERS and (met >= _NEAR_TOURS or rank >= 3 * _NEAR_ORDERS):
            break
    return count


@inlined
def _within_limits(tour: Record, order: Record, metres: int, driving: int) -> bool:
    working = driving + order["handling_s"] + order["drop_s"]
    return bool(
        metres <= tour["metres_left"] and driving <= tour["driving_left"] and working <= tour["working_left"]
    )


@inlined
def _shortest_detour(
    tables: Tables,
    guide: Guide,
    draft: Draft,
    slot: int,
    index: int,
    shortest: int,
    suits: bool,
    walked: bool,
) -> tuple[int, int]:
    """The screened place with the least detour below ``shortest``, or `NOBODY`, and that detour."""
    tour, order, gaps = draft.tours[slot], tables.orders[index], draft.gaps[slot]
    profile, length = tables.vehicles[tour["type"]]["profile"], tour["length"]
    inwards, outwards = guide.arrivals[profile, index], tables.legs[profile, index]
    carry = tables.carries[profile, index]
    open_end = NOBODY if tour["returns"] or order["kind"] == PICKUP else length
    earliest_done, chosen = order["open"] + order["handling_s"], NOBODY
    for place in range(length + 1):
        gap = gaps[place]
        inward, outward = inwards[gap["before"]], outwards[gap["after"]]
        onward = place != open_end
        # Read as unsigned, NO_LEG is a vast detour. One test then turns nearly every place away.
        detour = np.int64(np.uint32(inward["metres"])) + np.int64(np.uint32(outward["metres"])) * onward
        detour -= gap["metres"]
        if (detour >= shortest) | (gap["ready"] > order["close"]) | (gap["latest"] < earliest_done):
            continue
        if inward["metres"] == NO_LEG or (onward and outward["metres"] == NO_LEG):
            continue
        service_s = service_seconds(tables, gap["before"] + 0, order)
        done = serve(tables, profile, index, gap["ready"] + inward["seconds"], service_s)
        if done + outward["seconds"] * onward > gap["latest"] or uniform(draft.dice) < _BLINK:
            continue
        driving = inward["seconds"] + carry["seconds"] + outward["seconds"] * onward - gap["seconds"]
        # Another first stop, or another vehicle, would have other limits.
        if suits and place > 0 and not _within_limits(tour, order, detour + carry["metres"], driving):
            continue
        if (
            walked
            and appraise(tables, tour["type"], draft.trial, splice(draft, slot, place, index))[0] == ILLEGAL
        ):
            continue
        chosen, shortest = place, detour
    return chosen, shortest + carry["metres"]


@inlined
def _into_tour(
    tables: Tables, guide: Guide, draft: Draft, slot: int, index: int, careful: bool, best: Insertion
) -> Insertion:
    """The better of ``best`` and the order's insertion into one tour."""
    tour, order = draft.tours[slot], tables.orders[index]
    knobs, own = draft.knobs[0], tour["type"]
    own_lane, fine = tables.lane_of[own, index] + 0, 0.0
    suits = own_lane != BARRED and holds(tables.vehicles[own], tour, order)
    if suits and not holds(draft.fleet[own], tour, order):
        fine = knobs["overload_cost"] * added_overload(knobs, draft.fleet[own], tour, order)
        suits = fine < best.cost
    if not suits and len(tables.vehicles) == 1:
        return best
    # Stop fees and a change of lane or vehicle seldom save anything, so the detour alone must beat the best.
    rate = tables.lanes[tour["lane"]]["per_km"] / 1000 + knobs["metre_cost"]
    margin = best.cost - fine if len(tables.vehicles) == 1 else best.cost
    longest = int(margin / rate) + 1 if 0 <= margin < rate * UNLIMITED else UNLIMITED
    walked = suits and (careful or order["kind"] == DIRECT)
    place, detour = _shortest_detour(tables, guide, draft, slot, index, longest, suits, walked)
    if place == NOBODY:
        return best
    gap, metres = draft.gaps[slot, place], tour["metres"] + detour
    stops = tour["stops"] + opens_stop(tables, gap["before"] + 0, order) + stops_after(tables, gap, index)
    stops += order["target"] != order["origin"]
    if suits:
        lane = lane_with(tour, order, own_lane)
        price = lane_price(tables, lane, stops, metres)
        if price != ILLEGAL:
            cost = price - tour["price"] + knobs["metre_cost"] * detour + fine
            if cost < best.cost:
                best = Insertion(cost, slot, place, own)
            if lane == tour["lane"] and not fine:
                return best
    if len(tables.vehicles) > 1:
        now = cost_of(knobs, tour)
        other, cost = cheapest_type(
            tables, guide, draft, slot, (place, index), (stops, metres), now + best.cost
        )
        if other != NOBODY:
            best = Insertion(cost - now, slot, place, other)
    return best


@inlined
def alone(guide: Guide, draft: Draft, index: int, ceiling: float) -> Insertion:
    """The cheapest new tour for an order. Its type is `NOBODY` if none costs less than ``ceiling``."""
    for rank in range(guide.solos.shape[1]):
        solo = guide.solos[index, rank]
        if solo["type"] == NOBODY or solo["price"] >= ceiling:
            break
        if draft.idle[solo["type"]] > 0:
            cost = solo["price"] + draft.knobs[0]["metre_cost"] * solo["metres"]
            return Insertion(cost, NOBODY, 0, solo["type"])
    return Insertion(ceiling, NOBODY, 0, NOBODY)


@inlined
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
        must_serve = ceiling > guide.solos[index, 0]["price"]
        if best.slot == NOBODY and not everywhere and must_serve and uniform(draft.dice) < _LOOK_FURTHER:
            everywhere = True
        elif best.vehicle_type == NOBODY:
            return False
        elif place_plainly(tables, draft, index, best) or place_and_walk(tables, draft, index, best):
            return True
        elif careful:
            return False
        else:
            careful = True
