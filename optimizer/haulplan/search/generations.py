"""What the ants of each generation do, and for how long."""

import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from haulplan.network.network import Network, Route, Solution
from haulplan.search.cooling import Cooling
from haulplan.search.crew import Crew, Job, Shift
from haulplan.search.findings import Findings
from haulplan.search.heat import scale_of
from haulplan.search.overload import may_overload
from haulplan.search.regions import regions_of, split, without_a_type
from haulplan.search.styles import Style, Styles
from haulplan.search.worker import Region, Worker, whole_day

HOT, WARM, COOL, COLD = 3.5, 1.3, 0.08, 0.025
"""Temperatures, in moves: for new tours, for going over good ones, where tours set, and for the details."""
DEPTH, SHARED_DEPTH = 220, 400
"""The iterations for each order: in an ant's cooling at least, and in the shared cooling of a large day."""
SHARED_FROM = 400
"""From so many orders on a day is large: ants then always share one plan, each in a region of its own."""
EAGER = 1.0
"""How eager a cooling is on average."""

_GENERATIONS = 40
"""A run that has time for more generations than this makes them deeper instead."""
_REGION_ORDERS, _REGION_TOURS = 60, 4
"""The least that a region should hold."""
_EPOCHS, _EPOCH_ITERATIONS = 40, 5000
"""How often a shared cooling cuts its plan anew at most, and the least work between two cuts."""
_LENIENT_FROM = 0.25
"""The share of fixed prices from which a tour less saves enough for leniency to be tried."""
_ANOTHER_FLEET = 0.4
"""The chance that an ant must do without one of the types in use, where others abound."""
_TOURS_AN_ORDER = 15
"""How many tours a cooling hands to the pool, for each of its orders."""


class Generations:
    """Improves the best plan in ``findings``, one generation at a time."""

    def __init__(self, network: Network, crew: Crew, findings: Findings) -> None:
        self._network, self._crew, self._findings = network, crew, findings
        self._resumed = bool(findings.best.routes)
        self._may_overload = may_overload(network.tables)
        self._large = network.order_count >= SHARED_FROM
        # The more types there are to choose among, the longer a plan takes to settle.
        self._depth = DEPTH * (1 + math.log2(network.type_count) / 3)
        self._for_plans, self._for_regions = Styles(), Styles()
        self._count, self._longest_shared = 0, 0.0
        first_ant = crew.set_out(0, whole_day(network, findings.best.routes), build=True)
        findings.offer(network.solution(first_ant.best_routes()))
        self._scale = scale_of(network, crew.guide, findings.best)

    def advance(self, shift: Shift, available: float) -> None:
        """One generation, which takes no more than is ``available``."""
        worth, orders = shift.budget.worth, self._network.order_count
        if not self._count:
            available -= self._scout(shift, available)
        # A large day's shared cooling is done again when a later run has time for a much longer one.
        shared = self._large and min(available, worth(SHARED_DEPTH * orders)) >= 3 * worth(
            self._longest_shared
        )
        usual = max(worth(self._depth * orders), shift.total / _GENERATIONS)
        usual = max(worth(SHARED_DEPTH * orders), shift.total / 4) if shared else usual
        amount = available if available < 1.5 * usual else usual
        # With few iterations for each order, they are better spent at the lower temperatures.
        haste = min(1.0, max(0.0, amount) / worth(self._depth * orders)) ** 0.5
        afresh = (shared or self._count % 4 == 0) and bool(self._count or not self._resumed)
        hot = max(haste * (HOT if afresh else WARM), COOL)
        if shared:
            self._cool_together(shift, Cooling(amount, hot, COLD, eager=EAGER))
            if not shift.budget.halted():
                self._longest_shared = amount / worth(1)
        elif self._large or self._count % 2 or (self._count and amount < usual / 2):
            self._rebuild_regions(shift, amount)
        else:
            jobs = [
                self._job(self._whole(), amount, self._for_plans, rebuilt=afresh, hot=hot)
                for _ in range(shift.width)
            ]
            for style in self._cool_apart(shift, jobs):
                self._for_plans.reward(style)
        self._count += 1

    def polish(self, shift: Shift) -> None:
        """Spend what is left on the best plan, at the lowest temperatures."""
        self._cool_apart(shift, [Job(self._whole(), Cooling(shift.left, COOL, COLD / 2))] * shift.width)

    def _whole(self) -> Region:
        return whole_day(self._network, self._findings.best.routes)

    def _scout(self, shift: Shift, available: float) -> float:
        """Improve the first plan briefly, for a fair idea of the day's scale and of the machine's pace."""
        amount = min(available / 20, shift.budget.worth(10 * self._network.order_count))
        self._cool_apart(shift, [Job(self._whole(), Cooling(amount, 10 * COLD, COLD))])
        self._scale = scale_of(self._network, self._crew.guide, self._findings.best)
        return amount

    def _job(self, region: Region, amount: float, styles: Styles, *, rebuilt: bool, hot: float) -> Job:
        """An ant's work. Ants differ in their style, their eagerness and the vehicles that they may use."""
        random = self._crew.random
        among: list[Style] = ["overloading", "strict"] if self._may_overload else ["strict"]
        if self._scale.fixed_share > _LENIENT_FROM:
            among.insert(1, "lenient")
        cooling = Cooling(amount, hot, COOL, styles.choose(among), 2 * EAGER * random.random(), quench=COLD)
        if rebuilt and self._count and random.random() < _ANOTHER_FLEET:
            region = without_a_type(region, random)
        return Job(region, cooling, rebuilt)

    def _keep(self, shift: Shift, plan: Solution, workers: Sequence[Worker]) -> None:
        """Offer a plan that holds the workers' best tours, and pool the tours that they passed."""
        for worker in workers:
            elsewhere = plan.objective - worker.best_objective
            found = worker.drain(_TOURS_AN_ORDER * int(worker.tally["members"]))
            self._findings.add([(objective + elsewhere, route) for objective, route in found])
        self._findings.offer(plan, shift.on_best)

    def _cool_apart(self, shift: Shift, jobs: Sequence[Job]) -> list[Style]:
        """Each ant works on a whole plan of its own. Gives the styles of those that found a better one."""
        network, findings = self._network, self._findings

        def report(worker: Worker) -> None:
            if worker.best_objective < findings.best.objective:
                findings.offer(network.solution(worker.best_routes()), shift.on_best)

        before = findings.best.objective
        workers = self._crew.work(shift, self._scale, jobs, report if shift.budget.timed else None)
        for worker in workers:
            self._keep(shift, network.solution(worker.best_routes()), [worker])
        return [
            job.cooling.style
            for job, worker in zip(jobs, workers, strict=True)
            if worker.best_objective < before
        ]

    def _cool_together(self, shift: Shift, cooling: Cooling) -> None:
        """One cooling of the best plan, in epochs. In each the ants have different regions of it."""
        network, budget = self._network, shift.budget
        routes: Sequence[Route] = self._findings.best.routes
        epochs = max(1, min(_EPOCHS, int(cooling.amount / budget.worth(_EPOCH_ITERATIONS))))
        end = shift.left - cooling.amount
        for epoch in range(epochs):
            if budget.halted() or shift.left <= end:
                break
            hot, cold = cooling.heat(epoch / epochs), cooling.heat((epoch + 1) / epochs)
            part = cooling._replace(amount=(shift.left - end) / (epochs - epoch), hot=hot, cold=cold)
            sets = split(network, routes, np.arange(network.order_count), shift.width, self._crew.random)
            regions = regions_of(network, routes, sets, self._crew.random)
            workers = self._crew.work(shift, self._scale, [Job(region, part) for region in regions])
            routes = [route for worker in workers for route in worker.current_routes()]
            self._keep(
                shift, network.solution(route for each in workers for route in each.best_routes()), workers
            )

    def _rebuild_regions(self, shift: Shift, amount: float) -> None:
        """Ants rebuild regions of the best plan. Each gain is kept, so those in different regions add up."""
        network, plan, random = self._network, self._findings.best, self._crew.random
        parts = min(
            network.order_count / (_REGION_ORDERS * (1 + random.random())), len(plan.routes) / _REGION_TOURS
        )
        sets = split(network, plan.routes, np.arange(network.order_count), max(2, round(parts)), random)
        sets = [sets[index] for index in random.permutation(len(sets))]
        at_once = min(shift.width, len(sets))
        least = shift.budget.worth(self._depth * network.order_count / len(sets))
        turns = max(1, min(round(amount / least), -(-len(sets) // at_once)))
        end = shift.left - amount
        for turn in range(turns):
            if shift.budget.halted() or (turn and shift.left <= end):
                break
            each = (shift.left - end) / (turns - turn)
            due = [sets[(turn * at_once + index) % len(sets)] for index in range(at_once)]
            batch = islice(cycle(regions_of(network, plan.routes, due, random)), shift.width)
            jobs = [self._job(region, each, self._for_regions, rebuilt=True, hot=HOT) for region in batch]
            for job, worker in zip(jobs, self._crew.work(shift, self._scale, jobs), strict=True):
                inside = set(job.region.orders.tolist())
                outside = [route for route in plan.routes if route.orders[0] not in inside]
                trial = network.solution([*outside, *worker.best_routes()])
                self._keep(shift, trial, [worker])
                if trial.beats(plan):
                    plan = trial
                    self._for_regions.reward(job.cooling.style)
