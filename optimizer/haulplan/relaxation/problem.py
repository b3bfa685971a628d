"""What the relaxation knows of a day. Only this module reads the network's tables.

Every legal tour keeps all that is stated here, and costs at least the price stated here. A rule that is not
stated is thereby relaxed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haulplan.network.joint_stops import first_nodes
from haulplan.network.presolve import Presolved, presolve
from haulplan.network.resources import cost, duty, limits, load_prices, only_forbid, time
from haulplan.network.resources.price_terms import StopFees
from haulplan.network.resources.zones import NO_ZONES
from haulplan.network.tables import (
    BARRED,
    COLLECTION,
    DELIVERY,
    DIRECT,
    DROP,
    NO_LEG,
    PICKUP,
    UNLIMITED,
    Flags,
    Floats,
    Ints,
    Records,
    Tables,
)

_ROUNDED_DOWN = 0.502
"""Terms of a price are rounded half up, so it falls short by little more than half of what rounding spans."""


class Orders(NamedTuple):
    """Arrays by order. Times are in seconds, and infinite where nothing limits them.

    Attributes
    ----------
    least_charge
        What its load adds to the price of any tour that serves it, at least. Lanes' prices leave it out.
    penalty
        What is left of its penalty beyond that.
    origin, target
        The locations of the first and the last service.
    delivered, collected
        By [dimension, order]: what it takes of ``delivery_room``, and of ``pickup_room``. Where loads are
        mixed, pickups follow no delivery and count as ``delivered``, in dimensions of their own.
    zones
        By [order, zone]. The orders of a tour have a zone in common.
    opening_s
        Service time that is spent only if the order opens a stop.
    service_s
        All other service time.
    open, close
        The first service starts between these.
    drop_open, drop_close
        It is done between these. The first is finite only for a direct.
    """

    least_charge: Ints
    penalty: Ints
    is_delivery: Flags
    is_pickup: Flags
    origin: Ints
    target: Ints
    delivered: Floats
    collected: Floats
    zones: Flags
    opening_s: Floats
    service_s: Floats
    open: Floats
    close: Floats
    drop_open: Floats
    drop_close: Floats


class Lane(NamedTuple):
    """A tour of s stops and m metres costs at least ``prices[s] + per_metre * m``, in cents.

    ``prices`` ends at the most stops that the lane allows.
    """

    prices: Floats
    per_metre: float


@dataclass(frozen=True, slots=True)
class VehicleType:
    """
    Attributes
    ----------
    allowed
        The orders that it may take.
    per_second
        The cents that each second of working time adds to the lane's price.
    lanes, rank
        A tour is priced on one of ``lanes``: with deliveries, that of the highest ``rank`` among them.
    first_legs, last_legs
        By order: the leg before it if it begins a tour, and the least that is driven after it if it ends one.
    finish_by
        By order: when it must be done if it ends a tour.
    delivery_room, pickup_room
        By dimension: limits on the sum of a tour's deliveries, and on that of its pickups.
    """

    count: int
    profile: int
    allowed: Flags
    needs_delivery: bool
    per_second: float
    lanes: tuple[Lane, ...]
    rank: Ints
    first_legs: Records
    last_legs: Records
    departure: float
    finish_by: Floats
    delivery_room: Floats
    pickup_room: Floats
    max_stops: float
    max_metres: float
    max_driving_s: float
    max_working_s: float


class Problem(NamedTuple):
    """``legs`` is by [profile, from, to] and ``carries`` by [profile, order], as in the network."""

    orders: Orders
    types: tuple[VehicleType, ...]
    legs: Records
    carries: Records

    @property
    def size(self) -> int:
        return len(self.orders.penalty)


def read_problem(tables: Tables) -> Problem | None:
    """None if the day has a rule that does more than forbid tours, which then cannot be left out."""
    if not only_forbid(tables):
        return None
    lanes = _lanes(tables)
    presolved, legs = presolve(tables), tables.legs
    types = tuple(_vehicle_type(tables, index, lanes, presolved) for index in range(len(tables.vehicles)))
    if not presolved.may_begin.all():
        legs, (tails, heads) = legs.copy(), np.nonzero(presolved.impossible)
        legs["metres"][:, tails, heads] = NO_LEG
    return Problem(_orders(tables, presolved), types, legs, tables.carries)


def with_joint_stops(problem: Problem, stops: Sequence[Ints]) -> Problem:
    """For the plans that serve these whole. The first order of each stands for all of its orders."""
    if not stops:
        return problem
    own, first = np.arange(problem.size), first_nodes(stops, problem.size)

    def summed(values: NDArray[Any]) -> NDArray[Any]:
        totals = np.zeros_like(values)
        np.add.at(totals.T, first, values.T)
        return totals

    orders = problem.orders
    orders = orders._replace(
        penalty=summed(orders.penalty),
        delivered=summed(orders.delivered),
        collected=summed(orders.collected) * orders.is_pickup,
        service_s=summed(orders.service_s),
    )
    types = (replace(each, allowed=~summed(~each.allowed) & (first == own)) for each in problem.types)
    return problem._replace(orders=orders, types=tuple(types))


def _real(values: ArrayLike) -> Floats:
    """Limits as real numbers, infinite where the network has a stand-in for none."""
    return np.where(np.abs(values) >= UNLIMITED // 4, np.copysign(np.inf, values), values)


def _orders(tables: Tables, presolved: Presolved) -> Orders:
    rows = tables.orders
    drop_open, drop_close = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    for index in np.flatnonzero(rows["kind"] == DIRECT):
        row = rows[index]
        windows = tables.windows[row["drop_windows_from"] : row["drop_windows_to"]]
        drop_open[index] = _real(windows["open"]).min(initial=np.inf) + row["drop_s"]
        drop_close[index] = _real(windows["close"]).max(initial=-np.inf) + row["drop_s"]
    charges = np.minimum(_least_charges(tables), rows["penalty"])
    amounts = np.ascontiguousarray(tables.amounts.T, float)
    # A node is done no later than its longest service after it starts.
    after_collection = presolved.earliest - time.all_service_s(rows, 1)
    return Orders(
        least_charge=charges,
        penalty=rows["penalty"] - charges,
        is_delivery=rows["kind"] == DELIVERY,
        is_pickup=rows["kind"] == PICKUP,
        origin=rows["origin"].copy(),
        target=rows["target"].copy(),
        delivered=amounts * (np.isin(rows["role"], (DELIVERY, PICKUP)) & (rows["kind"] != PICKUP)),
        collected=amounts * (rows["kind"] == PICKUP),
        zones=_zones(tables),
        opening_s=(time.all_service_s(rows, 1) - time.all_service_s(rows, 0)).astype(float),
        service_s=time.all_service_s(rows, 0).astype(float),
        open=_real(np.where(rows["role"] == DROP, np.maximum(rows["open"], after_collection), rows["open"])),
        close=_real(rows["close"]),
        drop_open=drop_open,
        drop_close=np.where(rows["role"] == COLLECTION, _real(presolved.latest), drop_close),
    )


def _least_charges(tables: Tables) -> Ints:
    """By order, at the lowest rates of any lane that may price a tour of its. They are rounded down."""
    orders = tables.orders
    rates = load_prices.line_under(tables, np.arange(len(tables.lanes))).rates
    if not rates.any():
        return np.zeros(len(orders), np.int64)
    handled = np.stack([orders[name] for name in load_prices.MEASURES], axis=1)
    least = np.full(len(orders), np.inf)
    for lane_of in tables.lane_of:
        lanes = np.unique(lane_of[lane_of >= 0])
        # A delivery's tour is priced on the delivery's lane or on one that outranks it.
        may_price = (lanes >= lane_of[:, None]) | (orders["kind"] != DELIVERY)[:, None]
        charges = np.where(
            may_price & (lane_of != BARRED)[:, None],
            np.floor(handled[:, None] * rates[lanes]).sum(axis=2),
            np.inf,
        )
        least = np.minimum(least, charges.min(axis=1, initial=np.inf))
    return np.where(np.isfinite(least), least, 0).astype(np.int64)


def _zones(tables: Tables) -> Flags:
    """Each zone as the set of orders that it admits. A zone that lies within another adds nothing."""
    zone_class = tables.orders["zone_class"]
    sets = {
        tuple((overlap >> bit & 1).tolist())
        for index, overlap in enumerate(tables.zone_overlap)
        for bit in range(int(overlap[index]).bit_length())
    }
    if not sets:
        return np.ones((len(zone_class), 1), np.bool_)
    zones = largest_sets(np.array(list(sets), np.bool_))
    return np.asarray(zones.T[zone_class] | (zone_class == NO_ZONES)[:, None])


def largest_sets(sets: Flags) -> Flags:
    """Of sets given as rows, those that are not empty and lie within no other."""
    distinct = np.array([np.frombuffer(row, np.bool_) for row in sorted({row.tobytes() for row in sets})])
    ones = distinct.astype(np.float32)
    return np.asarray(distinct[((ones @ (1 - ones.T) == 0).sum(axis=1) == 1) & distinct.any(axis=1)])


def _lanes(tables: Tables) -> list[Lane]:
    """The linear lower bound of each lane's price, but with its stop fees as they are."""
    rows = np.arange(len(tables.lanes))
    linear, lanes = cost.lower_bound(tables, rows), []
    by_load = load_prices.line_under(tables, rows).rates.sum(axis=1)
    other_fees = linear.per_stop - StopFees().lower_bound(tables, rows).per_stop
    for row in range(len(rows)):
        fees = np.append(0, np.cumsum(StopFees.each(tables, row) + other_fees[row]))
        rounding = _ROUNDED_DOWN * cost.rounding(tables, rows[row : row + 1], np.ones(1, np.int64))
        prices = linear.fixed[row] + fees - rounding
        if not (linear.per_metre[row] or by_load[row]):
            prices = np.maximum(prices, tables.lanes["min_price"][row])
        lanes.append(Lane(prices, float(linear.per_metre[row])))
    return lanes


def _vehicle_type(tables: Tables, index: int, lanes: list[Lane], presolved: Presolved) -> VehicleType:
    vehicle, orders, lane_of = tables.vehicles[index], tables.orders, tables.lane_of[index]
    count, legs = len(orders), tables.legs[vehicle["profile"]]
    allowed = lane_of != BARRED
    priced = lane_of[orders["kind"] == DELIVERY] if vehicle["needs_delivery"] else lane_of
    rows = np.unique(priced[priced >= 0])

    first_legs = legs[vehicle["start"], :count].copy()
    first_legs["metres"][~presolved.may_begin] = NO_LEG
    if vehicle["needs_delivery"]:  # no delivery follows a pickup
        first_legs["metres"][orders["kind"] == PICKUP] = NO_LEG
    # A tour that ends at a direct may have to return as well, which only adds to it.
    returns = (orders["kind"] == PICKUP) | bool(vehicle["always_returns"])
    last_legs = legs[:count, vehicle["end"]].copy()
    last_legs[~returns] = 0, 0
    last_legs["metres"][~presolved.may_end] = NO_LEG
    setting_off = time.deadline(vehicle, True) - last_legs["seconds"].astype(np.int64)
    most = _real(limits.loosest(vehicle, UNLIMITED, orders[allowed]))
    fixed_pay = int(vehicle["pay_at_no_work"]) - int(vehicle["wage"] > 0)  # The wage is rounded down.
    return VehicleType(
        count=int(vehicle["count"]),
        profile=int(vehicle["profile"]),
        allowed=allowed & (len(rows) > 0),
        needs_delivery=bool(vehicle["needs_delivery"]),
        per_second=duty.per_second(vehicle),
        lanes=tuple(lanes[row]._replace(prices=lanes[row].prices + fixed_pay) for row in rows),
        rank=np.searchsorted(rows, lane_of),
        first_legs=first_legs,
        last_legs=last_legs,
        departure=time.start(vehicle),
        finish_by=_real(np.minimum(np.where(returns, setting_off, UNLIMITED), time.deadline(vehicle, False))),
        delivery_room=_real(tables.capacities[index, DELIVERY]),
        pickup_room=_real(tables.capacities[index, PICKUP]),
        max_stops=min(
            int(vehicle["max_stops"]), max((len(lanes[row].prices) - 1 for row in rows), default=0)
        ),
        max_metres=most[0],
        max_driving_s=most[1],
        max_working_s=most[2],
    )
