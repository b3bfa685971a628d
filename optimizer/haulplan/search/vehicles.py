"""Chooses a tour's vehicle type."""

import math

from haulplan.network.bits import WORD, lowest_bit
from haulplan.network.jit import inlined, routine
from haulplan.network.tables import DELIVERY, PICKUP, Ints, Record, Tables
from haulplan.network.walk import ILLEGAL, appraise, lane_price, tour_lane
from haulplan.search.draft import Draft, assign, save
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure, opens_stop


@inlined
def _demands(tables: Tables, sequence: Ints, length: int) -> tuple[int, int, int, int, int]:
    """The stops, delivered and collected pallets, grams and litres that a vehicle must allow at least."""
    stops, before = 0, len(tables.orders)
    delivered, collected = (0, 0, 0), (0, 0, 0)
    for place in range(length):
        order = tables.orders[sequence[place]]
        stops += opens_stop(tables, before, order) + (order["target"] != order["origin"])
        before = sequence[place]
        if order["kind"] == DELIVERY:
            delivered = _plus(delivered, order)
        elif order["kind"] == PICKUP:
            collected = _plus(collected, order)
    return stops, delivered[0], collected[0], max(delivered[1], collected[1]), max(delivered[2], collected[2])


@inlined
def _plus(load: tuple[int, int, int], order: Record) -> tuple[int, int, int]:
    return load[0] + order["pallets"], load[1] + order["grams"], load[2] + order["litres"]


@inlined
def _same_course(one: Record, other: Record) -> bool:
    return bool(
        one["profile"] == other["profile"]
        and one["start"] == other["start"]
        and one["always_returns"] == other["always_returns"]
    )


@routine
def cheapest_type(
    tables: Tables,
    guide: Guide,
    draft: Draft,
    sequence: Ints,
    length: int,
    own: int,
    metres: int,
    ceiling: float,
) -> tuple[int, float]:
    """The idle type that drives a sequence at the least cost below ``ceiling``, or `NOBODY`, and that cost.

    ``metres`` is its length for the type ``own``, or less. With that, most types are ruled out by their price
    before the tour is walked.
    """
    stops, delivered, collected, grams, litres = _demands(tables, sequence, length)
    metre_cost, chosen = draft.knobs[0]["metre_cost"], NOBODY
    for word in range(guide.takers.shape[1]):
        takers = -1
        for place in range(length):
            takers &= guide.takers[sequence[place], word]
        while takers:
            candidate = word * WORD + lowest_bit(takers)
            takers &= takers - 1
            vehicle = tables.vehicles[candidate]
            if (
                draft.idle[candidate] <= 0
                or delivered > vehicle["max_floor"]
                or collected > vehicle["max_collected"]
                or grams > vehicle["max_grams"]
                or litres > vehicle["max_litres"]
            ):
                continue
            lane = tour_lane(tables, candidate, sequence, length)
            if lane < 0:
                continue
            at_least = metres if _same_course(vehicle, tables.vehicles[own]) else 0
            price = lane_price(tables, lane, stops, at_least)
            if price == ILLEGAL or price + metre_cost * at_least >= ceiling:
                continue
            price, driven = appraise(tables, candidate, sequence, length)
            if price != ILLEGAL and price + metre_cost * driven < ceiling:
                chosen, ceiling = candidate, price + metre_cost * driven
    return chosen, ceiling


@routine
def change_type(tables: Tables, guide: Guide, draft: Draft, slot: int, legal: bool) -> bool:
    """Move a tour to the cheapest idle type, if that is cheaper or the tour is not ``legal`` as it is."""
    tour = draft.tours[slot]
    metres = tour["metres"] if legal else 0
    ceiling = tour["price"] + draft.knobs[0]["metre_cost"] * metres if legal else math.inf
    sequence = draft.sequences[slot]
    chosen, _ = cheapest_type(tables, guide, draft, sequence, tour["length"], tour["type"], metres, ceiling)
    if chosen == NOBODY:
        return False
    save(draft, slot)
    assign(draft, slot, chosen)
    return measure(tables, draft, slot)
