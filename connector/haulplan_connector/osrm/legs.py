"""Asks for all legs among a depot's locations, block by block, and makes travel events of them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from haulplan_connector.events import Event, LocationUpserted, TravelUpdated
from haulplan_connector.limits import MAX_LOCATIONS
from haulplan_connector.osrm.client import Point, TableService, TooBigError
from haulplan_connector.problems import InputError, Problem, quoted

_FAR_FROM_A_ROAD_M = 1_000


def travel_events(
    service: TableService,
    events: Sequence[Event],
    profile: str,
    table_size: int,
    warn: Callable[[Problem], None],
) -> Iterator[TravelUpdated]:
    """One event for each location with coordinates, among one depot's standing events.

    Each takes the revision and instant of the event that it is to replace, and so wins by coming later.
    """
    standing = {event.key: event for event in events}
    points = _points(events, warn)
    ids = list(points)
    for origin, km, minutes, snap_m in _rows(service, list(points.values()), table_size):
        if snap_m > _FAR_FROM_A_ROAD_M:
            cause = (
                f"location {quoted(ids[origin])} is {snap_m / 1000:,.1f} km from the server's nearest road"
            )
            warn(Problem(cause, "check its coordinates, and that the map covers it", severity="warning"))
        replaced = standing.get(("travel", profile, ids[origin]))
        yield TravelUpdated(
            depot_id=events[0].depot_id,
            revision=replaced.revision if replaced else None,
            occurred_at=replaced.occurred_at if replaced else None,
            profile=profile,
            from_location_id=ids[origin],
            to_location_ids=ids,
            km=km,
            minutes=minutes,
        )


def _points(events: Sequence[Event], warn: Callable[[Problem], None]) -> dict[str, Point]:
    points = {}
    for event in events:
        if not isinstance(event, LocationUpserted):
            continue
        if event.lon is not None and event.lat is not None:
            points[event.location_id] = event.lon, event.lat
        else:
            cause = f"location {quoted(event.location_id)} has no coordinates, and gets no legs"
            warn(Problem(cause, "add its lat and lon", severity="warning"))
    if not 2 <= len(points) <= MAX_LOCATIONS:
        cause = f"{len(points):,} locations have coordinates"
        raise InputError(Problem(cause, f"give a depot from 2 to {MAX_LOCATIONS:,} of them"))
    return dict(sorted(points.items()))


def _rows(
    service: TableService, points: list[Point], table_size: int
) -> Iterator[tuple[int, list[float | None], list[float | None], float]]:
    """Each origin's index, km, minutes, and metres from a road. If the server refuses, blocks are halved."""
    side = len(points) if len(points) <= table_size else table_size // 2
    first = 0
    while first < len(points):
        sources = points[first : first + side]
        try:
            blocks = [service.table(sources, points[at : at + side]) for at in range(0, len(points), side)]
        except TooBigError:
            if (side := side // 2) == 0:
                raise service.error(
                    "refuses even a table of two locations", "raise its --max-table-size"
                ) from None
            continue
        metres = np.hstack([np.array(block.distances, np.float64) for block in blocks]).clip(0)
        seconds = np.hstack([np.array(block.durations, np.float64) for block in blocks]).clip(0)
        for row in range(len(sources)):
            roads = (~np.isnan(metres[row] + seconds[row])).tolist()
            km, minutes = (
                [value if road else None for value, road in zip(values.round(3).tolist(), roads, strict=True)]
                for values in (metres[row] / 1000, seconds[row] / 60)
            )
            snapped = blocks[0].sources[row : row + 1]
            yield first + row, km, minutes, snapped[0].distance if snapped else 0
        first += len(sources)
