"""The tuning of re-plans. It may change how near a plan stays to the previous one, never what it costs."""

from typing import NamedTuple


class StabilityTuning(NamedTuple):
    """How much work goes into keeping the previous tours."""

    time_share: float = 0.08
    """The share of the time limit that the engine leaves for it. A cheaper plan matters more."""
    most_s: float = 3.0
    """The most that is left for it, since its integer programs are small."""
    least_s: float = 1.0
    """What it may take even of a short run, which would otherwise reshuffle the vehicles for nothing."""
    rounds: int = 4
    """A tour that is restored may free the orders of another. Later rounds seldom restore more."""
    steps: int = 15_000
    """The `StepBudget` for finding candidate tours, which the readable rules judge slowly."""
    places: int = 12
    """The places tried for an order, by rising detour. Those further down seldom cost nothing."""
    mip_nodes: int = 100
    """Bounds each integer program under a budget of iterations, where the clock must decide nothing."""
    length_weight: float = 0.25
    """The whole plan's length, beside one order that stays on its vehicle: length only breaks ties."""


STABILITY = StabilityTuning()
