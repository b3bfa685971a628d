"""Events as the model's values: planners' units become integers here, rounded half up, once."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import overload

from haulplan.model.day import Location, Order, Vehicle, Window, Windows
from haulplan.model.policy import MILLION, Limits, Rules
from haulplan.model.tariff import CollectionPrice, Lane, StopFee, Tariff
from haulplan_connector.clock import DayClock
from haulplan_connector.events import base, reference
from haulplan_connector.events.orders import OrderPlaced
from haulplan_connector.events.vehicles import DEFAULT_PROFILE, VehicleAvailable

NOISE_DIGITS = 5
"""A product is first rounded to so many decimals, or 1.005 * 100 would fall just short of its half."""


@overload
def scaled(amount: float, scale: int) -> int: ...
@overload
def scaled(amount: None, scale: int) -> None: ...
def scaled(amount: float | None, scale: int) -> int | None:
    return None if amount is None else math.floor(round(amount * scale, NOISE_DIGITS) + 0.5)


def _cents(amount: Decimal | None) -> int:
    return int((amount or 0) * 100)


def _rate(amount: Decimal) -> int | Fraction:
    """Whole cents stay an integer, so that a day has one digest however its rates were written."""
    cents = 100 * Fraction(amount)
    return int(cents) if cents.denominator == 1 else cents


def _windows(windows: Iterable[base.Window] | None, clock: DayClock) -> Windows:
    if windows is None:
        return None
    return tuple(sorted({Window(*clock.span(window.open, window.close)) for window in windows}))


def location_of(event: reference.LocationUpserted, clock: DayClock) -> Location:
    return Location(
        id=event.location_id,
        name=event.name or None,
        lat=event.lat,
        lon=event.lon,
        nation=event.nation,
        region=event.region,
        district=event.district,
        primary_zone=event.primary_zone,
        secondary_zones=frozenset(event.secondary_zones or ()),
        windows=_windows(event.windows, clock),
        service_fixed_s=scaled(event.service_fixed_min or 0, 60),
        service_s_per_pallet=scaled(event.service_min_per_pallet or 0, 60),
        excluded_vehicle_types=frozenset(event.excluded_vehicle_types or ()),
        required_equipment=frozenset(event.required_equipment or ()),
        address=event.address or None,
        contact=event.contact or None,
        notes=event.notes or None,
    )


def order_of(event: OrderPlaced, clock: DayClock) -> Order:
    direct = event.kind == "direct"
    pallets, floor_pallets = scaled(event.pallets or 0, 100), scaled(event.floor_pallets, 100)
    return Order(
        id=event.order_id,
        kind=event.kind,
        location_id=event.location_id,
        to_location_id=event.to_location_id if direct else None,
        pallets=pallets,
        floor_pallets=None if floor_pallets == pallets else floor_pallets,
        grams=scaled(event.kg or 0, 1000),
        litres=scaled(event.m3 or 0, 1000),
        goods=event.goods,
        required_equipment=frozenset(event.required_equipment or ()),
        windows=_windows(event.windows, clock),
        to_windows=_windows(event.to_windows, clock) if direct else None,
        unserved_cost=None if event.unserved_cost is None else _cents(event.unserved_cost),
        address=event.address or None,
        contact=event.contact or None,
        notes=event.notes or None,
    )


def vehicle_of(event: VehicleAvailable, clock: DayClock) -> Vehicle:
    return Vehicle(
        id=event.vehicle_id,
        vehicle_type=event.vehicle_type,
        utilization=event.utilization,
        tariff_id=event.tariff_id,
        profile=event.profile or DEFAULT_PROFILE,
        carrier=event.carrier or None,
        start_location_id=event.start_location_id if event.utilization == "R" else None,
        max_pallets=scaled(event.max_pallets, 100),
        max_grams=scaled(event.max_kg, 1000),
        max_litres=scaled(event.max_m3, 1000),
        equipment=frozenset(event.equipment or ()),
        goods=frozenset(event.goods) if event.goods else None,
        shift=None if event.shift is None else Window(*clock.span(event.shift.open, event.shift.close)),
        max_metres=scaled(event.max_km, 1000),
        max_driving_s=scaled(event.max_driving_min, 60),
    )


def tariff_of(event: reference.TariffPublished) -> Tariff:
    lanes = tuple(
        Lane(
            id=lane.lane_id,
            level=lane.level,
            area=lane.area,
            fixed=_cents(lane.fixed),
            per_km=_cents(lane.per_km) if lane.per_km_exact is None else _rate(lane.per_km_exact),
            stop_fees=tuple(StopFee(band.up_to, _cents(band.fee)) for band in lane.stop_fees or ()),
        )
        for lane in event.lanes
    )
    if event.collection is None:
        return Tariff(id=event.tariff_id, lanes=lanes)
    collection = CollectionPrice(
        fixed=_cents(event.collection.fixed),
        included_stops=event.collection.included_stops,
        extra_stop_fee=_cents(event.collection.extra_stop_fee),
    )
    return Tariff(id=event.tariff_id, lanes=lanes, collection=collection)


def _limits(limits: reference.Limits) -> Limits:
    return Limits(
        max_driving_s=scaled(limits.max_driving_min, 60),
        max_working_s=scaled(limits.max_working_min, 60),
        max_metres=scaled(limits.max_km, 1000),
        max_delivery_leg_metres=scaled(limits.max_delivery_leg_km, 1000),
        max_first_pickup_metres=scaled(limits.max_first_pickup_km, 1000),
        first_pickup_detour=scaled(limits.first_pickup_detour, MILLION),
        max_pickup_leg_metres=scaled(limits.max_pickup_leg_km, 1000),
        pickup_detour=scaled(limits.pickup_detour, MILLION),
    )


def rules_of(event: reference.RulesChanged) -> Rules:
    usual = Rules()
    overload = scaled(event.pickup_overload_percent, MILLION // 100)
    regions = {region: _limits(limits) for region, limits in sorted((event.regions or {}).items())}
    return Rules(
        max_stops=event.max_stops,
        max_start_metres=scaled(event.max_start_km, 1000),
        pickup_overload=usual.pickup_overload if overload is None else overload,
        unserved_cost=usual.unserved_cost if event.unserved_cost is None else _cents(event.unserved_cost),
        limits=usual.limits if event.limits is None else _limits(event.limits),
        regions={region: limits for region, limits in regions.items() if limits != Limits()},
        zone_max_metres={
            name: scaled(zone.max_km, 1000)
            for name, zone in sorted((event.zones or {}).items())
            if zone.max_km is not None
        },
        free_pickup_legs=frozenset((leg.from_area, leg.to_area) for leg in event.free_pickup_legs or ()),
        incompatible_goods=frozenset((min(pair), max(pair)) for pair in event.incompatible_goods or ()),
    )
