"""A linear lower bound on the prices of a vehicle type's tours."""

from typing import NamedTuple

import numpy as np

from haulplan.network.tables import Floats
from haulplan.relaxation.problem import Lane, Orders, VehicleType


class LinearPrice(NamedTuple):
    """For any order i on it, a tour costs at least ``fixed[i] + per_stop * stops + per_metre * metres``.

    ``fixed`` is infinite for orders that the type cannot take.
    """

    fixed: Floats
    per_stop: float
    per_metre: float


def fixed_part(lane: Lane, per_stop: float) -> float:
    """The highest line of this slope under the lane's prices, at no stops."""
    return float((lane.prices - per_stop * np.arange(len(lane.prices)))[1:].min(initial=np.inf))


def least_fee(lane: Lane) -> float:
    """The steepest line from the price of one stop that stays under the lane's prices."""
    rises = (lane.prices[2:] - lane.prices[1:2]) / np.arange(1, len(lane.prices) - 1)
    return float(rises.min(initial=np.inf))


def linear_price(orders: Orders, vehicle: VehicleType, per_stop: float | None = None) -> LinearPrice:
    """Any ``per_stop`` is valid, since the fixed part makes up for it."""
    if per_stop is None:
        per_stop = min(map(least_fee, vehicle.lanes), default=np.inf)
        per_stop = per_stop if 0 < per_stop < np.inf else 0.0
    by_lane = np.array([fixed_part(lane, per_stop) for lane in vehicle.lanes] + [np.inf])
    # A delivery's tour is priced on the delivery's lane or on one that outranks it.
    from_rank = np.minimum.accumulate(by_lane[::-1])[::-1]
    fixed = np.where(vehicle.allowed, from_rank[np.where(orders.is_delivery, vehicle.rank, 0)], np.inf)
    return LinearPrice(fixed, per_stop, min((lane.per_metre for lane in vehicle.lanes), default=0.0))
