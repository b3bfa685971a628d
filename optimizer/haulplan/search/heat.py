"""Temperatures, on the scale of a day's own prices."""

from typing import NamedTuple

import numpy as np

from haulplan.network.network import Network, Solution
from haulplan.network.tables import Record
from haulplan.search.guide import NOBODY, Guide

H = {"km": 0.3, "absence": 2.0, "pool": 0.01, "fixed": 0.15}


class Scale(NamedTuple):
    """What matters on a day, judged from one plan.

    Attributes
    ----------
    move
        The cents that an order adds to a tour that passes by: its stop fee and its leg.
    leg
        The metres between consecutive orders.
    tour
        The cents of a dear tour for one order.
    price
        The cents of all tours.
    """

    move: float
    leg: float
    tour: float
    price: float

    def tune(self, knobs: Record, heat: float) -> None:
        """Set a draft's knobs for a temperature, given as a multiple of ``move``."""
        knobs["temperature"] = heat * self.move
        # Length guides the search across flat tariffs, and fades so that in the end it only breaks ties.
        knobs["metre_cost"] = H["km"] * heat * self.move / self.leg
        knobs["absence_cost"] = H["absence"] * self.tour
        knobs["pooling"] = H["pool"] * self.price


def scale_of(network: Network, guide: Guide, plan: Solution) -> Scale:
    """The scale of a day, from any fair plan for it."""
    tables = network.tables
    legs, metres, variable = 0, 0, 0.0
    for route in plan.routes:
        orders = np.array(route.orders)
        profile = tables.vehicles[route.vehicle_type]["profile"]
        lane = tables.lanes[tables.lane_of[route.vehicle_type, orders].max()]
        between = int(tables.legs["metres"][profile, orders[:-1], orders[1:]].sum())
        legs, metres = legs + len(orders) - 1, metres + between
        variable += (
            lane["per_km"] * between / 1000 + tables.fees[lane["fees"], min(len(orders), lane["max_stops"])]
        )
    price = max(1, plan.objective - plan.unserved_cost)
    served = max(1, legs + len(plan.routes))
    solos = guide.solos[:, 0]
    dearest = solos["price"][solos["type"] != NOBODY].max(initial=1)
    return Scale(
        move=max(variable, H["fixed"] * price) / served,
        leg=max(1.0, metres / max(1, legs), plan.metres / served / 10),
        tour=float(max(dearest, *(route.price for route in plan.routes), 1)),
        price=price,
    )
