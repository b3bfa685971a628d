"""The constraints that span the tours of a plan, for the master and for every MIP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from haulplan.network.combinations import Cover
from haulplan.network.tables import NOBODY, Floats, Ints
from haulplan.network.visits import VisitCaps


@dataclass(frozen=True, slots=True)
class PlanRows:
    """A row for each order, which is served once or left unserved; one for each of the ``visit_caps``; and
    one for each type's ``vehicles``.

    A tour's sequence decides its coefficients in all but the last rows, and its type those. Matrices have a
    column for each variable. The node ``depot_call`` stands in no row, and so counts as unserved.
    """

    order_count: int
    vehicles: Ints
    visit_caps: VisitCaps | None = None
    depot_call: int = NOBODY

    @property
    def _limits(self) -> Ints:
        return self.vehicles if self.visit_caps is None else np.r_[self.visit_caps.most, self.vehicles]

    @property
    def count(self) -> int:
        return self.order_count + len(self._limits)

    @property
    def lower(self) -> Floats:
        return np.concatenate([np.ones(self.order_count), np.full(len(self._limits), -np.inf)])

    @property
    def upper(self) -> Floats:
        return np.concatenate([np.ones(self.order_count), self._limits])

    def of_unserved(self) -> sparse.csc_array:
        """For the variables that leave an order unserved."""
        return sparse.eye_array(self.count, self.order_count, format="csc")

    def of_sequences(self, starts: Ints, orders: Ints) -> sparse.csc_array:
        """The first rows, for the sequences ``orders[starts[s]:starts[s + 1]]``."""
        shape = self.order_count, len(starts) - 1
        served = sparse.csc_array((1.0 * (orders != self.depot_call), orders, starts), shape, copy=True)
        served.eliminate_zeros()
        if self.visit_caps is None or not len(self.visit_caps.sites):
            return served
        return sparse.vstack([served, self.visit_caps.counts(starts, orders)], format="csc")

    def of_tours(self, types: Ints, sequences: sparse.csc_array) -> sparse.csc_array:
        """All rows, for tours of these types whose sequences have these coefficients."""
        return sparse.vstack([sequences, sparse.eye_array(len(self.vehicles), format="csc")[:, types]])

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """The duals of the rows that sequences decide, and those of the types."""
        by_sequence = self.count - len(self.vehicles)
        return duals[:by_sequence], duals[by_sequence:]

    def priced(self, duals: Floats) -> tuple[Floats, Floats, float]:
        """What duals on the orders' rows give each order on a tour; each that is left out; and the sides."""
        return duals, duals, float(duals.sum())


@dataclass(frozen=True, kw_only=True)
class CoverRows(PlanRows):
    """Where orders may be split: the rows of a ``cover`` on the nodes, in place of one for each.

    Only an order's first node has a variable that leaves it out. Rows are scaled to sides of 1.
    """

    cover: Cover

    @property
    def _sides(self) -> Floats:
        return np.where(np.isfinite(self.cover.at_least), self.cover.at_least, self.cover.at_most)

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        return sparse.csc_array(sparse.diags_array(1 / self._sides) @ self.cover.matrix)

    @property
    def count(self) -> int:
        return len(self.cover.at_least) + len(self.vehicles)

    @property
    def lower(self) -> Floats:
        return np.append(self.cover.at_least / self._sides, np.full(len(self.vehicles), -np.inf))

    @property
    def upper(self) -> Floats:
        return np.append(self.cover.at_most / self._sides, self.vehicles)

    def of_unserved(self) -> sparse.csc_array:
        matrix = self._matrix @ sparse.diags_array(1.0 * self.cover.is_whole)
        return sparse.vstack([matrix, sparse.csc_array((len(self.vehicles), self.order_count))], format="csc")

    def of_sequences(self, starts: Ints, orders: Ints) -> sparse.csc_array:
        return sparse.csc_array(self._matrix @ PlanRows.of_sequences(self, starts, orders))

    def priced(self, duals: Floats) -> tuple[Floats, Floats, float]:
        duals = duals * np.isfinite(np.where(duals > 0, self.cover.at_least, self.cover.at_most))
        by_node = self._matrix.T @ duals
        return by_node, by_node * self.cover.is_whole, float(duals.sum())
