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
from haulplan.search.schedule import AnnealingSchedule, run_schedule
from haulplan.search.worker import Cluster, Worker


class RunContext(NamedTuple):
    """What the generations of one run share. ``ants`` is the number of ants that work side by side."""

    budget: Budget
    ants: int
    executor: Executor
    on_best: Callable[[Solution], None] | None

    @property
    def total(self) -> float:
        """What each of the ants side by side may spend in all."""
        return self.budget.total if self.budget.timed else self.budget.total / self.ants

    @property
    def left(self) -> float:
        """What each of them has left."""
        return self.budget.left if self.budget.timed else self.budget.left / self.ants


class AntTask(NamedTuple):
    """One ant's work. If ``rebuilt``, it replaces the cluster's tours by its own before annealing."""

    cluster: Cluster
    schedule: AnnealingSchedule
    rebuilt: bool = False


class WorkerPool:
    """The workers, and the trails and random numbers that they share.

    All that is shared is used in the order of the tasks, before any thread starts. So threads decide nothing.
    """

    def __init__(self, network: Network, seed: int) -> None:
        self._network = network
        self._workers: list[Worker] = []
        self.random = np.random.default_rng(seed % (1 << 64))
        self.neighbourhood = build_neighbourhood(network)
        self.trails = new_trails(network.tables, self.neighbourhood)

    def prepare(self, index: int, cluster: Cluster, *, construct: bool) -> Worker:
        """A worker that holds a cluster. With ``construct``, an ant builds tours for its unserved orders."""
        if index == len(self._workers):
            self._workers.append(Worker(self._network, self.neighbourhood))
        worker = self._workers[index]
        worker.reset(cluster, new_rng(self.random))
        if construct:
            worker.construct(self.trails)
        return worker

    def work(
        self,
        run: RunContext,
        scale: CostScale,
        tasks: Sequence[AntTask],
        report: Callable[[Worker], None] | None = None,
    ) -> list[Worker]:
        """Do the tasks. ``report`` is called with each worker every so often, on that worker's thread."""
        workers = [
            self.prepare(
                index,
                task.cluster._replace(routes=()) if task.rebuilt else task.cluster,
                construct=task.rebuilt,
            )
            for index, task in enumerate(tasks)
        ]

        def run_task(worker: Worker, task: AntTask) -> None:
            try:
                run_schedule(worker, task.schedule, scale, run.budget, report)
            except BaseException:
                run.budget.cancel()
                raise

        list(run.executor.map(run_task, workers, tasks))
        run.budget.charge(sum(max(1.0, task.schedule.amount) for task in tasks))
        return workers
