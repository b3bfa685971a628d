"""Adaptive selection of what an annealing run may relax, by how often each mode has paid."""

from collections import Counter
from typing import Literal

Mode = Literal["feasible", "overloading", "fleet_minimisation"]
"""What a run relaxes on its way from one legal plan to another.

"feasible" relaxes nothing. "overloading" lets vehicles be overloaded, at a charge. "fleet_minimisation"
charges so little for unserved orders, at first, that some are left out half of the time: that is how a plan
gets to fewer tours.
"""


class ModeSelector:
    """The record of each mode: how often it was tried, and how often that gave a better plan."""

    def __init__(self) -> None:
        self._tries: Counter[Mode] = Counter()
        self._wins: Counter[Mode] = Counter()

    def choose(self, among: list[Mode]) -> Mode:
        """The mode with the best success rate, then the least tried. An untried one has a rate of 1."""
        mode = max(
            among, key=lambda each: ((1 + self._wins[each]) / (1 + self._tries[each]), -self._tries[each])
        )
        self._tries[mode] += 1
        return mode

    def reward(self, mode: Mode) -> None:
        """Note that a mode has given a better plan."""
        self._wins[mode] += 1
