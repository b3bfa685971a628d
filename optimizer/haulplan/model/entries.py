"""Takes tours apart and puts them together, keeping each service's trip and part."""

from collections.abc import Container, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from haulplan.model.day import Assignment, Part


class Entry(NamedTuple):
    """One service of an `Assignment`."""

    order_id: str
    trip: int = 1
    part: Part | None = None


def parts_of(tour: Assignment) -> Sequence[Part | None]:
    """One for each service. A list of the wrong length says nothing, so all are then whole."""
    return tour.parts if len(tour.parts) == len(tour.order_ids) else [None] * len(tour.order_ids)


def entries(tour: Assignment) -> list[Entry]:
    """A list of trips of the wrong length says nothing, as in an audit."""
    trips = tour.trips if len(tour.trips) == len(tour.order_ids) else [1] * len(tour.order_ids)
    return list(map(Entry, tour.order_ids, trips, parts_of(tour)))


def by_trip(services: Iterable[Entry]) -> list[list[Entry]]:
    return [list(trip) for _, trip in groupby(services, key=lambda entry: entry.trip)]


def assembled(vehicle_id: str, services: Iterable[Entry]) -> Assignment:
    """The tour in the form that a plan gives. Each change of number starts a trip."""
    numbered = [(number, entry) for number, trip in enumerate(by_trip(services), start=1) for entry in trip]
    trips, parts = tuple(number for number, _ in numbered), tuple(entry.part for _, entry in numbered)
    order_ids = tuple(entry.order_id for _, entry in numbered)
    return Assignment(vehicle_id, order_ids, trips if 2 in trips else (), parts if any(parts) else ())


def without(tour: Assignment, order_ids: Container[str]) -> Assignment:
    return assembled(tour.vehicle_id, (entry for entry in entries(tour) if entry.order_id not in order_ids))
