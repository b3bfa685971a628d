"""What the ants of each generation do, and for how long."""

import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from haulplan.network.network import Network, Route, Solution
from haulplan.search.cost_scale import scale_of
from haulplan.search.decomposition import clusters_of, split, without_a_type
from haulplan.search.modes import Mode, ModeSelector
from haulplan.search.overload import may_overload
from haulplan.search.route_pool import RoutePool
from haulplan.search.schedule import Schedule
from haulplan.search.worker import Cluster, Worker, whole_day
from haulplan.search.worker_pool import Job, RunContext, WorkerPool

HOT, WARM, COOL, COLD = 3.5, 1.3, 0.08, 0.025
"""Temperatures, in moves: for new tours, for going over good ones, where tours set, and for the details."""
DEPTH, SHARED_DEPTH = 220, 400
"""The iterations for each order: in an ant's schedule at least, and in the shared schedule of a large day."""
SHARED_FROM = 400
"""From so many orders on a day is large: ants then always share one plan, each in a cluster of its own."""
EAGER = 1.0
"""How eager a schedule is on average."""

_GENERATIONS = 40
"""A run that has time for more generations than this makes them deeper instead."""
_REGION_ORDERS, _REGION_TOURS = 60, 4
"""The least that a cluster should hold."""
_EPOCHS, _EPOCH_ITERATIONS = 40, 5000
"""How often a shared schedule cuts its plan anew at most, and the least work between two cuts."""
_LENIENT_FROM = 0.25
"""The share of fixed prices from which a tour less saves enough for leniency to be tried."""
_ANOTHER_FLEET = 0.4
"""The chance that an ant must do without one of the types in use, where others abound."""
_TOURS_AN_ORDER = 15
"""How many tours a schedule hands to the pool, for each of its orders."""


class Generations:
    """Improves the best plan in ``route_pool``, one generation at a time."""

    def __init__(self, network: Network, pool: WorkerPool, route_pool: RoutePool) -> None:
        self._network, self._pool, self._route_pool = network, pool, route_pool
        self._resumed = bool(route_pool.best.routes)
        self._may_overload = may_overload(network.tables)
        self._large = network.order_count >= SHARED_FROM
        # The more types there are to choose among, the longer a plan takes to settle.
        self._depth = DEPTH * (1 + math.log2(network.type_count) / 3)
        self._for_plans, self._for_regions = ModeSelector(), ModeSelector()
        self._count, self._longest_shared = 0, 0.0
        first_ant = pool.set_out(0, whole_day(network, route_pool.best.routes), build=True)
        route_pool.offer(network.solution(first_ant.best_routes()))
        self._scale = scale_of(network, pool.neighbourhood, route_pool.best)

    def advance(self, run: RunContext, available: float) -> None:
        """One generation, which takes no more than is ``available``."""
        worth, orders = run.budget.worth, self._network.order_count
        if not self._count:
            available -= self._scout(run, available)
        # A large day's shared schedule is done again when a later run has time for a much longer one.
        shared = self._large and min(available, worth(SHARED_DEPTH * orders)) >= 3 * worth(
            self._longest_shared
        )
        usual = max(worth(self._depth * orders), run.total / _GENERATIONS)
        usual = max(worth(SHARED_DEPTH * orders), run.total / 4) if shared else usual
        amount = available if available < 1.5 * usual else usual
        # With few iterations for each order, they are better spent at the lower temperatures.
        haste = min(1.0, max(0.0, amount) / worth(self._depth * orders)) ** 0.5
        afresh = (shared or self._count % 4 == 0) and bool(self._count or not self._resumed)
        hot = max(haste * (HOT if afresh else WARM), COOL)
        if shared:
            self._cool_together(run, Schedule(amount, hot, COLD, eager=EAGER))
            if not run.budget.halted():
                self._longest_shared = amount / worth(1)
        elif self._large or self._count % 2 or (self._count and amount < usual / 2):
            self._rebuild_regions(run, amount)
        else:
            jobs = [
                self._job(self._whole(), amount, self._for_plans, rebuilt=afresh, hot=hot)
                for _ in range(run.width)
            ]
            for mode in self._cool_apart(run, jobs):
                self._for_plans.reward(mode)
        self._count += 1

    def polish(self, run: RunContext) -> None:
        """Spend what is left on the best plan, at the lowest temperatures."""
        self._cool_apart(run, [Job(self._whole(), Schedule(run.left, COOL, COLD / 2))] * run.width)

    def _whole(self) -> Cluster:
        return whole_day(self._network, self._route_pool.best.routes)

    def _scout(self, run: RunContext, available: float) -> float:
        """Improve the first plan briefly, for a fair idea of the day's scale and of the machine's pace."""
        amount = min(available / 20, run.budget.worth(10 * self._network.order_count))
        self._cool_apart(run, [Job(self._whole(), Schedule(amount, 10 * COLD, COLD))])
        self._scale = scale_of(self._network, self._pool.neighbourhood, self._route_pool.best)
        return amount

    def _job(self, cluster: Cluster, amount: float, modes: ModeSelector, *, rebuilt: bool, hot: float) -> Job:
        """An ant's work. Ants differ in their mode, their eagerness and the vehicles that they may use."""
        random = self._pool.random
        among: list[Mode] = ["overloading", "strict"] if self._may_overload else ["strict"]
        if self._scale.fixed_share > _LENIENT_FROM:
            among.insert(1, "lenient")
        schedule = Schedule(amount, hot, COOL, modes.choose(among), 2 * EAGER * random.random(), quench=COLD)
        if rebuilt and self._count and random.random() < _ANOTHER_FLEET:
            cluster = without_a_type(cluster, random)
        return Job(cluster, schedule, rebuilt)

    def _keep(self, run: RunContext, plan: Solution, workers: Sequence[Worker]) -> None:
        """Offer a plan that holds the workers' best tours, and pool the tours that they passed."""
        for worker in workers:
            elsewhere = plan.objective - worker.best_objective
            found = worker.drain(_TOURS_AN_ORDER * int(worker.totals["members"]))
            self._route_pool.add([(objective + elsewhere, route) for objective, route in found])
        self._route_pool.offer(plan, run.on_best)

    def _cool_apart(self, run: RunContext, jobs: Sequence[Job]) -> list[Mode]:
        """Each ant works on a whole plan of its own. Gives the modes of those that found a better one."""
        network, route_pool = self._network, self._route_pool

        def report(worker: Worker) -> None:
            if worker.best_objective < route_pool.best.objective:
                route_pool.offer(network.solution(worker.best_routes()), run.on_best)

        before = route_pool.best.objective
        workers = self._pool.work(run, self._scale, jobs, report if run.budget.timed else None)
        for worker in workers:
            self._keep(run, network.solution(worker.best_routes()), [worker])
        return [
            job.schedule.mode
            for job, worker in zip(jobs, workers, strict=True)
            if worker.best_objective < before
        ]

    def _cool_together(self, run: RunContext, schedule: Schedule) -> None:
        """One schedule of the best plan, in epochs. In each the ants have different clusters of it."""
        network, budget = self._network, run.budget
        routes: Sequence[Route] = self._route_pool.best.routes
        epochs = max(1, min(_EPOCHS, int(schedule.amount / budget.worth(_EPOCH_ITERATIONS))))
        end = run.left - schedule.amount
        for epoch in range(epochs):
            if budget.halted() or run.left <= end:
                break
            hot, cold = schedule.heat(epoch / epochs), schedule.heat((epoch + 1) / epochs)
            part = schedule._replace(amount=(run.left - end) / (epochs - epoch), hot=hot, cold=cold)
            sets = split(network, routes, np.arange(network.order_count), run.width, self._pool.random)
            clusters = clusters_of(network, routes, sets, self._pool.random)
            workers = self._pool.work(run, self._scale, [Job(cluster, part) for cluster in clusters])
            routes = [route for worker in workers for route in worker.current_routes()]
            self._keep(
                run, network.solution(route for each in workers for route in each.best_routes()), workers
            )

    def _rebuild_regions(self, run: RunContext, amount: float) -> None:
        """Ants rebuild clusters of the best plan.

        Each gain is kept, so those in different clusters add up.
        """
        network, plan, random = self._network, self._route_pool.best, self._pool.random
        parts = min(
            network.order_count / (_REGION_ORDERS * (1 + random.random())), len(plan.routes) / _REGION_TOURS
        )
        sets = split(network, plan.routes, np.arange(network.order_count), max(2, round(parts)), random)
        sets = [sets[index] for index in random.permutation(len(sets))]
        at_once = min(run.width, len(sets))
        least = run.budget.worth(self._depth * network.order_count / len(sets))
        turns = max(1, min(round(amount / least), -(-len(sets) // at_once)))
        end = run.left - amount
        for turn in range(turns):
            if run.budget.halted() or (turn and run.left <= end):
                break
            each = (run.left - end) / (turns - turn)
            due = [sets[(turn * at_once + index) % len(sets)] for index in range(at_once)]
            batch = islice(cycle(clusters_of(network, plan.routes, due, random)), run.width)
            jobs = [self._job(cluster, each, self._for_regions, rebuilt=True, hot=HOT) for cluster in batch]
            for job, worker in zip(jobs, self._pool.work(run, self._scale, jobs), strict=True):
                inside = set(job.cluster.orders.tolist())
                outside = [route for route in plan.routes if route.orders[0] not in inside]
                trial = network.solution([*outside, *worker.best_routes()])
                self._keep(run, trial, [worker])
                if trial.beats(plan):
                    plan = trial
                    self._for_regions.reward(job.schedule.mode)
