"""Divides a day's vehicle types and orders into the subproblems that together hold every legal tour."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulplan.network.bits import WORD
from haulplan.network.network import Network
from haulplan.network.resources import CLASS_FIELDS, cost
from haulplan.network.resources.zones import NO_ZONES
from haulplan.network.tables import BARRED, DELIVERY, UNLIMITED, Flags, Ints, Tables, limit


class TariffOption(NamedTuple):
    """A type on a lane. ``confirmed_by`` is None if the tour need not be shown to be on this very lane."""

    vehicle_type: int
    lane: int
    allows: Flags
    confirmed_by: Flags | None


class Specification(NamedTuple):
    """The options of one subproblem, and its limit on a tour's length."""

    options: list[TariffOption]
    zone_metres: int


def vehicle_classes(tables: Tables) -> Ints:
    """A number for each type, shared by those that differ only in start, tariff and what they may take."""
    known: dict[tuple[tuple[int, ...], bytes], int] = {}
    keys = zip(
        tables.vehicles[list(CLASS_FIELDS)].tolist(),
        (row.tobytes() for row in tables.capacities),
        strict=True,
    )
    return np.array([known.setdefault(key, len(known)) for key in keys], np.int64)


def zone_members(network: Network) -> dict[str, Flags]:
    """The deliveries that lie in each zone."""
    zone_class = network.tables.orders["zone_class"]
    members: dict[str, Flags] = {}
    for index, zones in enumerate(network.zones):
        for zone in zones:
            members[zone] = members.get(zone, False) | (zone_class == index)
    return members


def _zone_sets(network: Network) -> list[tuple[Flags, int]]:
    """Sets of deliveries with a limit on length, such that a tour obeys the zone rules if it fits one."""
    orders = network.tables.orders
    free = (orders["kind"] == DELIVERY) & (orders["zone_class"] == NO_ZONES)
    limits = network.day.rules.zone_max_metres
    found = [(members | free, limit(limits.get(zone))) for zone, members in zone_members(network).items()]
    if free.any():
        found.append((free, UNLIMITED))
    kept: list[tuple[Flags, int]] = []
    for members, metres in sorted(found, key=lambda each: (-each[1], -each[0].sum())):
        # A set inside one that allows as long a tour adds no tour.
        if not any((members <= wider).all() for wider, _ in kept):
            kept.append((members, metres))
    return kept


def _never_cheaper(tables: Tables, lane: int, lower_lanes: Ints) -> bool:
    """Whether every tour that the lane can price is legal, and no dearer, on each of the lower lanes."""
    excess = cost.excess(tables, lower_lanes, np.array([lane]), tables.lanes[lane]["max_stops"])
    return bool((excess <= 0).all())


def _options(tables: Tables, vehicle_type: int, pricing: Flags, riding: Flags) -> Iterator[TariffOption]:
    """A type's options for tours that some of the ``pricing`` orders price, and that ``riding`` may join.

    A tour's lane is the highest of its pricing orders', so an option allows those up to its own lane and
    needs one on it. Where the lane is never cheaper than those below, any pricing order will do: the tour
    is then overpriced here, and rightly priced by the option of its own lane.
    """
    lane_of = tables.lane_of[vehicle_type]
    takes = lane_of != BARRED
    has_lane = pricing & (lane_of >= 0)
    lanes = np.unique(lane_of[has_lane])
    for rank, lane in enumerate(lanes.tolist()):
        allows = takes & (riding | (pricing & (lane_of <= lane)))
        any_will_do = _never_cheaper(tables, lane, lanes[:rank])
        confirmed_by = allows & has_lane if any_will_do else has_lane & (lane_of == lane)
        yield TariffOption(
            vehicle_type, lane, allows, None if (confirmed_by == allows).all() else confirmed_by
        )


def specifications(network: Network, share: bool) -> Iterator[Specification]:
    """The subproblems' options. Unless they ``share``, each vehicle type has subproblems of its own."""
    tables = network.tables
    group_of = vehicle_classes(tables) if share else np.arange(network.type_count)
    deliveries = tables.orders["kind"] == DELIVERY
    zone_sets = _zone_sets(network)
    for group in np.unique(group_of):
        types = np.flatnonzero(group_of == group).tolist()
        collectors = [index for index in types if not tables.vehicles[index]["needs_delivery"]]
        groups = [(types, inside, ~deliveries, metres) for inside, metres in zone_sets]
        groups.append((collectors, ~deliveries, np.zeros_like(deliveries), UNLIMITED))
        for members, pricing, riding, metres in groups:
            options = [option for index in members for option in _options(tables, index, pricing, riding)]
            options.sort(key=lambda option: int(tables.lanes[option.lane]["fixed"]))
            parts = -(-len(options) // WORD)
            for part in range(parts):
                yield Specification(
                    options[len(options) * part // parts : len(options) * (part + 1) // parts], metres
                )
