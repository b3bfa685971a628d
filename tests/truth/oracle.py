"""A day's optimum, from every legal tour and a MIP. It uses the readable rules, and none of the kernels.

It suits days whose tours are short, and whose only rules across tours are that an order is served at most
once and a vehicle drives at most one tour.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from haulplan import Assignment, check
from haulplan.rules import judge

_STAYS_BROKEN = {
    *("weight", "volume", "pallets", "pickup_pallets", "goods_mix"),
    *("max_stops", "precedence", "equipment", "vehicle_type", "goods_vehicle"),
}
"""No order that is added, anywhere in the tour, mends one of these. Other rules prune less or nothing."""


class Column(NamedTuple):
    """The cheapest sequence in which one of some like vehicles serves a set of orders."""

    vehicle_ids: tuple[str, ...]
    order_ids: tuple[str, ...]
    cost: int


def optimum(day):
    """The least objective of any legal plan, in cents."""
    return check(day, best_plan(day)).objective


@cache
def best_plan(day):
    """The tours of an optimal plan."""
    value, shares = _solve(day, whole=True)
    idle = {ids: list(ids) for ids in _like_vehicles(day)}
    chosen = (column for column, share in zip(columns(day), shares, strict=True) if share > 0.5)
    tours = tuple(Assignment(idle[column.vehicle_ids].pop(), column.order_ids) for column in chosen)
    audit = check(day, tours)
    assert audit.legal
    assert abs(audit.objective - value) < 0.5
    return tours


def relaxation(day):
    """The value of the LP over all legal tours: the most that column generation proves without cuts."""
    return _solve(day, whole=False)[0]


@cache
def columns(day):
    found = []
    for vehicle_ids in _like_vehicles(day):
        cheapest = {}
        for order_ids, cost in _legal_tours(day, vehicle_ids[0], (), list(day.orders)):
            served = frozenset(order_ids)
            if served not in cheapest or cost < cheapest[served].cost:
                cheapest[served] = Column(vehicle_ids, order_ids, cost)
        found += cheapest.values()
    return found


def _like_vehicles(day):
    groups = defaultdict(list)
    for vehicle in day.vehicles.values():
        groups[replace(vehicle, id="")].append(vehicle.id)
    return [tuple(ids) for ids in groups.values()]


def _legal_tours(day, vehicle_id, prefix, candidates):
    """Every legal tour that goes on from a prefix with some of the candidates, and its cost."""
    still_possible, longer = [], []
    for order_id in candidates:
        sequence = prefix + (order_id,) * (2 if day.orders[order_id].kind == "direct" else 1)
        if _too_heavy(day, vehicle_id, sequence):
            continue
        tour = judge(day, vehicle_id, sequence)
        if tour.legal:
            yield sequence, tour.cost
        if any(violation.rule in _STAYS_BROKEN for violation in tour.violations):
            continue
        # An order that is late here stays a candidate: a way round by another stop may be quicker.
        still_possible.append(order_id)
        # But what follows a late service does not make it earlier.
        if not any(violation.rule == "time_window" and violation.order_id for violation in tour.violations):
            longer.append(sequence)
    for sequence in longer:
        others = [order_id for order_id in still_possible if order_id != sequence[-1]]
        yield from _legal_tours(day, vehicle_id, sequence, others)


def _too_heavy(day, vehicle_id, sequence):
    """Spares `judge` most hopeless tours: all deliveries leave together, and all pickups return together."""
    limit, orders = day.vehicles[vehicle_id].max_grams, [day.orders[order_id] for order_id in sequence]
    loads = (sum(order.grams for order in orders if order.kind == kind) for kind in ("delivery", "pickup"))
    return limit is not None and max(loads) > limit


def _solve(day, *, whole):
    """Set packing: a tour saves its orders' penalties. Gives the objective, and each column's share."""
    tours, fleets = columns(day), _like_vehicles(day)
    penalty = {order.id: day.penalty(order) for order in day.orders.values()}
    if not tours:
        return sum(penalty.values()), []
    row = {key: number for number, key in enumerate([*day.orders, *fleets])}
    matrix = lil_array((len(row), len(tours)))
    for number, tour in enumerate(tours):
        for key in (*tour.order_ids, tour.vehicle_ids):
            matrix[row[key], number] = 1
    costs = [tour.cost - sum(penalty[order_id] for order_id in set(tour.order_ids)) for tour in tours]
    result = milp(
        costs,
        constraints=LinearConstraint(matrix.tocsc(), ub=[1] * len(day.orders) + [len(ids) for ids in fleets]),
        integrality=np.full(len(tours), int(whole)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.success, result.message
    return sum(penalty.values()) + result.fun, result.x
