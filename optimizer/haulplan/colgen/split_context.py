"""Column generation on the nodes of `Combinations`, so that its bound holds for every way to split."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from haulplan.colgen.arbiter import Arbiter
from haulplan.colgen.branching import evenly_shared_pairs
from haulplan.colgen.columns import Columns, starts_of
from haulplan.colgen.cuts.capacity import capacity_cuts
from haulplan.colgen.cuts.subset_rows import subset_rows
from haulplan.colgen.generation import Context
from haulplan.colgen.rows import MasterRow
from haulplan.colgen.support import WHOLE, Support, indexed
from haulplan.colgen.tour_count import least_cost_by_count
from haulplan.network.combinations import Combinations
from haulplan.network.network import Route
from haulplan.network.tables import Floats, Tables


@dataclass(frozen=True, kw_only=True)
class SplitContext(Context):
    """``on_routes`` is given whatever may be a plan, and ``first_routes`` are tours to begin with."""

    combinations: Combinations
    first_routes: Sequence[Route]
    on_routes: Callable[[Sequence[Route]], None]

    @cached_property
    def arbiter(self) -> Arbiter:
        return Arbiter(self.network)

    @cached_property
    def _least_cost_by_count(self) -> Floats:
        """Several tours may begin with the same node."""
        one = least_cost_by_count(self.network.tables)[:1]
        return np.asarray(np.outer(one, np.arange(1, self.data.vehicles.sum() + 1)).ravel())

    def known_routes(self) -> Sequence[Route]:
        return self.first_routes

    def offer(self, tours: Columns, values: Floats) -> None:
        if (np.abs(values - np.round(values)) < WHOLE).all() and not self.by_order(tours).have_cycle().any():
            self.on_routes(
                tours.take(np.repeat(np.arange(tours.size), np.round(values).astype(int))).routes()
            )

    def round_off(self, support: Support) -> None:
        self.offer(support.columns, support.values)

    def _nodes_of(self, firsts: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(self.combinations.wholes, firsts)).tolist())

    @cached_property
    def _least_tables(self) -> Tables:
        return self.network.tables._replace(amounts=self.combinations.least_amounts())

    def capacity_cuts(self, support: Support, limit: int) -> list[MasterRow]:
        """The tours that hold any part of some orders must hold all of them, as if none were split."""
        by_order = indexed(self.by_order(support.columns), support.values, support.unserved)
        rows = []
        for row in capacity_cuts(self._least_tables, by_order, limit):
            nodes, saved = self._nodes_of(row.orders), dict(zip(row.orders, row.if_unserved, strict=True))
            rows.append(replace(row, orders=nodes, if_unserved=tuple(saved.get(node, 0) for node in nodes)))
        return rows

    @cached_property
    def _pieces(self) -> list[list[int]]:
        return self.combinations.pieces()

    def subset_rows(
        self, support: Support, limit: int, forgetful: bool, rng: np.random.Generator
    ) -> list[MasterRow]:
        """On the pieces, each of which is served at most once. A node counts for all that it holds."""
        held = [
            [piece for node in route.orders for piece in self._pieces[node]]
            for route in support.columns.routes()
        ]
        flat = np.array([piece for pieces in held for piece in pieces], np.int64)
        columns = Columns(support.columns.tours, starts_of(np.array(list(map(len, held)), np.int64)), flat)
        by_piece = indexed(columns, support.values, np.zeros(1 + max(map(max, filter(None, self._pieces)))))
        return [self._on_nodes(row) for row in subset_rows(by_piece, limit, forgetful, rng)]

    def _on_nodes(self, row: MasterRow) -> MasterRow:
        share_of = dict(zip(row.orders, row.numerators, strict=True))
        # Counting less than a node's share only weakens the cut.
        shares = [min(sum(share_of.get(piece, 0) for piece in own), row.denominator) for own in self._pieces]
        nodes = tuple(np.flatnonzero(shares).tolist())
        row, memory = replace(row, orders=nodes, numerators=tuple(filter(None, shares))), row.memory
        if memory is None:
            return row
        kept = [node for node, own in enumerate(self._pieces) if not own or not memory.isdisjoint(own)]
        return replace(row, memory=frozenset(kept))

    def fractional_rows(self, support: Support) -> list[MasterRow]:
        """Whether an order is served; else how many tours serve an order or two; else the same for nodes."""
        return next(filter(None, self._ever_finer_rows(support)), [])

    def _ever_finer_rows(self, support: Support) -> Iterator[list[MasterRow]]:
        no_tour = (0,) * self.network.type_count
        partly = np.flatnonzero(np.minimum(support.unserved, 1 - support.unserved) > 100 * WHOLE).tolist()
        yield [MasterRow(orders=(each,), weights=no_tour, if_unserved=(1,), is_cut=False) for each in partly]
        by_order = indexed(self.by_order(support.columns), support.values, support.unserved)
        yield [
            MasterRow(orders=self._nodes_of(each), is_cut=False) for each in evenly_shared_pairs(by_order, 0)
        ]
        yield [MasterRow(orders=tuple(set(each)), is_cut=False) for each in evenly_shared_pairs(support, 0)]
