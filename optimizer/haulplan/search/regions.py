"""Cuts a plan into regions that can be searched apart, since they share no order and no vehicle."""

import numpy as np

from haulplan.network.network import Network, Route
from haulplan.network.tables import Ints
from haulplan.search.guide import distances
from haulplan.search.worker import Region


def _bearings(network: Network, random: np.random.Generator, among: Ints) -> np.ndarray:
    """For each order, how much nearer it is to one random order than to another."""
    one, other = distances(network, random.choice(among, 2, replace=len(among) < 2))[:, :-1]
    return np.asarray(one - other)


def split(network: Network, region: Region, parts: int, random: np.random.Generator) -> list[Region]:
    """So many regions of about equal size, each of tours that lie together. No two calls cut alike."""
    if parts == 1 or len(region.routes) < 2:
        return [region]
    bearing = _bearings(network, random, region.orders)
    served = [order for route in region.routes for order in route.orders]
    unserved = np.setdiff1d(region.orders, served)
    # Tours and unserved orders stand in one line, which is cut where the first side has its share.
    places = np.array([bearing[list(route.orders)].mean() for route in region.routes] + [*bearing[unserved]])
    sizes = np.array([len(route.orders) for route in region.routes] + [1] * len(unserved))
    line, share = np.argsort(places, kind="stable"), (parts // 2) / parts
    near = np.zeros(len(line), np.bool_)
    near[line[: np.clip(np.searchsorted(sizes[line].cumsum(), share * sizes.sum()), 1, len(line) - 1)]] = True

    idle = region.vehicles - _vehicles(network, list(region.routes))
    near_idle = np.floor(idle * share + random.random(len(idle))).astype(np.int64)
    regions = []
    for side, spare, count in ((near, near_idle, parts // 2), (~near, idle - near_idle, parts - parts // 2)):
        routes = [route for route, inside in zip(region.routes, side, strict=False) if inside]
        orders = [order for route in routes for order in route.orders] + [
            *unserved[side[len(region.routes) :]]
        ]
        regions += split(
            network, Region(routes, np.array(orders), spare + _vehicles(network, routes)), count, random
        )
    return regions


def _vehicles(network: Network, routes: list[Route]) -> Ints:
    return np.bincount(
        np.array([route.vehicle_type for route in routes], np.int64), minlength=network.type_count
    )
