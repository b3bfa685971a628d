"""Addresses at which every good plan serves all orders in one stop, and may do so in one fixed sequence.

The address allows one visit, and leaving out any of its orders costs more than a plan that is known. Sorting
the stop's services then keeps a tour legal, and makes it no dearer: see `_may_sort`.
"""

from collections.abc import Sequence

import numpy as np

from haulplan.network.resources import duty, only_forbid, parts
from haulplan.network.resources.time import END_OF_TIME
from haulplan.network.tables import DELIVERY, PICKUP, Ints, Records, Tables


def joint_stops(tables: Tables, ceiling: float) -> list[Ints]:
    """The nodes of each, in sequence, for the plans that cost no more than ``ceiling``."""
    orders = tables.orders
    sites = np.unique(orders["origin"][orders["max_visits"] == 1])
    if not len(sites) or not only_forbid(tables) or parts.has_parts(tables) or _timing_matters(tables):
        return []
    stops = (
        _in_sequence(tables, np.flatnonzero((orders["origin"] == site) | (orders["target"] == site)))
        for site in sites
    )
    return [stop for stop in stops if (orders["penalty"][stop] > ceiling).all() and _may_sort(tables, stop)]


def first_nodes(stops: Sequence[Ints], node_count: int) -> Ints:
    """By node: the first of its joint stop, or else itself."""
    firsts = np.arange(node_count)
    for stop in stops:
        firsts[stop] = stop[0]
    return firsts


def _timing_matters(tables: Tables) -> bool:
    """Whether a pause may come between two services, or it costs something which of them is first."""
    return bool(duty.may_pause(tables.vehicles).any() or duty.prices_lateness(tables.orders).any())


def _due(orders: Records) -> Ints:
    """When each must be done, if it does not open its stop."""
    return np.asarray(orders["close"] + orders["handling_s"])


def _in_sequence(tables: Tables, stop: Ints) -> Ints:
    orders = tables.orders[stop]
    return np.asarray(stop[np.lexsort((orders["open"], _due(orders), orders["role"] == PICKUP))])


def _may_sort(tables: Tables, stop: Ints) -> bool:
    """Whether this sequence can stand for every other.

    Unloading before loading leaves the most room, and the fewest goods together. With one window each, and
    windows that open and fall due in this sequence, no other is in time more often or ends sooner.
    """
    orders = tables.orders[stop]
    lanes = tables.lane_of[:, stop[orders["role"] == DELIVERY]]
    return bool(
        len(stop) > 1
        and np.isin(orders["role"], (DELIVERY, PICKUP)).all()
        and (orders["windows_to"] - orders["windows_from"] == 1).all()
        and (np.diff(orders["open"]) >= 0).all()
        and (np.diff(np.minimum(_due(orders), END_OF_TIME)) >= 0).all()
        and (lanes == lanes[:, :1]).all()
        and _share_their_legs(tables, stop)
    )


def _share_their_legs(tables: Tables, stop: Ints) -> bool:
    """Whether it makes no difference to the legs which of them is first and last."""
    outward = np.delete(tables.legs[:, stop], stop, axis=2)
    inward = np.delete(tables.legs[:, :, stop], stop, axis=1)
    within = tables.legs[:, stop[:-1], stop[1:]]
    return bool(
        (outward == outward[:, :1]).all()
        and (inward == inward[:, :, :1]).all()
        and not within["metres"].any()
    )
