"""Divides the cores between the search for plans and the work on the bound, by what is paying off."""

import itertools
import threading
import time

import numpy as np

from haulplan.engine.partial_plans import complete
from haulplan.engine.steps import Run

_SPAN_SHARE, _LONGEST_SPAN_S = 0.08, 20.0
_MIP_SHARE, _LONGEST_MIP_S = 0.03, 8.0
_OWN_TURN = 5
"""One span in so many is the colony's own, and the others follow dives."""
_COMPLETING_SHARE, _LONGEST_COMPLETING_S = 0.65, 5.0
"""The part of a span that a partial plan gets."""


class SearchThread:
    """Runs the search in spans on a thread of its own, beside column generation, and at last the MIP.

    The search takes half of the cores, and rests between spans: the longer, the longer it has found nothing.
    On one core, column generation waits in `tick` while a span lasts.
    """

    def __init__(self, run: Run) -> None:
        self.mip_seconds = 0.0
        self._run = run
        self._wanted = max(1, run.threads // 2)
        self._resting, self._bound_is_done = threading.Event(), threading.Event()
        self._resting.set()
        self._random = np.random.default_rng(run.options.seed % (1 << 64))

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
        least_rest, fruitless = span if run.threads == 1 else 0.0, 0
        try:
            for turn in itertools.count():
                if run.is_over() or run.time_left() <= 1.2 * for_mip:
                    break
                self._rest(
                    min(least_rest + min(max(fruitless - 2, 0) / 4, 4) * span, run.time_left() - for_mip)
                )
                before = run.incumbent.best.objective
                self._search(span, for_mip, may_dive=turn % _OWN_TURN > 0)
                fruitless = 0 if run.incumbent.best.objective < before else fruitless + 1
            began = time.monotonic()
            run.partition(seconds=run.time_left())
            self.mip_seconds = time.monotonic() - began
        finally:
            self._resting.set()

    def _search(self, span: float, kept_back: float, *, may_dive: bool) -> None:
        run, diver = self._run, self._run.diver
        if self._bound_is_done.is_set():
            run.search(run.threads, seconds=run.time_left() - kept_back)
            return
        partial_plan = (
            diver(self._random) if diver and may_dive and run.time_left() > kept_back + span / 2 else []
        )
        left = run.time_left() - kept_back
        if partial_plan:
            seconds = min(_COMPLETING_SHARE * span, _LONGEST_COMPLETING_S, left)
            complete(run, partial_plan, int(self._random.integers(1 << 62)), self._wanted, seconds)
        else:
            run.search(self._wanted, seconds=min(span, left))

    def _rest(self, seconds: float) -> None:
        self._resting.set()
        until = time.monotonic() + seconds
        while not self._run.is_over() and time.monotonic() < until and not self._bound_is_done.wait(0.02):
            pass
        self._resting.clear()
