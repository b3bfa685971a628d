"""One relaxation's bound: the least over ranges of vehicle counts that together hold every plan.

Where vehicles have a fixed price, a fraction of one is most of the gap. So the range that bounds the rest is
split at a fractional count, and work always goes to the range that is lowest.
"""

import numpy as np

from haulplan.network.tables import Floats
from haulplan.relaxation.ascent import Ascent
from haulplan.relaxation.cuts import Cuts, Separator, no_cuts
from haulplan.relaxation.lagrangian import Counts, Lagrangian
from haulplan.relaxation.prices import linear_price
from haulplan.relaxation.pricing import Direction, Pricing
from haulplan.relaxation.problem import Problem
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.start import Start, search_directions
from haulplan.relaxation.work import Meter, Work

_LEAST_FRACTION = 0.03
_LEAST_TOLERANCE = 0.02  # cents
_LARGE_SHARE = 0.03
"""If one vehicle's fixed price is more of the whole than this, the number of tours is settled first."""


class Tree:
    """``duals`` are by order, from the best proof of the lowest range."""

    def __init__(
        self, problem: Problem, pricing: Pricing, separator: Separator, settings: RelaxationSettings
    ) -> None:
        self._pricing, self._separator, self._settings = pricing, separator, settings
        self._function = Lagrangian(
            pricing, len(problem.types), 2.0 * problem.orders.penalty.sum(dtype=float)
        )
        counts = np.array([vehicle.count for vehicle in problem.types])
        self._counts = Counts(np.zeros(len(counts) + 1, np.int64), np.append(counts, counts.sum()))
        fixed = [linear_price(problem.orders, vehicle).fixed.min() for vehicle in problem.types]
        self._vehicle_price = max(0.0, min(fixed))
        self._refinements = settings.refinements
        self._climbing, self._proving = Meter(), Meter()
        self._objective = np.inf
        self.branches: list[Ascent] = []
        self.duals = np.zeros(problem.size)
        self.converged = self.is_proving = False

    @property
    def work(self) -> int:
        return self._climbing.total + self._proving.total

    @property
    def bound(self) -> float:
        return min((branch.bound for branch in self.branches), default=-np.inf)

    @property
    def estimate(self) -> float:
        return min((branch.estimate for branch in self.branches), default=-np.inf)

    def hope(self, patience: float) -> float:
        """A guess at the bound that more work would reach."""
        hopes = [branch.hope(patience) for branch in self.branches]
        unsplit = self._vehicle_price * (-self.branches[0].tours[-1] % 1) if len(hopes) == 1 else 0.0
        return float(min(hopes, default=np.inf) + unsplit)

    def step(self, best_bound: float, objective: float, hints: list[Floats]) -> Work[None]:
        """A round of work, given the best bound and plan known. ``hints`` are guesses at the duals."""
        self._objective = objective
        if not self.branches:
            yield from self._climbing.run(self._begin(hints))
        lowest = min(self.branches, key=lambda branch: branch.estimate)
        yield from self._climbing.run(self._climb(lowest))
        estimate, tolerance = lowest.estimate, self._tolerance(lowest)
        settled = max(lowest.scatter, abs(lowest.progress)) < tolerance or estimate > objective - 1
        if settled and estimate <= self.estimate:
            yield from self._prove(lowest)
            settled = lowest.bound > estimate - tolerance
        yield from self._prove_what_is_due(best_bound)
        if lowest.estimate <= self.estimate:
            yield from self._strengthen(lowest, settled)

    def _begin(self, hints: list[Floats]) -> Work[None]:
        cuts = no_cuts(len(self.duals))
        start = yield from self._fresh_start(self._counts, cuts, hints)
        # On a day that is far short of vehicles, each order's multiplier is its penalty.
        penalties = np.zeros(len(start.multipliers))
        penalties[self._function.orders] = self._pricing.penalties
        short = yield from self._function.evaluate(penalties, self._counts, cuts)
        start = Start(short.value, penalties) if short.value > start.value else start
        self.branches.append(Ascent(self._function, self._counts, cuts, start.multipliers, self._settings))

    def _fresh_start(self, counts: Counts, cuts: Cuts, hints: list[Floats]) -> Work[Start]:
        directions = self._pricing.directions()
        directions += [Direction(hint, np.zeros(self._pricing.limit_count)) for hint in hints]
        origin, steps = np.zeros(self._function.limits.stop + len(cuts)), self._settings.search_steps
        return search_directions(self._function, counts, cuts, origin, directions, steps, self._objective)

    def _new_start(self, parent: Ascent, counts: Counts) -> Work[Start]:
        """Another number of tours shares out the fixed price anew, which moves every multiplier."""
        directions = [direction._replace(weights=()) for direction in self._pricing.directions()]
        function, steps = self._function, self._settings.search_steps // 2
        start = yield from search_directions(
            function, counts, parent.cuts, parent.multipliers, directions, steps, self._objective
        )
        if start.value < self._objective and self._has_few_tours(parent):
            fresh = yield from self._fresh_start(counts, parent.cuts, [])
            start = fresh if fresh.value > start.value else start
        return start

    def _has_few_tours(self, branch: Ascent) -> bool:
        return self._vehicle_price > _LARGE_SHARE * branch.size

    def _climb(self, branch: Ascent) -> Work[None]:
        if self._pricing.has_arcs and self._settings.largest_cut:
            yield from branch.update_cuts(self._separator)
        yield from branch.climb()

    def _tolerance(self, branch: Ascent) -> float:
        """Close to the plan's cost, even cents are worth having."""
        usual = self._settings.tolerance * branch.size
        return max(_LEAST_TOLERANCE, min(usual, 0.02 * (self._objective - branch.estimate)))

    def _prove(self, branch: Ascent) -> Work[None]:
        if branch.is_proved:
            return
        before, self.is_proving = branch.bound, True
        proof = yield from self._proving.run(branch.prove())
        self.is_proving = False
        if proof.bound > before and branch.estimate <= self.estimate:
            self.duals = self._function.order_duals(branch.multipliers, branch.cuts, proof)

    def _prove_what_is_due(self, best_bound: float) -> Work[None]:
        """Proofs raise the bound, and they find the arcs that are missing. A rival's need is the latter."""
        share = self._settings.proof_share / (1 if self.estimate > best_bound else 2)
        if self._proving.total <= share * self._climbing.total:
            waiting = [branch for branch in self.branches if not branch.is_proved]
            due = [branch for branch in waiting if branch.bound <= self.estimate]
            if due:
                yield from self._prove(min(due, key=lambda branch: (branch.bound, branch.estimate)))

    def _strengthen(self, lowest: Ascent, settled: bool) -> Work[None]:
        """Split the lowest range, once that promises more than climbing. Failing that, refine the grids."""
        column = self._fractional_column(lowest)
        steady = lowest.scatter + abs(lowest.progress) < self._vehicle_price / 4
        urgent = column == len(lowest.tours) - 1 and self._has_few_tours(lowest)
        if column is not None and (settled or urgent or (steady and lowest.rounds > 1)):
            yield from self._climbing.run(self._split(lowest, column))
        elif settled and self._refinements and self._pricing.refine():
            self._refinements -= 1
            lowest.restart(lowest.multipliers, rate=self._settings.first_rate / 4)
        elif settled:
            for branch in self.branches:
                if branch.bound < lowest.bound:
                    yield from self._prove(branch)
            self.converged = self.bound >= lowest.bound

    def _fractional_column(self, branch: Ascent) -> int | None:
        """The count to split: the total if it is fractional, else the most fractional type's."""
        tours, counts = branch.tours, branch.counts
        inside = (tours > counts.least) & (tours < counts.most)
        fractions = np.abs(tours - tours.round()) * inside
        if len(tours) - 1 > self._settings.max_branching_types:
            fractions[:-1] = 0
        column = len(tours) - 1 if fractions[-1] > _LEAST_FRACTION else int(fractions.argmax())
        worthwhile = fractions[column] > _LEAST_FRACTION and len(self.branches) < self._settings.max_branches
        return column if worthwhile else None

    def _split(self, parent: Ascent, column: int) -> Work[None]:
        """Counts are whole, so every plan of the parent lies in one of the children."""
        least, most = parent.counts.least.copy(), parent.counts.most.copy()
        most[column] = int(parent.tours[column])
        least[column] = most[column] + 1
        children = []
        for counts in (parent.counts._replace(most=most), parent.counts._replace(least=least)):
            if counts.least[:-1].sum() > counts.most[-1] or counts.most[:-1].sum() < counts.least[-1]:
                continue
            child, start = parent.narrowed(counts), Start(parent.estimate, parent.multipliers)
            if column == len(most) - 1:
                start = yield from self._new_start(parent, counts)
            child.restart(start.multipliers, rate=self._settings.first_rate / 2)
            child.estimate = max(child.bound, start.value)
            children.append(child)
        self.branches = [branch for branch in self.branches if branch is not parent] + children
