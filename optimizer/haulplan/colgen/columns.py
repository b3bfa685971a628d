"""Many legal tours, packed into arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import kernel
from haulplan.network.network import Route
from haulplan.network.tables import Ints, Tables, int_record
from haulplan.network.walk import evaluate

TOUR = int_record("vehicle_type", "price", "metres")
_MIXER = 0x2545F4914F6CDD1D


class Columns(NamedTuple):
    """Tour c visits ``orders[starts[c]:starts[c + 1]]``, and ``tours[c]`` is its `TOUR` record."""

    tours: NDArray[Any]
    starts: Ints
    orders: Ints

    @property
    def size(self) -> int:
        return len(self.tours)

    def take(self, chosen: NDArray[Any]) -> "Columns":
        """The columns at these indices, or where this mask is set."""
        lengths = np.diff(self.starts)[chosen]
        starts = starts_of(lengths)
        places = np.repeat(self.starts[:-1][chosen] - starts[:-1], lengths) + np.arange(starts[-1])
        return Columns(self.tours[chosen], starts, self.orders[places])

    def routes(self) -> list[Route]:
        orders, starts = self.orders.tolist(), self.starts.tolist()
        return [
            Route(vehicle_type, tuple(orders[starts[index] : starts[index + 1]]), price, metres)
            for index, (vehicle_type, price, metres) in enumerate(self.tours.tolist())
        ]

    def fingerprints(self) -> Ints:
        """A hash of each column's type and sequence."""
        prints = np.empty(self.size, np.int64)
        _fingerprint(self, prints)
        return prints

    def distinct(self) -> "Columns":
        """Without repeats. A clash of hashes would lose a column, so no proof may rest on the result."""
        return self.take(np.sort(np.unique(self.fingerprints(), return_index=True)[1]))


def starts_of(lengths: NDArray[Any]) -> Ints:
    """Where runs of these lengths start when laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def from_routes(routes: Iterable[Route]) -> Columns:
    listed = list(routes)
    return Columns(
        np.array([(route.vehicle_type, route.price, route.metres) for route in listed], TOUR),
        starts_of(np.array([len(route.orders) for route in listed], np.int64)),
        np.fromiter(chain.from_iterable(route.orders for route in listed), np.int64),
    )


def joined(parts: Sequence[Columns]) -> Columns:
    if not parts:
        return from_routes(())
    return Columns(
        np.concatenate([part.tours for part in parts], dtype=TOUR),
        starts_of(np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])),
        np.concatenate([part.orders for part in parts]),
    )


def evaluated(tables: Tables, columns: Columns) -> Columns:
    """The legal ones of these sequences of distinct orders, each at its true price for its type."""
    _evaluate_all(tables, columns)
    legal = columns.tours["price"] >= 0
    return columns if legal.all() else columns.take(legal)


@kernel
def _evaluate_all(tables: Tables, columns: Columns) -> None:
    for index in range(len(columns.tours)):
        tour = columns.tours[index]
        sequence = columns.orders[columns.starts[index] : columns.starts[index + 1]]
        tour["price"], tour["metres"] = evaluate(tables, tour["vehicle_type"], sequence, len(sequence))


@kernel
def _fingerprint(columns: Columns, prints: Ints) -> None:
    for index in range(len(columns.tours)):
        mixed = (columns.tours[index]["vehicle_type"] + 1) * _MIXER
        for place in range(columns.starts[index], columns.starts[index + 1]):
            mixed = (mixed ^ (mixed >> 29) ^ (columns.orders[place] + 1)) * _MIXER
        prints[index] = mixed
