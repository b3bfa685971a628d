"""Plans a day: the library's way in."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from haulplan.engine.outcome import Outcome
from haulplan.model.day import Assignment, Day
from haulplan.model.plan import Plan, WhatIf
from haulplan.model.run import Options, Progress
from haulplan.planning.finish import finish, verified
from haulplan.planning.locks import locked_price, locked_tours, settle_locks, unlocked_part
from haulplan.planning.relax import Relaxation, ineffective_relaxations, parse_relaxations, relaxed
from haulplan.planning.settings import STABILITY
from haulplan.rules import check
from haulplan.rules.references import require_references

OnProgress = Callable[[Progress], None]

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
    with _interrupt_sets(stop):
        if relaxations:
            return _what_if(day, relaxations, options, start, on_progress, stop)
        return finish(day, _optimize(day, options, start, on_progress, stop), start)


def rescue(day: Day, progress: Progress, *, start: Sequence[Assignment] = ()) -> Plan:
    """The checked plan of a run that died, from its last progress. It must not have been a what-if."""
    outcome = Outcome(
        tours=progress.tours,
        objective=progress.objective,
        lower_bound=progress.lower_bound,
        history=(replace(progress, tours=()),),
    )
    return finish(settle_locks(day), outcome, start)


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
) -> Outcome:
    """Run the engine on what is not locked, and give every figure for the whole day."""
    # Numba and HiGHS take a second to import, which `check` and the like should not pay.
    from haulplan.engine import run
    from haulplan.planning.stability import stabilised, usable_tours

    free, locked, price = unlocked_part(day), locked_tours(day), locked_price(day)

    def with_locks(cents: int | None) -> int | None:
        return None if cents is None else cents + price

    def whole(progress: Progress) -> Progress:
        return replace(
            progress, objective=progress.objective + price, lower_bound=with_locks(progress.lower_bound)
        )

    def report(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(replace(whole(progress), tours=locked + progress.tours))

    previous = usable_tours(free, start)
    reserved_s = min(STABILITY.time_share * options.time_limit_s, STABILITY.most_s) if previous else 0
    search = replace(options, time_limit_s=options.time_limit_s - reserved_s)
    outcome = verified(free, run.optimize(free, search, previous, report if on_progress else None, stop))
    if previous:
        # Under a work budget nothing may depend on the clock.
        seconds = max(reserved_s, STABILITY.least_s) if options.iterations is None else math.inf
        stable = check(free, stabilised(free, outcome.tours, previous, seconds))
        outcome = replace(outcome, tours=stable.assignments, objective=stable.objective)
    return replace(
        outcome,
        tours=locked + outcome.tours,
        objective=outcome.objective + price,
        lower_bound=with_locks(outcome.lower_bound),
        stages=tuple(replace(stage, value=with_locks(stage.value)) for stage in outcome.stages),
        history=tuple(whole(progress) for progress in outcome.history),
    )


def _what_if(
    day: Day,
    relaxations: Sequence[Relaxation],
    options: Options,
    start: Sequence[Assignment],
    on_progress: OnProgress | None,
    stop: threading.Event,
) -> Plan:
    """The looser day starts from the real day's plan, so the saving is never negative."""
    began, half = time.monotonic(), options.time_limit_s / 2
    baseline = verified(day, _optimize(day, replace(options, time_limit_s=half), start, on_progress, stop))
    left = max(half, options.time_limit_s - (time.monotonic() - began))
    looser = relaxed(day, relaxations)
    plan = finish(
        looser,
        _optimize(looser, replace(options, time_limit_s=left), baseline.tours, on_progress, stop),
        start,
    )

    under_real_rules = check(day, plan.assignments)
    # A plan that breaks no real rule owes nothing to the looser ones: it is just a better baseline.
    best_legal = under_real_rules if under_real_rules.legal else check(day, baseline.tours)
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
