"""Pricing by looking through tours that are already known."""

import threading

import numpy as np

from haulplan.colgen.columns import Columns, from_routes, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING
from haulplan.network.tables import Floats


def _cheapest(columns: Columns, costs: Floats) -> Columns:
    negative = np.flatnonzero(costs < 0)
    return columns.take(negative[np.argsort(costs[negative], kind="stable")[: PRICING.pool_batch]])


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
                self._columns = (
                    merged if merged.size <= PRICING.pool_size else merged.take(np.arange(PRICING.pool_size))
                )
                self._arrivals = []
            return self._columns

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        columns = self.columns
        return Priced(_cheapest(columns, duals.reduced_costs(rows, columns, below=0)))


class Enumeration:
    """Every tour that a plan cheaper than the best could need. Looking through them is exact pricing."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        costs = duals.reduced_costs(rows, self.columns, below=0)
        least_costs, negative = np.zeros(len(duals.types)), costs < 0
        np.minimum.at(least_costs, self.columns.tours["vehicle_type"][negative], costs[negative])
        return Priced(_cheapest(self.columns, costs), least_costs)

    def within(self, duals: Duals, rows: RowTable, gap: float) -> "Enumeration":
        """The tours whose reduced cost is below ``gap``."""
        inside = duals.reduced_costs(rows, self.columns, below=gap) < gap
        return self if inside.sum() > 0.9 * len(inside) else Enumeration(self.columns.take(inside))
