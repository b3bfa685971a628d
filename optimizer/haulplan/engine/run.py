"""Runs the stages against one deadline."""

import datetime
import os
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np
from numba.core import event

from haulplan.engine.outcome import Outcome
from haulplan.model.day import Assignment, Day, Location, Order, Vehicle
from haulplan.model.policy import Rules
from haulplan.model.run import Options, Progress, Stage
from haulplan.model.tariff import Lane, Tariff
from haulplan.model.travel import Travel
from haulplan.network.network import Network, Solution
from haulplan.search.colony import Colony


def optimize(
    day: Day,
    options: Options,
    start: Sequence[Assignment] = (),
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """The best tours found within the options' limit."""
    began = time.monotonic()
    network = Network(day)
    colony = Colony(network, options.seed, network.read(start))
    history: list[Progress] = []

    def report(plan: Solution) -> None:
        state = {"objective": plan.objective, "unserved_cost": plan.unserved_cost}
        seconds = time.monotonic() - began
        history.append(Progress(stage="ants", seconds=seconds, lower_bound=None, tours=(), **state))
        if on_progress:
            tours = network.assignments(plan)
            on_progress(Progress(stage="ants", seconds=seconds, lower_bound=None, tours=tours, **state))

    report(colony.best)
    colony.run(
        seconds=0.98 * options.time_limit_s - (time.monotonic() - began),
        iterations=options.iterations,
        threads=options.threads or os.cpu_count() or 1,
        halted=(stop or threading.Event()).is_set,
        on_best=report,
    )
    best = colony.finish()
    stage = Stage(name="ants", seconds=time.monotonic() - began, value=best.objective, columns=0)
    return Outcome(
        tours=network.assignments(best),
        objective=best.objective,
        lower_bound=None,
        stages=(stage,),
        history=tuple(history),
    )


class _CompileWatch(event.Listener):  # type: ignore[misc]
    def __init__(self, on_compile: Callable[[], None] | None) -> None:
        self._on_compile = on_compile

    def on_start(self, _: object) -> None:
        on_compile, self._on_compile = self._on_compile, None
        if on_compile:
            on_compile()

    def on_end(self, _: object) -> None:
        pass


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load or compile every kernel, by planning a tiny day."""
    legs = np.full((2, 2), 1000)
    day = Day(
        depot_id="depot",
        date=datetime.date(2026, 1, 1),
        depot_location_id="depot",
        locations={name: Location(id=name) for name in ("depot", "shop")},
        orders={name: Order(id=name, kind="delivery", location_id="shop") for name in "ab"},
        vehicles={"truck": Vehicle(id="truck", vehicle_type="truck", utilization="ANY", tariff_id="flat")},
        tariffs={"flat": Tariff(id="flat", lanes=(Lane(id="shop", level="location", area="shop", fixed=1),))},
        travel={"default": Travel(("depot", "shop"), legs, legs)},
        rules=Rules(),
    )
    with event.install_listener("numba:compile", _CompileWatch(on_compile)):
        optimize(day, Options(iterations=10, threads=1))
