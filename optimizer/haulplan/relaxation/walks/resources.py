"""The limited resources of a vehicle class, and grids on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulplan.network.tables import NO_LEG, Flags, Floats, Ints, Records
from haulplan.relaxation.arcs import ROW, Measure, measure_arcs
from haulplan.relaxation.classes import VehicleClass
from haulplan.relaxation.problem import Orders, VehicleType
from haulplan.relaxation.simd import WIDTH
from haulplan.relaxation.work import PIECE, Work

_ARC_WORK = 8
_SHORT_ARC_WORK = 5


class Limit(NamedTuple):
    """No tour, with its last leg, adds up to more than ``most``."""

    name: str
    measure: Measure
    most: float


class Resource(NamedTuple):
    """A level that starts at 0, and rises along each arc by at least its measure.

    Attributes
    ----------
    low, high, last
        By order: the level once it is done is between the first two, and at most ``last`` at a tour's end.
    least
        By order: the least amount of an arc into it from another order.
    least_back
        The same for arcs from orders of higher index.
    """

    name: str
    measure: Measure
    low: Floats
    high: Floats
    last: Floats
    least: Floats
    least_back: Floats

    def orders_per_tour(self, served: Flags) -> float:
        """How many orders of average size fill it, if each is reached by its least arc."""
        least = self.least[served & np.isfinite(self.least)]
        return float(self.high[served].max() / least.mean()) if least.any() else np.inf

    def cheapest_cells(self, served: Flags, wanted: float) -> float:
        """At least so many cells. More can be faster, since only arcs of `WIDTH` steps are vectorised."""
        options = wanted * np.array([1, 1.2, 1.4, 1.7, 2])
        short = self.least[served] * options[:, None] < WIDTH * self.high[served].max()
        return float(options[(options * (1 + _SHORT_ARC_WORK * short.mean(axis=1))).argmin()])


class _Survey(NamedTuple):
    """By head: the least and most of an arc into it, and the tails of the least arcs, in order."""

    least: Floats
    least_back: Floats
    most: Floats
    nearest: Ints


class ClassResources(NamedTuple):
    """A class's limits, the resources that can carry its grid, and by order its nearest predecessors."""

    fleet: VehicleClass
    most_orders: int
    limits: list[Limit]
    resources: list[Resource]
    nearest: Ints


class Grid(NamedTuple):
    """A resource in whole steps: a `ROW` by node, and by order the last cell in which a walk may end."""

    step: float
    is_exact: bool
    rows: Records
    end_cells: Ints
    cells: int
    size: int


def class_resources(orders: Orders, fleet: VehicleClass, neighbours: int) -> Work[ClassResources]:
    working = yield from _survey(fleet, fleet.working, neighbours)
    most = _most_orders(orders, fleet, working)
    resources = list(_resources(orders, fleet, working, most))
    return ClassResources(fleet, most, _limits(orders, fleet, most), resources, working.nearest)


def _survey(fleet: VehicleClass, measure: Measure, neighbours: int) -> Work[_Survey]:
    count = len(fleet.graph.nodes)
    neighbours, height = min(neighbours, count), max(1, PIECE // (_ARC_WORK * count))
    parts = []
    for first in range(0, count, height):
        heads = np.arange(first, min(first + height, count))
        amounts = np.empty((len(heads), count + 1))
        measure_arcs(fleet.graph, measure, first, amounts)
        most = amounts.max(axis=1, where=np.isfinite(amounts), initial=0)
        among = amounts[:, :count]
        back = among.min(axis=1, where=np.arange(count) > heads[:, None], initial=np.inf)
        nearest = np.argpartition(among, np.arange(neighbours), axis=1)[:, :neighbours].copy()
        parts.append((among.min(axis=1), back, most, nearest))
        yield _ARC_WORK * amounts.size
    return _Survey(*map(np.concatenate, zip(*parts, strict=True)))


def _most_orders(orders: Orders, fleet: VehicleClass, working: _Survey) -> int:
    """No tour has more orders than this: the smallest ones would not fit."""

    def fitting(amounts: Floats, room: float) -> int:
        return int(np.searchsorted(np.cumsum(np.sort(amounts)), room, side="right"))

    vehicle, served = fleet.vehicle, fleet.served
    by_load = int((served & ~orders.is_delivery & ~orders.is_pickup).sum())
    for kind, loads, rooms in (
        (orders.is_delivery, orders.delivered, vehicle.delivery_room),
        (orders.is_pickup, orders.collected, vehicle.pickup_room),
    ):
        by_load += min(
            (fitting(load[served & kind], room) for load, room in zip(loads, rooms, strict=True)),
            default=int((served & kind).sum()),
        )
    seconds = min(vehicle.max_working_s, fleet.graph.nodes["latest"][served].max() - vehicle.departure)
    return max(1, min(by_load, 1 + fitting(working.least[served], seconds)))


def _longest_duty(vehicle: VehicleType) -> float:
    return float((vehicle.finish_by + vehicle.last_legs["seconds"]).max()) - vehicle.departure


def _by_visit(amounts: Floats) -> Measure:
    return Measure(0.0, 0.0, np.zeros(len(amounts)), amounts)


def _limits(orders: Orders, fleet: VehicleClass, most: int) -> list[Limit]:
    """The limits on a tour's totals."""
    vehicle = fleet.vehicle
    limits = [
        Limit("working", fleet.working, min(vehicle.max_working_s, _longest_duty(vehicle))),
        Limit("driving", fleet.driving, vehicle.max_driving_s),
        Limit("metres", fleet.metres, vehicle.max_metres),
        Limit("stops", fleet.stops, vehicle.max_stops),
        Limit("count", _by_visit(np.ones(len(orders.penalty))), most),
    ]
    kinds = (
        ("delivered", orders.delivered, vehicle.delivery_room),
        ("collected", orders.collected, vehicle.pickup_room),
    )
    for name, loads, rooms in kinds:
        for dimension, load in enumerate(loads * fleet.served):
            if load.sum() > rooms[dimension]:
                limits.append(Limit(f"{name} {dimension}", _by_visit(load), rooms[dimension]))
    return [limit for limit in limits if 0 < limit.most < np.inf]


def _resources(orders: Orders, fleet: VehicleClass, working: _Survey, most: int) -> Iterator[Resource]:
    """The resources that can carry a grid. There is always one: the count of orders."""
    vehicle, nodes, served = fleet.vehicle, fleet.graph.nodes, fleet.served
    nothing = np.zeros(len(nodes))
    yield Resource(
        "count", _by_visit(nothing + 1), nothing, nothing + most, nothing + most, nothing + 1, nothing + 1
    )

    # After the last wait, which ends by some order's earliest time, a tour only works.
    low = np.where(served, nodes["earliest"] - vehicle.departure, 0)
    longest = np.sort(working.most)[-most:].sum()
    high = np.minimum(nodes["latest"] - vehicle.departure, low.max() + min(longest, vehicle.max_working_s))
    last = vehicle.finish_by - vehicle.departure
    yield Resource("clock", fleet.working, low, high, last, working.least, working.least_back)
    if vehicle.max_working_s < min(longest, high.max()):
        # The level is the working time or, if that is more, the clock less the time that is left for waiting.
        low = np.maximum(low - (_longest_duty(vehicle) - vehicle.max_working_s), 0)
        last = np.minimum(last, vehicle.max_working_s - vehicle.last_legs["seconds"])
        high = np.minimum(high, vehicle.max_working_s)
        yield Resource("working", fleet.working, low, high, last, working.least, working.least_back)

    loads = orders.delivered * served, orders.collected * served
    for delivered, collected, *rooms in zip(*loads, vehicle.delivery_room, vehicle.pickup_room, strict=True):
        if delivered.sum() > rooms[0] or collected.sum() > rooms[1]:
            # Pickups follow all deliveries, so they are counted on from a full load of those.
            full, amounts = min(rooms[0], delivered.sum()), delivered + collected
            high = full + ~orders.is_delivery * min(rooms[1], collected.sum())
            yield Resource(
                "load", _by_visit(amounts), amounts + full * orders.is_pickup, high, high, amounts, amounts
            )


def grid_on(resource: Resource, fleet: VehicleClass, cells: float, most: int) -> Grid:
    """A grid of roughly so many cells.

    Rounding each arc down never puts a tour in a later cell than its true level's. An arc to a lower index
    takes one step even if it rounds to none, and each row is longer by the most such arcs that a tour has.
    """
    served, measure = fleet.served, resource.measure
    unit = 1
    if not (measure.per_second or measure.per_metre or measure.opening.any()):
        unit = max(1, int(np.gcd.reduce(measure.visit[served].astype(np.int64))))
    step = float(unit * max(1, resource.high[served].max() // (unit * cells)))
    spare = min(most - 1, int((served & (resource.least_back < step)).sum()))

    rows = np.zeros(len(served) + 1, ROW)  # the start has the one cell 0
    low = np.where(served, resource.low // step, 0)
    high = np.where(served, np.maximum(resource.high, -1) // step + spare, -1)
    rows["low"][:-1], rows["high"][:-1] = np.where(low <= high, low, 0), np.where(low <= high, high, -1)
    # A row is stored in whole blocks, with one more on either side.
    first, end = (rows["low"] // WIDTH - 1) * WIDTH, (rows["high"] // WIDTH + 2) * WIDTH
    ends = np.cumsum(end - first, dtype=np.int64)
    rows["origin"] = ends - end

    last = np.clip(resource.last, -step * (spare + 1), resource.high[served].max()) // step + spare
    end_cells = np.minimum(last, rows["high"][:-1])
    can_end = (fleet.vehicle.last_legs["metres"] != NO_LEG) & (end_cells >= rows["low"][:-1])
    end_cells = np.where(can_end, end_cells, rows["low"][:-1] - 1).astype(np.int64)
    return Grid(step, step == unit, rows, end_cells, int(rows["high"].max()) + 1, int(ends[-1]))
