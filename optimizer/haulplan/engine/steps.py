"""The parts of one run, and the steps that every method is made of."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from haulplan.colgen.columns import Columns, for_master
from haulplan.colgen.duals import Duals
from haulplan.colgen.generation import Context, Diver, Halted
from haulplan.colgen.master import MasterError, master_data
from haulplan.colgen.pricing.graph import build_subproblems
from haulplan.colgen.pricing.pool import Pool
from haulplan.colgen.pricing.subproblem_set import SubproblemSet
from haulplan.colgen.rows import tabulate
from haulplan.colgen.settings import Settings
from haulplan.engine.journal import Journal
from haulplan.engine.settings import ENGINE
from haulplan.model.run import Options
from haulplan.network.network import Network
from haulplan.network.tables import Floats
from haulplan.network.wages import fit_wages
from haulplan.partition.mip import best_partition
from haulplan.search.colony import Colony

_LOG = logging.getLogger("haulplan")
_POLL_S = 0.01

Bounding = Callable[[Context, SubproblemSet, ThreadPoolExecutor], None]


class Run:
    """One day on its way to a plan. ``deadline`` is on the monotonic clock."""

    def __init__(
        self,
        network: Network,
        journal: Journal,
        options: Options,
        threads: int,
        deadline: float,
        stop: threading.Event,
    ) -> None:
        self.network, self.journal, self.options, self.threads = network, journal, options, threads
        self.deadline, self.incumbent = deadline, journal.incumbent
        self.colony = Colony(network, options.seed, self.incumbent.best)
        self.pool = Pool()
        self.duals: Duals | None = None
        self.centre: Floats | None = None
        self.diver: Diver | None = None
        self._stop, self._has_searched = stop, False
        journal.columns = lambda: self.pool.columns.size

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def is_over(self) -> bool:
        """Whether the run was stopped, is out of time, or has proved what was asked."""
        return (
            self._stop.is_set()
            or self.time_left() <= 0
            or self.incumbent.gap_within(self.options.gap_percent)
        )

    def search(self, threads: int, *, seconds: float | None = None, iterations: int | None = None) -> None:
        """Run the ant colony from the best plan, and pool its tours for the master."""
        self.incumbent.offer(self.colony.best, "ants")
        if self.is_over():
            return
        self.colony.adopt(self.incumbent.best)
        self.colony.run(
            seconds=seconds,
            iterations=iterations,
            threads=threads,
            halted=self.is_over,
            on_best=lambda plan: self.incumbent.offer(plan, "ants"),
        )
        self.incumbent.offer(self.colony.best, "ants")
        if not self._has_searched:
            fit_wages(self.network.tables, self.incumbent.best.routes)
        self._has_searched = True
        self.pool.add(for_master(self.network.tables, self.colony.take_new_routes()))

    def partition(self, *, seconds: float | None = None, nodes: int | None = None) -> None:
        """Solve the MIP over the pooled tours, from the best plan."""
        if self.is_over():
            return
        columns = self.pool.columns
        if columns.size > ENGINE.mip_columns:
            chosen = np.arange(ENGINE.mip_columns)
            if self.duals is not None:
                no_rows = tabulate((), self.network.order_count, self.network.type_count)
                costs = self.duals._replace(rows=np.zeros(0)).reduced_costs(no_rows, columns)
                chosen = np.argsort(costs, kind="stable")[: ENGINE.mip_columns]
            columns = columns.take(chosen)
        plan = best_partition(
            self.network,
            columns.routes(),
            self.incumbent.best,
            seconds=seconds,
            nodes=nodes,
            halted=self.is_over,
        )
        self.incumbent.offer(plan, "mip")

    def finish(self) -> None:
        """Shorten the best plan at no cost: under flat tariffs a proof of its price says nothing of km."""

        def halted() -> bool:
            return self._stop.is_set() or self.time_left() <= 0

        if (
            self.incumbent.gap_within(self.options.gap_percent)
            and not self.network.tables.lanes["per_metre"].all()
        ):
            self.colony.adopt(self.incumbent.best)
            self.colony.run(
                iterations=ENGINE.shortening * self.network.order_count, threads=self.threads, halted=halted
            )
        self.incumbent.offer(self.colony.best, "ants")
        self.incumbent.offer(self.colony.finish(self.incumbent.best), "ants")

    def bound(
        self,
        method: Bounding,
        settings: Settings,
        time_left: Callable[[], float],
        tick: Callable[[], None] = lambda: None,
        cores: Callable[[], int] | None = None,
    ) -> None:
        """Run a method of column generation until it ends, or ``time_left`` is used up."""
        context = Context(
            network=self.network,
            data=master_data(self.network.tables, self.incumbent.best),
            incumbent=self.incumbent,
            halted=lambda: self.is_over() or time_left() <= 0,
            tick=tick,
            time_left=time_left,
            cores=cores or (lambda: self.threads),
            on_relaxed=self._note_relaxed,
            on_root=lambda duals: setattr(self, "duals", duals),
            centre=self.centre,
            pool=self.pool,
        )
        generate_columns(context, settings, self.threads, method)
        self.diver = None

    def _note_relaxed(self, tours: Columns, diver: Diver) -> None:
        self.colony.suggest(tours.routes())
        self.diver = diver


def generate_columns(context: Context, settings: Settings, threads: int, method: Bounding) -> None:
    """Build the subproblems, and run a method on them until it ends or is halted."""
    network, settings = context.network, settings.valid_for(context.network.tables)
    ended, is_due = threading.Event(), context.halted

    def halted() -> bool:
        # Once true it must stay so: a halted step leaves work undone that no proof may then count on.
        if is_due():
            ended.set()
        return ended.is_set()

    subproblems = build_subproblems(
        network, settings.shared_labels, settings.neighbours, halted, context.data.joint_stops
    )
    if halted():
        return
    with ThreadPoolExecutor(threads, "haulplan-pricing") as executor:
        subproblem_set = SubproblemSet(
            network.tables, subproblems, settings, executor, context.incumbent.best
        )
        with _halting(subproblem_set, halted, ended):
            try:
                method(replace(context, halted=halted), subproblem_set, executor)
            except Halted:
                pass
            except MasterError as error:
                _LOG.warning("column generation ended early, and its bound so far stands: %s", error)


@contextmanager
def _halting(
    subproblem_set: SubproblemSet, halted: Callable[[], bool], ended: threading.Event
) -> Iterator[None]:
    """Kernels have no clock: a thread watches for them, and raises their flag."""

    def watch() -> None:
        while not halted():
            ended.wait(_POLL_S)
        subproblem_set.halt[0] = 1

    watcher = threading.Thread(target=watch, name="haulplan-deadline")
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
