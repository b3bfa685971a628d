"""Divides the cores between the search for plans and the work on the bound, by what is paying off."""

import threading
import time

from haulplan.engine.steps import Run

_SPAN_SHARE, _LONGEST_SPAN_S = 0.12, 20.0
_MIP_SHARE, _LONGEST_MIP_S = 0.06, 8.0


class Searchers:
    """Runs the search in spans on a thread of its own, beside column generation, and at last the MIP.

    The search takes half of the cores, and rests between spans: the longer, the longer it has found nothing.
    On one core, column generation waits in `tick` while a span lasts.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._wanted = max(1, run.threads // 2)
        self._resting, self._bound_is_done = threading.Event(), threading.Event()
        self._resting.set()

    def cores(self) -> int:
        """The cores that column generation may use now."""
        return self._run.threads - (0 if self._resting.is_set() else self._wanted)

    def tick(self) -> None:
        if self._run.threads == 1:
            self._resting.wait()

    def take_over(self) -> None:
        """Column generation has ended: use every core, without rest."""
        self._bound_is_done.set()

    def work(self) -> None:
        run, limit = self._run, self._run.options.time_limit_s
        span, for_mip = min(_SPAN_SHARE * limit, _LONGEST_SPAN_S), min(_MIP_SHARE * limit, _LONGEST_MIP_S)
        rest = span if run.threads == 1 else 0.3 * span
        try:
            while not run.is_over() and run.time_left() > 1.2 * for_mip:
                self._rest(min(rest, run.time_left() - for_mip))
                before, alone = run.ledger.best.objective, self._bound_is_done.is_set()
                seconds = run.time_left() - for_mip if alone else min(span, run.time_left() - for_mip)
                if seconds > 0.2 * for_mip:
                    run.search(run.threads if alone else self._wanted, seconds=seconds)
                    run.partition(seconds=min(for_mip, run.time_left()))
                paid = run.ledger.best.objective < before
                rest = (span / 2 if run.threads == 1 else 0) if paid else min(2 * rest + span / 2, 4 * span)
            run.partition(seconds=run.time_left())
        finally:
            self._resting.set()

    def _rest(self, seconds: float) -> None:
        self._resting.set()
        until = time.monotonic() + seconds
        while not self._run.is_over() and time.monotonic() < until and not self._bound_is_done.wait(0.02):
            pass
        self._resting.clear()
