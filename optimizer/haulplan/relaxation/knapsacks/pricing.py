"""Knapsacks for each vehicle type and zone. They know lanes, fees and fleets, but hardly roads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from haulplan.network.tables import Floats, Ints
from haulplan.relaxation.classes import VehicleClass
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.knapsacks.chains import CHAIN, ITEM, Chains, count_visits, solve_chains
from haulplan.relaxation.knapsacks.distances import shortest_tours
from haulplan.relaxation.prices import fixed_part, linear_price
from haulplan.relaxation.pricing import Direction, Multipliers, Usage
from haulplan.relaxation.problem import Orders, Problem, VehicleType, largest_sets
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.simd import WIDTH
from haulplan.relaxation.work import CALL, PIECE, Work


class _Offer(NamedTuple):
    """The deliveries that a type can take, by lane and address, with their loads in its tightest dimension.

    A tour costs at least ``fee`` for each stop, plus ``least_fixed[i]`` if it has the i-th of them, or
    ``fixed[i]`` if it has none after that one, which then decides its lane.
    """

    type: int
    orders: Ints
    loads: Floats
    room: float
    fixed: Floats
    least_fixed: Floats
    fee: float


class KnapsackPricing:
    """A tour is relaxed to its deliveries, and its anchor is the last of them in order of lane.

    Other orders are on no relaxed tour. Each pays in place of its penalty a share of the fee for its stop.

    Attributes
    ----------
    shares
        By order. Those of a tour's orders add up to at most its price, so that their sum is a first bound.
    """

    limit_count, has_arcs = 0, False

    def __init__(self, problem: Problem, offers: Sequence[_Offer], penalties: Floats, cells: int) -> None:
        orders = problem.orders
        self._orders, self._offers, self._type_count = orders, offers, len(problem.types)
        others = _other_shares(problem, min((offer.fee for offer in offers), default=np.inf))
        self.penalties = np.where(orders.is_delivery, penalties, np.minimum(penalties, others))
        self.shares = np.minimum(self.penalties, _delivery_shares(orders, offers))
        # A sum of m single-precision terms is off by less than m / 2^23 of the sum of their sizes.
        most = max(
            (np.searchsorted(np.sort(each.loads).cumsum(), each.room, "right") for each in offers), default=0
        )
        self._margin = (2 * int(most) + 4) * 2.0**-23
        self._cells = cells
        self._chains: Chains | None = None

    def directions(self) -> list[Direction]:
        return [Direction(self.shares, np.zeros(0), (1.0,))]

    def refine(self) -> bool:
        if self._is_exact:
            return False
        self._cells, self._chains = 2 * self._cells, None
        return True

    def values(self, multipliers: Multipliers, cuts: Cuts, proving: bool) -> Work[Floats]:
        if self._chains is None:
            self._chains = self._lay_chains()
        chains, duals = self._chains, multipliers.orders
        self._gains = (duals + self._margin * np.abs(duals)).astype(np.float32)
        values = np.full((self._type_count, len(duals)), np.inf)
        self._sources = np.zeros(values.shape, np.int64)
        work = len(chains.items) * (4 + chains.width // WIDTH)
        edges = np.linspace(0, len(chains.chains), 2 + work // PIECE).astype(int).tolist()
        for first, end in pairwise(edges):
            solve_chains(chains, self._gains, first, end, values, self._sources)
            yield work // (len(edges) - 1) + 5 * CALL
        return values

    def usage(self, types: Ints, anchors: Ints) -> Work[Usage]:
        assert self._chains is not None
        visits, lasts = np.zeros(len(self.penalties), np.int64), -np.sort(-self._sources[types, anchors])
        filled = count_visits(self._chains, self._gains, lasts, visits)
        yield filled * (4 + self._chains.width // WIDTH) + 300 * len(lasts) + 5 * CALL
        return Usage(visits, np.zeros((0, 2), np.int64), np.zeros(0))

    def _lay_chains(self) -> Chains:
        """Loads are rounded down, so a set that fits still does."""
        chains, items, first = [], [np.zeros(0, ITEM)], 0
        self._is_exact = True
        for offer in self._offers:
            unit = max(1, int(np.gcd.reduce(offer.loads.astype(np.int64))))
            step = unit * max(1, -(-offer.room // (unit * (self._cells - 1))))
            self._is_exact &= step == unit
            for chosen in map(np.flatnonzero, largest_sets(self._orders.zones[offer.orders].T)):
                rows, origins = np.zeros(len(chosen), ITEM), self._orders.origin[offer.orders[chosen]]
                rows["order"], rows["steps"] = offer.orders[chosen], offer.loads[chosen] // step
                rows["fixed"], rows["continues"][1:] = offer.fixed[chosen], origins[1:] == origins[:-1]
                # An address whose orders do not stand together would pay twice, so it pays nothing.
                whole = np.bincount(origins[~rows["continues"]])[origins] == 1
                rows["fee"] = whole * offer.fee * (1 - self._margin)
                chains.append((offer.type, first, first + len(rows), offer.room // step))
                items.append(rows)
                first += len(rows)
        table = np.array(chains, CHAIN)
        width = (int(table["room"].max(initial=0)) // WIDTH + 1) * WIDTH
        cells = 2 * max(map(len, items)) * (width + WIDTH)
        return Chains(table, np.concatenate(items).astype(ITEM), np.full(cells, np.inf, np.float32), width)


def knapsack_pricing(
    problem: Problem, classes: Sequence[VehicleClass], penalties: Floats, settings: RelaxationSettings
) -> Work[KnapsackPricing]:
    offers = []
    for fleet in classes:
        metres = np.zeros(problem.size)
        if any(lane.per_metre for index in fleet.types for lane in problem.types[index].lanes):
            metres = yield from shortest_tours(fleet)
        for index in fleet.types.tolist():
            vehicle = problem.types[index]
            priced = np.isfinite(linear_price(problem.orders, vehicle).fixed + metres)
            taken = fleet.served & problem.orders.is_delivery & priced
            if taken.any():
                offers.append(_offer(problem.orders, index, vehicle, np.flatnonzero(taken), metres))
                yield 100 * CALL + 50 * problem.size
    return KnapsackPricing(problem, offers, penalties, settings.knapsack_cells)


def _offer(orders: Orders, index: int, vehicle: VehicleType, taken: Ints, metres: Floats) -> _Offer:
    taken = taken[np.lexsort((orders.origin[taken], metres[taken], vehicle.rank[taken]))]
    price, ranks = linear_price(orders, vehicle), vehicle.rank[taken]
    by_lane = np.array([(fixed_part(lane, price.per_stop), lane.per_metre) for lane in vehicle.lanes])
    fixed = by_lane[ranks, 0] + by_lane[ranks, 1] * metres[taken]
    least_fixed = price.fixed[taken] + price.per_metre * metres[taken]

    # Orders that have an address to themselves each make a stop, so stops are one more dimension.
    alone = np.bincount(orders.origin[taken])[orders.origin[taken]] == 1
    dimensions = zip(
        [*orders.delivered[:, taken], 1.0 * alone], [*vehicle.delivery_room, vehicle.max_stops], strict=True
    )
    loads, room = max(
        ((load, limit) for load, limit in dimensions if 0 < limit < load.sum()),
        key=lambda dimension: dimension[0].sum() / dimension[1],
        default=(np.zeros(len(taken)), 0.0),
    )
    return _Offer(index, taken, loads, room, fixed, least_fixed, price.per_stop)


def _delivery_shares(orders: Orders, offers: Sequence[_Offer]) -> Floats:
    """A tour's deliveries fill at most one vehicle, so each can bear the price in proportion to its load."""
    shares = np.full(len(orders.penalty), np.inf)
    for offer in offers:
        origins = orders.origin[offer.orders]
        filled = offer.loads / max(offer.room, 1)
        # A negative fixed part, which only rounding and uneven fees give, is borne in full by each.
        share = np.minimum(filled * offer.least_fixed, offer.least_fixed)
        share += offer.fee * _stop_shares(origins, filled)
        shares[offer.orders] = np.minimum(shares[offer.orders], share)
    return shares


def _stop_shares(origins: Ints, filled: Floats) -> Floats:
    """Parts of a stop, such that those of one address on one vehicle add up to at most 1."""
    return np.where(np.bincount(origins, filled)[origins] > 1, filled, 1 / np.bincount(origins)[origins])


def _other_shares(problem: Problem, delivery_fee: float) -> Floats:
    """By pickup or direct: its part of what a stop costs on any tour, unless a delivery shares the stop."""
    orders = problem.orders
    lanes = [lane.prices for vehicle in problem.types for lane in vehicle.lanes if len(lane.prices) > 1]
    fee = min(
        delivery_fee, min(((prices[1:] / np.arange(1, len(prices))).min() for prices in lanes), default=0)
    )
    rooms = np.maximum(np.max([vehicle.pickup_room for vehicle in problem.types], axis=0), 1)
    by_load = orders.collected / rooms[:, None]
    filled = by_load[by_load.sum(axis=1).argmax()] if len(by_load) else np.zeros(problem.size)
    apart = ~np.isin(orders.origin, orders.origin[orders.is_delivery])
    return np.asarray(max(fee, 0) * _stop_shares(orders.origin, filled) * apart)
