"""A day's travel matrices: the legs that events give, and estimates for the rest."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from haulplan.model.day import Location, Notice
from haulplan.model.travel import IMPASSABLE, Travel
from haulplan_connector.events import TravelUpdated
from haulplan_connector.fold.values import NOISE_DIGITS

EARTH_RADIUS_M = 6_371_000
ROAD_FACTOR = 1.3
"""How much longer than the great circle an estimated leg is."""
ESTIMATED_KM_PER_H = 60

Floats = NDArray[np.float64]


def great_circle_metres(lat: float, lon: float, lats: Floats, lons: Floats) -> Floats:
    """From one point to many, all in degrees."""
    north, east = np.radians(lats - lat), np.radians(lons - lon)
    chord = (
        np.sin(north / 2) ** 2 + np.cos(np.radians(lat)) * np.cos(np.radians(lats)) * np.sin(east / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1))))


def travel_of(locations: Sequence[Location], given: Mapping[str, TravelUpdated]) -> Travel:
    """One profile's matrices, from its events by origin.

    A leg that is not given is marked as estimated; if an end has no coordinates, it is also impassable.
    """
    size = len(locations)
    column_of = {location.id: column for column, location in enumerate(locations)}
    lats = np.array([location.lat for location in locations], np.float64)
    lons = np.array([location.lon for location in locations], np.float64)
    metres, seconds = np.empty((size, size), np.int64), np.empty((size, size), np.int64)
    estimated = np.ones((size, size), np.bool_)
    for row, origin in enumerate(locations):
        km, minutes = np.zeros(size), np.zeros(size)
        if event := given.get(origin.id):
            columns = np.array([column_of.get(to, -1) for to in event.to_location_ids], np.int64)
            used = columns >= 0
            km[columns[used]] = np.array(event.km, np.float64)[used]
            minutes[columns[used]] = np.array(event.minutes, np.float64)[used]
            estimated[row, columns[used]] = False
        km[row], minutes[row], estimated[row, row] = 0, 0, False
        if (missing := estimated[row]).any():
            direct = great_circle_metres(lats[row], lons[row], lats[missing], lons[missing])
            km[missing] = direct * ROAD_FACTOR / 1000
            minutes[missing] = km[missing] * 60 / ESTIMATED_KM_PER_H
        impassable = np.isnan(km) | np.isnan(minutes)
        metres[row] = np.where(impassable, IMPASSABLE, np.floor((km * 1000).round(NOISE_DIGITS) + 0.5))
        seconds[row] = np.where(impassable, IMPASSABLE, np.floor((minutes * 60).round(NOISE_DIGITS) + 0.5))
    return Travel(tuple(column_of), metres, seconds, estimated if estimated.any() else None)


def travel_notices(profile: str, travel: Travel) -> Iterator[Notice]:
    """How many of a profile's legs no event gives."""
    if travel.estimated is None:
        return
    size = len(travel.location_ids)
    share = f"of the {size * (size - 1)} legs in travel profile {profile!r}"
    unknown = int(np.count_nonzero(travel.estimated & (travel.metres == IMPASSABLE)))
    if guessed := int(np.count_nonzero(travel.estimated)) - unknown:
        yield Notice(code="estimated_legs", message=f"{guessed} {share} are estimated from coordinates")
    if unknown:
        message = f"{unknown} {share} count as impassable: they are not given, and an end has no coordinates"
        yield Notice(code="unknown_legs", message=message)
