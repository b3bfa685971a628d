"""Uses the gap to shrink pricing: removes arcs, or enumerates all the tours that are left.

Duals that prove a bound also prove that a plan costs at least that bound plus the reduced cost of any one of
its tours. So a plan cheaper than the best has only tours whose reduced cost is inside the gap.
"""

import numpy as np

from haulplan.colgen.columns import Columns, evaluated, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import EXACT, SAME_ORDERS
from haulplan.colgen.pricing.labeller import Labeller
from haulplan.colgen.pricing.labelling import Request
from haulplan.colgen.pricing.subproblem_set import OpenArcs, SubproblemSet
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING
from haulplan.network.bits import WORD
from haulplan.network.tables import Flags


def remove_arcs(
    subproblem_set: SubproblemSet, arcs: OpenArcs, duals: Duals, rows: RowTable, gap: float
) -> tuple[OpenArcs, float]:
    """The arcs that a tour inside the gap may use, and the most labels that a subproblem took to tell.

    A subproblem that needs too many labels keeps all its arcs, and counts as infinite.
    """

    def job(labeller: Labeller, index: int) -> tuple[Flags, float]:
        if 2 * subproblem_set.solvers[index].effort > PRICING.fixing_labels:
            return arcs[index], np.inf
        labeller.prepare(subproblem_set.subproblems[index], arcs[index], duals, rows)
        request = Request(EXACT, gap, 0.0, max_labels=PRICING.fixing_labels, leaves_bounds=True)
        while True:
            found = labeller.search(request, cycles_below=0)
            if found.complete:
                return found.used_arcs, found.labels
            if not (found.refined and found.least_costs.min() == -np.inf):  # an endless cycle, now forbidden
                return arcs[index], np.inf

    results = subproblem_set.each(job)
    return [is_open for is_open, _ in results], max((labels for _, labels in results), default=0)


def enumerate_tours(
    subproblem_set: SubproblemSet, arcs: OpenArcs, duals: Duals, rows: RowTable, gap: float
) -> Columns | None:
    """For each type and set of orders inside the gap, its cheapest tour. None if there are too many."""
    max_enumerated = subproblem_set.settings.max_enumerated
    listed: list[int] = []

    def job(labeller: Labeller, index: int) -> Columns | None:
        if sum(listed) > max_enumerated:
            return None
        labeller.prepare(subproblem_set.subproblems[index], arcs[index], duals, rows)
        # This job may be skipped or not as threads race, so it must leave the subproblem as it was.
        relaxed = labeller.search(
            Request(EXACT, gap, 0.0, max_labels=max_enumerated, leaves_bounds=True), -np.inf
        )
        found = relaxed.complete and labeller.search(
            Request(SAME_ORDERS, gap, 0.0, max_labels=max_enumerated, uses_bounds=True)
        )
        if not (found and found.complete):
            listed.append(max_enumerated + 1)
            return None
        columns = cheapest_of_each_set(evaluated(subproblem_set.tables, found.columns))
        listed.append(columns.size)
        return columns

    parts = [part for part in subproblem_set.each(job) if part is not None]
    return cheapest_of_each_set(joined(parts)) if sum(listed) <= max_enumerated else None


def cheapest_of_each_set(columns: Columns) -> Columns:
    """Of tours that serve the same orders with the same type, keep the cheapest, and then the shortest."""
    if columns.size == 0:
        return columns
    words = [
        np.add.reduceat(
            np.where(columns.orders // WORD == word, 1 << columns.orders % WORD, 0), columns.starts[:-1]
        )
        for word in range(columns.orders.max() // WORD + 1)
    ]
    keys = [*words, columns.tours["vehicle_type"]]
    ranking = np.lexsort([columns.tours["metres"], columns.tours["price"], *keys])
    differs = np.any([np.diff(key[ranking], prepend=-1) != 0 for key in keys], axis=0)
    return columns.take(ranking[differs])
