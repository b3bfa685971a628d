"""The Ant Colony System that drives the search."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from haulplan.network.network import Network, Route, Solution
from haulplan.partition.mip import best_partition
from haulplan.search.ants import new_trails, reinforce
from haulplan.search.budget import Budget
from haulplan.search.dice import new_dice
from haulplan.search.finish import straighten, use_idle_vehicles
from haulplan.search.guide import build_guide
from haulplan.search.heat import scale_of
from haulplan.search.pool import Pool
from haulplan.search.regions import without_neighbourhood
from haulplan.search.worker import Worker, whole_day

C: dict[str, Any] = {
    "hot": 1.0,
    "warm": 0.4,
    "cold": 0.03,
    "depth": 1000,
    "gens": 12,
    "sp": 0.25,
    "fresh": 3,
    "pool": 8000,
    "log": 0,
    "share": 0.3,
    "drain": 3000,
}
_LARGE = 600
_HARVEST = 3000


class Colony:
    """Searches for a day's cheapest plan. One thread may `run` it while others adopt, suggest and harvest."""

    def __init__(self, network: Network, seed: int, start: Solution | None = None) -> None:
        self._network = network
        self._random = np.random.default_rng(seed % (1 << 64))
        self._lock = threading.RLock()
        self._best = network.solution(()) if start is None else start
        self._pool, self._fresh = Pool(C["pool"]), Pool(_HARVEST)
        self._suggested: list[Route] = []
        self._on_best: Callable[[Solution], None] = lambda _: None
        self._pace, self._ants, self._depth_done = 20_000.0, 0, 0.0
        self._trivial = not (network.order_count and network.type_count)
        if self._trivial:
            return
        self._guide = build_guide(network)
        self._trails = new_trails(network.tables, self._guide)
        self._workers = [Worker(network, self._guide)]
        scout = self._send_ant(0, self._best.routes)
        scout.anneal(network.order_count)
        self.adopt(network.solution(scout.best_routes()))
        self._scale = scale_of(network, self._guide, self._best)

    @property
    def best(self) -> Solution:
        """The best plan known, which is always legal."""
        return self._best

    def adopt(self, solution: Solution) -> None:
        """Take a plan found elsewhere: it becomes the best if it is, and its tours join the pool."""
        with self._lock:
            self._pool.add((solution.objective, route) for route in solution.routes)
            if solution.beats(self._best):
                self._best = solution

    def suggest(self, routes: Iterable[Route]) -> None:
        """Take promising tours, such as a relaxation's. They join the pool and lay pheromone."""
        with self._lock:
            self._suggested = [*self._suggested, *routes][-_HARVEST:]

    def harvest(self) -> list[Route]:
        """The tours of the best plans that were passed since the last call."""
        with self._lock:
            fresh, self._fresh = self._fresh, Pool(_HARVEST)
        return list(dict.fromkeys([*self._best.routes, *fresh.best()]))

    def finish(self, solution: Solution | None = None) -> Solution:
        """A quick last pass on a plan, by default the best. It may be called while the colony runs."""
        plan = self._best if solution is None else solution
        if self._trivial:
            return plan
        return use_idle_vehicles(self._network, self._guide, straighten(self._network, plan))

    def run(
        self,
        *,
        seconds: float | None = None,
        iterations: int | None = None,
        threads: int = 1,
        halted: Callable[[], bool] = lambda: False,
        on_best: Callable[[Solution], None] = lambda _: None,
    ) -> None:
        """Search for so many seconds or, if given, iterations."""
        if self._trivial:
            return
        total = seconds if iterations is None else iterations
        if total is None:
            raise ValueError("a run needs seconds or iterations")
        budget = Budget(total, iterations is None, halted, self._pace)
        self._on_best = on_best
        self._calibrate(budget)
        with ThreadPoolExecutor(threads) as executor:
            while budget.left > 0.005 * budget.total and not halted():
                self._generation(budget, threads, executor)
        self._pace = budget.pace

    def _calibrate(self, budget: Budget) -> None:
        if self._ants > 1:
            return
        worker = self._send_ant(0, self._best.routes)
        amount = min(budget.total * 0.03, budget.worth(10 * self._network.order_count))
        self._cool(worker, budget, amount, 0.3, 0.03)
        budget.charge(amount)
        self._scale = scale_of(self._network, self._guide, self._best)

    def _send_ant(self, index: int, kept: Sequence[Route]) -> Worker:
        while len(self._workers) <= index:
            self._workers.append(Worker(self._network, self._guide))
        worker = self._workers[index]
        worker.load(whole_day(self._network, kept), new_dice(self._random))
        worker.send_ant(self._trails)
        self._ants += 1
        return worker

    def _generation(self, budget: Budget, threads: int, executor: ThreadPoolExecutor) -> None:
        network = self._network
        with self._lock:
            suggested, self._suggested = self._suggested, []
            self._pool.add((self._best.objective, route) for route in suggested)
        reinforce(self._trails, suggested, 0.3)
        ants = threads if budget.timed else 2
        left = budget.left if budget.timed else budget.left / ants
        amount = max(
            budget.worth(C["depth"] * network.order_count),
            budget.total / C["gens"] / (1 if budget.timed else ants),
        )
        if amount * (1 + C["sp"]) * 1.5 > left:
            amount = left / (1 + C["sp"]) if budget.timed and left > 2 else left
        jobs = []
        for index in range(ants):
            fresh = self._ants < 2 + C["fresh"] and amount >= self._depth_done * 0.7
            kept = (
                ()
                if fresh
                else without_neighbourhood(
                    network, self._best.routes, C["share"] * self._random.random(), self._random
                )
            )
            worker = self._send_ant(index, kept)
            jobs.append(
                partial(self._cool, worker, budget, amount, C["hot"] if fresh else C["warm"], C["cold"])
            )
        plans = list(executor.map(lambda job: job(), jobs))
        self._depth_done = max(self._depth_done, amount)
        budget.charge(ants * max(amount, 1))
        for worker, plan in zip(self._workers, plans, strict=False):
            found = worker.drain(C["drain"]) + [(plan.objective, route) for route in plan.routes]
            with self._lock:
                self._pool.add(found)
                self._fresh.add(found)
            self._offer(plan)
        before, t = self._best.objective, budget.left
        with self._lock:
            routes = self._pool.best()
        if C["sp"]:
            limits: dict[str, Any] = (
                {"seconds": min(budget.left, C["sp"] * amount)} if budget.timed else {"nodes": 50}
            )
            self._offer(best_partition(network, routes, self._best, halted=budget.halted, **limits))
        if C["log"]:
            print(
                f"  left {budget.left:.2f} pace {budget.pace:.0f}",
                [p.objective for p in plans],
                before,
                self._best.objective,
                len(routes),
                f"sp {t - budget.left:.2f}",
            )
        reinforce(self._trails, self._best.routes)

    def _cool(self, worker: Worker, budget: Budget, amount: float, hot: float, cold: float) -> Solution:
        for progress, iterations in budget.slices(amount):
            self._scale.tune(worker.knobs, hot * (cold / hot) ** progress)
            worker.anneal(iterations)
        plan = self._network.solution(worker.best_routes())
        if budget.timed or self._ants <= 2:
            self._offer(plan)
        return plan

    def _offer(self, plan: Solution) -> None:
        with self._lock:
            if plan.beats(self._best):
                self.adopt(plan)
                self._on_best(plan)
