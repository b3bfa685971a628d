"""Turns a pool of tours into the columns of a set-partitioning model."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from haulplan.network.jit import kernel
from haulplan.network.network import Network, Route, Solution
from haulplan.network.tables import Floats, Ints, Records, Tables, int_record
from haulplan.network.walk import ILLEGAL, appraise

OFFER = int_record("tour", "type", "price", "metres")

_APPRAISALS = 100_000
"""How many go into one call of the kernel, which cannot be interrupted."""


@dataclass(frozen=True, slots=True)
class Columns:
    """One column for each order, which leaves it unserved, and then one for each of ``offers``.

    Attributes
    ----------
    tours, offers
        Sequences of orders, and an `OFFER` for each type that can drive one.
    visits
        By [order, tour]: 1 if the tour serves it.
    costs
        In cents.
    vehicles
        The number of each type.
    start
        The columns of the plan to begin from.
    """

    tours: list[tuple[int, ...]]
    offers: Records
    visits: sparse.csc_array
    costs: Floats
    vehicles: Ints
    start: Ints

    @property
    def order_count(self) -> int:
        return int(self.visits.shape[0])

    def matrix(self, columns: Ints) -> sparse.csc_array:
        """Some columns, given in ascending order. The rows are the orders, then the vehicle types."""
        count, types = self.order_count, len(self.vehicles)
        offers = self.offers[columns[columns >= count] - count]
        unserved = sparse.eye_array(count + types, count, format="csc")[:, columns[columns < count]]
        fleet = sparse.eye_array(types, format="csc")[:, offers["type"]]
        return sparse.hstack([unserved, sparse.vstack([self.visits[:, offers["tour"]], fleet])], format="csc")

    def reduced_costs(self, duals: Floats) -> Floats:
        """Each column's cost less the duals of its rows."""
        of_orders, of_types = duals[: self.order_count], duals[self.order_count :]
        earned = (self.visits.T @ of_orders)[self.offers["tour"]] + of_types[self.offers["type"]]
        return np.asarray(self.costs - np.concatenate([of_orders, earned]))

    def routes(self, columns: Ints) -> list[Route]:
        """The tours among some columns."""
        offers = self.offers[columns[columns >= self.order_count] - self.order_count].tolist()
        return [Route(kind, self.tours[tour], price, metres) for tour, kind, price, metres in offers]


def build_columns(
    network: Network, routes: Iterable[Route], start: Solution, halted: Callable[[], bool]
) -> Columns | None:
    """Offer every tour to every type, keeping the best sequence of each set of orders. None if halted."""
    tours = list(dict.fromkeys(route.orders for route in chain(start.routes, routes)))
    ends = np.cumsum([0, *map(len, tours)])
    orders = np.fromiter(chain.from_iterable(tours), np.int64, ends[-1])
    batch = max(1, _APPRAISALS // network.type_count)
    room, found = np.zeros(batch * network.type_count, OFFER), []
    for first in range(0, len(tours), batch):
        if halted():
            return None
        found.append(room[: _offer(network.tables, orders, ends, first, first + batch, room)].copy())
    offers = np.concatenate(found)

    # Two sets with one key would only cost a column: what is kept is still a legal tour.
    keys = np.random.default_rng(0).integers(1 << 62, size=network.order_count + network.type_count)
    key = np.bitwise_xor.reduceat(keys[orders], ends[:-1])[offers["tour"]] ^ keys[-1 - offers["type"]]
    ranked = np.lexsort((offers["metres"], offers["price"], key))
    kept = np.zeros(len(offers), np.bool_)
    kept[ranked[np.diff(key[ranked], prepend=-1) != 0]] = True
    start_types = np.array([route.vehicle_type for route in start.routes] + [-1])
    in_start = offers["type"] == start_types[np.minimum(offers["tour"], len(start.routes))]
    offers, in_start = offers[kept | in_start], in_start[kept | in_start]

    unserved = np.ones(network.order_count, np.bool_)
    unserved[orders[: ends[len(start.routes)]]] = False
    return Columns(
        tours=tours,
        offers=offers,
        visits=sparse.csc_array((np.ones(len(orders)), orders, ends), (network.order_count, len(tours))),
        costs=np.concatenate([network.tables.orders["penalty"], offers["price"]]).astype(np.float64),
        vehicles=network.tables.vehicles["count"],
        start=np.flatnonzero(np.concatenate([unserved, in_start])),
    )


@kernel
def _offer(tables: Tables, orders: Ints, ends: Ints, first: int, end: int, offers: Records) -> int:
    count = 0
    for tour in range(first, min(end, len(ends) - 1)):
        sequence = orders[ends[tour] : ends[tour + 1]]
        for vehicle_type in range(len(tables.vehicles)):
            offer = offers[count]
            offer["tour"], offer["type"] = tour, vehicle_type
            offer["price"], offer["metres"] = appraise(tables, vehicle_type, sequence, len(sequence))
            count += offer["price"] != ILLEGAL
    return count
