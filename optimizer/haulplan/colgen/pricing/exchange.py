"""All the markets of a day, and the threads that search them."""

import copy
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from haulplan.colgen.pricing.market import Flags, Market
from haulplan.colgen.pricing.searcher import Searcher
from haulplan.colgen.pricing.trader import Trader
from haulplan.colgen.settings import Settings
from haulplan.network.tables import Floats, Ints, Tables

_Result = TypeVar("_Result")
OpenArcs = Sequence[Flags]
"""For each market, the arcs that a plan better than the best known may still use."""


class Exchange:
    """Lends workspaces to threads. ``halt[0]``, once set, ends every search at once.

    ``helpers`` says how many threads are free to join in.
    """

    def __init__(self, tables: Tables, markets: list[Market], settings: Settings, executor: Executor) -> None:
        self.tables, self.markets, self.settings = tables, markets, settings
        self.traders = [Trader(tables, market, settings.completion_bounds) for market in markets]
        self.halt: Ints = np.zeros(1, np.int64)
        self.helpers: Callable[[], int] = lambda: 0
        self._executor = executor
        self._nodes = max((len(market.nodes) for market in markets), default=1)
        self._idle: queue.LifoQueue[Searcher] = queue.LifoQueue()

    def alone(self) -> "Exchange":
        """The same markets, for a thread that does all its jobs itself."""
        other = copy.copy(self)
        other.helpers = lambda: 0
        return other

    def all_arcs(self) -> OpenArcs:
        return [np.ones(len(market.arcs), np.bool_) for market in self.markets]

    def each(
        self, job: Callable[[Searcher, int], _Result], among: Sequence[int] | None = None
    ) -> list[_Result]:
        """Do a job for each market, on this thread and the spare ones. Results keep their order."""
        among = range(len(self.markets)) if among is None else among
        indices = sorted(among, key=lambda index: -self.traders[index].effort)
        results: dict[int, _Result] = {}
        waiting = iter(indices)

        def work() -> None:
            with self._searcher() as searcher:
                for index in waiting:
                    results[index] = job(searcher, index)

        helpers = [self._executor.submit(work) for _ in range(min(self.helpers(), len(indices) - 1))]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[index] for index in among]

    def floors(self, by_market: Sequence[Floats]) -> Floats:
        """For each type, the least of its offers' floors in all the markets, and at most zero."""
        floors = np.zeros(len(self.tables.vehicles))
        for market, by_offer in zip(self.markets, by_market, strict=True):
            np.minimum.at(floors, market.offers["vehicle_type"], by_offer)
        return floors

    @contextmanager
    def _searcher(self) -> Iterator[Searcher]:
        try:
            searcher = self._idle.get_nowait()
        except queue.Empty:
            searcher = Searcher(self.tables, self._nodes, self.settings, self.halt)
        try:
            yield searcher
        finally:
            self._idle.put(searcher)
