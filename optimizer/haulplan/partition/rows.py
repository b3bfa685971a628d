"""The constraints that span the tours of a plan, for the master and for every MIP."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from haulplan.network.tables import Floats, Ints


@dataclass(frozen=True, slots=True)
class PlanRows:
    """A row for each order, which is served once or left unserved; then one for each type's ``vehicles``.

    A tour's sequence decides its coefficients in the first rows, and its type those in the last. Matrices
    have a column for each variable.
    """

    order_count: int
    vehicles: Ints

    @property
    def count(self) -> int:
        return self.order_count + len(self.vehicles)

    @property
    def lower(self) -> Floats:
        return np.concatenate([np.ones(self.order_count), np.full(len(self.vehicles), -np.inf)])

    @property
    def upper(self) -> Floats:
        return np.concatenate([np.ones(self.order_count), self.vehicles])

    def of_unserved(self) -> sparse.csc_array:
        """For the variables that leave an order unserved."""
        return sparse.eye_array(self.count, self.order_count, format="csc")

    def of_sequences(self, starts: Ints, orders: Ints) -> sparse.csc_array:
        """The first rows, for the sequences ``orders[starts[s]:starts[s + 1]]``."""
        return sparse.csc_array((np.ones(len(orders)), orders, starts), (self.order_count, len(starts) - 1))

    def of_tours(self, types: Ints, sequences: sparse.csc_array) -> sparse.csc_array:
        """All rows, for tours of these types whose sequences have these coefficients."""
        return sparse.vstack([sequences, sparse.eye_array(len(self.vehicles), format="csc")[:, types]])

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """The duals of the rows that sequences decide, and those of the types."""
        return duals[: self.order_count], duals[self.order_count :]
