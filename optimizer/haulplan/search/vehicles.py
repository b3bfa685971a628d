"""Chooses a tour's vehicle type."""

import math

from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, PICKUP, Record, Tables
from haulplan.network.walk import ILLEGAL, appraise, lane_price
from haulplan.search.draft import Draft, assign, cost_of, save, splice
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure, total_loads


@inlined
def holds(vehicle: Record, tour: Record, order: Record) -> bool:
    """Whether a vehicle has room for an order beside the tour's others of its kind."""
    kind = order["kind"]
    room = vehicle["max_floor"] if kind == DELIVERY else vehicle["max_collected"]
    return bool(
        (tour["pallets"][kind] + order["pallets"] <= room)
        & (tour["grams"][kind] + order["grams"] <= vehicle["max_grams"])
        & (tour["litres"][kind] + order["litres"] <= vehicle["max_litres"])
    )


@inlined
def _carries(vehicle: Record, tour: Record) -> bool:
    return bool(
        (tour["pallets"][DELIVERY] <= vehicle["max_floor"])
        & (tour["pallets"][PICKUP] <= vehicle["max_collected"])
        & (max(tour["grams"][DELIVERY], tour["grams"][PICKUP]) <= vehicle["max_grams"])
        & (max(tour["litres"][DELIVERY], tour["litres"][PICKUP]) <= vehicle["max_litres"])
    )


@inlined
def _same_course(one: Record, other: Record) -> bool:
    return bool(
        (one["profile"] == other["profile"])
        & (one["start"] == other["start"])
        & (one["always_returns"] == other["always_returns"])
    )


@inlined
def cheapest_type(
    tables: Tables,
    guide: Guide,
    draft: Draft,
    slot: int,
    added: tuple[int, int],
    size: tuple[int, int],
    ceiling: float,
) -> tuple[int, float]:
    """The idle type that drives a tour at the least cost below ``ceiling``, or `NOBODY`, and that cost.

    ``added`` is a place and an order to put there, which may be `NOBODY`. ``size`` is the stops and metres
    that result with the tour's own type, or less. Most types fail on their room or on the price of the
    lane to the tour's farthest order, and only the others are walked.
    """
    (place, index), (stops, metres) = added, size
    tour, sequence = draft.tours[slot], draft.sequences[slot]
    farthest = tour["farthest"]
    if index != NOBODY and tables.orders[index]["kind"] == DELIVERY and farthest == NOBODY:
        farthest = index
    metre_cost, chosen = draft.knobs[0]["metre_cost"], NOBODY
    for word in range(guide.takers.shape[1]):
        takers = -1 if index == NOBODY else guide.takers[index, word]
        for position in range(tour["length"]):
            takers &= guide.takers[sequence[position], word]
        while takers:
            candidate = word * WORD + lowest_bit(takers)
            takers &= takers - 1
            vehicle = draft.fleet[candidate]
            roomy = _carries(vehicle, tour) & (index == NOBODY or holds(vehicle, tour, tables.orders[index]))
            if not roomy & (draft.idle[candidate] > 0):
                continue
            if farthest != NOBODY:
                at_least = metres if _same_course(vehicle, tables.vehicles[tour["type"]]) else 0
                price = lane_price(tables, tables.lane_of[candidate, farthest] + 0, stops, at_least)
                if price == ILLEGAL or price + metre_cost * at_least >= ceiling:
                    continue
            price, driven = appraise(tables, candidate, draft.trial, splice(draft, slot, place, index))
            if price != ILLEGAL and price + metre_cost * driven < ceiling:
                chosen, ceiling = candidate, price + metre_cost * driven
    return chosen, ceiling


@routine
def change_type(tables: Tables, guide: Guide, draft: Draft, slot: int, legal: bool) -> bool:
    """Move a tour to the cheapest idle type, if that is cheaper or the tour is not ``legal`` as it is."""
    tour = draft.tours[slot]
    size, ceiling = (0, 0), math.inf
    if legal:
        size = tour["stops"], tour["metres"]
        ceiling = cost_of(draft.knobs[0], tour)
    else:
        total_loads(tables, draft, slot)
    chosen, _ = cheapest_type(tables, guide, draft, slot, (tour["length"], NOBODY), size, ceiling)
    if chosen == NOBODY:
        return False
    save(draft, slot)
    assign(draft, slot, chosen)
    return measure(tables, draft, slot)
