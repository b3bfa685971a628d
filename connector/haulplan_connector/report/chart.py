"""Draws a run's objective and bound against time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from haulplan_connector.documents import PlanDocument

WIDTH, HEIGHT = 560, 200
_TICKS = 5


@dataclass(frozen=True, slots=True)
class Chart:
    """SVG path data in a box of `WIDTH` by `HEIGHT`, and each tick's position and value."""

    objective: str
    bound: str
    x_ticks: list[tuple[float, float]]
    y_ticks: list[tuple[float, float]]


def chart_of(plan: PlanDocument) -> Chart | None:
    """None if the plan has no history."""
    if not plan.history:
        return None
    objectives = [(point.seconds, float(point.objective)) for point in plan.history]
    bounds = [
        (point.seconds, float(point.lower_bound)) for point in plan.history if point.lower_bound is not None
    ]
    duration = 1.02 * max(plan.history[-1].seconds, sum(stage.seconds for stage in plan.stages), 0.001)

    # The first plans and bounds are far off, and would flatten the part worth seeing.
    best, proved = objectives[-1][1], bounds[-1][1] if bounds else objectives[-1][1]
    reach = max(2 * (best - proved), 0.04 * float(plan.cost), 1)
    top = min(max(value for _, value in objectives), best + reach)
    bottom = max(min(value for _, value in bounds or objectives), proved - reach)
    margin = max(0.06 * (top - bottom), 1)
    top, bottom = top + margin, bottom - margin

    def x(seconds: float) -> float:
        return round(WIDTH * seconds / duration, 1)

    def y(value: float) -> float:
        return round(min(HEIGHT + 5, max(-5, HEIGHT * (top - value) / (top - bottom))), 1)

    def steps(series: Sequence[tuple[float, float]]) -> str:
        if not series:
            return ""
        rest = "".join(f"H{x(seconds)}V{y(value)}" for seconds, value in series[1:])
        return f"M{x(series[0][0])} {y(series[0][1])}{rest}H{WIDTH}"

    return Chart(
        objective=steps(objectives),
        bound=steps(bounds),
        x_ticks=[(x(tick), tick) for tick in _round_numbers(0, duration)],
        y_ticks=[(y(tick), tick) for tick in _round_numbers(bottom, top)],
    )


def _round_numbers(low: float, high: float) -> list[float]:
    rough = (high - low) / _TICKS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
