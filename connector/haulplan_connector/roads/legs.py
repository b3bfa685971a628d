"""The travel events that bring one profile of a depot up to date with its locations."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from math import isnan
from typing import NamedTuple

from haulplan_connector.events import Event, LocationUpserted, TravelUpdated, VehicleAvailable
from haulplan_connector.events.vehicles import DEFAULT_PROFILE
from haulplan_connector.limits import MAX_LOCATIONS
from haulplan_connector.problems import InputError, Problem, quoted
from haulplan_connector.roads.matrix import measure
from haulplan_connector.roads.router import CAR_PROFILES, Floats, Place, Router
from haulplan_connector.validation.roads import has_moved

MAX_SNAP_M = 1_000
"""A location that is further from a road is off the map."""

Leg = tuple[float | None, float | None]
"""Kilometres and minutes, both None if the leg is impassable."""


class _Measured(NamedTuple):
    """The new legs from one location."""

    ends: Sequence[str]
    metres: Floats
    seconds: Floats

    def legs(self) -> Iterator[tuple[str, Leg]]:
        km, minutes = (self.metres / 1000).round(3).tolist(), (self.seconds / 60).round(3).tolist()
        for end, length, duration in zip(self.ends, km, minutes, strict=True):
            yield end, (None, None) if isnan(length + duration) else (length, duration)


def leg_updates(
    router: Router,
    events: Sequence[Event],
    profile: str,
    *,
    afresh: bool = False,
    only: Collection[str] | None = None,
    max_snap_m: float = MAX_SNAP_M,
    warn: Callable[[Problem], None] = lambda _: None,
    progress: Callable[[int], None] = lambda _: None,
) -> Iterator[TravelUpdated]:
    """Ask for the legs that one depot's standing events lack, and for those of locations that have moved.

    ``afresh`` asks for every leg. ``only`` leaves out the other locations, unless they have legs already.
    Every request is made before the first event is given, and none is if nothing is lacking. Each event takes
    the revision and instant of the one that it is to replace, and so wins by coming later. Those of moved
    locations come last, so that a move still shows after any part of the events is written.
    """
    rows = {
        event.from_location_id: event
        for event in events
        if isinstance(event, TravelUpdated) and event.profile == profile
    }
    places = _places(events, None if only is None else {*only, *rows}, warn)
    moved = {key for key, at in places.items() if key in rows and has_moved(rows[key], at.lat, at.lon)}
    kept = {} if afresh else {key: row for key, row in rows.items() if key in places and key not in moved}
    off_map = {key for key, row in kept.items() if row.off_map}

    measured: dict[str, _Measured] = {}
    snap_m: dict[str, float] = {}
    for ends, starts in _lacking(places.keys() - off_map, kept, moved).items():
        table = measure(router, [places[key] for key in starts], [places[key] for key in ends], progress)
        snap_m |= table.snap_m
        measured |= {key: _Measured(ends, table.metres[n], table.seconds[n]) for n, key in enumerate(starts)}
    far = {key: metres for key, metres in sorted(snap_m.items()) if metres > max_snap_m}
    _tell_of_far(router, far, len(off_map), len(places), warn)
    off_map |= far.keys()

    car_legs = router.may_be_car and profile.lower() not in CAR_PROFILES
    for key in sorted(places, key=moved.__contains__):
        old, before = rows.get(key), _legs(kept.get(key))
        legs = {end: leg for end, leg in before.items() if end not in moved}
        if key in measured and key not in off_map:
            legs |= {end: leg for end, leg in measured[key].legs() if end not in off_map}
        if key in kept and legs == before and key not in far:
            continue
        ends = tuple(sorted(legs))
        yield TravelUpdated(
            depot_id=events[0].depot_id,
            revision=old.revision if old else None,
            occurred_at=old.occurred_at if old else None,
            profile=profile,
            from_location_id=key,
            to_location_ids=list(ends),
            km=[legs[end][0] for end in ends],
            minutes=[legs[end][1] for end in ends],
            from_lat=places[key].lat,
            from_lon=places[key].lon,
            off_map=key in off_map or None,
            car_legs=car_legs or (kept[key].car_legs if key in kept else None),
        )


def _places(
    events: Sequence[Event], only: set[str] | None, warn: Callable[[Problem], None]
) -> dict[str, Place]:
    places = {}
    for event in events:
        if not isinstance(event, LocationUpserted) or (only is not None and event.location_id not in only):
            continue
        if event.lon is not None and event.lat is not None:
            places[event.location_id] = Place(event.location_id, event.lat, event.lon)
        else:
            cause = f"location {quoted(event.location_id)} has no coordinates, and gets no legs"
            warn(Problem(cause, "add its lat and lon", severity="warning"))
    if len(places) > MAX_LOCATIONS:
        cause = f"{len(places):,} locations have coordinates"
        raise InputError(Problem(cause, f"give a depot at most {MAX_LOCATIONS:,} of them"))
    return dict(sorted(places.items())) if len(places) > 1 else {}


def _lacking(
    ids: set[str], kept: Mapping[str, TravelUpdated], moved: set[str]
) -> dict[tuple[str, ...], list[str]]:
    """The origins that lack legs, grouped by the destinations that they lack, so that each is one table."""
    groups = defaultdict(list)
    everywhere = tuple(sorted(ids))
    for key in everywhere:
        if key not in kept:
            groups[everywhere].append(key)
        elif ends := (ids - {key}) - (set(kept[key].to_location_ids) - moved):
            groups[tuple(sorted(ends))].append(key)
    return groups


def _legs(row: TravelUpdated | None) -> dict[str, Leg]:
    return dict(zip(row.to_location_ids, zip(row.km, row.minutes, strict=True), strict=True)) if row else {}


def _tell_of_far(
    router: Router, far: Mapping[str, float], known_far: int, total: int, warn: Callable[[Problem], None]
) -> None:
    """Warn of each location that is off the map. If most are, it is the wrong map."""

    def cause(key: str) -> str:
        distance = "far" if far[key] == float("inf") else f"{far[key] / 1000:,.1f} km"
        return f"location {quoted(key)} is {distance} from {router.owner} nearest road"

    if far and 2 * (len(far) + known_far) > total:
        summary = f"has no road near {len(far) + known_far:,} of the {total:,} locations"
        remedy = "use a map that covers them, and check that lat and lon are not swapped"
        raise router.error(f"{summary}: {cause(next(iter(far)))}", remedy)
    for key in far:
        remedy = "check its coordinates and that the map covers it, or raise --max-snap-m"
        warn(Problem(f"{cause(key)}, and gets no legs", remedy, severity="warning"))


def profiles_in_use(events: Sequence[Event]) -> list[str]:
    """The travel profiles that the vehicles name."""
    vehicles = (event for event in events if isinstance(event, VehicleAvailable))
    return sorted({vehicle.profile or DEFAULT_PROFILE for vehicle in vehicles})


def locations_in_use(events: Sequence[Event]) -> set[str]:
    """The locations that the depot, an order or a vehicle names."""
    return {
        value
        for event in events
        if not isinstance(event, LocationUpserted | TravelUpdated)
        for name, value in event
        if name.endswith("location_id") and value is not None
    }
