"""Chooses what each ant may let pass on its way, by what has paid so far."""

from collections import Counter
from typing import Literal

Style = Literal["strict", "overloading", "lenient"]


class Styles:
    """The record of each style: how often it was tried, and how often that gave a better plan."""

    def __init__(self) -> None:
        self._tries: Counter[Style] = Counter()
        self._wins: Counter[Style] = Counter()

    def choose(self, among: list[Style]) -> Style:
        """The style with the best record, then the least tried, then the first. A new record is perfect."""
        style = max(
            among, key=lambda each: ((1 + self._wins[each]) / (1 + self._tries[each]), -self._tries[each])
        )
        self._tries[style] += 1
        return style

    def reward(self, style: Style) -> None:
        """Note that a style has given a better plan."""
        self._wins[style] += 1
