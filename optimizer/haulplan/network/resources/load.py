"""Load: capacities in any number of dimensions, and goods that may not be on board together.

``amounts`` is by [order, dimension]. ``capacities`` is by [type, kind of order, dimension], since a truck may
take more pallets while it collects. A dimension that cannot bind on the day is left out of both.

A tour's state is its `Cargo` and a *residual* in each dimension. Until the first pickup the residual is the
capacity left for further deliveries, which ride from the depot together with all earlier deliveries and past
every earlier direct. From the first pickup on no delivery is on board, and it is what collections may use.

On a *mixed* day collected goods can ride with deliveries. Tours then have one phase, and each of the
``mixed`` dimensions stands twice. The second residual is the room beside what has been collected and not
dropped, and the deliveries still to come must have fitted into it at every moment.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from haulplan.model.day import Day, Order, Vehicle
from haulplan.model.policy import MILLION
from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined
from haulplan.network.resources import parts
from haulplan.network.resources.resource import Resource, Scaler, scaled
from haulplan.network.tables import (
    COLLECTION,
    DELIVERY,
    DIRECT,
    DROP,
    PICKUP,
    UNLIMITED,
    Flags,
    Ints,
    Record,
    Tables,
    limit,
)

KINDS = 3


class Dimension(NamedTuple):
    """What an order takes up, and what a vehicle holds of deliveries and of collections."""

    amount: Callable[[Order], int]
    capacity: Callable[[Day, Vehicle], tuple[int | None, int | None]]


def _pallet_capacity(day: Day, vehicle: Vehicle) -> tuple[int | None, int | None]:
    pallets = vehicle.max_pallets
    return pallets, None if pallets is None else pallets * day.rules.pickup_overload // MILLION


DIMENSIONS = [
    Dimension(
        lambda order: order.floor_space if order.kind == "delivery" else order.pallets, _pallet_capacity
    ),
    Dimension(lambda order: order.grams, lambda _, vehicle: (vehicle.max_grams, vehicle.max_grams)),
    Dimension(lambda order: order.litres, lambda _, vehicle: (vehicle.max_litres, vehicle.max_litres)),
]


def _named(name: str) -> Dimension:
    return Dimension(
        lambda order: order.loads.get(name, 0), lambda _, vehicle: (vehicle.capacities.get(name),) * 2
    )


def dimensions_in_use(day: Day) -> list[Dimension]:
    """Those that some order takes up and some vehicle limits. Kernels count on at least one."""
    names = sorted({name for vehicle in day.vehicles.values() for name in vehicle.capacities})
    return [
        dimension
        for dimension in (*DIMENSIONS, *map(_named, names))
        if any(map(dimension.amount, day.orders.values()))
        and any(dimension.capacity(day, vehicle) != (None, None) for vehicle in day.vehicles.values())
    ] or DIMENSIONS[:1]


def amounts_of(orders: Sequence[Order], dimensions: Sequence[Dimension]) -> Ints:
    rows = [[dimension.amount(order) for dimension in dimensions] for order in orders]
    return np.array(rows, np.int64).reshape(len(orders), len(dimensions))


def capacities_of(day: Day, vehicle: Vehicle, dimensions: Sequence[Dimension]) -> Ints:
    """By [kind of order, dimension]. A direct counts as a collection."""
    delivering, collecting = zip(*(dimension.capacity(day, vehicle) for dimension in dimensions), strict=True)
    return np.array([list(map(limit, row)) for row in (delivering, collecting, collecting)], np.int64)


def mixed_amounts(amounts: Ints, roles: Ints) -> Ints:
    """``amounts`` for a mixed day."""
    stays = np.isin(roles, (PICKUP, COLLECTION)).astype(np.int64) - (roles == DROP)
    return np.hstack([amounts * (stays == 0)[:, None], amounts * stays[:, None]])


def mixed_capacities(capacities: Ints) -> Ints:
    """One vehicle's ``capacities`` for a mixed day."""
    return np.hstack([capacities, capacities[[PICKUP] * KINDS]])


@inlined
def dimension_count(tables: Tables) -> int:
    """Not counting any twice."""
    return tables.mixed or tables.amounts.shape[1]


@inlined
def amount_of(tables: Tables, index: int, dimension: int) -> int:
    """What a node's goods take up. It is negative for a drop."""
    stays = tables.amounts[index, tables.mixed + dimension] if tables.mixed else 0
    return int(tables.amounts[index, dimension] + stays)


@inlined
def change(tables: Tables, index: int, dimension: int) -> int:
    """By how much a node changes what is on board."""
    role, amount = tables.orders[index]["role"], amount_of(tables, index, dimension)
    return -amount if role == DELIVERY else amount * (role != DIRECT)


@inlined
def delivered(tables: Tables, sequence: Ints, dimension: int) -> int:
    """What is loaded for the first trip of a sequence."""
    total = 0
    for index in sequence:
        if index == tables.depot_call:
            break
        total += tables.amounts[index, dimension] * (tables.orders[index]["role"] == DELIVERY)
    return total


def fit_together(tables: Tables, capacities: Ints, one: Ints | int, other: Ints) -> Flags:
    """For pairs of orders, False if they are on board together and exceed these capacities or clash."""
    orders = tables.orders
    kind = orders["kind"][one]
    fit = orders["goods"][other] & orders["clashes"][one] == 0
    for amounts, capacity in zip(tables.amounts.T, capacities.T, strict=True):
        fit &= amounts[one] + amounts[other] <= capacity[kind]
    return np.asarray(fit | (kind != orders["kind"][other]) | (kind == DIRECT))


def _max_orders(tables: Tables) -> int:
    """All directs, and the smallest deliveries and pickups that fill the largest vehicle."""
    kinds, largest = tables.orders["kind"], tables.capacities.max(axis=0, initial=0)
    total, varies = int((kinds == DIRECT).sum()), tables.orders["next_part"] != np.arange(len(kinds))
    least = tables.amounts * ~(varies & bool(tables.splits))[:, None]
    for kind in (DELIVERY, PICKUP):
        filled = np.sort(least[kinds == kind], axis=0).cumsum(axis=0)
        total += int((filled <= largest[kind]).sum(axis=0).min())
    return total


# Extension


class Cargo(NamedTuple):
    """Whether a pickup is on board, and the set of goods classes that may no longer come on board."""

    collecting: bool
    banned: int


@inlined
def start() -> Cargo:
    return Cargo(False, 0)


@inlined
def extend(cargo: Cargo, order: Record) -> tuple[bool, Cargo]:
    """Whether the order's goods may come on board, and the cargo after it."""
    kind = order["kind"]
    if kind == DELIVERY and cargo.collecting:
        return False, cargo
    # Deliveries made are gone by the time that anything is collected.
    on_board = cargo.banned if kind == DELIVERY or cargo.collecting else 0
    allowed = on_board & order["goods"] == 0
    if kind != DIRECT:
        return allowed, Cargo(kind == PICKUP, on_board | order["clashes"])
    # A direct among the deliveries shares the truck with the later ones only.
    return allowed, cargo if cargo.collecting else Cargo(False, cargo.banned | order["clashes"])


@inlined
def _extend_residual(residual: int, empty: int, collecting: bool, kind: int, amount: int) -> int:
    """One dimension's residual after an order, or a negative number. ``empty`` is the collecting capacity."""
    with_order = (residual if kind == DELIVERY or collecting else empty) - amount
    if kind != DIRECT or with_order < 0:
        return with_order
    return residual if collecting else min(residual, with_order)


@inlined
def _collect(tables: Tables, index: int, dimension: int, residual: int, room: int) -> tuple[int, int]:
    """On a mixed day: one dimension's two residuals after a node that is no delivery."""
    room -= tables.amounts[index, tables.mixed + dimension]
    return min(residual, room - tables.amounts[index, dimension]), room


@inlined
def capacity(tables: Tables, vehicle_type: int, collecting: bool, dimension: int) -> int:
    """What a type holds while it delivers, or collects."""
    return int(tables.capacities[vehicle_type, PICKUP if collecting else DELIVERY, dimension])


@inlined
def empty_residuals(tables: Tables, vehicle_type: int, collecting: bool, residuals: Ints) -> None:
    for dimension in range(len(residuals)):
        residuals[dimension] = capacity(tables, vehicle_type, collecting, dimension)


@inlined
def extend_residuals(
    tables: Tables, vehicle_type: int, cargo: Cargo, index: int, old: Ints, new: Ints
) -> bool:
    """Write the residuals after an order to ``new``, if it fits. ``cargo`` is that before the order."""
    if tables.mixed and tables.orders[index]["kind"] == DIRECT:
        for dimension in range(tables.mixed):
            room = tables.mixed + dimension
            new[dimension], new[room] = _collect(tables, index, dimension, old[dimension], old[room])
            if new[dimension] < 0:
                return False
        return True
    kind, empty = tables.orders[index]["kind"], tables.capacities[vehicle_type, PICKUP]
    for dimension in range(len(new)):
        amount = tables.amounts[index, dimension]
        new[dimension] = _extend_residual(old[dimension], empty[dimension], cargo.collecting, kind, amount)
        if new[dimension] < 0:
            return False
    return True


@inlined
def fits(tables: Tables, vehicle_type: int, sequence: Ints, length: int) -> bool:
    """Whether a whole trip keeps to the capacities, and holds no order twice.

    It takes one dimension at a time, and so needs no buffer.
    """
    if seldom(tables.splits) and not parts.are_apart(tables.orders, sequence[:length]):
        return False
    capacities = tables.capacities[vehicle_type]
    for dimension in range(dimension_count(tables)):
        residual, empty, collecting = capacities[DELIVERY, dimension], capacities[PICKUP, dimension], False
        for index in sequence[:length]:
            kind = tables.orders[index]["kind"]
            if seldom(tables.mixed) and kind == DIRECT:
                residual, empty = _collect(tables, index, dimension, residual, empty)
            else:
                residual = _extend_residual(
                    residual, empty, collecting, kind, tables.amounts[index, dimension]
                )
            if residual < 0:
                return False
            collecting |= kind == PICKUP
    return True


@inlined
def _overlap(tables: Tables, trip: Ints, earlier: int, later: int) -> bool:
    """Whether the goods of two places of a trip are on board together."""
    first, second = tables.orders[trip[earlier]], tables.orders[trip[later]]
    if second["role"] == DELIVERY or first["role"] == PICKUP:
        return True
    if first["role"] != COLLECTION or second["role"] == DROP:
        return False
    place = earlier + 1
    while place < later and trip[place] != first["partner"]:
        place += 1
    return place == later


@inlined
def may_ride_together(tables: Tables, vehicle: Record, trip: Ints) -> bool:
    """The rules on goods and on precedence, by the nodes' true roles. Labels relax them on mixed days."""
    collecting = False
    for later, index in enumerate(trip):
        order = tables.orders[index]
        collecting |= order["role"] == PICKUP
        if collecting and order["role"] == DELIVERY and not vehicle["mixes"]:
            return False
        for earlier in range(later if order["clashes"] else 0):
            if tables.orders[trip[earlier]]["goods"] & order["clashes"] and _overlap(
                tables, trip, earlier, later
            ):
                return False
    return True


# Backwards, the state is that of the rest of a tour. Its residuals are the capacity that it does not need,
# and
# its ``banned`` the goods classes that it has on board beside whatever is loaded before.


@inlined
def extend_backward(cargo: Cargo, order: Record, collecting_before: bool) -> tuple[bool, Cargo]:
    """Put an order in front. Whether its goods may ride with what follows, and the cargo before it."""
    is_direct = order["kind"] == DIRECT
    # A direct rides with the later deliveries, or else with the earlier pickups.
    allowed = (is_direct and cargo.collecting) or cargo.banned & order["clashes"] == 0
    goods = cargo.banned if is_direct and not cargo.collecting else cargo.banned | order["goods"]
    return allowed, Cargo(collecting_before, goods if collecting_before == cargo.collecting else 0)


@inlined
def extend_residuals_backward(
    tables: Tables,
    vehicle_type: int,
    index: int,
    collecting: bool,
    collecting_before: bool,
    old: Ints,
    new: Ints,
) -> bool:
    """Write the residuals before an order to ``new``, if it fits in front."""
    capacities, is_direct = tables.capacities[vehicle_type], tables.orders[index]["kind"] == DIRECT
    if tables.mixed and is_direct:
        for dimension in range(tables.mixed):
            room, to_deliver = tables.mixed + dimension, capacities[DELIVERY, dimension] - old[dimension]
            now = capacities[PICKUP, dimension] - to_deliver - tables.amounts[index, dimension]
            new[dimension], new[room] = old[dimension], min(old[room], now) - tables.amounts[index, room]
            if new[room] < 0:
                return False
        return True
    for dimension in range(len(new)):
        amount, full = tables.amounts[index, dimension], capacities[DELIVERY, dimension]
        if not is_direct:
            least = new[dimension] = old[dimension] - amount
        elif collecting:
            least = new[dimension] = min(old[dimension], capacities[PICKUP, dimension] - amount)
        else:
            least, new[dimension] = (
                capacities[PICKUP, dimension] - amount - (full - old[dimension]),
                old[dimension],
            )
        if least < 0:
            return False
        if collecting_before != collecting:  # The first pickup finds the truck empty.
            new[dimension] = full
    return True


@inlined
def store_backward(label: Record, cargo: Cargo, residuals: Ints) -> None:
    label["banned"] = cargo.banned
    for dimension in range(len(residuals)):
        if residuals[dimension] > UNLIMITED // 2:
            residuals[dimension] = UNLIMITED


@inlined
def can_join(
    capacities: Ints, collecting: bool, prefix: Record, suffix: Record, own: Ints, others: Ints
) -> bool:
    """For a forward and a backward label at one node, with their residuals."""
    for dimension in range(len(own)):
        if own[dimension] + others[dimension] < capacities[PICKUP if collecting else DELIVERY, dimension]:
            return False
    return bool(prefix["banned"] & suffix["banned"] == 0)


# Labels


def densities(amounts: Ints, mixed: int) -> Ints:
    """By dimension: the most that one of these orders takes for each unit of the first; -1 if unbounded."""
    first = amounts[:, :1]
    densest = (-(-amounts // np.maximum(first, 1))).max(axis=0, initial=0)
    is_room = np.arange(len(densest)) >= (mixed or len(densest))
    return np.where(((amounts > 0) & (first == 0)).any(axis=0) | is_room, -1, densest)


@inlined
def store(label: Record, cargo: Cargo, residuals: Ints, densest: Ints) -> None:
    """Complete a label whose residuals are written. They are levelled, so that more labels compare as equal.

    Capacity beyond what the densest goods would take up in the first dimension's residual is never used.
    """
    label["banned"] = cargo.banned
    first = residuals[0]
    for dimension in range(len(residuals)):
        if densest[dimension] >= 0 and first * float(densest[dimension]) < UNLIMITED // 2 and dimension:
            residuals[dimension] = min(residuals[dimension], first * densest[dimension])
        elif residuals[dimension] > UNLIMITED // 2:
            residuals[dimension] = UNLIMITED


@inlined
def restore(label: Record, collecting: bool) -> Cargo:
    return Cargo(collecting, label["banned"])


@inlined
def dominates(one: Record, other: Record, own: Ints, others: Ints) -> bool:
    """For two labels in one phase, with their residuals. Peak loads are in the residuals."""
    for dimension in range(len(own)):
        if own[dimension] < others[dimension]:
            return False
    return bool(one["banned"] & ~other["banned"] == 0)


# The quick test. A tour's ``totals`` are by [kind of order, dimension]; those of directs stay zero.


@inlined
def clear(tour: Record, totals: Ints) -> None:
    tour["directs"] = tour["banned_deliveries"] = tour["banned_pickups"] = 0
    for dimension in range(totals.shape[1]):
        totals[DELIVERY, dimension] = totals[PICKUP, dimension] = 0


@inlined
def copy(totals: Ints, target: Ints) -> None:
    for dimension in range(totals.shape[1]):
        target[DELIVERY, dimension], target[PICKUP, dimension] = (
            totals[DELIVERY, dimension],
            totals[PICKUP, dimension],
        )


@inlined
def add(tables: Tables, tour: Record, totals: Ints, index: int) -> None:
    """Count an order in a tour's totals."""
    order = tables.orders[index]
    kind = order["kind"]
    if kind == DIRECT:
        tour["directs"] += 1
        return
    tour["banned_deliveries"] |= order["clashes"] if kind == DELIVERY else 0
    tour["banned_pickups"] |= order["clashes"] if kind == PICKUP else 0
    for dimension in range(totals.shape[1]):
        totals[kind, dimension] += tables.amounts[index, dimension]


@inlined
def may_have_capacity(capacities: Ints, totals: Ints, kind: int, amounts: Ints) -> bool:
    """A first test, of one dimension and without branches, that turns most full tours away."""
    return bool(totals[kind, 0] + amounts[0] <= capacities[kind, 0])


@inlined
def has_capacity(capacities: Ints, totals: Ints, kind: int, amounts: Ints) -> bool:
    """Whether an order of these amounts fits beside the tour's others of its kind."""
    if not may_have_capacity(capacities, totals, kind, amounts):
        return False
    for dimension in range(1, len(amounts)):
        if totals[kind, dimension] + amounts[dimension] > capacities[kind, dimension]:
            return False
    return True


@inlined
def holds(capacities: Ints, totals: Ints) -> bool:
    """Whether a tour's deliveries fit, and its pickups."""
    for dimension in range(totals.shape[1]):
        if (totals[DELIVERY, dimension] > capacities[DELIVERY, dimension]) | (
            totals[PICKUP, dimension] > capacities[PICKUP, dimension]
        ):
            return False
    return True


@inlined
def goods_mix(tour: Record, order: Record) -> bool:
    """Whether an order's goods may join the tour's others of its kind."""
    banned = tour["banned_deliveries"] if order["kind"] == DELIVERY else tour["banned_pickups"]
    return bool(order["kind"] == DIRECT or banned & order["goods"] == 0)


@inlined
def quick_test_is_exact(tour: Record, order: Record) -> bool:
    """What is on board beside a direct depends on its place, which totals do not tell."""
    return bool(order["kind"] != DIRECT and not tour["directs"])


def _scalers(tables: Tables) -> list[Scaler]:
    def scale(dimension: int, tables: Tables, factor: float) -> Tables:
        capacities = tables.capacities.copy()
        both = slice(dimension, None, dimension_count(tables))
        capacities[..., both] = scaled(capacities[..., both], factor)
        return tables._replace(capacities=capacities)

    return [partial(scale, dimension) for dimension in range(dimension_count(tables))]


RESOURCE = Resource(
    in_use=lambda tables: bool((tables.capacities < UNLIMITED).any() or tables.orders["clashes"].any()),
    only_forbids=True,
    has_quick_test=True,
    has_backward=True,
    scalers=_scalers,
    max_orders=_max_orders,
    order_fields=(
        "goods",  # its class as a bit, or 0 if that clashes with nothing
        "clashes",  # the classes that it cannot be on board with
    ),
    type_fields=("mixes",),  # whether its pickups may come before deliveries
    label_fields=("banned",),
    tour_fields=("directs", "banned_deliveries", "banned_pickups"),
)
