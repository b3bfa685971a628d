"""Runs ants side by side on threads, each with a draft of its own."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from haulplan.network.network import Network, Solution
from haulplan.search.ants import new_trails
from haulplan.search.budget import Budget
from haulplan.search.cooling import Cooling, cool
from haulplan.search.dice import new_dice
from haulplan.search.guide import build_guide
from haulplan.search.heat import Scale
from haulplan.search.worker import Region, Worker


class Shift(NamedTuple):
    """The terms of one run. ``width`` is the number of ants that work side by side."""

    budget: Budget
    width: int
    executor: Executor
    on_best: Callable[[Solution], None] | None

    @property
    def total(self) -> float:
        """What each of the ants side by side may spend in all."""
        return self.budget.total if self.budget.timed else self.budget.total / self.width

    @property
    def left(self) -> float:
        """What each of them has left."""
        return self.budget.left if self.budget.timed else self.budget.left / self.width


class Job(NamedTuple):
    """One ant's work. If ``rebuilt``, it drops the region's tours and builds its own before the cooling."""

    region: Region
    cooling: Cooling
    rebuilt: bool = False


class Crew:
    """The workers, and the trails and random numbers that they share.

    All that is shared is used in the order of the jobs, before any thread starts. So threads decide nothing.
    """

    def __init__(self, network: Network, seed: int) -> None:
        self._network = network
        self._workers: list[Worker] = []
        self.random = np.random.default_rng(seed % (1 << 64))
        self.guide = build_guide(network)
        self.trails = new_trails(network.tables, self.guide)

    def set_out(self, index: int, region: Region, *, build: bool) -> Worker:
        """A worker that holds a region. With ``build``, an ant has made tours for its unserved orders."""
        if index == len(self._workers):
            self._workers.append(Worker(self._network, self.guide))
        worker = self._workers[index]
        worker.load(region, new_dice(self.random))
        if build:
            worker.send_ant(self.trails)
        return worker

    def work(
        self, shift: Shift, scale: Scale, jobs: Sequence[Job], report: Callable[[Worker], None] | None = None
    ) -> list[Worker]:
        """Do the jobs. ``report`` is called with each worker every so often, on that worker's thread."""
        workers = [
            self.set_out(
                index, job.region._replace(routes=()) if job.rebuilt else job.region, build=job.rebuilt
            )
            for index, job in enumerate(jobs)
        ]

        def cool_one(worker: Worker, job: Job) -> None:
            try:
                cool(worker, job.cooling, scale, shift.budget, report)
            except BaseException:
                shift.budget.cancel()
                raise

        list(shift.executor.map(cool_one, workers, jobs))
        shift.budget.charge(sum(max(1.0, job.cooling.amount) for job in jobs))
        return workers
