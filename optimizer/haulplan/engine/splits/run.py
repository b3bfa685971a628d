"""Plans a day first with every order whole, and then lets splits in, as Ceselli, Righini and Salani do."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from haulplan.colgen.settings import Settings
from haulplan.engine.journal import Journal
from haulplan.engine.outcome import Outcome
from haulplan.engine.settings import ENGINE, SPLITTING
from haulplan.engine.several_trips import pay_rounding
from haulplan.engine.splits import bounds
from haulplan.engine.splits.incumbent import SplitIncumbent
from haulplan.model.day import Assignment, Day
from haulplan.model.entries import entries
from haulplan.model.run import Options, Progress
from haulplan.network.splitting import without_orders
from haulplan.search.budget import Budget
from haulplan.search.rng import new_rng
from haulplan.search.schedule import AnnealingSchedule
from haulplan.search.settings import ANNEALING, COLONY
from haulplan.search.split_search import SplitNetwork, SplitWorker

_POLL_S = 0.02

Optimize = Callable[[Day, Options, Sequence[Assignment], Callable[[Progress], None]], Outcome]


class SplitRun:
    """One such day on its way to a plan. ``deadline`` is on the monotonic clock."""

    def __init__(
        self,
        day: Day,
        options: Options,
        start: Sequence[Assignment],
        on_progress: Callable[[Progress], None] | None,
        times: tuple[float, float],
        stop: threading.Event,
    ) -> None:
        self._day, self._options, self._stop = day, options, stop
        (began, self._deadline), self._shared = times, SplitNetwork(day, start)
        network = self._shared.network
        self._journal = Journal(
            network, network.solution(()), began, on_progress, partial(SplitIncumbent, day)
        )
        assert isinstance(self._journal.incumbent, SplitIncumbent)
        self._incumbent, self._start = self._journal.incumbent, start
        self._turns, self._wants_cores, self._resting = itertools.count(), False, 0

    def _time_left(self) -> float:
        is_over = self._stop.is_set() or self._incumbent.gap_within(self._options.gap_percent)
        return 0.0 if is_over else self._deadline - time.monotonic()

    def _head_start(self, share: float) -> float:
        return min(
            share * self._options.time_limit_s, SPLITTING.head_start_s_per_order * len(self._day.orders)
        )

    def outcome(self, optimize: Optimize, threads: int, settings: Settings) -> Outcome:
        self._journal.begin("ants")
        self._incumbent.offer_tours(self._start, "ants")
        unsplit = self._plan_unsplit(optimize)
        if not self._shared.network.type_count:  # No vehicle can take anything.
            self._incumbent.prove(math.inf, "ants")
        elif self._time_left() > 0:
            bounds.prove_if_tiny(
                self._day, self._incumbent, self._time_left(), lambda: self._time_left() <= 0
            )
        if self._options.iterations:
            self._on_a_work_budget(self._options.iterations, settings)
        else:
            self._against_the_clock(threads, settings)
        self._journal.begin(None)
        incumbent, journal = self._incumbent, self._journal
        return Outcome(
            tours=incumbent.tours,
            objective=incumbent.best.objective,
            lower_bound=incumbent.bound,
            stages=tuple(journal.stages),
            history=tuple(journal.history),
            unsplit_objective=unsplit.objective,
        )

    def _plan_unsplit(self, optimize: Optimize) -> Outcome:
        """Its bound is for that day alone, and is not passed on."""
        orders = {
            key: replace(order, items=(), splittable=False, max_parts=None)
            for key, order in self._day.orders.items()
        }
        split = {key for tour in self._start for key, _, part in entries(tour) if part}
        options = replace(self._options, time_limit_s=self._head_start(SPLITTING.unsplit))
        offered_at = [-math.inf]

        def offer(progress: Progress) -> None:
            if (
                progress.objective < self._incumbent.best.objective
                and progress.seconds > offered_at[0] + SPLITTING.report_s
            ):
                offered_at[0] = progress.seconds
                self._incumbent.offer_tours(progress.tours, "ants")

        outcome = optimize(
            replace(self._day, orders=orders),
            options,
            without_orders(self._start, split),
            (lambda _: None) if options.iterations else offer,
        )
        self._incumbent.offer_tours(outcome.tours, "ants")
        return outcome

    def _anneal(self, worker: SplitWorker, amount: float) -> None:
        """One run from the best plan. Runs differ in temperature, and in how readily they cut."""
        turn, timed = next(self._turns), not self._options.iterations
        heat, reluctance = SPLITTING.runs[turn % len(SPLITTING.runs)]
        end, polish = ANNEALING.end_temperature, ANNEALING.polish_temperature
        schedule = AnnealingSchedule(amount, heat, end, inflation=ANNEALING.inflation, polish=polish)
        budget = Budget(amount, timed, lambda: self._time_left() <= 0, COLONY.first_speed)
        rng = new_rng(np.random.default_rng([self._options.seed % (1 << 64), turn]))
        self._incumbent.offer_tours(
            worker.anneal(self._incumbent.tours, schedule, reluctance, budget, rng), "ants"
        )

    def _search(self, seconds: float = math.inf) -> None:
        """Runs are short at first, so that small days soon have their best plan, and then ever longer."""
        if self._shared.neighbourhood is None or self._time_left() <= 0:
            return
        worker, end = SplitWorker(self._shared), time.monotonic() + seconds
        length = SPLITTING.first_run_s_per_order * len(self._day.orders)
        while (left := min(self._time_left(), end - time.monotonic())) > SPLITTING.least_run_s:
            self._anneal(worker, left if left < 1.5 * length else length)
            length = min(2 * length, SPLITTING.longest_run * self._options.time_limit_s)

    def _bound(self, settings: Settings, most_nodes: float, share: bounds.Share) -> None:
        day, at_first = bounds.without_reloading(self._day), share.time_left()
        if at_first <= 0:
            return

        def goes_on() -> bool:
            share.tick()
            return share.time_left() > (1 - SPLITTING.most_for_arc_flow) * at_first

        self._journal.begin("cuts")
        self._incumbent.allowance = 0 if day is self._day else pay_rounding(day)
        bounds.bound_by_arcs(day, self._incumbent, goes_on)
        scarce = bounds.scarce_orders(self._shared.network) if self._incumbent.best.unserved_cost else set()
        combinations = bounds.combinations_for(day, most_nodes, scarce) if share.time_left() > 0 else None
        # Ranges of sizes lose a little with each part, and so seldom beat a fair bound by arcs.
        if combinations and (combinations.is_exact or not self._incumbent.gap_within(SPLITTING.fair_gap)):
            self._wants_cores = True
            bounds.bound_by_columns(combinations, self._incumbent, settings, share, self._journal.begin)
        self._wants_cores = False

    def _search_beside_bound(self) -> None:
        """After its first share of the time, it leaves the core to the bound for as long as that wants it."""
        self._search(SPLITTING.beside_bound * self._options.time_limit_s)
        self._resting += 1
        while self._wants_cores and self._time_left() > 0:
            time.sleep(_POLL_S)
        self._resting -= 1
        self._search()

    def _against_the_clock(self, threads: int, settings: Settings) -> None:
        """The bound has one core at first or, if there is no other, a share of the time."""
        limit = self._options.time_limit_s
        most_nodes = SPLITTING.nodes_in_a_minute * (limit / 60) ** 0.5
        kept_back = SPLITTING.after_bound * limit * (threads == 1)
        share = bounds.Share(
            lambda: self._time_left() - kept_back, cores=lambda: 1 + self._resting, threads=threads
        )
        with ThreadPoolExecutor(threads, "haulplan-splits") as executor:
            searches = [executor.submit(self._search_beside_bound) for _ in range(threads - 1)]
            try:
                self._search(self._head_start(SPLITTING.before_bound[threads > 1]))
                self._bound(settings, most_nodes, share)
                if self._time_left() > 0:
                    self._journal.begin("ants")
                self._search()
            except BaseException:
                self._deadline = 0
                raise
            for search in searches:
                search.result()

    def _on_a_work_budget(self, iterations: int, settings: Settings) -> None:
        if self._shared.neighbourhood is not None:
            worker = SplitWorker(self._shared)
            for _ in range(COLONY.untimed_ants if self._time_left() > 0 else 0):
                self._anneal(worker, iterations / COLONY.untimed_ants)
        left = [max(SPLITTING.least_rounds, iterations // ENGINE.iterations_per_round)]
        most_nodes = (ENGINE.squares_per_round * left[0]) ** 0.5

        def tick() -> None:
            left[0] -= 1

        self._bound(settings, most_nodes, bounds.Share(lambda: min(left[0], self._time_left()), tick))
