"""Divides a day's vehicle types and orders into the markets that together hold every legal tour."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.bits import WORD
from haulplan.network.network import Network
from haulplan.network.tables import BARRED, DELIVERY, NO_ZONES, UNLIMITED, Ints, Tables, limit

Mask = NDArray[np.bool_]
_BODY = ["profile", "latest_end", "latest_return", "max_floor", "max_collected", "max_grams", "max_litres"]


class Offer(NamedTuple):
    """A type on a lane. ``confirmed_by`` is None if the tour need not be shown to be on this very lane."""

    vehicle_type: int
    lane: int
    allows: Mask
    confirmed_by: Mask | None


class Stall(NamedTuple):
    """The offers of one market, and its limit on a tour's length."""

    offers: list[Offer]
    max_metres: int


def bodies(tables: Tables) -> Ints:
    """A number for each type, shared by those that differ only in start, tariff and what they may take."""
    known: dict[tuple[int, ...], int] = {}
    return np.array([known.setdefault(row, len(known)) for row in tables.vehicles[_BODY].tolist()], np.int64)


def zone_members(network: Network) -> dict[str, Mask]:
    """The deliveries that lie in each zone."""
    zone_class = network.tables.orders["zone_class"]
    members: dict[str, Mask] = {}
    for index, zones in enumerate(network.zones):
        for zone in zones:
            members[zone] = members.get(zone, False) | (zone_class == index)
    return members


def _territories(network: Network) -> list[tuple[Mask, int]]:
    """Sets of deliveries with a limit on length, such that a tour obeys the zone rules if it fits one."""
    orders = network.tables.orders
    free = (orders["kind"] == DELIVERY) & (orders["zone_class"] == NO_ZONES)
    limits = network.day.rules.zone_max_metres
    found = [(members | free, limit(limits.get(zone))) for zone, members in zone_members(network).items()]
    if free.any():
        found.append((free, UNLIMITED))
    kept: list[tuple[Mask, int]] = []
    for members, metres in sorted(found, key=lambda territory: (-territory[1], -territory[0].sum())):
        # A territory inside one that allows as long a tour adds no tour.
        if not any((members <= wider).all() for wider, _ in kept):
            kept.append((members, metres))
    return kept


def _never_cheaper(tables: Tables, lane: int, lower_lanes: Ints) -> bool:
    """Whether every tour that the lane can price is legal, and no dearer, on each of the lower lanes."""
    own, lower = tables.lanes[lane], tables.lanes[lower_lanes]
    stops = slice(1, own["max_stops"] + 1)
    prices = lower["fixed"][:, None] + tables.fees[lower["fees"], stops]
    return bool(
        (lower["max_stops"] >= own["max_stops"]).all()
        and (lower["per_km"] <= own["per_km"]).all()
        and (prices <= own["fixed"] + tables.fees[own["fees"], stops]).all()
    )


def _offers(tables: Tables, vehicle_type: int, pricing: Mask, riding: Mask) -> Iterator[Offer]:
    """A type's offers for tours that some of the ``pricing`` orders price, and that ``riding`` may join.

    A tour's lane is the highest of its pricing orders', so an offer allows those up to its own lane and
    needs one on it. Where the lane is never cheaper than those below, any pricing order will do: the tour
    is then overpriced here, and rightly priced by the offer of its own lane.
    """
    lane_of = tables.lane_of[vehicle_type]
    takes = lane_of != BARRED
    has_lane = pricing & (lane_of >= 0)
    lanes = np.unique(lane_of[has_lane])
    for rank, lane in enumerate(lanes.tolist()):
        allows = takes & (riding | (pricing & (lane_of <= lane)))
        any_will_do = _never_cheaper(tables, lane, lanes[:rank])
        confirmed_by = allows & has_lane if any_will_do else has_lane & (lane_of == lane)
        yield Offer(vehicle_type, lane, allows, None if (confirmed_by == allows).all() else confirmed_by)


def stalls(network: Network, share: bool) -> Iterator[Stall]:
    """The markets' offers. Unless they ``share``, each vehicle type has markets of its own."""
    tables = network.tables
    group_of = bodies(tables) if share else np.arange(network.type_count)
    deliveries = tables.orders["kind"] == DELIVERY
    territories = _territories(network)
    for group in np.unique(group_of):
        types = np.flatnonzero(group_of == group).tolist()
        collectors = [index for index in types if not tables.vehicles[index]["needs_delivery"]]
        trades = [(types, members, ~deliveries, metres) for members, metres in territories]
        trades.append((collectors, ~deliveries, np.zeros_like(deliveries), UNLIMITED))
        for traders, pricing, riding, metres in trades:
            offers = [offer for index in traders for offer in _offers(tables, index, pricing, riding)]
            offers.sort(key=lambda offer: int(tables.lanes[offer.lane]["fixed"]))
            parts = -(-len(offers) // WORD)
            for part in range(parts):
                yield Stall(offers[len(offers) * part // parts : len(offers) * (part + 1) // parts], metres)
