"""Doubts about measured legs, from what their events say of the measuring."""

from collections.abc import Iterator

from haulplan.model.day import Day
from haulplan_connector.events import TravelUpdated
from haulplan_connector.problems import Problem, quoted, warning
from haulplan_connector.validation.standing import Standing, some


def has_moved(row: TravelUpdated, lat: float | None, lon: float | None) -> bool:
    """Whether the origin lay elsewhere when these legs were measured. Legs from a TMS do not say."""
    if row.from_lat is None or row.from_lon is None or lat is None or lon is None:
        return False
    return max(abs(row.from_lat - lat), abs(row.from_lon - lon)) > 1e-5  # about a metre


def road_problems(day: Day, standing: Standing) -> Iterator[Problem]:
    for profile in day.travel:
        events = (standing.event("travel", profile, location_id) for location_id in day.locations)
        rows = {event.from_location_id: event for event in events if isinstance(event, TravelUpdated)}
        legs = f"the legs of the profile {quoted(profile)}"
        at = day.locations
        if moved := [key for key, row in rows.items() if has_moved(row, at[key].lat, at[key].lon)]:
            cause = f"{some('location', moved)} moved after {legs} were measured"
            yield warning("moved_location", cause, "run haulplan travel again")
        if far := [key for key, row in rows.items() if row.off_map and key not in moved]:
            cause = f"{some('location', far)} lay off the road map when {legs} were measured"
            yield warning("off_map", cause, "check the coordinates, and that the map covers them")
        if any(row.car_legs for row in rows.values()):
            remedy = "measure them with --map and the truck's size, or on a server for trucks"
            yield warning("car_legs", f"{legs} may be a car's", remedy)
