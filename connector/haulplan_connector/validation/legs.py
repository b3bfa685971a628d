"""Legs that cannot be true of the locations that they join."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from haulplan.model.day import Day
from haulplan.model.travel import Travel
from haulplan_connector.events import DepotConfigured
from haulplan_connector.fold.roads import (
    FLAT_KM_PER_H,
    OPEN_ROAD_KM_PER_H,
    Floats,
    great_circle_metres,
    on_sphere,
    speed_of,
)
from haulplan_connector.problems import Problem, quoted, warning
from haulplan_connector.validation.standing import Standing, some

_CROW_SHARE, _SNAP_M = 0.9, 250
"""A road may fall this far short of the great circle, since its ends lie on the nearest street."""
_MOST_DETOUR = 10
_KM_PER_H = (2, 140)
_SAMPLE_ROWS = 200
_TOWN_LEG_M = 4_000
_SLOW_VEHICLE = re.compile(r"(?<!motor)(bike|cycl)|foot|walk", re.IGNORECASE)
_SLOW_KM_PER_H = 30


def leg_problems(day: Day, standing: Standing) -> Iterator[Problem]:
    for profile, travel in day.travel.items():
        places = [day.locations[name] for name in travel.location_ids]
        points = on_sphere(*np.array([(each.lat, each.lon) for each in places], np.float64).T)
        yield from _without_coordinates(travel, points, standing)
        yield from _too_short(profile, travel, points, standing)
        yield from _in_other_units(profile, travel, points)
    depot = standing.event("depot")
    speeds = depot.speeds_kmh if isinstance(depot, DepotConfigured) else None
    yield from _too_fast(day, speeds, standing.place("depot"))


def _given(travel: Travel, row: int) -> NDArray[np.bool_]:
    """The legs from one location that an event gives, and that can be driven."""
    given: NDArray[np.bool_] = travel.metres[row] >= 0
    given[row] = False
    return given if travel.estimated is None else given & ~travel.estimated[row]


def _without_coordinates(travel: Travel, points: Floats, standing: Standing) -> Iterator[Problem]:
    if travel.estimated is None:
        return
    for at in np.flatnonzero(np.isnan(points).any(axis=0)):
        if travel.estimated[at].any() or travel.estimated[:, at].any():
            name = travel.location_ids[at]
            cause = f"{quoted(name)} has no coordinates, so legs that are not given are impassable"
            remedy = "add its coordinates, or all its legs"
            yield warning("unknown_legs", cause, remedy, standing.place("location", name), "lat, lon")


def _too_short(profile: str, travel: Travel, points: Floats, standing: Standing) -> Iterator[Problem]:
    names = travel.location_ids
    short_at = np.zeros(len(names), np.int64)
    worst = (0.0, 0, 0)
    for row in range(len(names)):
        if not (given := _given(travel, row)).any():
            continue
        crow = great_circle_metres(points[:, row], points)
        lack = np.where(given, np.nan_to_num(_CROW_SHARE * crow - _SNAP_M) - travel.metres[row], 0)
        short_at += lack > 0
        short_at[row] += np.count_nonzero(lack > 0)
        worst = max(worst, (float(lack.max()), row, int(lack.argmax())))
    if not (count := int(short_at.sum()) // 2):
        return
    _, row, column = worst
    crow_km = great_circle_metres(points[:, row], points)[column] / 1000
    cause = (
        f"travel profile {quoted(profile)} has {count:,} leg{'s' * (count > 1)} shorter than the crow flies:"
        f" {quoted(names[row])} to {quoted(names[column])} is {travel.metres[row, column] / 1000:,.1f} km,"
        f" but they lie {crow_km:,.1f} km apart"
    )
    suspects = [names[at] for at in np.flatnonzero(short_at == count)]  # an end of every short leg
    remedy = "the map or the unit may be wrong, or locations have moved, so measure the legs again"
    if len(suspects) == 1:
        remedy = f"{some('location', suspects)} may have moved, so measure its legs again"
    yield warning("short_legs", cause, remedy, standing.place("travel", profile, names[row]))


def _in_other_units(profile: str, travel: Travel, points: Floats) -> Iterator[Problem]:
    """Metres given as km, or seconds or hours as minutes, show in the middle leg of a sample."""
    detours, speeds = [], []
    for row in range(0, size := len(travel.location_ids), size // _SAMPLE_ROWS + 1):
        given = _given(travel, row) & (travel.metres[row] >= 1000)
        metres, crow = travel.metres[row][given], great_circle_metres(points[:, row], points)[given]
        detours.append(metres[crow > _SNAP_M] / crow[crow > _SNAP_M])
        speeds.append(3.6 * metres / np.maximum(travel.seconds[row][given], 1))
    legs = f"the legs of travel profile {quoted(profile)}"
    if (sample := np.concatenate(detours)).size and (detour := np.median(sample)) > _MOST_DETOUR:
        cause = f"{legs} are typically {detour:,.0f} times as long as the crow flies"
        yield warning("implausible_legs", cause, "check that km holds kilometres")
    elif (sample := np.concatenate(speeds)).size and not _KM_PER_H[0] <= np.median(sample) <= _KM_PER_H[1]:
        cause = f"{legs} are typically driven at {np.median(sample):,.1f} km/h"
        yield warning("implausible_legs", cause, "check that they are in kilometres and minutes")


def _too_fast(day: Day, speeds: Mapping[str, float] | None, place: str) -> Iterator[Problem]:
    """Estimated legs at a speed that neither a town nor a bicycle allows."""
    for profile, travel in day.travel.items():
        if (hop := _usual_estimated_hop(travel)) is None:
            continue
        speed = speed_of(profile, speeds) or FLAT_KM_PER_H
        own = (vehicle for vehicle in day.vehicles.values() if vehicle.profile == profile)
        slow = [each.id for each in own if _SLOW_VEHICLE.search(f"{profile} {each.vehicle_type}")]
        if slow and speed > _SLOW_KM_PER_H:
            cause = f"the legs of {some('vehicle', slow)} are estimated at up to {speed:g} km/h"
            remedy = "give such a vehicle a profile, and the depot speeds_kmh for it, as in bike:15"
            yield warning("implausible_legs", cause, remedy, place)
        elif speeds is None and hop < _TOWN_LEG_M:
            cause = (
                f"neighbouring stops lie about {hop / 1000:.1f} km apart, and their legs are estimated at"
                f" {speed:g} km/h, so in a town the tours will run late"
            )
            remedy = f"set the depot's speeds_kmh, as in default:{OPEN_ROAD_KM_PER_H}, or use real roads"
            yield warning("implausible_legs", cause, remedy, place)


def _usual_estimated_hop(travel: Travel) -> float | None:
    """The median metres from a location to its nearest neighbour, over estimated legs."""
    if travel.estimated is None:
        return None
    rows = range(0, size := len(travel.location_ids), size // _SAMPLE_ROWS + 1)
    legs = (travel.metres[row][travel.estimated[row] & (travel.metres[row] > 0)] for row in rows)
    nearest = [int(metres.min()) for metres in legs if metres.size]
    return float(np.median(nearest)) if nearest else None
