"""What is asked of a routing engine."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from haulplan_connector.problems import InputError

Floats = NDArray[np.float64]

CAR_PROFILES = frozenset({"default", "driving", "car", "auto", "van"})
"""The profiles for which a car's roads and speeds are what is meant."""


class Place(NamedTuple):
    id: str
    lat: float
    lon: float


class Table(NamedTuple):
    """Legs by source and destination, with NaN where there is no road."""

    metres: Floats
    seconds: Floats
    snap_m: dict[str, float]
    """By location: how far it is from the road at which its legs start and end."""


class Road(NamedTuple):
    """The way that one leg takes, as (lat, lon) points."""

    metres: float
    points: list[tuple[float, float]]


class TooBigError(Exception):
    """The engine takes fewer locations in one request."""


class Router(Protocol):
    """A routing engine for one kind of vehicle. Its methods raise `InputError` if it fails."""

    owner: str
    """Whose the roads are, in a message: "the server's" or "the map's"."""
    table_size: int
    """The most sources, and the most destinations, to ask for at once."""
    may_be_car: bool
    """False only if the engine is known to route another vehicle."""

    def table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> Table:
        """May raise `TooBigError`."""

    def roads(self, path: Sequence[Place]) -> list[Road | None]:
        """From each place to the next; None where there is no road."""

    def error(self, cause: str, remedy: str) -> InputError:
        """An error that names the server or the map."""
