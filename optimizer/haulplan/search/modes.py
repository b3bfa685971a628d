"""Chooses what each ant may let pass on its way, by what has paid so far."""

from collections import Counter
from typing import Literal

Mode = Literal["strict", "overloading", "lenient"]


class ModeSelector:
    """The record of each mode: how often it was tried, and how often that gave a better plan."""

    def __init__(self) -> None:
        self._tries: Counter[Mode] = Counter()
        self._wins: Counter[Mode] = Counter()

    def choose(self, among: list[Mode]) -> Mode:
        """The mode with the best record, then the least tried, then the first. A new record is perfect."""
        mode = max(
            among, key=lambda each: ((1 + self._wins[each]) / (1 + self._tries[each]), -self._tries[each])
        )
        self._tries[mode] += 1
        return mode

    def reward(self, mode: Mode) -> None:
        """Note that a mode has given a better plan."""
        self._wins[mode] += 1
