"""Proves that a rule keeps a vehicle from an order, whatever else the tour holds.

That a tour with the order alone breaks a rule is no proof: company can bring a shorter way, another first
stop with other limits, the delivery that the vehicle needs, or a lane. So each broken rule is tried again
with a bound that holds for every tour.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from haulplan.explain.effort import Effort
from haulplan.explain.reach import Floats, Measure, Reach
from haulplan.model.day import Day, Windows
from haulplan.model.plan import Reason
from haulplan.model.policy import Limits
from haulplan.model.tour import Tour, Violation
from haulplan.model.units import Unit, clock, quantity
from haulplan.rules.price import lane_of
from haulplan.rules.route import Route, trace
from haulplan.rules.schedule import earliest_schedule, first_moment

# More orders never lighten a load, remove a stop, make a vehicle suit a location or give a delivery a lane.
_WHATEVER_THE_COMPANY = {
    *("weight", "volume", "pallets", "pickup_pallets", "max_stops"),
    *("vehicle_type", "equipment", "goods_vehicle", "no_lane"),
}


@dataclass(frozen=True, slots=True)
class _Length:
    """A limit on a whole tour that the region of its first stop sets."""

    words: str
    measure: Measure
    limit: Callable[[Limits], int | None]


_LENGTHS = {
    "driving_time": _Length("of driving", "seconds", lambda limits: limits.max_driving_s),
    "working_time": _Length("of work", "seconds", lambda limits: limits.max_working_s),
    "tour_km": _Length("of road", "metres", lambda limits: limits.max_metres),
}


class Prover:
    """Finds the obstacles to a day's orders, sharing shortest ways among them."""

    def __init__(self, day: Day, effort: Effort) -> None:
        self._day, self._effort = day, effort
        self._reaches: dict[str, Reach] = {}
        self._collection_ends = {
            location_id
            for order in day.orders.values()
            if order.kind != "delivery"
            for location_id in (order.location_id, order.to_location_id or order.location_id)
        }
        self._delivery_ends = {order.location_id for order in day.orders.values() if order.kind == "delivery"}

    def plain_obstacles(self, alone: Tour) -> list[Reason]:
        """Those of `obstacles` that take no shortest ways to prove."""
        return _one_a_rule(
            Reason(rule=each.rule, message=each.message, amount=each.amount, unit=each.unit)
            for each in alone.violations
            if self._no_company_helps(alone, each.rule)
        )

    def obstacles(self, alone: Tour) -> list[Reason]:
        """Of the rules that a tour of one order breaks, those that all its vehicle's tours with it break."""
        plain = self.plain_obstacles(alone)
        if any(reason.rule == "utilization" for reason in plain):
            return plain
        day = self._day
        route = trace(day, day.vehicles[alone.vehicle_id], [day.orders[s.order_id] for s in alone.services])
        return _one_a_rule([*plain, *filter(None, (self._prove(route, each) for each in alone.violations))])

    def _no_company_helps(self, alone: Tour, rule: str) -> bool:
        if rule == "utilization":
            return alone.utilization == "R" or not self._delivery_ends
        if rule == "no_lane" and alone.services[0].action != "deliver":
            tariff = self._day.tariffs[self._day.vehicles[alone.vehicle_id].tariff_id]
            others = self._collection_ends | (set() if alone.utilization == "R" else self._delivery_ends)
            return not any(lane_of(tariff, self._day.locations[other]) for other in others)
        return rule in _WHATEVER_THE_COMPANY

    def _prove(self, route: Route, violation: Violation) -> Reason | None:
        rule = violation.rule
        if rule in ("time_window", "shift"):
            return self._too_late(route)
        if rule in _LENGTHS:
            return self._too_long(route, rule)
        if rule == "zone_km":
            return self._too_long_for_zones(route, violation)
        if rule == "start_distance":
            return self._too_far_from_start(route)
        if rule == "no_road" and (self._least(route, "metres") == np.inf).all():
            return Reason(rule=rule, message=f"{violation.message}, and no other stop gives a way round")
        return None

    def _reach(self, route: Route) -> Reach:
        profile = route.vehicle.profile
        if profile not in self._reaches:
            self._reaches[profile] = Reach(self._day, profile, self._effort)
        return self._reaches[profile]

    def _way_home(self, route: Route, measure: Measure) -> float:
        """Company can add a return to the depot, but never spare one."""
        if route.home is None:
            return 0
        reach = self._reach(route)
        ways = reach.ways_to(self._day.depot_location_id, measure)
        return float(ways[reach.index[route.visits[-1].location.id]])

    def _least(self, route: Route, measure: Measure) -> Floats:
        """For each possible first stop, the least driving of a tour that goes on to serve the order."""
        reach, first = self._reach(route), route.visits[0]
        carry = sum(getattr(v.leg, measure) if v.leg.passable else math.inf for v in route.visits[1:])
        out = reach.legs(first.leg.origin.id, measure) + reach.ways_to(first.location.id, measure)
        return out + float(carry) + self._way_home(route, measure)

    def _too_long(self, route: Route, rule: str) -> Reason | None:
        length, day = _LENGTHS[rule], self._day
        least = self._least(route, length.measure)
        if rule == "working_time":
            least += route.working_s - route.driving_s
        regions = [day.locations[stop].region for stop in self._reach(route).stops]
        limit_in = {region: length.limit(day.rules.limits_in(region)) for region in set(regions)}
        limits = np.array([math.inf if limit_in[region] is None else limit_in[region] for region in regions])
        possible = least < np.inf
        if not possible.any():
            return None
        least, limits = least[possible], limits[possible]
        best = np.argmin(least - limits)
        return _over(rule, length.words, least[best], limits[best], length.measure)

    def _too_long_for_zones(self, route: Route, violation: Violation) -> Reason | None:
        """More deliveries only narrow the common zones, so the order's own limit is the most generous."""
        least = self._least(route, "metres").min()
        return _over("zone_km", "of road", least, violation.limit or 0, "metres")

    def _too_far_from_start(self, route: Route) -> Reason | None:
        reach, start = self._reach(route), route.visits[0].leg.origin
        legs = reach.legs(start.id, "metres")
        nearest = min((legs[reach.index[end]] for end in self._collection_ends), default=math.inf)
        words = f"from {start.id} to its first collection"
        return _over("start_distance", words, nearest, self._day.rules.max_start_metres or 0, "metres")

    def _too_late(self, route: Route) -> Reason | None:
        """Follow the order's services from the earliest arrival by any way, and go home by the quickest."""
        depot, first, times = self._day.depot, route.visits[0], earliest_schedule(route)
        if route.vehicle.utilization != "R" and (
            missed := self._missed(depot.id, depot.windows, times.begin)
        ):
            return missed
        for visit in route.visits:
            if visit.windows == ():
                return self._missed(visit.location.id, (), 0)

        reach = self._reach(route)
        earliest = reach.arrivals(first.leg.origin.id, times.departure)[reach.index[first.location.id]]
        way_home = self._way_home(route, "seconds")
        if earliest == np.inf:
            return Reason(
                rule="no_road", message=f"no stop that is open in time has a road to {first.location.id}"
            )
        now = int(earliest)
        for visit in route.visits:
            arrival = now if visit is first else now + visit.leg.seconds
            if missed := self._missed(visit.location.id, visit.windows, arrival):
                return missed
            # Another order at the same stop may pay the fixed service time while this one waits to open.
            start = first_moment(visit.windows, arrival)
            now = max(start + visit.location.handling_s(visit.order.pallets), arrival + visit.service_s)
        if route.home is not None and way_home < math.inf:
            now += int(way_home)
            if missed := self._missed(depot.id, depot.windows, now):
                return missed
            now = first_moment(depot.windows, now)

        shift = route.vehicle.shift
        if shift is None or now <= shift.close:
            return None
        message = f"the shift closes {self._clock(shift.close)}; the earliest end is {self._clock(now)}"
        return Reason(rule="shift", message=message, amount=now - shift.close, unit="seconds")

    def _missed(self, location_id: str, windows: Windows, arrival: int) -> Reason | None:
        if windows is None:
            return None
        if not windows:
            return Reason(rule="time_window", message=f"{location_id} is closed all day")
        close = max(span.close for span in windows)
        if arrival <= close:
            return None
        message = f"{location_id} closes {self._clock(close)}; the earliest arrival is {self._clock(arrival)}"
        return Reason(rule="time_window", message=message, amount=arrival - close, unit="seconds")

    def _clock(self, seconds: int) -> str:
        return clock(self._day.date, self._day.timezone, seconds)


def _one_a_rule(reasons: Iterable[Reason]) -> list[Reason]:
    first: dict[str, Reason] = {}
    for reason in reasons:
        first.setdefault(reason.rule, reason)
    return list(first.values())


def _over(rule: str, words: str, least: float, limit: float, unit: Unit) -> Reason | None:
    if not limit < least < math.inf:
        return None
    needed, allowed = quantity(int(least), unit), quantity(int(limit), unit)
    message = f"any tour with it has at least {needed} {words}; the limit is {allowed}"
    return Reason(rule=rule, message=message, amount=int(least - limit), unit=unit)
