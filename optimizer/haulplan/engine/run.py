"""Plans a day, and says what is proved about the plan."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence

from haulplan.colgen.settings import Settings
from haulplan.engine import methods
from haulplan.engine.journal import Journal
from haulplan.engine.outcome import Outcome
from haulplan.engine.steps import Run
from haulplan.engine.warming import load_kernels
from haulplan.model.day import Assignment, Day
from haulplan.model.run import Options, Progress
from haulplan.network.network import Network

_KEPT_BACK_SHARE, _MOST_KEPT_BACK_S = 0.02, 1.0
"""For the last polish, and for checking and explaining the plan."""
_EVERY_ACCELERATION = Settings()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load every kernel. ``on_compile`` is called once if any must be compiled."""
    load_kernels(on_compile)


def optimize(
    day: Day,
    options: Options,
    start: Sequence[Assignment] = (),
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    settings: Settings = _EVERY_ACCELERATION,
) -> Outcome:
    """The best tours found within the options' limit, starting from those of ``start`` that are legal."""
    load_kernels()
    began, limit = time.monotonic(), options.time_limit_s
    deadline = (
        math.inf if options.iterations else began + limit - min(_KEPT_BACK_SHARE * limit, _MOST_KEPT_BACK_S)
    )
    network = Network(day)
    journal = Journal(network, network.read(start), began, on_progress)
    run = Run(
        network, journal, options, options.threads or usable_cores(), deadline, stop or threading.Event()
    )
    if options.iterations:
        methods.on_a_work_budget(run, settings, options.iterations)
    elif options.method == "thesis":
        methods.as_in_the_thesis(run)
    else:
        methods.against_the_clock(run, settings)
    run.finish()
    journal.begin(None)
    return _outcome(run)


def _outcome(run: Run) -> Outcome:
    network, duals = run.network, run.duals
    order_prices, vehicle_values = {}, {}
    if duals is not None:
        order_prices = {
            name: round(dual) for name, dual in zip(network.order_ids, duals.orders.tolist(), strict=True)
        }
        by_type = zip(network.vehicle_ids, duals.types.tolist(), strict=True)
        vehicle_values = {name: round(-dual) for names, dual in by_type for name in names}
    return Outcome(
        tours=network.assignments(run.incumbent.best),
        objective=run.incumbent.best.objective,
        lower_bound=run.incumbent.bound,
        stages=tuple(run.journal.stages),
        history=tuple(run.journal.history),
        order_prices=order_prices,
        vehicle_values=vehicle_values,
    )
