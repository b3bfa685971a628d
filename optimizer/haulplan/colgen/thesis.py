"""Column generation as Ruinelli (2011) set it up, from the same parts as the default method.

Each vehicle type is priced on its own, by three pricers in turn: greedy, labelling that compares only cost,
time and the number of orders, and exact elementary labelling. A round ends at the first type with a column.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from haulplan.colgen.columns import appraised, from_routes, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.generation import Context, Generation
from haulplan.colgen.master import Master
from haulplan.colgen.pricing.dominance import BY_COUNT, EXACT
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.greedy import GreedyPricer
from haulplan.colgen.pricing.labelling import Request
from haulplan.colgen.pricing.market import START
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.pricing.searcher import Findings, Searcher
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import Settings
from haulplan.network.tables import Floats, Ints

SETTINGS = Settings(shared_markets=False, neighbours=None, completion_bounds=False)
_NETWORK_SHARES = (0.25, 0.5, 0.75)


@dataclass(frozen=True, slots=True)
class TypeByTypePricer:
    """Only a round in which no type has a column has searched them all, and so proves anything."""

    exchange: Exchange
    arcs: OpenArcs
    request: Request

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        exchange = self.exchange
        types = np.array([market.offers["vehicle_type"][0] for market in exchange.markets])
        floors: dict[int, Floats] = {}

        def job(searcher: Searcher, index: int) -> Findings:
            searcher.prepare(exchange.markets[index], self.arcs[index], duals, rows)
            return searcher.search(self.request)

        for vehicle_type in np.unique(types):
            own = np.flatnonzero(types == vehicle_type).tolist()
            findings = exchange.each(job, own)
            floors.update(zip(own, (found.floors for found in findings), strict=True))
            if exchange.halt[0] or any(found.best < -duals.tolerance for found in findings):
                return Priced(
                    appraised(exchange.tables, joined([found.columns for found in findings])).distinct()
                )
        by_type = exchange.floors([floors[index] for index in range(len(types))])
        return Priced(from_routes(()), by_type if self.request.rule == EXACT else None)


def reduced_degrees(successors: Sequence[Ints], share: float) -> list[int]:
    """How many of its nearest successors each order keeps in a network of this share of the arcs.

    The order with the most arcs loses its longest, again and again.
    """
    degrees = [len(heads) for heads in successors]
    busiest = [(-degree, order) for order, degree in enumerate(degrees)]
    heapq.heapify(busiest)
    for _ in range(sum(degrees) - math.floor(share * sum(degrees))):
        order = busiest[0][1]
        degrees[order] -= 1
        heapq.heapreplace(busiest, (-degrees[order], order))
    return degrees


def _reduced_arcs(context: Context, exchange: Exchange, share: float) -> OpenArcs:
    successors = context.network.successors
    kept = np.zeros((len(successors), len(successors)), np.bool_)
    for order, degree in enumerate(reduced_degrees(successors, share)):
        kept[order, successors[order][:degree]] = True
    arcs = []
    for market in exchange.markets:
        nodes = market.nodes
        tails, heads = (
            np.repeat(nodes["order"], nodes["arcs_to"] - nodes["arcs_from"]),
            nodes["order"][market.arcs["head"]],
        )
        arcs.append((tails == START) | kept[tails, heads])
    return arcs


def generate(context: Context, exchange: Exchange, incremental: bool) -> None:
    """Solve the root relaxation. If ``incremental``, the heuristic pricers first work on growing networks."""
    master = Master(context.frame)
    master.add_columns(from_routes(context.ledger.best.routes))
    generation = Generation(context, master, -math.inf, lambda bound: context.ledger.prove(bound, "columns"))
    exchange.helpers = lambda: context.cores() - 1
    greedy, heuristic = GreedyPricer(context.network), Request(BY_COUNT, 0.0, 0.0, rivals=1)
    for share in _NETWORK_SHARES if incremental else ():
        generation.improve(
            [greedy, TypeByTypePricer(exchange, _reduced_arcs(context, exchange, share), heuristic)]
        )
    whole = exchange.all_arcs()
    exact = TypeByTypePricer(exchange, whole, Request(EXACT, 0.0, 0.0))
    generation.improve([greedy, TypeByTypePricer(exchange, whole, heuristic), exact])
    context.on_root(master.duals)
