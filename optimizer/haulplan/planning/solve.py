"""Plans a day: the library's way in."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from haulplan.engine.outcome import Outcome
from haulplan.model.audit import Audit
from haulplan.model.day import Assignment, Day, Part
from haulplan.model.entries import entries
from haulplan.model.plan import Plan, WhatIf
from haulplan.model.run import Options, Progress
from haulplan.planning.audit import check
from haulplan.planning.finish import finish, verified
from haulplan.planning.locks import release_parts, settle_locks
from haulplan.planning.optimize import OnProgress, optimize
from haulplan.planning.relax import Relaxation, ineffective_relaxations, parse_relaxations, relaxed
from haulplan.planning.settings import LOCKS
from haulplan.planning.unlocked import RestNotPlacedError, Unlocked
from haulplan.rules.references import require_references
from haulplan.uncertainty.retiming import below

_DEFAULTS = Options()


def solve(
    day: Day,
    options: Options = _DEFAULTS,
    *,
    start: Sequence[Assignment] = (),
    relax: Sequence[str] = (),
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Plan a day, keeping its locked tours. The plan has passed `check`.

    Parameters
    ----------
    start
        An earlier plan's tours. The search starts from those that are still legal, vehicles stay on them
        where that costs nothing, and the plan lists what changed.
    relax
        Limits to loosen, as `parse_relaxations` reads them, such as ``["max_driving_min=+3%"]``. The day is
        then planned twice, under the real rules for half of the time and under the looser ones for the rest,
        and the result is marked as a what-if.
    on_progress
        Called with the best plan and bound so far.
    stop
        Setting it, like Ctrl-C, ends the run with the best plan so far.
    """
    require_references(day)
    relaxations = parse_relaxations(relax)
    day, stop = settle_locks(day), stop or threading.Event()
    if options.on_time_percent is not None:
        day = replace(day, rules=replace(day.rules, on_time_percent=options.on_time_percent or None))
    with _interrupt_sets(stop):
        began, limit = time.monotonic(), options.time_limit_s
        while True:
            share = LOCKS.time_share_with_rests if Unlocked(day).rests else 1
            options = replace(options, time_limit_s=share * options.time_limit_s)
            try:
                if relaxations:
                    return _what_if(day, relaxations, options, start, on_progress, stop)
                return finish(day, *_optimize(day, options, start, on_progress, stop), start=start)
            except RestNotPlacedError as error:
                day = release_parts(day, error.order_ids)
                left_s = max(limit - (time.monotonic() - began), LOCKS.least_time_share * limit)
                options = replace(options, time_limit_s=left_s)


def rescue(day: Day, progress: Progress, *, start: Sequence[Assignment] = ()) -> Plan:
    """The checked plan of a run that died, from its last progress. It must not have been a what-if."""
    outcome = Outcome(
        tours=progress.tours,
        objective=progress.objective,
        lower_bound=progress.lower_bound,
        history=(replace(progress, tours=()),),
    )
    day = settle_locks(day)
    locked, kept = (_parts_on_vehicles(tours) for tours in (day.locks, progress.tours))
    released = {order_id for _, order_id, _ in locked - kept}
    return finish(release_parts(day, released), outcome, start=start)


def _parts_on_vehicles(tours: Sequence[Assignment]) -> set[tuple[str, str, Part]]:
    return {
        (tour.vehicle_id, each.order_id, each.part) for tour in tours for each in entries(tour) if each.part
    }


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the kernels, so that no run waits for them. ``on_compile`` is called if they must be compiled."""
    from haulplan.engine import run

    run.warm_up(on_compile)


def _optimize(
    day: Day,
    options: Options,
    start: Sequence[Assignment],
    on_progress: OnProgress | None,
    stop: threading.Event,
) -> tuple[Outcome, Audit | None]:
    """The best tours and, under a level of being on time, the best plan found without it."""
    if not day.rules.on_time_percent:
        return optimize(day, options, start, on_progress, stop), None
    from haulplan.planning.on_time import optimize_on_time  # It imports HiGHS, which `check` does not need.

    return optimize_on_time(day, options, start, on_progress, stop)


def _what_if(
    day: Day,
    relaxations: Sequence[Relaxation],
    options: Options,
    start: Sequence[Assignment],
    on_progress: OnProgress | None,
    stop: threading.Event,
) -> Plan:
    """The looser day starts from the real day's plan, so a saving is not lost to the search."""
    began, half = time.monotonic(), options.time_limit_s / 2
    outcome, _ = _optimize(day, replace(options, time_limit_s=half), start, on_progress, stop)
    baseline = verified(day, outcome)
    left = max(half, options.time_limit_s - (time.monotonic() - began))
    looser = relaxed(day, relaxations)
    result = _optimize(looser, replace(options, time_limit_s=left), baseline.tours, on_progress, stop)
    plan = finish(looser, *result, start=start)

    under_real_rules, best_legal = check(day, plan.assignments), check(day, baseline.tours)
    # Tours that break no real rule may be a better baseline, at the price that those rules give them.
    as_punctual = _services_below(day, under_real_rules) <= _services_below(day, best_legal)
    if under_real_rules.legal and as_punctual and under_real_rules.objective <= best_legal.objective:
        best_legal = under_real_rules
    bound = baseline.lower_bound
    what_if = WhatIf(
        relaxations=tuple(str(relaxation) for relaxation in relaxations),
        baseline_objective=best_legal.objective,
        baseline_unserved_cost=best_legal.unserved_cost,
        baseline_lower_bound=None if bound is None or bound > best_legal.objective else bound,
        saving=best_legal.objective - plan.objective,
        violations=under_real_rules.violations,
    )
    return replace(plan, what_if=what_if, notices=(*plan.notices, *ineffective_relaxations(day, relaxations)))


def _services_below(day: Day, audit: Audit) -> int:
    return sum(len(below(tour, day.rules.on_time_percent or 0)) for tour in audit.tours)


@contextmanager
def _interrupt_sets(stop: threading.Event) -> Iterator[None]:
    """Make the first Ctrl-C set ``stop``, unless the program has its own handler. A second one raises."""
    default = signal.default_int_handler
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not default
    ):
        yield
        return

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, default)
        stop.set()

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, default)
