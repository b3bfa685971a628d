"""Puts one tour through every rule."""

from collections.abc import Iterable, Sequence

from haulplan.model.day import Day
from haulplan.model.tour import Load, Service, Slack, Tour, Violation
from haulplan.model.units import clock, quantity
from haulplan.rules import compatibility, legs, length, load, price, schedule, sequence
from haulplan.rules.findings import Fault, Gauge
from haulplan.rules.route import Route, trace

_CAPACITIES = ("weight", "volume", "pallets", "pickup_pallets")
_BINDING_PERCENT = 2
_BINDING_SECONDS = 300


def judge(day: Day, vehicle_id: str, order_ids: Sequence[str]) -> Tour:
    """Time and price one vehicle's tour, and find every rule that it breaks.

    ``order_ids`` has the order of each service, so a direct's id stands twice. The ids must be the day's:
    `check` is for plans that may name anything.
    """
    if not order_ids:
        raise ValueError(f"the tour of {vehicle_id!r} has no service")
    vehicle = day.vehicles[vehicle_id]
    route = trace(day, vehicle, [day.orders[order_id] for order_id in order_ids])
    earliest, aboard, lane = schedule.earliest_schedule(route), load.moments(route), price.tour_lane(route)
    findings = [
        *sequence.precedence(route),
        *sequence.max_stops(route),
        *sequence.utilization(route),
        *compatibility.suits_locations(route),
        *compatibility.suits_orders(route),
        *load.capacity(route, aboard),
        *load.goods_mix(route, aboard),
        *legs.roads(route),
        *legs.start_distance(route),
        *legs.legs_between_services(route),
        *schedule.time_windows(route, earliest),
        *schedule.shift(route, earliest),
        *length.regional_limits(route),
        *length.vehicle_limits(route),
        *length.zones(route),
        *price.lanes(route, lane),
    ]
    gauges = [finding for finding in findings if isinstance(finding, Gauge)]
    broken = [finding for finding in findings if isinstance(finding, Fault) or finding.actual > finding.limit]
    fills = [
        100 * gauge.actual / gauge.limit for gauge in gauges if gauge.rule in _CAPACITIES and gauge.limit
    ]
    times = schedule.published_schedule(route, earliest)
    return Tour(
        vehicle_id=vehicle.id,
        vehicle_type=vehicle.vehicle_type,
        utilization=vehicle.utilization,
        carrier=vehicle.carrier,
        start_location_id=route.legs[0].origin.id,
        end_location_id=route.legs[-1].destination.id,
        services=_services(route, times, aboard),
        loading_start=None if vehicle.utilization == "R" else times.begin,
        departure=times.departure,
        end=times.end,
        metres=route.metres,
        driving_s=route.driving_s,
        working_s=route.working_s,
        stops=route.stops,
        price=price.price(route, lane),
        departure_load=aboard[0].load,
        peak_load=Load(
            pallets=max(moment.load.pallets for moment in aboard),
            grams=max(moment.load.grams for moment in aboard),
            litres=max(moment.load.litres for moment in aboard),
        ),
        fill_percent=max(fills, default=None),
        slack=_least_slack(gauges),
        violations=tuple(_violation(route, finding) for finding in broken),
    )


def _services(route: Route, times: schedule.Schedule, aboard: list[load.Moment]) -> tuple[Service, ...]:
    return tuple(
        Service(
            order_id=visit.order.id,
            action=visit.action,
            location_id=visit.location.id,
            stop=visit.stop,
            leg_metres=visit.leg.metres,
            leg_seconds=visit.leg.seconds,
            arrival=arrival,
            start=start,
            end=start + visit.service_s,
            windows=visit.windows,
            handled=Load(pallets=visit.order.pallets, grams=visit.order.grams, litres=visit.order.litres),
            on_board=moment.load,
            address=visit.order.address,
            contact=visit.order.contact,
            notes=visit.order.notes,
        )
        for visit, arrival, start, moment in zip(
            route.visits, times.arrivals, times.starts, aboard[1:], strict=True
        )
    )


def _least_slack(gauges: Iterable[Gauge]) -> tuple[Slack, ...]:
    """For each rule, the gauge with the least left."""
    tightest: dict[str, Gauge] = {}
    for gauge in gauges:
        known = tightest.setdefault(gauge.rule, gauge)
        if gauge.limit - gauge.actual < known.limit - known.actual:
            tightest[gauge.rule] = gauge
    return tuple(
        Slack(
            rule=gauge.rule,
            limit=gauge.limit,
            actual=gauge.actual,
            unit=gauge.unit,
            binding=_binds(gauge),
            order_id=gauge.visit.order.id if gauge.visit else None,
        )
        for gauge in tightest.values()
    )


def _binds(gauge: Gauge) -> bool:
    left = gauge.limit - gauge.actual
    return left <= _BINDING_SECONDS if gauge.time_of_day else 100 * left <= _BINDING_PERCENT * gauge.limit


def _violation(route: Route, finding: Fault | Gauge) -> Violation:
    gauge = finding if isinstance(finding, Gauge) else None
    return Violation(
        rule=finding.rule,
        message=finding.message if isinstance(finding, Fault) else _excess_in_words(route.day, finding),
        vehicle_id=route.vehicle.id,
        order_id=finding.visit.order.id if finding.visit else None,
        location_id=finding.visit.location.id if finding.visit else None,
        limit=gauge.limit if gauge else None,
        actual=gauge.actual if gauge else None,
        unit=gauge.unit if gauge else None,
    )


def _excess_in_words(day: Day, gauge: Gauge) -> str:
    excess = quantity(gauge.actual - gauge.limit, gauge.unit)
    if gauge.time_of_day:
        actual, limit = (clock(day.date, day.timezone, moment) for moment in (gauge.actual, gauge.limit))
        return f"{gauge.subject} is at {actual} at the earliest, {excess} after the close at {limit}"
    actual, limit = quantity(gauge.actual, gauge.unit), quantity(gauge.limit, gauge.unit)
    return f"{gauge.subject} comes to {actual}, {excess} over the limit of {limit}"
