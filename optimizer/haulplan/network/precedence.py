"""What follows for a tour's times and arcs from dropping each shipment after its collection.

As in Dumas, Desrosiers and Soumis (1991). Times are those at which a node is done if a tour never waits
longer than it must. The way between two nodes is a quickest path, so no triangle inequality is assumed.
"""

from typing import NamedTuple

import numpy as np

from haulplan.network.resources import time
from haulplan.network.resources.shipments import DROP_TIMES, Drops, followed_drops
from haulplan.network.resources.time import END_OF_TIME
from haulplan.network.tables import COLLECTION, DIRECT, DROP, NO_LEG, Flags, Floats, Ints, Tables

_MOST_NODES = 500
"""Quickest paths take time as the cube of the nodes. On larger days all travel is taken as instant."""


class Times(NamedTuple):
    """By node: when it can be done. By [node, other]: the least time from that until the other is done."""

    earliest: Floats
    latest: Floats
    least_s: Floats


def _arc_seconds(tables: Tables, rows: Ints) -> Floats:
    """By [row of ``legs``, node]: the leg and the node's service in the quickest profile, or infinity."""
    orders = tables.orders
    legs = tables.legs[:, rows, : len(orders)]
    driving_s = np.where(legs["metres"] == NO_LEG, np.inf, legs["seconds"]).min(axis=0, initial=np.inf)
    places = np.where(rows < len(orders), orders["target"].take(rows, mode="clip"), -1)
    return np.asarray(driving_s + time.service_s(orders, places[:, None] != orders["origin"]))


def shipment_times(tables: Tables) -> Times:
    """A collection must leave time for its drop, and a drop must wait for its collection."""
    orders, count = tables.orders, len(tables.orders)
    earliest = (orders["open"] + orders["handling_s"]).astype(float)
    latest = np.where(
        orders["role"] == DIRECT, END_OF_TIME, orders["close"] + time.service_s(orders, True)
    ).astype(float)
    if count > _MOST_NODES:
        least_s = np.broadcast_to(0.0, (count, count))
    else:
        least_s = _arc_seconds(tables, np.arange(count))
        np.fill_diagonal(least_s, 0)
        for through in range(count):
            np.minimum(least_s, least_s[:, through, None] + least_s[through], out=least_s)
        starts, departures = tables.vehicles["start"], tables.vehicles["departure"]
        if_first = (departures[:, None] + _arc_seconds(tables, starts)).min(axis=0, initial=np.inf)
        earliest = np.maximum(earliest, (np.maximum(if_first, earliest)[:, None] + least_s).min(axis=0))
    drops = np.flatnonzero(orders["role"] == DROP)
    collections = orders["partner"][drops]
    ride_s = least_s[collections, drops]
    earliest[drops] = np.maximum(earliest[drops], earliest[collections] + ride_s)
    latest[collections] = np.minimum(latest[collections], latest[drops] - ride_s)
    return Times(earliest, latest, least_s)


def _earliest_after(times: Times, first: Ints, second: Ints, node: Ints) -> Floats:
    """When a node is done after two others in this sequence, or infinity if the second is missed."""
    done = np.maximum(times.earliest[first] + times.least_s[first, second], times.earliest[second])
    done = np.where(done <= times.latest[second], done, np.inf)
    return np.asarray(np.maximum(done + times.least_s[second, node], times.earliest[node]))


def _with_partners(tables: Tables, times: Times, role: int) -> Floats:
    """By [node, other]: when the node is done after the partners of those of the two that have this role."""
    nodes = np.arange(len(tables.orders))
    has_role, node = tables.orders["role"] == role, nodes[:, None]
    own = np.where(has_role, tables.orders["partner"], nodes)[:, None]
    others = np.where(has_role, tables.orders["partner"], node)
    return np.minimum(_earliest_after(times, own, others, node), _earliest_after(times, others, own, node))


def impossible_arcs(tables: Tables, times: Times) -> Flags:
    """By [tail, head]: no time is left to collect what either drops, and to drop what either collects."""
    orders, count = tables.orders, len(tables.orders)
    impossible = np.zeros((count, count), np.bool_)
    if count <= _MOST_NODES:
        backwards = Times(-times.latest, -times.earliest, times.least_s.T)
        ready, due = _with_partners(tables, times, DROP), -_with_partners(tables, backwards, COLLECTION).T
        done = np.maximum(ready + _arc_seconds(tables, np.arange(count)), times.earliest)
        impossible = (ready > times.latest[:, None]) | (done > due)
    drops = np.flatnonzero(orders["role"] == DROP)
    impossible[drops, orders["partner"][drops]] = True
    return impossible


def drop_times(tables: Tables, times: Times) -> Drops:
    """For the shipments that labels follow."""
    followed = followed_drops(tables.orders)
    rows = np.zeros(len(followed), DROP_TIMES)
    rows["node"], rows["earliest"], rows["latest"] = (
        followed,
        times.earliest[followed],
        times.latest[followed],
    )
    return Drops(rows, np.ascontiguousarray(times.least_s[:, followed]))
