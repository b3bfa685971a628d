"""Runs ants side by side on threads, each with a solution of its own."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from haulplan.network.network import Network, Solution
from haulplan.search.ants import new_trails
from haulplan.search.budget import Budget
from haulplan.search.cost_scale import CostScale
from haulplan.search.neighbourhood import build_neighbourhood
from haulplan.search.rng import new_rng
from haulplan.search.schedule import Schedule, cool
from haulplan.search.worker import Cluster, Worker


class RunContext(NamedTuple):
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
    """One ant's work. If ``rebuilt``, it drops the cluster's tours and builds its own before the schedule."""

    cluster: Cluster
    schedule: Schedule
    rebuilt: bool = False


class WorkerPool:
    """The workers, and the trails and random numbers that they share.

    All that is shared is used in the order of the jobs, before any thread starts. So threads decide nothing.
    """

    def __init__(self, network: Network, seed: int) -> None:
        self._network = network
        self._workers: list[Worker] = []
        self.random = np.random.default_rng(seed % (1 << 64))
        self.neighbourhood = build_neighbourhood(network)
        self.trails = new_trails(network.tables, self.neighbourhood)

    def set_out(self, index: int, cluster: Cluster, *, build: bool) -> Worker:
        """A worker that holds a cluster. With ``build``, an ant has made tours for its unserved orders."""
        if index == len(self._workers):
            self._workers.append(Worker(self._network, self.neighbourhood))
        worker = self._workers[index]
        worker.load(cluster, new_rng(self.random))
        if build:
            worker.send_ant(self.trails)
        return worker

    def work(
        self,
        run: RunContext,
        scale: CostScale,
        jobs: Sequence[Job],
        report: Callable[[Worker], None] | None = None,
    ) -> list[Worker]:
        """Do the jobs. ``report`` is called with each worker every so often, on that worker's thread."""
        workers = [
            self.set_out(
                index, job.cluster._replace(routes=()) if job.rebuilt else job.cluster, build=job.rebuilt
            )
            for index, job in enumerate(jobs)
        ]

        def cool_one(worker: Worker, job: Job) -> None:
            try:
                cool(worker, job.schedule, scale, run.budget, report)
            except BaseException:
                run.budget.cancel()
                raise

        list(run.executor.map(cool_one, workers, jobs))
        run.budget.charge(sum(max(1.0, job.schedule.amount) for job in jobs))
        return workers
