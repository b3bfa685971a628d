"""Proves that a rule keeps a vehicle from an order, whatever else the tour holds.

That a tour with the order alone breaks a rule is no proof: further orders can bring a shorter path, another
first stop with other limits, the delivery that the vehicle needs, or a lane. So each broken rule is tried
again with a lower bound that holds for every tour. A rule that is proved so is an *obstacle*.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from haulplan.explain.shortest_paths import Floats, Measure, ShortestPaths
from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Day, Windows
from haulplan.model.plan import Reason
from haulplan.model.policy import Limits
from haulplan.model.tour import Tour, Violation
from haulplan.model.units import Unit, clock, quantity
from haulplan.rules.price import lane_of
from haulplan.rules.schedule import earliest_schedule, first_moment
from haulplan.rules.trace import TracedTour, trace

# Once broken, these stay broken whatever is added to the tour.
# More orders never lighten a load, remove a stop, make a vehicle suit a location or give a delivery a lane.
_MONOTONE_RULES = {
    *("weight", "volume", "pallets", "pickup_pallets", "max_stops"),
    *("vehicle_type", "equipment", "goods_vehicle", "no_lane"),
}


@dataclass(frozen=True, slots=True)
class _RegionalLimit:
    """A limit on a whole tour that the region of its first stop sets."""

    words: str
    measure: Measure
    limit: Callable[[Limits], int | None]


_REGIONAL_LIMITS = {
    "driving_time": _RegionalLimit("of driving", "seconds", lambda limits: limits.max_driving_s),
    "working_time": _RegionalLimit("of work", "seconds", lambda limits: limits.max_working_s),
    "tour_km": _RegionalLimit("of road", "metres", lambda limits: limits.max_metres),
}

# Further orders never raise these: a vehicle's are its own, and more deliveries only narrow the common zones.
_FIXED_LIMITS: dict[str, tuple[str, Measure]] = {
    "vehicle_km": ("of road", "metres"),
    "vehicle_driving": ("of driving", "seconds"),
    "zone_km": ("of road", "metres"),
}


class ObstacleFinder:
    """Finds the obstacles to a day's orders, sharing shortest paths among them."""

    def __init__(self, day: Day, budget: StepBudget) -> None:
        self._day, self._budget = day, budget
        self._paths_by_profile: dict[str, ShortestPaths] = {}
        self._collection_ends = {
            location_id
            for order in day.orders.values()
            if order.kind != "delivery"
            for location_id in (order.location_id, order.to_location_id or order.location_id)
        }
        self._delivery_ends = {order.location_id for order in day.orders.values() if order.kind == "delivery"}

    def monotone_obstacles(self, alone: Tour) -> list[Reason]:
        """Those of `obstacles` that take no shortest paths to prove."""
        return _one_a_rule(
            Reason(rule=each.rule, message=each.message, amount=each.amount, unit=each.unit)
            for each in alone.violations
            if self._is_monotone(alone, each.rule)
        )

    def obstacles(self, alone: Tour) -> list[Reason]:
        """The rules broken by this tour of one order, and by every tour of its vehicle with that order."""
        plain = self.monotone_obstacles(alone)
        if any(reason.rule == "utilization" for reason in plain):
            return plain
        day = self._day
        traced = trace(day, day.vehicles[alone.vehicle_id], [day.orders[s.order_id] for s in alone.services])
        return _one_a_rule([*plain, *filter(None, (self._prove(traced, each) for each in alone.violations))])

    def _is_monotone(self, alone: Tour, rule: str) -> bool:
        if rule == "utilization":
            return alone.utilization == "R" or not self._delivery_ends
        if rule == "no_lane" and alone.services[0].action != "deliver":
            tariff = self._day.tariffs[self._day.vehicles[alone.vehicle_id].tariff_id]
            others = self._collection_ends | (set() if alone.utilization == "R" else self._delivery_ends)
            return not any(lane_of(tariff, self._day.locations[other]) for other in others)
        return rule in _MONOTONE_RULES

    def _prove(self, traced: TracedTour, violation: Violation) -> Reason | None:
        rule = violation.rule
        if rule in ("time_window", "shift"):
            return self._too_late(traced)
        if rule in _REGIONAL_LIMITS:
            return self._too_long_for_regions(traced, rule)
        if rule in _FIXED_LIMITS:
            return self._too_long(traced, violation)
        if rule == "start_distance":
            return self._too_far_from_start(traced)
        if rule == "no_road" and (self._least(traced, "metres") == np.inf).all():
            return Reason(rule=rule, message=f"{violation.message}, and no other stop gives a way round")
        return None

    def _paths(self, traced: TracedTour) -> ShortestPaths:
        profile = traced.vehicle.profile
        if profile not in self._paths_by_profile:
            self._paths_by_profile[profile] = ShortestPaths(self._day, profile, self._budget)
        return self._paths_by_profile[profile]

    def _least_to_depot(self, traced: TracedTour, measure: Measure) -> float:
        """Further orders can add a return to the depot, but never spare one."""
        if traced.home is None:
            return 0
        paths = self._paths(traced)
        lengths = paths.lengths_to(self._day.depot_location_id, measure)
        return float(lengths[paths.index[traced.visits[-1].location.id]])

    def _least(self, traced: TracedTour, measure: Measure) -> Floats:
        """For each possible first stop, the least driving of a tour that goes on to serve the order."""
        paths, first = self._paths(traced), traced.visits[0]
        carry = sum(getattr(v.leg, measure) if v.leg.passable else math.inf for v in traced.visits[1:])
        out = paths.legs(first.leg.origin.id, measure) + paths.lengths_to(first.location.id, measure)
        return out + float(carry) + self._least_to_depot(traced, measure)

    def _too_long_for_regions(self, traced: TracedTour, rule: str) -> Reason | None:
        regional, day = _REGIONAL_LIMITS[rule], self._day
        least = self._least(traced, regional.measure)
        if rule == "working_time":
            least += traced.working_s - traced.driving_s
        regions = [day.locations[stop].region for stop in self._paths(traced).stops]
        limit_in = {region: regional.limit(day.rules.limits_in(region)) for region in set(regions)}
        limits = np.array([math.inf if limit_in[region] is None else limit_in[region] for region in regions])
        possible = least < np.inf
        if not possible.any():
            return None
        least, limits = least[possible], limits[possible]
        best = np.argmin(least - limits)
        return _over(rule, regional.words, least[best], limits[best], regional.measure)

    def _too_long(self, traced: TracedTour, violation: Violation) -> Reason | None:
        words, measure = _FIXED_LIMITS[violation.rule]
        return _over(violation.rule, words, self._least(traced, measure).min(), violation.limit or 0, measure)

    def _too_far_from_start(self, traced: TracedTour) -> Reason | None:
        paths, start = self._paths(traced), traced.visits[0].leg.origin
        legs = paths.legs(start.id, "metres")
        nearest = min((legs[paths.index[end]] for end in self._collection_ends), default=math.inf)
        words = f"from {start.id} to its first collection"
        return _over("start_distance", words, nearest, self._day.rules.max_start_metres or 0, "metres")

    def _too_late(self, traced: TracedTour) -> Reason | None:
        """Follow the order's services from the earliest arrival by any path, and return by the quickest."""
        depot, first, times = self._day.depot, traced.visits[0], earliest_schedule(traced)
        if traced.vehicle.utilization != "R" and (
            missed := self._missed(depot.id, depot.windows, times.begin)
        ):
            return missed
        for visit in traced.visits:
            if visit.windows == ():
                return self._missed(visit.location.id, (), 0)

        paths = self._paths(traced)
        earliest = paths.arrivals(first.leg.origin.id, times.departure)[paths.index[first.location.id]]
        to_depot = self._least_to_depot(traced, "seconds")
        if earliest == np.inf:
            return Reason(
                rule="no_road", message=f"no stop that is open in time has a road to {first.location.id}"
            )
        now = int(earliest)
        for visit in traced.visits:
            arrival = now if visit is first else now + visit.leg.seconds
            if missed := self._missed(visit.location.id, visit.windows, arrival):
                return missed
            # Another order at the same stop may pay the fixed service time while this one waits to open.
            start = first_moment(visit.windows, arrival)
            now = max(start + visit.location.handling_s(visit.order.pallets), arrival + visit.service_s)
        if traced.home is not None and to_depot < math.inf:
            now += int(to_depot)
            if missed := self._missed(depot.id, depot.windows, now):
                return missed
            now = first_moment(depot.windows, now)

        shift = traced.vehicle.shift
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
    whose = "the vehicle's own" if rule.startswith("vehicle_") else "the"
    message = f"any tour with it has at least {needed} {words}; {whose} limit is {allowed}"
    return Reason(rule=rule, message=message, amount=int(least - limit), unit=unit)
