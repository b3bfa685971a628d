"""Lower bounds on the driving to a location. They hold even where a path by other stops beats the leg."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Day, Windows
from haulplan.rules.schedule import first_moment

Measure = Literal["metres", "seconds"]
Floats = NDArray[np.float64]
"""Whole numbers, held as floats so that infinity can stand for no path."""


class ShortestPaths:
    """Shortest paths in one travel profile, by any of the locations at which the day has a service."""

    def __init__(self, day: Day, profile: str, budget: StepBudget) -> None:
        self._day, self._travel, self._budget = day, day.travel[profile], budget
        self._services: dict[str, set[tuple[Windows, int]]] = {}
        for order in day.orders.values():
            self._add_service(order.location_id, order.windows, order.pallets)
            if order.kind == "direct":
                self._add_service(order.to_location_id or order.location_id, order.to_windows, order.pallets)
        self.stops = sorted(self._services)
        self.index = {location_id: at for at, location_id in enumerate(self.stops)}
        self._columns = np.array([self._travel.index[location_id] for location_id in self.stops], np.int64)
        self._lengths_to: dict[tuple[str, Measure], Floats] = {}
        self._arrivals: dict[tuple[str, int], Floats] = {}

    def _add_service(self, location_id: str, windows: Windows, pallets: int) -> None:
        place = self._day.locations[location_id]
        seconds = place.service_fixed_s + place.handling_s(pallets)
        self._services.setdefault(location_id, set()).add(
            (place.windows if windows is None else windows, seconds)
        )

    def legs(self, location_id: str, measure: Measure, *, inbound: bool = False) -> Floats:
        """The direct legs from a location to each of ``stops`` or, if inbound, the other way."""
        row = self._travel.index[location_id]
        cells = (self._columns, row) if inbound else (row, self._columns)
        metres, seconds = self._travel.metres[cells], self._travel.seconds[cells]
        legs = np.where((metres < 0) | (seconds < 0), np.inf, metres if measure == "metres" else seconds)
        legs[self._columns == row] = 0
        return legs

    def lengths_to(self, location_id: str, measure: Measure) -> Floats:
        """The least driving from each of ``stops`` to a location."""
        if (location_id, measure) not in self._lengths_to:
            self._lengths_to[location_id, measure] = self._dijkstra(
                self.legs(location_id, measure, inbound=True),
                lambda stop, least: least + self.legs(stop, measure, inbound=True),
            )
        return self._lengths_to[location_id, measure]

    def arrivals(self, start_id: str, departure: int) -> Floats:
        """The earliest arrival at each of ``stops``. To pass by a stop, a vehicle must do a service there."""
        if (start_id, departure) not in self._arrivals:
            self._arrivals[start_id, departure] = self._dijkstra(
                departure + self.legs(start_id, "seconds"),
                lambda stop, arrival: self._done(stop, int(arrival)) + self.legs(stop, "seconds"),
            )
        return self._arrivals[start_id, departure]

    def _done(self, location_id: str, arrival: int) -> float:
        ends = [
            first_moment(windows, arrival) + seconds
            for windows, seconds in self._services[location_id]
            if windows is None or any(arrival <= span.close for span in windows)
        ]
        return min(ends, default=np.inf)

    def _dijkstra(self, least: Floats, onward: Callable[[str, float], Floats]) -> Floats:
        """Lower ``least`` until no stop offers a shorter path. Getting to a stop later never helps."""
        self._budget.steps -= len(self.stops)
        settled = np.zeros(len(self.stops))
        for _ in self.stops:
            at = int(np.argmin(least + settled))
            if least[at] + settled[at] == np.inf:
                break
            settled[at] = np.inf
            least = np.minimum(least, onward(self.stops[at], least[at]))
        return least
