"""The line that a tour takes on a map: its roads where the plan has them, and else straight."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import polyline

from haulplan_connector.documents import Document
from haulplan_connector.documents.tour import TourPart

Point = tuple[float, float]
"""Latitude and longitude."""


class LegLine(NamedTuple):
    start: str
    end: str
    points: list[Point]
    on_road: bool


def positions_of(document: Document) -> dict[str, Point]:
    return {
        place.location_id: (place.lat, place.lon)
        for place in document.locations
        if place.lat is not None and place.lon is not None
    }


def leg_lines(tour: TourPart, positions: Mapping[str, Point]) -> list[LegLine]:
    """From each location that has coordinates to the next that has."""
    path, shapes = tour.path, tour.leg_shapes or []
    if len(shapes) != len(path) - 1:  # the tour was edited since
        shapes = [None] * len(path)
    placed = [index for index, key in enumerate(path) if key in positions]
    lines = []
    for first, last in pairwise(placed):
        road = _decoded(shapes[first]) if last == first + 1 else []
        start, end = path[first], path[last]
        lines.append(LegLine(start, end, [positions[start], *road, positions[end]], bool(road)))
    return lines


def _decoded(shape: str | None) -> list[Point]:
    """No points, if the text is no polyline on the globe."""
    try:
        points = polyline.decode(shape or "")
    except (IndexError, OverflowError):
        return []
    return points if all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in points) else []
