"""Pricing by looking through tours that are already known."""

import threading

import numpy as np

from haulplan.colgen.columns import Columns, from_routes, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.rows import RowTable
from haulplan.network.tables import Floats

_BATCH = 300
_POOL_SIZE = 60_000


def _cheapest(columns: Columns, costs: Floats) -> Columns:
    negative = np.flatnonzero(costs < 0)
    return columns.take(negative[np.argsort(costs[negative], kind="stable")[:_BATCH]])


class Pool:
    """The latest tours that any stage has found. It proves nothing."""

    def __init__(self) -> None:
        self._columns, self._arrivals = from_routes(()), list[Columns]()
        self._lock = threading.Lock()

    def add(self, columns: Columns) -> None:
        with self._lock:
            self._arrivals.append(columns)

    @property
    def columns(self) -> Columns:
        with self._lock:
            if self._arrivals:
                merged = joined([*reversed(self._arrivals), self._columns]).distinct()
                self._columns = merged if merged.size <= _POOL_SIZE else merged.take(np.arange(_POOL_SIZE))
                self._arrivals = []
            return self._columns

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        columns = self.columns
        return Priced(_cheapest(columns, duals.reduced_costs(rows, columns, below=0)))


class Listing:
    """Every tour that a plan cheaper than the best could need. Looking through them is exact pricing."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        costs = duals.reduced_costs(rows, self.columns, below=0)
        floors, negative = np.zeros(len(duals.types)), costs < 0
        np.minimum.at(floors, self.columns.tours["vehicle_type"][negative], costs[negative])
        return Priced(_cheapest(self.columns, costs), floors)

    def within(self, duals: Duals, rows: RowTable, room: float) -> "Listing":
        """The tours whose reduced cost is below ``room``."""
        inside = duals.reduced_costs(rows, self.columns, below=room) < room
        return self if inside.mean(dtype=float) > 0.9 else Listing(self.columns.take(inside))
