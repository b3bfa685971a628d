"""An OSRM server's table and route services, with bounded retries."""

import re
import time
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Annotated, Self

import httpx
import numpy as np
import polyline
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from haulplan_connector.limits import MAX_KM, MAX_MINUTES
from haulplan_connector.problems import InputError, Problem, quoted
from haulplan_connector.roads.router import CAR_PROFILES, Place, Road, Table, TooBigError

FIRST_WAIT_S = 0.5
_LONGEST_WAIT_S = 30
_REQUEST_TOO_LONG = (414, 431)
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_LARGEST_TABLE = 140
"""Keeps a URL under the 8 kB that proxies take. Past its own limit OSRM hangs up without a word."""
_ROUNDING = 5
"""Metres or seconds. A cell that is further below zero than this is wrong, and not just rounded."""
_PROFILE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.~:-]*")


class _Reply(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Waypoint(_Reply):
    distance: float = 0
    location: tuple[float, float] | None = None


class _Route(_Reply):
    distance: Annotated[float, Field(le=1000 * MAX_KM)]
    duration: Annotated[float, Field(le=60 * MAX_MINUTES)]
    geometry: str = ""


class _Answer(_Reply):
    code: str
    message: str = ""
    distances: list[list[Annotated[float, Field(le=1000 * MAX_KM)] | None]] | None = None
    durations: list[list[Annotated[float, Field(le=60 * MAX_MINUTES)] | None]] | None = None
    sources: list[_Waypoint] = []
    destinations: list[_Waypoint] = []
    routes: list[_Route] = []


class Osrm:
    """A `Router` on an OSRM server. Credentials and keys in its URL are sent, but never shown.

    A server routes the one vehicle that its map was prepared for, whatever profile a request names. So it
    counts as a car's unless ``server_profile`` says otherwise.
    """

    owner = "the server's"

    def __init__(
        self,
        url: str,
        profile: str = "default",
        server_profile: str | None = None,
        *,
        table_size: int = 100,
        retries: int = 3,
        timeout_s: float = 60,
    ) -> None:
        try:
            self._url = httpx.URL(url)
            usable = self._url.scheme in ("http", "https") and bool(self._url.host)
        except (httpx.InvalidURL, ValueError):
            usable = False
        if not usable:
            raise InputError(Problem("is not a web address", "write it as http://localhost:5000", "--osrm"))
        if server_profile is not None and not _PROFILE.fullmatch(server_profile):
            cause = f"OSRM takes no such name as {quoted(server_profile)}"
            raise InputError(Problem(cause, "use letters and digits, as in driving", "--osrm-profile"))
        self.table_size = min(table_size, _LARGEST_TABLE)
        self.may_be_car = server_profile is None or server_profile.lower() in CAR_PROFILES
        as_ours = profile != "default" and _PROFILE.fullmatch(profile)
        self._profile = server_profile or (profile if as_ours else "driving")
        self._name = f"{self._url.scheme}://{self._url.netloc.decode()}"
        base, _, query = self._url.raw_path.decode().partition("?")
        self._base, self._query = base.rstrip("/"), f"&{query}" if query else ""
        self._retries = retries
        self._client = httpx.Client(timeout=timeout_s, headers={"User-Agent": "haulplan"})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.close()

    def table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> Table:
        answer = self._table(sources, destinations)
        if answer.code == "NoTable":
            no_roads = np.full((len(sources), len(destinations)), np.nan)
            return Table(no_roads, no_roads, {})
        for name, matrix in (("distances", answer.distances), ("durations", answer.durations)):
            if [len(row) for row in matrix or ()] != [len(destinations)] * len(sources):
                cause = f"did not send the {name} that were asked for"
                raise self.error(cause, "use an OSRM whose tables give distances")
        metres, seconds = np.array(answer.distances, np.float64), np.array(answer.durations, np.float64)
        starts, ends = _on_roads(sources, answer.sources), _on_roads(destinations, answer.destinations)
        for row, column in np.argwhere((metres < -_ROUNDING) | (seconds < -_ROUNDING)):
            metres[row, column], seconds[row, column] = self._leg(starts[row], ends[column])
        snap_m = {
            place.id: point.distance
            for places, points in ((sources, answer.sources), (destinations, answer.destinations))
            for place, point in zip(places, points, strict=False)
        }
        return Table(metres.clip(0), seconds.clip(0), snap_m)

    def roads(self, path: Sequence[Place]) -> list[Road | None]:
        try:
            snapped = [
                place
                for part in (path[at : at + self.table_size] for at in range(0, len(path), self.table_size))
                for place in _on_roads(part, self._table(part, path[:1]).sources)
            ]
        except TooBigError:
            snapped = list(path)
        routes = [self._route(start, end) for start, end in pairwise(snapped)]
        try:
            return [
                Road(route.distance, polyline.decode(route.geometry)) if route else None for route in routes
            ]
        except IndexError:
            raise self.error("sent a road's shape that is no polyline", "use an OSRM server") from None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(Problem(cause, remedy, self._name))

    def _table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> _Answer:
        # OSRM wants at least two coordinates, even for one location to itself.
        places = [*sources] if sources == destinations and len(sources) > 1 else [*sources, *destinations]
        indices = [str(index) for index in range(len(places))]
        starts, ends = ";".join(indices[: len(sources)]), ";".join(indices[-len(destinations) :])
        return self._ask(
            "table", places, f"sources={starts}&destinations={ends}&annotations=distance,duration"
        )

    def _leg(self, start: Place, end: Place) -> tuple[float, float]:
        """Metres and seconds from the route service, which lacks the table's fault of negative cells."""
        route = self._route(start, end)
        if route is None:
            return np.nan, np.nan
        if min(route.distance, route.duration) < -_ROUNDING:
            cause = f"gives a negative leg from {quoted(start.id)} to {quoted(end.id)}"
            raise self.error(cause, "move one of them a few metres, or prepare the map again")
        return route.distance, route.duration

    def _route(self, start: Place, end: Place) -> _Route | None:
        try:
            return next(iter(self._ask("route", [start, end], "overview=full").routes), None)
        except TooBigError:
            raise self.error("refuses a route between two locations", "raise its limits") from None

    def _ask(self, service: str, places: Sequence[Place], query: str) -> _Answer:
        coordinates = ";".join(f"{place.lon:.6f},{place.lat:.6f}" for place in places)
        target = f"{self._base}/{service}/v1/{self._profile}/{coordinates}?{query}{self._query}"
        response = self._get(self._url.copy_with(raw_path=target.encode()))
        if response.status_code in _REQUEST_TOO_LONG:
            raise TooBigError
        try:
            answer = _Answer.model_validate_json(response.content)
        except ValidationError:
            cause = f"answered HTTP {response.status_code}, but not as OSRM's {service} service does"
            raise self.error(cause, f"give the server's address without /{service}/v1") from None
        if answer.code == "TooBig":
            raise TooBigError
        if answer.code not in ("Ok", "NoTable", "NoRoute"):
            raise self._refusal(answer, places)
        return answer

    def _refusal(self, answer: _Answer, places: Sequence[Place]) -> InputError:
        """OSRM names a location by its place in the request, which means nothing to a user."""
        number = re.search(r"coordinate (\d{1,9})", answer.message)
        if answer.code == "NoSegment" and number and int(number[1]) < len(places):
            place = places[int(number[1])]
            cause = f"has no road near location {quoted(place.id)} at {place.lat}, {place.lon}"
            return self.error(cause, "check its coordinates, and that the map covers it")
        asked = f"locations {quoted(places[0].id)} to {quoted(places[-1].id)}"
        cause = f"refused the request for {asked} with {quoted(answer.code)}: {answer.message[:200]}"
        return self.error(cause, "check the profile, and that the server's map covers every location")

    def _get(self, url: httpx.URL) -> httpx.Response:
        for attempt in range(self._retries + 1):
            wait_s = FIRST_WAIT_S * 2**attempt
            try:
                response = self._client.get(url)
            except httpx.RequestError as error:
                failure = str(error) or type(error).__name__
            else:
                if response.status_code not in _PASSING_STATUSES:
                    return response
                failure = f"HTTP {response.status_code}"
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    wait_s = max(wait_s, float(asked))
            if attempt < self._retries:
                time.sleep(min(wait_s, _LONGEST_WAIT_S))
        raise self.error(
            f"gave no answer in {self._retries + 1} tries ({failure})", "check that it is running"
        )


def _on_roads(places: Sequence[Place], waypoints: Sequence[_Waypoint]) -> list[Place]:
    """Where a table put the places, so that a route between two of them agrees with it.

    OSRM puts a request's places on a closed yard's roads if all of them lie there, and else on public roads.
    """
    points = [waypoint.location for waypoint in waypoints] if len(waypoints) == len(places) else []
    return [
        place._replace(lon=at[0], lat=at[1]) if at else place for place, at in zip_longest(places, points)
    ]
