"""The Lagrangian function: a lower bound for any multipliers within their box, and a subgradient."""

from typing import NamedTuple

import numpy as np

from haulplan.network.tables import Flags, Floats, Ints
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.pricing import Multipliers, Pricing
from haulplan.relaxation.work import CALL, Work

_ROUNDING = 2.0**-44
"""Far above the relative error of a pairwise sum in double precision."""


class Counts(NamedTuple):
    """The plans in question have between so many tours, of each type and, last, in all."""

    least: Ints
    most: Ints


class Point(NamedTuple):
    """The function at some multipliers, and of the relaxed plan that attains it the counts and the arcs."""

    value: float
    gradient: Floats
    tours: Floats
    arcs: Ints


class Proof(NamedTuple):
    """A bound on every plan within some counts; how many tours attain it, and their reduced cost in all."""

    bound: float
    tours: int
    reduced_cost: float


class _RelaxedPlan(NamedTuple):
    terms: Floats
    reduced_cost: float
    types: Ints
    anchors: Ints
    unserved: Flags


class Lagrangian:
    """Multipliers are one vector, in cents: by order, by type, by the pricing's limit, and by cut.

    ``ceiling`` is above the cost of any plan of interest. It stands in for a tour that does not exist.
    """

    def __init__(self, pricing: Pricing, type_count: int, ceiling: float) -> None:
        self.pricing, self._ceiling = pricing, ceiling
        count = len(pricing.penalties)
        self.orders, self.types = slice(0, count), slice(count, count + type_count)
        self.limits = slice(self.types.stop, self.types.stop + pricing.limit_count)
        self.cuts = slice(self.limits.stop, None)

    def box(self, counts: Counts, cuts: Cuts) -> tuple[Floats, Floats]:
        """The least and the greatest multipliers. Those of limits and cuts must not be negative."""
        size, penalties = self.limits.stop + len(cuts), self.pricing.penalties
        low, high = np.zeros(size), np.full(size, np.inf)
        low[self.orders], high[self.orders] = np.where(penalties > 0, -np.inf, 0), penalties
        low[self.types] = np.where(counts.least[:-1] > 0, -np.inf, 0)
        return low, high

    def prove(self, multipliers: Floats, counts: Counts, cuts: Cuts) -> Work[Proof]:
        plan = yield from self._relaxed_plan(multipliers, counts, cuts, True)
        margin = _ROUNDING * (np.abs(plan.terms).sum() + np.abs(multipliers).sum())
        return Proof(float(plan.terms.sum() - margin), len(plan.anchors), plan.reduced_cost)

    def order_duals(self, multipliers: Floats, cuts: Cuts, proof: Proof) -> Floats:
        """The orders' multipliers, with those of the cuts and of a least number of tours shared out."""
        by_member = multipliers[self.cuts] * cuts.needs / cuts.members.sum(axis=1)
        duals = multipliers[self.orders] + cuts.by_order @ by_member
        sizes = np.abs(duals) * (duals < self.pricing.penalties)
        duals += max(proof.reduced_cost, 0) * sizes / max(sizes.sum(), 1)
        return np.asarray(np.minimum(duals, self.pricing.penalties))

    def evaluate(self, multipliers: Floats, counts: Counts, cuts: Cuts) -> Work[Point]:
        """The function as far as a cheap pricing sees it. Its value is not a bound."""
        terms, _, types, anchors, unserved = yield from self._relaxed_plan(multipliers, counts, cuts, False)
        usage = yield from self.pricing.usage(types, anchors)
        by_type, least, most = multipliers[self.types], counts.least[:-1], counts.most[:-1]
        tours = np.bincount(types, minlength=len(by_type)).astype(float)
        allowed = np.where(by_type > 0, most, np.where(by_type < 0, least, np.clip(tours, least, most)))
        uncovered = (1.0 - usage.visits - unserved) * (self.pricing.penalties > 0)
        lacking = cuts.needs - cuts.entries(usage.arcs) - cuts.members @ unserved
        yield 15 * CALL + len(usage.arcs) * len(cuts.sets) // len(unserved)
        gradient = np.concatenate((uncovered, tours - allowed, usage.excess, lacking))
        return Point(float(terms.sum()), gradient, np.append(tours, len(anchors)), usage.arcs)

    def _relaxed_plan(
        self, multipliers: Floats, counts: Counts, cuts: Cuts, proving: bool
    ) -> Work[_RelaxedPlan]:
        """No two tours share an anchor, so the best plan takes the cheapest anchors that the count allows."""
        by_order, by_type, by_cut = multipliers[self.orders], multipliers[self.types], multipliers[self.cuts]
        parts = Multipliers(by_order, multipliers[self.limits], by_cut)
        values = (yield from self.pricing.values(parts, cuts, proving)) + by_type[:, None]
        types, costs = values.argmin(axis=0), values.min(axis=0)
        number = min(max(np.count_nonzero(costs < 0), counts.least[-1]), counts.most[-1])
        anchors = np.argsort(costs, kind="stable")[:number]
        unserved = np.minimum(self.pricing.penalties - by_order - cuts.by_order @ by_cut, 0)
        allowed = np.where(by_type > 0, counts.most[:-1], counts.least[:-1])
        tours = np.minimum(costs[anchors], self._ceiling)
        terms = np.concatenate((by_order, unserved, tours, -by_type * allowed, by_cut * cuts.needs))
        yield 20 * CALL + 2 * values.size + 30 * len(by_order)
        anchors = anchors[np.isfinite(costs[anchors])]
        return _RelaxedPlan(terms, float(tours.sum()), types[anchors], anchors, unserved < 0)
