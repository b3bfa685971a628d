"""Temperatures, on the scale of a day's own prices."""

import math
from typing import NamedTuple

import numpy as np

from haulplan.model.tariff import RATE_PARTS
from haulplan.network.network import Network, Solution
from haulplan.network.tables import NOBODY, Record
from haulplan.search.neighbourhood import Neighbourhood

_LENGTH_WEIGHT = 0.05
"""What a typical leg counts for, beyond its price, as a share of the temperature."""
_LENIENT_MOVES = 5
"""What a lenient schedule charges for an unserved order at first, in moves."""
_POOLED_WITHIN = 0.025
"""Tours are pooled from plans within this share of the best one's price."""
_FEE_WEIGHT = 0.4
"""The share of a stop fee that counts towards a move. Most of it is paid on whichever tour the order is."""
_FIXED_WEIGHT = 0.1
"""The least that a move is taken to cost, as a share of the price per order. Flat tariffs need this."""
_SOBER_BELOW = 0.2
"""The temperature, in moves, from which down penalties count as they are."""


class CostScale(NamedTuple):
    """What matters on a day, judged from one plan.

    Attributes
    ----------
    move
        The cents that an order adds to a tour that passes by: its leg, and a part of its stop fee.
    leg
        The metres between consecutive orders.
    tour
        The cents of a dear tour for one order.
    price
        The cents of all tours.
    fixed_share
        The part of that which is the lanes' fixed prices.
    """

    move: float
    leg: float
    tour: float
    price: float
    fixed_share: float

    def tune(self, parameters: Record, heat: float, share: float, *, lenient: bool, eager: float) -> None:
        """Set a solution's parameters for a temperature, in moves, and for its share of the day's orders."""
        parameters["temperature"] = heat * self.move
        # Length guides the search across flat tariffs, and fades so that in the end it only breaks ties.
        parameters["metre_cost"] = _LENGTH_WEIGHT * heat * self.move / self.leg
        parameters["absence_cost"] = _LENIENT_MOVES * self.move if lenient else 2 * self.tour
        parameters["eagerness"] = 1 + eager * max(0.0, math.log(heat / _SOBER_BELOW))
        parameters["pooling"] = _POOLED_WITHIN * self.price * share


def scale_of(network: Network, neighbourhood: Neighbourhood, plan: Solution) -> CostScale:
    """The scale of a day, from any fair plan for it."""
    tables = network.tables
    legs, metres, fixed, variable = 0, 0, 0, 0.0
    for route in plan.routes:
        orders = np.array(route.orders)
        profile = tables.vehicles[route.vehicle_type]["profile"]
        lane = tables.lanes[tables.lane_of[route.vehicle_type, orders].max()]
        between = int(tables.legs["metres"][profile, orders[:-1], orders[1:]].sum())
        fixed += int(lane["fixed"])
        legs, metres = legs + len(orders) - 1, metres + between
        variable += (
            lane["per_km"] + lane["per_km_parts"] / RATE_PARTS
        ) * between / 1000 + _FEE_WEIGHT * tables.fees[lane["fees"], min(len(orders), lane["max_stops"])]
    price = max(1, plan.objective - plan.unserved_cost)
    served = max(1, legs + len(plan.routes))
    singletons = neighbourhood.singletons[:, 0]
    dearest = singletons["price"][singletons["type"] != NOBODY].max(initial=1)
    return CostScale(
        move=max(variable, _FIXED_WEIGHT * price) / served,
        leg=max(1.0, metres / max(1, legs), plan.metres / served / 10),
        tour=float(max(dearest, *(route.price for route in plan.routes), 1)),
        price=price,
        fixed_share=fixed / price,
    )
