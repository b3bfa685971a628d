"""Compiles vehicles into types: vehicles that no rule or price tells apart on this day are one type."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from haulplan.model.day import Day, Order, Vehicle, Window
from haulplan.model.policy import MILLION
from haulplan.network.lanes import LaneBook
from haulplan.network.legs import Start
from haulplan.network.orders import END_OF_TIME, last_location_id, merged
from haulplan.network.tables import BARRED, DELIVERY, UNLIMITED, VEHICLE, Records, limit, records


@dataclass(frozen=True, slots=True)
class Fleet:
    """``vehicles`` and ``lane_of``, each type's vehicle ids, and the profiles and starts that they index."""

    vehicles: Records
    lane_of: NDArray[np.int32]
    vehicle_ids: tuple[tuple[str, ...], ...]
    profiles: tuple[str, ...]
    starts: tuple[Start, ...]


class _Compatibility:
    """Which orders a vehicle may take, by the rules that look at one order alone."""

    def __init__(self, day: Day, orders: Sequence[Order], order_rows: Records) -> None:
        self._day, self._orders, self._rows = day, orders, order_rows
        self._known: dict[object, NDArray[np.bool_]] = {}

    def allowed(self, vehicle: Vehicle, row: dict[str, int]) -> NDArray[np.bool_]:
        key = vehicle.vehicle_type, vehicle.equipment, vehicle.goods, vehicle.profile
        if key not in self._known:
            self._known[key] = np.array([self._suits(vehicle, order) for order in self._orders], np.bool_)
        delivery = self._rows["kind"] == DELIVERY
        allowed: NDArray[np.bool_] = (
            self._known[key]
            & (self._rows["pallets"] <= np.where(delivery, row["max_floor"], row["max_collected"]))
            & (self._rows["grams"] <= row["max_grams"])
            & (self._rows["litres"] <= row["max_litres"])
        )
        return allowed & ~delivery if vehicle.utilization == "R" else allowed

    def _suits(self, vehicle: Vehicle, order: Order) -> bool:
        ends = order.location_id, last_location_id(order)
        places = [self._day.locations[location_id] for location_id in ends]
        return (
            all(vehicle.vehicle_type not in place.excluded_vehicle_types for place in places)
            and all(place.required_equipment <= vehicle.equipment for place in places)
            and order.required_equipment <= vehicle.equipment
            and (vehicle.goods is None or order.goods is None or order.goods in vehicle.goods)
            and self._day.travel[vehicle.profile].leg(*ends) is not None
        )


def _times(day: Day, vehicle: Vehicle) -> dict[str, int] | None:
    """When the vehicle leaves and must be done, or None if the depot never opens for it."""
    shift = vehicle.shift or Window(0, END_OF_TIME)
    depot = merged(day.depot.windows)
    if vehicle.utilization == "R":
        departure = shift.open
    elif loading := [max(window.open, shift.open) for window in depot if window.close >= shift.open]:
        departure = loading[0] + day.loading_s
    else:
        return None
    returns = [min(window.close, shift.close) for window in depot if window.open <= shift.close]
    return {
        "departure": departure,
        "latest_end": shift.close,
        "latest_return": max(returns, default=-END_OF_TIME),
    }


def _capacities(day: Day, vehicle: Vehicle) -> dict[str, int]:
    pallets = vehicle.max_pallets
    return {
        "max_floor": limit(pallets),
        "max_collected": limit(None if pallets is None else pallets * day.rules.pickup_overload // MILLION),
        "max_grams": limit(vehicle.max_grams),
        "max_litres": limit(vehicle.max_litres),
    }


def _start(day: Day, vehicle: Vehicle) -> Start:
    if vehicle.utilization == "R":
        return Start(vehicle.start_location_id or day.depot_location_id, limit(day.rules.max_start_metres))
    return Start(day.depot_location_id, UNLIMITED)


def compile_fleet(
    day: Day, orders: Sequence[Order], order_rows: Records, book: LaneBook, max_stops: int
) -> Fleet:
    """Group the vehicles into types, leaving out those that can take no order."""
    compatibility = _Compatibility(day, orders, order_rows)
    profiles: dict[str, int] = {}
    starts: dict[Start, int] = {}
    types: dict[object, tuple[dict[str, int], NDArray[np.int32], list[str]]] = {}
    for vehicle in sorted(day.vehicles.values(), key=lambda vehicle: vehicle.id):
        times = _times(day, vehicle)
        if times is None:
            continue
        row = times | _capacities(day, vehicle)
        lanes = book.lanes_of(day.tariffs[vehicle.tariff_id]).copy()
        lanes[~compatibility.allowed(vehicle, row)] = BARRED
        if (lanes == BARRED).all():
            continue
        row |= {
            "profile": profiles.setdefault(vehicle.profile, len(profiles)),
            "start": len(orders) + starts.setdefault(_start(day, vehicle), len(starts)),
            "always_returns": vehicle.utilization in ("AR", "ANY"),
            "needs_delivery": vehicle.utilization in ("AR", "A"),
            "max_stops": max_stops,
        }
        types.setdefault((tuple(row.values()), lanes.tobytes()), (row, lanes, []))[2].append(vehicle.id)

    lane_of = np.array([lanes for _, lanes, _ in types.values()], np.int32)
    return Fleet(
        vehicles=records(VEHICLE, [row | {"count": len(ids)} for row, _, ids in types.values()]),
        lane_of=lane_of.reshape(len(types), len(orders)),
        vehicle_ids=tuple(tuple(ids) for _, _, ids in types.values()),
        profiles=tuple(profiles),
        starts=tuple(starts),
    )
