"""A day's travel matrices: the legs that events give, and estimates for the rest."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haulplan.model.day import Location, Notice
from haulplan.model.travel import IMPASSABLE, Travel
from haulplan_connector.events import TravelUpdated
from haulplan_connector.fold.values import NOISE_DIGITS

EARTH_RADIUS_M = 6_371_000
ROAD_FACTOR = 1.3
"""How much longer than the great circle an estimated leg is."""
ESTIMATED_KM_PER_H = 60

Floats = NDArray[np.float64]


def on_sphere(lats: ArrayLike, lons: ArrayLike) -> Floats:
    """Degrees as x, y and z on the unit sphere, along the first axis. None gives NaN."""
    north, east = np.radians(np.array(lats, np.float64)), np.radians(np.array(lons, np.float64))
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def great_circle_metres(origin: Floats, points: Floats) -> Floats:
    """From one point on the unit sphere to many."""
    chords = np.sqrt(np.square(points - origin[:, np.newaxis]).sum(axis=0))
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chords / 2, 1)))


def travel_of(locations: Sequence[Location], given: Mapping[str, TravelUpdated]) -> Travel:
    """One profile's matrices, from its events by origin.

    A leg that is not given is marked as estimated; if an end has no coordinates, it is also impassable.
    """
    size = len(locations)
    column_of = {location.id: column for column, location in enumerate(locations)}
    points = on_sphere(*np.array([(location.lat, location.lon) for location in locations], np.float64).T)
    metres, seconds = np.empty((size, size), np.int64), np.empty((size, size), np.int64)
    estimated = np.ones((size, size), np.bool_)
    for row, origin in enumerate(locations):
        length = ROAD_FACTOR * great_circle_metres(points[:, row], points)
        duration = length * (3.6 / ESTIMATED_KM_PER_H)
        if event := given.get(origin.id):
            columns = np.array([column_of.get(to, -1) for to in event.to_location_ids], np.int64)
            legs = np.array([event.km, event.minutes], np.float64)[:, columns >= 0] * [[1000], [60]]
            legs[:, np.isnan(legs).any(axis=0)] = np.nan
            columns = columns[columns >= 0]
            length[columns], duration[columns] = legs.round(NOISE_DIGITS)
            estimated[row, columns] = False
        length[row], duration[row], estimated[row, row] = 0, 0, False
        # fmax passes over NaN, and storing as an integer then rounds down.
        metres[row], seconds[row] = np.fmax(length + 0.5, IMPASSABLE), np.fmax(duration + 0.5, IMPASSABLE)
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
