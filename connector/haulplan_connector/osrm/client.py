"""One request to OSRM's table service, with bounded retries."""

import time
from collections.abc import Sequence
from typing import Annotated, Self
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from haulplan_connector.limits import MAX_KM, MAX_MINUTES
from haulplan_connector.problems import InputError, Problem, quoted

Point = tuple[float, float]
"""Longitude and latitude, in OSRM's order."""

FIRST_WAIT_S = 0.5
_LONGEST_WAIT_S = 30
_TIMEOUT_S = 60
_URI_TOO_LONG = 414
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class TooBigError(Exception):
    """The server takes fewer coordinates in one request."""


class Waypoint(BaseModel):
    distance: float = 0
    """Metres from the given point to the road that it was snapped to."""


class Answer(BaseModel):
    """Metres and seconds by source and destination. OSRM's own rounding can leave one just below zero."""

    model_config = ConfigDict(allow_inf_nan=False)

    code: str
    message: str = ""
    distances: list[list[Annotated[float, Field(ge=-100, le=1000 * MAX_KM)] | None]] | None = None
    durations: list[list[Annotated[float, Field(ge=-100, le=60 * MAX_MINUTES)] | None]] | None = None
    sources: list[Waypoint] = []


class TableService:
    """A server's ``/table/v1/PROFILE``. Credentials and keys in its URL are sent, but never shown."""

    def __init__(self, url: str, profile: str, retries: int) -> None:
        try:
            self._url = httpx.URL(url)
            usable = self._url.scheme in ("http", "https") and bool(self._url.host)
        except (httpx.InvalidURL, ValueError):
            usable = False
        if not usable:
            raise InputError(Problem("is not a web address", "write it as http://localhost:5000", "--osrm"))
        self._name = f"{self._url.scheme}://{self._url.netloc.decode()}"
        base, _, query = self._url.raw_path.decode().partition("?")
        self._path = f"{base.rstrip('/')}/table/v1/{quote(profile, safe='')}"
        self._query = f"&{query}" if query else ""
        self._retries = retries
        self._client = httpx.Client(timeout=_TIMEOUT_S, headers={"User-Agent": "haulplan"})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def table(self, sources: Sequence[Point], destinations: Sequence[Point]) -> Answer:
        """The legs from each source to each destination. Raises `TooBigError` or `InputError`."""
        # OSRM wants at least two coordinates, even for one location to itself.
        points = [*sources] if sources == destinations and len(sources) > 1 else [*sources, *destinations]
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        indices = [str(index) for index in range(len(points))]
        starts, ends = ";".join(indices[: len(sources)]), ";".join(indices[-len(destinations) :])
        query = f"sources={starts}&destinations={ends}"
        target = f"{self._path}/{coordinates}?{query}&annotations=distance,duration{self._query}"
        try:
            answer = self._answer(self._get(self._url.copy_with(raw_path=target.encode())))
        except httpx.InvalidURL:  # too long
            raise TooBigError from None
        if answer.code == "NoTable":
            no_roads = [[None] * len(destinations)] * len(sources)
            return Answer.model_validate({"code": "Ok", "distances": no_roads, "durations": no_roads})
        if answer.code != "Ok":
            cause = f"refused the request with {quoted(answer.code)}: {answer.message[:200]}"
            raise self.error(cause, "check the profile, and that the server's map covers every location")
        for name, matrix in (("distances", answer.distances), ("durations", answer.durations)):
            if [len(row) for row in matrix or ()] != [len(destinations)] * len(sources):
                raise self.error(
                    f"did not send the {name} that were asked for", "use an OSRM whose tables give distances"
                )
        return answer

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(Problem(cause, remedy, self._name))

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

    def _answer(self, response: httpx.Response) -> Answer:
        if response.status_code == _URI_TOO_LONG:
            raise TooBigError
        try:
            answer = Answer.model_validate_json(response.content)
        except ValidationError:
            cause = f"answered HTTP {response.status_code}, but not as OSRM's table service does"
            raise self.error(cause, "give the server's address without /table/v1") from None
        if answer.code == "TooBig":
            raise TooBigError
        return answer
