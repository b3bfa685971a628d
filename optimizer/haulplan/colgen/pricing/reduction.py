"""Uses the gap to shrink pricing: removes arcs, or lists all the tours that are left.

Duals that prove a bound also prove that a plan costs at least that bound plus the reduced cost of any one of
its tours. So a plan cheaper than the best has only tours whose reduced cost is inside the gap: the *room*.
"""

import numpy as np

from haulplan.colgen.columns import Columns, appraised, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import EXACT, SAME_ORDERS
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.labelling import Request
from haulplan.colgen.pricing.market import Flags
from haulplan.colgen.pricing.searcher import Searcher
from haulplan.colgen.rows import RowTable
from haulplan.network.bits import WORD

_REMOVAL_LABELS = 100_000


def remove_arcs(
    exchange: Exchange, arcs: OpenArcs, duals: Duals, rows: RowTable, room: float
) -> tuple[OpenArcs, float]:
    """The arcs that a tour inside the room may use, and the most labels that a market took to tell.

    A market that needs too many labels keeps all its arcs, and counts as infinite.
    """

    def job(searcher: Searcher, index: int) -> tuple[Flags, float]:
        if 2 * exchange.traders[index].effort > _REMOVAL_LABELS:
            return arcs[index], np.inf
        searcher.prepare(exchange.markets[index], arcs[index], duals, rows)
        request = Request(EXACT, room, 0.0, max_labels=_REMOVAL_LABELS, guides=True)
        while True:
            found = searcher.search(request, cycles_below=0)
            if found.complete:
                return found.used_arcs, found.labels
            if not (found.refined and found.floors.min() == -np.inf):  # an endless cycle, now forbidden
                return arcs[index], np.inf

    results = exchange.each(job)
    return [is_open for is_open, _ in results], max((labels for _, labels in results), default=0)


def list_tours(
    exchange: Exchange, arcs: OpenArcs, duals: Duals, rows: RowTable, room: float
) -> Columns | None:
    """For each type and set of orders inside the room, its cheapest tour. None if there are too many."""
    max_listed = exchange.settings.max_listed
    listed: list[int] = []

    def job(searcher: Searcher, index: int) -> Columns | None:
        if sum(listed) > max_listed:
            return None
        searcher.prepare(exchange.markets[index], arcs[index], duals, rows)
        # This job may be skipped or not as threads race, so it must leave the market as it was.
        guides = searcher.search(Request(EXACT, room, 0.0, max_labels=max_listed, guides=True), -np.inf)
        found = guides.complete and searcher.search(
            Request(SAME_ORDERS, room, 0.0, max_labels=max_listed, guided=True)
        )
        if not (found and found.complete):
            listed.append(max_listed + 1)
            return None
        columns = cheapest_of_each_set(appraised(exchange.tables, found.columns))
        listed.append(columns.size)
        return columns

    parts = [part for part in exchange.each(job) if part is not None]
    return cheapest_of_each_set(joined(parts)) if sum(listed) <= max_listed else None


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
