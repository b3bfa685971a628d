"""The tours that the colony knows, ranked by the best plan that each was part of."""

from collections.abc import Iterable

from haulplan.network.network import Route


class Pool:
    """A bounded set of tours. It keeps those of the best plans."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._objectives: dict[Route, int] = {}

    def __len__(self) -> int:
        return len(self._objectives)

    def add(self, ranked: Iterable[tuple[int, Route]]) -> None:
        """Take in tours, each with the objective of a plan that had it."""
        known = self._objectives
        for objective, route in ranked:
            if objective <= known.get(route, objective):
                known[route] = objective
        if len(known) > 2 * self._size:
            self._objectives = {route: known[route] for route in self.best()}

    def best(self) -> list[Route]:
        """The tours, those of the best plans first."""
        return sorted(self._objectives, key=self._objectives.__getitem__)[: self._size]
