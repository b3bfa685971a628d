"""An amount of work, counted in seconds or in iterations."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from haulplan.search.settings import COLONY


@dataclass(slots=True)
class Budget:
    """What one run may spend. ``speed`` is one thread's iterations a second, as last measured."""

    total: float
    timed: bool
    halted: Callable[[], bool]
    speed: float
    _began: float = 0.0
    _charged: float = 0.0

    def __post_init__(self) -> None:
        self._began = time.monotonic()

    @property
    def left(self) -> float:
        return self.total - (time.monotonic() - self._began if self.timed else self._charged)

    def in_units(self, iterations: float) -> float:
        """So many iterations, in this budget's unit."""
        return iterations / self.speed if self.timed else iterations

    def charge(self, iterations: float) -> None:
        """Count work that is done. A timed budget goes by the clock instead."""
        self._charged += iterations

    def cancel(self) -> None:
        """End all work at its next slice."""
        self.halted = lambda: True

    def slices(self, amount: float) -> Iterator[tuple[float, int]]:
        """Cut an amount into short slices. Gives for each the share already spent, and its iterations."""
        return self._by_clock(amount) if self.timed else self._by_count(int(amount))

    def _by_count(self, amount: int) -> Iterator[tuple[float, int]]:
        step = max(1, min(COLONY.slice_iterations, amount // COLONY.fewest_slices))
        for done in range(0, amount, step):
            if self.halted():
                return
            yield done / amount, min(step, amount - done)

    def _by_clock(self, amount: float) -> Iterator[tuple[float, int]]:
        began = now = time.monotonic()
        end = min(began + amount, self._began + self.total)
        while now < end and not self.halted():
            iterations = 1 + int(self.speed * min(COLONY.slice_s, amount / COLONY.fewest_slices, end - now))
            yield (now - began) / amount, iterations
            then, now = now, time.monotonic()
            self.speed += 0.2 * (min(iterations / max(now - then, 1e-6), 4 * self.speed) - self.speed)
