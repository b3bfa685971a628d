"""Many tours, packed into arrays. One of the master may return to an order, and is legal otherwise."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import kernel
from haulplan.network.network import Route
from haulplan.network.tables import Flags, Ints, Tables, int_record
from haulplan.network.walk import evaluate

TOUR = int_record("vehicle_type", "price", "metres")
_EVERYTHING = np.zeros((0, 0), np.bool_)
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

    def have_cycle(self, remembered: Flags = _EVERYTHING) -> Flags:
        """Which return to an order that all orders in between remember, by [order, other]; by default, to
        any.
        """
        found = np.zeros(self.size, np.bool_)
        _find_cycles(self, remembered, np.full(self.orders.max(initial=0) + 1, -1), found)
        return found

    def elementary(self) -> "Columns":
        """Those that repeat no order, and so can be part of a plan."""
        cycling = self.have_cycle()
        return self.take(~cycling) if cycling.any() else self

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
    """The legal ones of these sequences, each at its true price for its type."""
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


@kernel
def _find_cycles(columns: Columns, remembered: Flags, last_seen: Ints, found: Flags) -> None:
    for index in range(len(found)):
        for place in range(columns.starts[index], columns.starts[index + 1]):
            order = columns.orders[place]
            closes = last_seen[order] >= columns.starts[index]
            for between in range(last_seen[order] + 1, place if closes and len(remembered) else 0):
                closes &= remembered[columns.orders[between], order]
            found[index] |= closes
            last_seen[order] = place
