"""Divides the cores between the search for plans and the work on the bound, by what is paying off."""

import threading
import time

import numpy as np

from haulplan.engine.partial_plans import complete
from haulplan.engine.settings import ENGINE
from haulplan.engine.steps import Run

_POLL_S = 0.02


class SearchSpans:
    """Runs the search in spans beside the work on the bound, and at last the MIP.

    The search takes half of the cores, and rests between spans: the longer, the longer it has found nothing.
    With several cores it has a thread of its own, in `work`. With one, the bound's thread runs it in `tick`.
    """

    def __init__(self, run: Run) -> None:
        limit = run.options.time_limit_s
        self.mip_seconds = 0.0
        self.for_mip = min(ENGINE.mip * limit, ENGINE.longest_mip_s)
        self._run, self._span = run, min(ENGINE.span * limit, ENGINE.longest_span_s)
        self._wanted = max(1, run.threads // 2)
        self._turn, self._fruitless = 0, 0
        self._due = time.monotonic() + self._least_rest
        self._is_searching, self._bound_is_done = False, threading.Event()
        self._random = np.random.default_rng(run.options.seed % (1 << 64))

    @property
    def _least_rest(self) -> float:
        """On one core that is the bound's turn, which is shorter while the search still finds plans."""
        share = min(ENGINE.least_bound_turn * (1 + self._fruitless), 1)
        return share * self._span if self._run.threads == 1 else 0.0

    @property
    def is_stuck(self) -> bool:
        """Whether the search has found nothing for so long that it has no use for another core."""
        return self._fruitless > ENGINE.patience

    def cores(self) -> int:
        """The cores that column generation may use now."""
        return self._run.threads - (self._wanted if self._is_searching else 0)

    def time_left_for_bound(self) -> float:
        """On one core the work on the bound must end before the MIP begins."""
        return self._run.time_left() - (self.for_mip if self._run.threads == 1 else 0.0)

    def tick(self) -> None:
        if self._run.threads == 1 and time.monotonic() >= self._due and self._has_time():
            self._search()

    def take_over(self) -> None:
        """The work on the bound has ended: use every core, without rest."""
        self._bound_is_done.set()

    def work(self) -> None:
        run = self._run
        while self._has_time():
            if self._bound_is_done.is_set():
                run.search(run.threads, seconds=run.time_left() - self.for_mip)
            elif time.monotonic() >= self._due:
                self._search()
            else:
                self._bound_is_done.wait(_POLL_S)
        began, self._is_searching = time.monotonic(), True
        run.partition(seconds=run.time_left())
        self.mip_seconds, self._is_searching = time.monotonic() - began, False

    def _has_time(self) -> bool:
        return not self._run.is_over() and self._run.time_left() > 1.2 * self.for_mip

    def _search(self) -> None:
        """One span.

        It completes a dive's partial plan, if there is one and it is not the colony's own turn.
        """
        run, diver, before = self._run, self._run.diver, self._run.incumbent.best.objective
        self._is_searching = True
        may_dive = self._turn % ENGINE.own_turn > 0 and run.time_left() > self.for_mip + self._span / 2
        partial_plan = diver(self._random) if diver and may_dive else []
        left = run.time_left() - self.for_mip
        if partial_plan:
            seconds = min(ENGINE.completing * self._span, ENGINE.longest_completing_s, left)
            complete(run, partial_plan, int(self._random.integers(1 << 62)), self._wanted, seconds)
        else:
            deep = min(run.colony.full_run_s, ENGINE.deepest_span * run.options.time_limit_s)
            run.search(self._wanted, seconds=min(max(self._span, deep), left))
        self._turn, self._is_searching = self._turn + 1, False
        self._fruitless = 0 if run.incumbent.best.objective < before else self._fruitless + 1
        self._due = (
            time.monotonic()
            + self._least_rest
            + min(max(self._fruitless - ENGINE.patience, 0) / 4, 4) * self._span
        )
