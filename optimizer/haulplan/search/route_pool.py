"""The colony's best plan and its pool of tours for set partitioning, shared between threads."""

import threading
from collections.abc import Callable, Iterable

from haulplan.network.network import Route, Solution
from haulplan.search.settings import POOL


class _RankedRoutes:
    """A bounded set of tours, ranked by the best plan that each was part of."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._objectives: dict[Route, int] = {}

    def add(self, ranked: Iterable[tuple[int, Route]]) -> None:
        known = self._objectives
        for objective, route in ranked:
            if objective <= known.get(route, objective):
                known[route] = objective
        if len(known) > 2 * self._size:
            self._objectives = {route: known[route] for route in self.best()}

    def best(self) -> list[Route]:
        return sorted(self._objectives, key=self._objectives.__getitem__)[: self._size]


class RoutePool:
    """The best plan and the pool. Any thread may call any method."""

    def __init__(self, start: Solution) -> None:
        self.best = start
        self._lock = threading.RLock()
        self._all, self._new = _RankedRoutes(POOL.size), _RankedRoutes(POOL.exchange_size)
        self._suggested: list[Route] = []

    def offer(self, plan: Solution, on_best: Callable[[Solution], None] | None = None) -> bool:
        """Pool a plan's tours. If it is the best so far keep it, and tell ``on_best``."""
        with self._lock:
            self._all.add((plan.objective, route) for route in plan.routes)
            if not plan.beats(self.best):
                return False
            self.best = plan
        if on_best:  # outside the lock: the caller may hold a lock of its own when it calls us
            on_best(plan)
        return True

    def add(self, ranked: list[tuple[int, Route]]) -> None:
        """Pool tours that the search found, each with the objective of a plan that had it."""
        with self._lock:
            self._all.add(ranked)
            self._new.add(ranked)

    def suggest(self, routes: Iterable[Route]) -> None:
        """Keep tours from elsewhere until `take_suggestions`."""
        with self._lock:
            self._suggested = [*self._suggested, *routes][-POOL.exchange_size :]

    def take_suggestions(self) -> list[Route]:
        """Pool the suggested tours, as if they were the best plan's, and give them."""
        with self._lock:
            suggested, self._suggested = self._suggested, []
            self._all.add((self.best.objective, route) for route in suggested)
        return suggested

    def routes(self) -> list[Route]:
        """The pooled tours, those of the best plans first."""
        with self._lock:
            return self._all.best()

    def take_new_routes(self) -> list[Route]:
        """The best plan's tours, and the best of those that the search has found since the last call."""
        with self._lock:
            new, self._new = self._new, _RankedRoutes(POOL.exchange_size)
        return list(dict.fromkeys([*self.best.routes, *new.best()]))
