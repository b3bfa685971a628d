"""Runs the labelling kernels on one market at a time, and reads their results."""

import math
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import TOUR, Columns, starts_of
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import SAME_ORDERS
from haulplan.colgen.pricing.guidance import leave_guides
from haulplan.colgen.pricing.labelling import NO_LABEL, Request, prepare, search, trace
from haulplan.colgen.pricing.market import Flags, Market
from haulplan.colgen.pricing.tolls import Terms
from haulplan.colgen.pricing.workspace import MAX_GATES, new_workspace
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import Settings
from haulplan.network.bits import WORD
from haulplan.network.tables import Floats, Ints, Records, Tables

_WHOLE_MARKET = Terms()
_MOST_CELLS = 32_000_000


class Findings(NamedTuple):
    """One search's tours, not yet priced, the best one's reduced cost, and the least that it leaves possible.

    ``floors`` is by the market's offers, and infinite for those that were not searched.
    ``refined`` says that some tour repeated an order, and that the market now remembers enough to forbid it.
    """

    columns: Columns
    best: float
    floors: Floats
    complete: bool
    refined: bool
    used_arcs: Flags
    labels: int


class Searcher:
    """One thread's workspace."""

    _market: Market
    _is_open: Flags

    def __init__(self, tables: Tables, nodes: int, settings: Settings, halt: Ints) -> None:
        self._tables, self._halt, self._bounded = tables, halt, settings.completion_bounds
        self._work = new_workspace(nodes, settings.max_labels)
        self._cells = np.empty(0, np.float32)

    @property
    def halted(self) -> bool:
        return bool(self._halt[0])

    @staticmethod
    def has_room_for(market: Market) -> bool:
        """Whether completion bounds on the market's grid stay of modest size."""
        return 3 * len(market.nodes) * market.shape.time_steps * market.shape.load_steps <= _MOST_CELLS

    def prepare(
        self, market: Market, is_open: Flags, duals: Duals, rows: RowTable, terms: Terms = _WHOLE_MARKET
    ) -> float:
        """Ready searches on these terms, and return a rough floor under their reduced costs.

        The floor is minus infinity if there are no completion bounds.
        """
        self._market, self._is_open = market, is_open
        shape = len(market.nodes), market.shape.time_steps, 3, market.shape.load_steps
        layers = min(1 << MAX_GATES, max(1, 2 * _MOST_CELLS // math.prod(shape)))
        shape = layers * shape[0], *shape[1:]
        size = math.prod(shape)
        if len(self._cells) < size:
            self._cells = np.empty(size, np.float32)
        self._work = self._work._replace(
            completions=self._cells[:size].reshape(shape), draft=np.empty(shape[2:], np.float32)
        )
        terms = terms._replace(bounded=terms.bounded and self._bounded)
        return prepare(self._tables, market, is_open, terms, duals, rows, self._work, self._halt)

    def search(self, request: Request, cycles_below: float = np.inf) -> Findings:
        """Search the market that was last prepared, and forbid the cycles of tours under ``cycles_below``."""
        market, is_open = self._market, self._is_open
        used = np.zeros(len(is_open), np.bool_)
        search(self._tables, market, is_open, self._work, request, self._halt)
        tally = self._work.tally[0]
        complete = bool(tally["complete"] and tally["links"] <= len(self._work.store.links))
        if request.guides and complete:
            leave_guides(market, self._work, used)
        found, refined = self._work.store.found[: tally["found"]], False
        if request.rule != SAME_ORDERS:
            found, repeating = _distinct(found[: len(market.nodes)]), _distinct(found[len(market.nodes) :])
            repeating = repeating[repeating["cost"] < cycles_below]
            if refined := len(repeating) > 0:
                _forbid_cycles(market, self._paths(repeating[np.argsort(repeating["cost"])[:8]]))
        searched, floors = self._work.tolls.offers[: tally["offers"]], np.full(len(market.offers), np.inf)
        floors[searched["offer"]] = np.minimum(searched["best"], tally["unseen"])
        paths = self._paths(found)
        columns = paths._replace(orders=market.nodes["order"][paths.orders])
        return Findings(
            columns,
            float(found["cost"].min(initial=np.inf)),
            floors,
            complete,
            refined,
            used,
            int(tally["labels"]),
        )

    def _paths(self, found: Records) -> Columns:
        labels = self._work.store.labels
        starts = starts_of(labels["depth"][found["label"]])
        paths = Columns(np.zeros(len(found), TOUR), starts, np.empty(starts[-1], np.int64))
        if len(found):
            trace(labels, found, paths)
        return paths


def _distinct(found: Records) -> Records:
    found = found[found["label"] != NO_LABEL]
    return np.asarray(found[np.unique(found["label"], return_index=True)[1]] if len(found) > 1 else found)


def _forbid_cycles(market: Market, paths: Columns) -> None:
    """Have every node on a cycle remember the order that it returns to: decremental state space.

    Other threads may be searching the market meanwhile. Whatever a label remembers it has truly visited,
    so they stay right under any mix of old and new memories.
    """
    for path in paths.routes():
        last_seen: dict[int, int] = {}
        for place, member in enumerate(market.nodes["member"][list(path.orders)].tolist()):
            if member in last_seen:
                between = list(path.orders[last_seen[member] + 1 : place])
                market.remembers[between, member // WORD] |= 1 << (member % WORD)
            last_seen[member] = place
