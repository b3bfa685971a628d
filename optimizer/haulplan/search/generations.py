"""What the ants of each generation do, and for how long."""

from collections.abc import Sequence

from haulplan.network.network import Network, Route, Solution
from haulplan.search.cooling import Cooling
from haulplan.search.crew import Crew, Job, Shift
from haulplan.search.findings import Findings
from haulplan.search.heat import scale_of
from haulplan.search.overload import may_overload
from haulplan.search.regions import split
from haulplan.search.worker import Worker, whole_day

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
_TOURS_AN_ORDER = 15
"""How many tours a cooling hands to the pool, for each of its orders."""


class Generations:
    """Improves the best plan in ``findings``, one generation at a time."""

    def __init__(self, network: Network, crew: Crew, findings: Findings) -> None:
        self._network, self._crew, self._findings = network, crew, findings
        self._resumed = bool(findings.best.routes)
        self._may_overload = may_overload(network.tables)
        self._large = network.order_count >= SHARED_FROM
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
        usual = max(worth(DEPTH * orders), shift.total / _GENERATIONS)
        usual = max(worth(SHARED_DEPTH * orders), shift.total / 4) if shared else usual
        amount = available if available < 1.5 * usual else usual
        # With few iterations for each order, they are better spent at the lower temperatures.
        haste = min(1.0, max(0.0, amount) / worth(DEPTH * orders)) ** 0.5
        afresh = (shared or self._count % 4 == 0) and bool(self._count or not self._resumed)
        hot = max(haste * (HOT if afresh else WARM), COOL)
        if shared:
            self._cool_together(shift, Cooling(amount, hot, COLD, eager=EAGER))
            self._longest_shared = amount / worth(1)
        elif self._large or self._count % 2 or (self._count and amount < usual / 2):
            self._rebuild_regions(shift, amount)
        else:
            self._cool_apart(shift, [self._styled(amount, hot) for _ in range(shift.width)], afresh)
        self._count += 1

    def polish(self, shift: Shift) -> None:
        """Spend what is left on the best plan, at the lowest temperatures."""
        self._cool_apart(shift, [Cooling(shift.left, COOL, COLD / 2)] * shift.width, rebuilt=False)

    def _scout(self, shift: Shift, available: float) -> float:
        """Improve the first plan briefly, for a fair idea of the day's scale and of the machine's pace."""
        amount = min(available / 20, shift.budget.worth(10 * self._network.order_count))
        self._cool_apart(shift, [Cooling(amount, 10 * COLD, COLD)], rebuilt=False)
        self._scale = scale_of(self._network, self._crew.guide, self._findings.best)
        return amount

    def _styled(self, amount: float, hot: float) -> Cooling:
        """Ants differ in what they let pass on the way. Leniency pays only where a tour less saves much."""
        lenient, overloading = self._crew.random.random(2) < (1 / 3, 2 / 3)
        lenient &= self._scale.fixed_share > 0.25
        overloading &= self._may_overload and not lenient
        eager = 2 * EAGER * self._crew.random.random()
        return Cooling(amount, hot, COOL, bool(lenient), bool(overloading), eager, quench=COLD)

    def _keep(self, shift: Shift, plan: Solution, workers: Sequence[Worker]) -> None:
        """Offer a plan that holds the workers' best tours, and pool the tours that they passed."""
        for worker in workers:
            elsewhere = plan.objective - worker.best_objective
            found = worker.drain(_TOURS_AN_ORDER * int(worker.tally["members"]))
            self._findings.add([(objective + elsewhere, route) for objective, route in found])
        self._findings.offer(plan, shift.on_best)

    def _cool_apart(self, shift: Shift, coolings: Sequence[Cooling], rebuilt: bool) -> None:
        """Each ant works on a whole plan of its own."""
        network, findings = self._network, self._findings

        def report(worker: Worker) -> None:
            if worker.best_objective < findings.best.objective:
                findings.offer(network.solution(worker.best_routes()), shift.on_best)

        jobs = [Job(whole_day(network, findings.best.routes), cooling, rebuilt) for cooling in coolings]
        for worker in self._crew.work(shift, self._scale, jobs, report if shift.budget.timed else None):
            self._keep(shift, network.solution(worker.best_routes()), [worker])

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
            regions = split(network, whole_day(network, routes), shift.width, self._crew.random)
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
        regions = split(network, whole_day(network, plan.routes), max(2, round(parts)), random)
        regions = [regions[index] for index in random.permutation(len(regions))]
        least = shift.budget.worth(DEPTH * network.order_count / len(regions))
        turns = max(1, min(round(amount / least), -(-len(regions) // shift.width)))
        end = shift.left - amount
        for turn in range(turns):
            if shift.budget.halted() or (turn and shift.left <= end):
                break
            each = (shift.left - end) / (turns - turn)
            batch = [regions[(turn * shift.width + ant) % len(regions)] for ant in range(shift.width)]
            jobs = [Job(region, self._styled(each, HOT), rebuilt=True) for region in batch]
            for region, worker in zip(batch, self._crew.work(shift, self._scale, jobs), strict=True):
                inside = set(region.orders.tolist())
                outside = [route for route in plan.routes if route.orders[0] not in inside]
                trial = network.solution([*outside, *worker.best_routes()])
                self._keep(shift, trial, [worker])
                plan = trial if trial.beats(plan) else plan
