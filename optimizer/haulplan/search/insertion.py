"""Finds the cheapest place for one order.

Places are screened by the resources' quick tests, in constant time, from what `update_tour` noted. Whatever
those cannot settle is settled by a full walk.
"""

import numpy as np

from haulplan.network import walk
from haulplan.network.evaluation import evaluate
from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined
from haulplan.network.resources import cost, duty, limits, load, time, zones
from haulplan.network.tables import (
    BARRED,
    DIRECT,
    ILLEGAL,
    NO_LEG,
    NOBODY,
    PICKUP,
    UNLIMITED,
    Ints,
    Record,
    Tables,
)
from haulplan.network.walk import opens_stop
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.overload import added_overload
from haulplan.search.placing import Insertion, added_usage, place_and_walk, place_quickly, stops_after
from haulplan.search.rng import uniform
from haulplan.search.settings import MOVES
from haulplan.search.solution import WorkingSolution, cost_of, splice
from haulplan.search.vehicles import cheapest_type


@inlined
def _has_capacity(tables: Tables, capacities: Ints, solution: WorkingSolution, slot: int, index: int) -> bool:
    kind = tables.orders[index]["kind"]
    return load.has_capacity(capacities, solution.loads[slot], kind, tables.amounts[index])


@inlined
def list_tours(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int, everywhere: bool
) -> int:
    """Fill ``nearby`` with the tours that some vehicle could drive with the order added."""
    totals, largest, loads = solution.totals[0], neighbourhood.largest, solution.loads
    kind, amounts = tables.orders[index]["kind"], tables.amounts[index]
    count = 0
    if everywhere:
        # Beginning with the tour of a near order gives a low bound for the others.
        first = max(
            0,
            solution.slot_of[neighbourhood.neighbours[index, min(1, neighbourhood.neighbours.shape[1] - 1)]],
        )
        for turn in range(totals["top"]):
            slot = first if turn == 0 else turn - (turn <= first)
            tour = solution.tours[slot]
            solution.nearby[count] = slot
            count += (tour["length"] > 0) & load.may_have_capacity(largest, loads[slot], kind, amounts)
        return count
    totals["scans"] += 1
    met = 0
    for rank in range(1, neighbourhood.neighbours.shape[1]):
        slot = solution.slot_of[neighbourhood.neighbours[index, rank]]
        if slot >= 0 and solution.tours[slot]["seen"] != totals["scans"]:
            tour = solution.tours[slot]
            tour["seen"] = totals["scans"]
            solution.nearby[count] = slot
            count += load.may_have_capacity(largest, loads[slot], kind, amounts)
            met += 1
        if rank >= MOVES.near_orders and (met >= MOVES.near_tours or rank >= 3 * MOVES.near_orders):
            break
    return count


@inlined
def _shortest_detour(
    tables: Tables,
    neighbourhood: Neighbourhood,
    solution: WorkingSolution,
    slot: int,
    index: int,
    shortest: int,
    own_type_fits: bool,
    walked: bool,
    tried: tuple[int, int],
) -> tuple[int, int]:
    """The screened place with the least detour below ``shortest``, or `NOBODY`, and that detour.

    It passes over those up to ``tried``, a detour and a place.
    """
    tour, order, edges = solution.tours[slot], tables.orders[index], solution.edges[slot]
    profile, length = tables.vehicles[tour["type"]]["profile"], tour["length"]
    inwards, outwards = neighbourhood.arrivals[profile, index], tables.legs[profile, index]
    carry = tables.carries[profile, index]
    open_end = NOBODY if tour["returns"] or order["kind"] == PICKUP else length
    span, chosen = time.span(order), NOBODY
    for place in range(length + 1):
        edge = edges[place]
        inward, outward = inwards[edge["before"]], outwards[edge["after"]]
        onward = place != open_end
        # Read as unsigned, NO_LEG is a vast detour. One test then turns nearly every place away.
        detour = np.int64(np.uint32(inward["metres"])) + np.int64(np.uint32(outward["metres"])) * onward
        detour -= edge["metres"]
        if not seldom((detour < shortest) & (not time.misses(edge, span))):
            continue
        if inward["metres"] == NO_LEG or (onward and outward["metres"] == NO_LEG) or (detour, place) <= tried:
            continue
        opens, inward_s, outward_s = (
            opens_stop(tables, edge["before"] + 0, order),
            inward["seconds"] + 0,
            outward["seconds"] * onward,
        )
        if not time.can_insert(tables, profile, index, edge, opens, inward_s, outward_s):
            continue
        if uniform(solution.rng) < MOVES.blink_chance:
            continue
        driving_s = inward_s + carry["seconds"] + outward_s - edge["seconds"]
        at_least = limits.usage(detour + carry["metres"], driving_s, time.all_service_s(order, False))
        # Another first stop, or another vehicle, would have other limits.
        if own_type_fits and place > 0 and not limits.allow(limits.restore(tour), at_least):
            continue
        if (
            seldom(walked)
            and evaluate(tables, tour["type"], solution.trial, splice(solution, slot, place, index))[0]
            == ILLEGAL
        ):
            continue
        chosen, shortest = place, detour
    return chosen, shortest


@inlined
def longest_detour(tables: Tables, parameters: Record, tour: Record, cents: float) -> int:
    """The detour that costs so much. Stop fees and a change of lane or vehicle seldom save anything."""
    rate = tables.lanes[tour["lane"]]["per_metre"] + parameters["metre_cost"]
    per_second = duty.hourly_cents_per_second(tables.vehicles[tour["type"]])
    if per_second:
        rate += MOVES.detour_pace * per_second * tour["driving_s"] / max(1, tour["metres"])
    return int(cents / rate) + 1 if 0 <= cents < rate * UNLIMITED else UNLIMITED


@inlined
def _quantities_with(tables: Tables, tour: Record, edge: Record, index: int, place: int) -> cost.Quantities:
    order = tables.orders[index]
    stops = cost.added_stops(order, opens_stop(tables, edge["before"] + 0, order))
    onward = place < tour["length"] or tour["returns"] != 0 or order["kind"] == PICKUP
    used = added_usage(tables, tour, edge, index, onward)
    return cost.extend(cost.restore_tour(tour), stops + stops_after(tables, edge, index), used)


@inlined
def _into_tour(
    tables: Tables,
    neighbourhood: Neighbourhood,
    solution: WorkingSolution,
    slot: int,
    index: int,
    walked: bool,
    best: Insertion,
) -> Insertion:
    """The better of ``best`` and the order's insertion into one tour."""
    tour, order = solution.tours[slot], tables.orders[index]
    parameters, own = solution.parameters[0], tour["type"]
    own_lane, surcharge = tables.lane_of[own, index] + 0, 0.0
    own_type_fits = own_lane != BARRED and _has_capacity(
        tables, tables.capacities[own], solution, slot, index
    )
    may_exceed = own_type_fits and solution.totals[0]["overloading"] != 0
    if may_exceed and not _has_capacity(tables, solution.capacities[own], solution, slot, index):
        surcharge = parameters["overload_cost"] * added_overload(tables, solution, slot, index)
        own_type_fits = surcharge < best.cost
    if not own_type_fits and len(tables.vehicles) == 1:
        return best
    walk_all, walked = solution.totals[0]["walk_all"], own_type_fits and (walked or order["kind"] == DIRECT)
    # Now and then, hope that the order fills a wait that is paid for already.
    hoped = tour["beyond_least"] if tour["beyond_least"] and uniform(solution.rng) < MOVES.hope_chance else 0
    lane, tried, place, quantities = cost.lane_with(tour, order, own_lane), (-UNLIMITED, 0), 0, cost.start()
    for _ in range(MOVES.most_walks):
        margin = hoped + (best.cost - surcharge if len(tables.vehicles) == 1 else best.cost)
        longest = longest_detour(tables, parameters, tour, margin)
        place, detour = _shortest_detour(
            tables, neighbourhood, solution, slot, index, longest, own_type_fits, walked, tried
        )
        if place == NOBODY:
            return best
        tried = detour, place
        quantities = _quantities_with(tables, tour, solution.edges[slot, place], index, place)
        price = walk.price(tables, tables.vehicles[own], lane, quantities) if own_type_fits else ILLEGAL
        price = cost.with_load(
            tables, lane, quantities, solution.sequences[slot, : tour["length"]], price, index
        )
        if price == ILLEGAL:
            break
        price += tour["beyond_least"] - hoped
        others = parameters["metre_cost"] * (quantities.metres - tour["metres"]) + surcharge - tour["price"]
        estimate = price
        if seldom(walk_all) and price + others < best.cost:
            price = evaluate(tables, own, solution.trial, splice(solution, slot, place, index))[0]
        if price != ILLEGAL and price + others < best.cost:
            best = Insertion(price + others, slot, place, own)
        if price != ILLEGAL and price <= estimate:  # A longer detour will hardly do better.
            if lane == tour["lane"] and not surcharge:
                return best
            break
    if len(tables.vehicles) > 1:
        now = cost_of(parameters, tour)
        other, then = cheapest_type(
            tables, neighbourhood, solution, slot, (place, index), quantities, now + best.cost
        )
        if other != NOBODY:
            best = Insertion(then - now, slot, place, other)
    return best


@inlined
def cheapest_singleton(
    neighbourhood: Neighbourhood, solution: WorkingSolution, index: int, ceiling: float
) -> Insertion:
    """The cheapest new tour for an order. Its type is `NOBODY` if none costs less than ``ceiling``."""
    for rank in range(neighbourhood.singletons.shape[1]):
        singleton = neighbourhood.singletons[index, rank]
        if singleton["type"] == NOBODY or singleton["price"] >= ceiling:
            break
        if solution.idle[singleton["type"]] > 0:
            added = singleton["price"] + solution.parameters[0]["metre_cost"] * singleton["metres"]
            return Insertion(added, NOBODY, 0, singleton["type"])
    return Insertion(ceiling, NOBODY, 0, NOBODY)


@inlined
def insert(
    tables: Tables, neighbourhood: Neighbourhood, solution: WorkingSolution, index: int, ceiling: float
) -> bool:
    """Put an order in its cheapest place, if one costs less than ``ceiling``."""
    order = tables.orders[index]
    everywhere, walked = solution.totals[0]["members"] <= MOVES.all_tours_until, False
    while True:
        best = cheapest_singleton(neighbourhood, solution, index, ceiling)
        for entry in range(list_tours(tables, neighbourhood, solution, index, everywhere)):
            slot = solution.nearby[entry]
            if (
                zones.can_insert(tables, solution.tours[slot], order)
                and load.goods_mix(solution.tours[slot], order)
                and _has_capacity(tables, neighbourhood.largest, solution, slot, index)
            ):
                best = _into_tour(tables, neighbourhood, solution, slot, index, walked, best)
        must_serve = ceiling > neighbourhood.singletons[index, 0]["price"]
        if (
            best.slot == NOBODY
            and not everywhere
            and must_serve
            and uniform(solution.rng) < MOVES.look_further_chance
        ):
            everywhere = True
        elif best.vehicle_type == NOBODY:
            return False
        elif place_quickly(tables, solution, index, best) or place_and_walk(tables, solution, index, best):
            return True
        elif walked:
            return False
        else:
            walked = True
