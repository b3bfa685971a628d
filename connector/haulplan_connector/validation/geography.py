"""Coordinates that are probably wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from haulplan_connector.events import LocationUpserted
from haulplan_connector.events.placed import PlacedEvent
from haulplan_connector.fold.roads import great_circle_metres, on_sphere
from haulplan_connector.problems import Problem, quoted, warning

_NEVER_FAR_M = 300_000
_FAR_FACTOR = 5
"""A location is far when it lies this many times farther from the middle than three in four of them do."""


def coordinate_problems(events: Sequence[PlacedEvent]) -> Iterator[Problem]:
    points = []
    for place, event, _ in events:
        if not isinstance(event, LocationUpserted):
            continue
        if event.lat is not None and event.lon is not None:
            points.append((place, event.location_id, event.lat, event.lon))
        elif event.lat is not None or event.lon is not None:
            missing = "lat" if event.lat is None else "lon"
            yield warning(
                "coordinates", "is missing, so the location has no position", "add it", place, missing
            )
    if len(points) < 3:
        return
    lats, lons = np.array([point[2:] for point in points]).T
    middle = on_sphere(np.median(lats), np.median(lons))
    metres = great_circle_metres(middle, on_sphere(lats, lons))
    swapped_metres = great_circle_metres(middle, on_sphere(lons, lats))
    far = max(_NEVER_FAR_M, _FAR_FACTOR * float(np.percentile(metres, 75, method="lower")))
    for index in np.flatnonzero(metres > far):
        place, name, lat, lon = points[index]
        cause = f"{quoted(name)} at {lat:g}, {lon:g} is far from the others ({metres[index] / 1000:,.0f} km)"
        remedy = "lat and lon look swapped" if swapped_metres[index] <= far else "check its coordinates"
        yield warning("coordinates", cause, remedy, place, "lat, lon")
