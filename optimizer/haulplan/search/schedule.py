"""One run of the local search, from a high temperature to a low one."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from haulplan.search.budget import Budget
from haulplan.search.cost_scale import CostScale
from haulplan.search.modes import Mode
from haulplan.search.overload import PARTS
from haulplan.search.worker import Worker

_LENIENT_UNTIL, _STRICT_FROM = 0.6, 0.8
"""Between these points of a schedule, leniency ends as soon as the solution lacks no order."""
_FORGIVENESS, _LEAST_ABSENCE = 2e-4, 0.01
_FIRST_FINE, _OVERLOADED = 3.0, 0.6
"""What an overload of one mean order costs at first, in moves, and the share of time to spend overloaded."""
_REPORT_S = 0.5


class Schedule(NamedTuple):
    """How long to search, in the budget's unit, and between which multiples of the day's scale.

    Attributes
    ----------
    mode
        "lenient" charges so little for unserved orders, at first, that some are lacking half of the time:
        that is how a plan gets to fewer tours. "overloading" lets vehicles be overloaded for a fine.
    eager
        How much penalties are overstated while it is hot. A tour of optional orders that pays only once it
        is long would otherwise never begin.
    quench
        A temperature for the last tenth, to settle the details.
    """

    amount: float
    hot: float
    cold: float
    mode: Mode = "strict"
    eager: float = 0.0
    quench: float | None = None

    def heat(self, progress: float) -> float:
        if self.quench is not None and progress > 0.9:
            return self.quench
        return float(self.hot * (self.cold / self.hot) ** progress)


def cool(
    worker: Worker,
    schedule: Schedule,
    scale: CostScale,
    budget: Budget,
    report: Callable[[Worker], None] | None,
) -> None:
    """Anneal a worker's solution. ``report`` is called every so often."""
    totals, absences = worker.totals, worker.solution.absences
    lenient, overloading = schedule.mode == "lenient", schedule.mode == "overloading"
    share, reported, fine = totals["members"] / len(absences), time.monotonic(), _FIRST_FINE
    for progress, iterations in budget.slices(schedule.amount):
        complete = totals["penalties"] <= totals["best_penalties"]
        if lenient and progress >= (_LENIENT_UNTIL if complete else _STRICT_FROM):
            lenient = False
            np.maximum(absences, 1, out=absences)
        scale.tune(worker.parameters, schedule.heat(progress), share, lenient=lenient, eager=schedule.eager)
        worker.parameters["overload_cost"] = fine * scale.move / PARTS
        worker.anneal(iterations, overloading=overloading)

        if overloading:
            wanted = _OVERLOADED * min(1.0, 5 * (1 - progress))  # it must end on a legal plan
            fine = min(max(fine * math.exp((totals["overloaded"] / iterations - wanted) / 2), 0.03), 30_000)
        if lenient:
            absences *= math.exp(_FORGIVENESS * (totals["lacking"] - iterations / 2))
            np.clip(absences, _LEAST_ABSENCE, 1e12, out=absences)
        if report and time.monotonic() - reported > _REPORT_S:
            report(worker)
            reported = time.monotonic()
