"""Runs the labelling kernels on one subproblem at a time, and reads their results."""

import math
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import TOUR, Columns, starts_of
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.dominance import SAME_ORDERS
from haulplan.colgen.pricing.label_bounds import leave_label_bounds
from haulplan.colgen.pricing.labelling import NO_LABEL, Request, prepare, search, trace
from haulplan.colgen.pricing.modified_costs import Selection
from haulplan.colgen.pricing.subproblem import Subproblem
from haulplan.colgen.pricing.workspace import MAX_TRACKED, new_workspace
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING, Settings
from haulplan.network.bits import WORD
from haulplan.network.tables import Flags, Floats, Ints, Records, Tables

_ALL_OPTIONS = Selection()


class LabellingResult(NamedTuple):
    """One search's tours, not yet priced, the best one's reduced cost, and the least that it leaves possible.

    ``least_costs`` is by the subproblem's options, and infinite for those that were not searched.
    ``refined`` says that some tour repeated an order, and that the subproblem now remembers enough to forbid
    it.
    """

    columns: Columns
    best: float
    least_costs: Floats
    complete: bool
    refined: bool
    used_arcs: Flags
    labels: int


class Labeller:
    """One thread's workspace."""

    _subproblem: Subproblem
    _is_open: Flags

    def __init__(self, tables: Tables, nodes: int, settings: Settings, halt: Ints) -> None:
        self._tables, self._halt, self._bounded = tables, halt, settings.completion_bounds
        self._work = new_workspace(nodes, settings.max_labels, tables.amounts.shape[1])
        self._cells = np.empty(0, np.float32)

    @property
    def halted(self) -> bool:
        return bool(self._halt[0])

    @staticmethod
    def grid_fits(subproblem: Subproblem) -> bool:
        """Whether completion bounds on the subproblem's grid stay of modest size."""
        return (
            3 * len(subproblem.nodes) * subproblem.parameters.time_steps * subproblem.parameters.load_steps
            <= PRICING.most_cells
        )

    def prepare(
        self,
        subproblem: Subproblem,
        is_open: Flags,
        duals: Duals,
        rows: RowTable,
        selection: Selection = _ALL_OPTIONS,
    ) -> float:
        """Ready searches of this selection, and return a rough lower bound on their reduced costs.

        That is minus infinity if there are no completion bounds.
        """
        self._subproblem, self._is_open = subproblem, is_open
        shape = len(subproblem.nodes), subproblem.parameters.time_steps, 3, subproblem.parameters.load_steps
        layers = min(1 << MAX_TRACKED, max(1, 2 * PRICING.most_cells // math.prod(shape)))
        shape = layers * shape[0], *shape[1:]
        size = math.prod(shape)
        if len(self._cells) < size:
            self._cells = np.empty(size, np.float32)
        self._work = self._work._replace(
            completions=self._cells[:size].reshape(shape), scratch=np.empty(shape[2:], np.float32)
        )
        selection = selection._replace(bounded=selection.bounded and self._bounded)
        return prepare(self._tables, subproblem, is_open, selection, duals, rows, self._work, self._halt)

    def search(self, request: Request, cycles_below: float = np.inf) -> LabellingResult:
        """Search the subproblem that was last prepared, and forbid the cycles of tours under
        ``cycles_below``.
        """
        subproblem, is_open = self._subproblem, self._is_open
        used = np.zeros(len(is_open), np.bool_)
        search(self._tables, subproblem, is_open, self._work, request, self._halt)
        status = self._work.status[0]
        complete = bool(status["complete"] and status["links"] <= len(self._work.store.links))
        if request.leaves_bounds and complete:
            leave_label_bounds(subproblem, self._work, used)
        found, refined = self._work.store.found[: status["found"]], False
        if request.rule != SAME_ORDERS:
            found, repeating = (
                _distinct(found[: len(subproblem.nodes)]),
                _distinct(found[len(subproblem.nodes) :]),
            )
            repeating = repeating[repeating["cost"] < cycles_below]
            if refined := len(repeating) > 0:
                _forbid_cycles(subproblem, self._paths(repeating[np.argsort(repeating["cost"])[:8]]))
        searched, least_costs = (
            self._work.costs.options[: status["options"]],
            np.full(len(subproblem.options), np.inf),
        )
        least_costs[searched["option"]] = np.minimum(searched["best"], status["unseen"])
        paths = self._paths(found)
        columns = paths._replace(orders=subproblem.nodes["order"][paths.orders])
        return LabellingResult(
            columns,
            float(found["cost"].min(initial=np.inf)),
            least_costs,
            complete,
            refined,
            used,
            int(status["labels"]),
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


def _forbid_cycles(subproblem: Subproblem, paths: Columns) -> None:
    """Have every node on a cycle remember the order that it returns to: decremental state space.

    Other threads may be searching the subproblem meanwhile. Whatever a label ng_sets it has truly visited,
    so they stay right under any mix of old and new memories.
    """
    for path in paths.routes():
        last_seen: dict[int, int] = {}
        for place, customer in enumerate(subproblem.nodes["customer"][list(path.orders)].tolist()):
            if customer in last_seen:
                between = list(path.orders[last_seen[customer] + 1 : place])
                subproblem.ng_sets[between, customer // WORD] |= 1 << (customer % WORD)
            last_seen[customer] = place
