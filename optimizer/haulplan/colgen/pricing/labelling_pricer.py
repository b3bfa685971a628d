"""Pricing by labelling in every subproblem: quickly, or exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.columns import evaluated, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.labeller import Labeller
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.pricing.subproblem import START
from haulplan.colgen.pricing.subproblem_set import OpenArcs, SubproblemSet
from haulplan.colgen.pricing.subproblem_solver import PricingLevel, PricingResult
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING
from haulplan.network.tables import Flags


@dataclass(frozen=True, slots=True)
class LabellingPricer:
    """Lower bounds are proved if every subproblem was searched exactly."""

    subproblem_set: SubproblemSet
    arcs: OpenArcs
    level: PricingLevel

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        subproblem_set = self.subproblem_set

        def job(labeller: Labeller, index: int) -> PricingResult:
            return subproblem_set.solvers[index].solve(labeller, self.arcs[index], duals, rows, self.level)

        results = subproblem_set.each(job)
        columns = evaluated(
            subproblem_set.tables, joined([part for solve in results for part in solve.columns])
        ).distinct()
        proved = [solve.least_costs for solve in results if solve.least_costs is not None]
        capped = any(solve.capped for solve in results)
        if len(proved) < len(subproblem_set.subproblems):
            return Priced(columns, None, capped)
        least_costs, least_ratio = subproblem_set.least_costs(proved), subproblem_set.least_ratio(proved)
        return Priced(columns, least_costs, capped, least_ratio, self._hard_orders(results))

    def _hard_orders(self, results: Sequence[PricingResult]) -> Flags | None:
        hard = np.zeros(len(self.subproblem_set.tables.orders), np.bool_)
        for solver, result in zip(self.subproblem_set.solvers, results, strict=True):
            orders = np.setdiff1d(solver.subproblem.nodes["order"], START)
            if result.capped and not solver.bidirectional and len(orders) <= PRICING.widest_zone * len(hard):
                hard[orders] = True
        return hard if hard.any() else None
