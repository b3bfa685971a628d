"""Projects a plan's locations for the map."""

import math
from dataclasses import dataclass

from haulplan_connector.documents import Document

_SIZE = 1000
_MAX_LATITUDE = 85.0511
_SMALLEST_SPAN = 2**-15  # about a kilometre


@dataclass(frozen=True, slots=True)
class Atlas:
    """Locations in Web Mercator, moved and scaled to about 1000 units, since SVG's numbers are short.

    A point (x, y) lies at (west + x * unit, north + y * unit) on a world that is 1 by 1.
    """

    points: dict[str, tuple[float, float]]
    west: float
    north: float
    unit: float

    def line(self, location_ids: list[str]) -> str:
        """SVG path data through those of the locations that have coordinates."""
        points = [f"{x} {y}" for x, y in (self.points[key] for key in location_ids if key in self.points)]
        return f"M{'L'.join(points)}" if points else ""

    def dots(self, location_ids: list[str]) -> str:
        """SVG path data of lines of no length, whose round caps keep their size at any zoom."""
        return "".join(f"{self.line([key])}h0" for key in location_ids if key in self.points)


def atlas_of(document: Document) -> Atlas | None:
    """None if no location has coordinates."""
    world = {
        place.location_id: _mercator(place.lat, place.lon)
        for place in document.locations
        if place.lat is not None and place.lon is not None
    }
    if not world:
        return None
    xs, ys = zip(*world.values(), strict=True)
    west, north = min(xs), min(ys)
    unit = max(max(xs) - west, max(ys) - north, _SMALLEST_SPAN) / _SIZE
    points = {
        key: (round((x - west) / unit, 3), round((y - north) / unit, 3)) for key, (x, y) in world.items()
    }
    return Atlas(points, west, north, unit)


def _mercator(lat: float, lon: float) -> tuple[float, float]:
    lat = max(-_MAX_LATITUDE, min(_MAX_LATITUDE, lat))
    return (lon + 180) / 360, (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2
