"""One annealing run, from a high temperature to a low one."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from haulplan.search.budget import Budget
from haulplan.search.cost_scale import CostScale
from haulplan.search.modes import Mode
from haulplan.search.overload import PARTS
from haulplan.search.settings import ANNEALING, COLONY
from haulplan.search.worker import Worker


class AnnealingSchedule(NamedTuple):
    """How long to anneal, in the budget's unit, and how the temperature falls meanwhile.

    Attributes
    ----------
    start, stop
        The temperature falls geometrically from the one to the other. Both are in insertion costs.
    inflation
        How much penalties are overstated at high temperatures. See `AnnealingTuning.inflation`.
    polish
        If given, the temperature of the last tenth of the run.
    """

    amount: float
    start: float
    stop: float
    mode: Mode = "feasible"
    inflation: float = 0.0
    polish: float | None = None

    def temperature(self, progress: float) -> float:
        """The temperature once this share of the run is done."""
        if self.polish is not None and progress > 0.9:
            return self.polish
        return float(self.start * (self.stop / self.start) ** progress)


def run_schedule(
    worker: Worker,
    schedule: AnnealingSchedule,
    scale: CostScale,
    budget: Budget,
    report: Callable[[Worker], None] | None,
) -> None:
    """Anneal a worker's solution, adapting the mode's charges after each slice.

    ``report`` is called every `ColonyTuning.report_s`.
    """
    totals, absences = worker.totals, worker.solution.absences
    minimising_fleet, overloading = schedule.mode == "fleet_minimisation", schedule.mode == "overloading"
    share, reported = totals["members"] / len(absences), time.monotonic()
    charge = ANNEALING.first_overload_charge
    earliest_end, latest_end = ANNEALING.fleet_until
    for progress, iterations in budget.slices(schedule.amount):
        complete = totals["penalties"] <= totals["best_penalties"]
        if minimising_fleet and progress >= (earliest_end if complete else latest_end):
            minimising_fleet = False
            np.maximum(absences, 1, out=absences)
        scale.set_parameters(
            worker.parameters,
            schedule.temperature(progress),
            share,
            minimising_fleet=minimising_fleet,
            inflation=schedule.inflation,
        )
        worker.parameters["overload_cost"] = charge * scale.insertion / PARTS
        worker.anneal(iterations, overloading=overloading)

        if overloading:
            wanted = ANNEALING.overloaded_share * min(1.0, 5 * (1 - progress))  # it must end on a legal plan
            charge *= math.exp((totals["overloaded"] / iterations - wanted) / 2)
            charge = min(max(charge, ANNEALING.overload_charges[0]), ANNEALING.overload_charges[1])
        if minimising_fleet:
            absences *= math.exp(ANNEALING.fleet_adaptation * (totals["incomplete"] - iterations / 2))
            np.clip(absences, ANNEALING.least_absence, 1e12, out=absences)
        if report and time.monotonic() - reported > COLONY.report_s:
            report(worker)
            reported = time.monotonic()
