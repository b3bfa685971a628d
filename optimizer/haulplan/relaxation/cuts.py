"""Rounded capacity cuts, which include those against subtours.

The tours that enter a set of orders, plus its unserved orders, are at least as many as the vehicles that its
load fills, and at least one. Leaving an order out saves at most one vehicle, since each fits in one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Flags, Floats, Ints
from haulplan.relaxation.problem import Problem
from haulplan.relaxation.work import CALL, Work

_LEAST_VIOLATION = 0.1
_GROWN_ORDERS = 30_000
"""The sizes of all the sets that are grown in one round."""
_SIZE_EXPONENT = 0.25
_MOST_CUTS = 2000
_OVERLAP = 1.5
_ROUNDING = 1e-9


class Cuts:
    """Sets of orders, and the ``needs`` of each. Order i lies in ``sets[starts[i] : starts[i + 1]]``.

    ``outside`` is 1 or 0 by [set, node], with a last column for the start.
    """

    def __init__(self, outside: NDArray[np.uint8], needs: Floats) -> None:
        self.outside, self.needs = outside, needs
        self.members = sparse.csr_array(1 - outside[:, :-1]).astype(float)
        self.by_order = self.members.T.tocsr()
        self.starts, self.sets = self.by_order.indptr.astype(np.int64), self.by_order.indices.astype(np.int64)

    def __len__(self) -> int:
        return len(self.needs)

    def entries(self, arcs: Ints) -> Floats:
        """By set: how many of these arcs enter it."""
        counts = np.zeros(len(self))
        _count_entries(self.starts, self.sets, self.outside, arcs, counts)
        return counts


def no_cuts(count: int) -> Cuts:
    return Cuts(np.ones((0, count + 1), np.uint8), np.zeros(0))


@kernel
def _count_entries(starts: Ints, sets: Ints, outside: NDArray[np.uint8], arcs: Ints, counts: Floats) -> None:
    for arc in range(len(arcs)):
        tail, head = arcs[arc, 0], arcs[arc, 1]
        for entry in range(starts[head], starts[head + 1]):
            counts[sets[entry]] += outside[sets[entry], tail]


class _Support(NamedTuple):
    """A fractional plan: the flow between neighbours, either way, in compressed rows, and that into each."""

    starts: Ints
    neighbours: Ints
    flows: Floats
    inflow: Floats


class _Growth(NamedTuple):
    """Scratch for growing a set: by order, its flow with the set; the orders with any; the set's loads."""

    links: Floats
    frontier: Ints
    loads: Floats


@inlined
def _take_closest(growth: _Growth, size: int) -> int:
    """Take from the frontier the order that has most flow with the set."""
    chosen, most = 0, -np.inf
    for place in range(size):
        order = growth.frontier[place]
        if growth.links[order] > most:
            chosen, most = place, growth.links[order]
    order = growth.frontier[chosen]
    growth.frontier[chosen] = growth.frontier[size - 1]
    return int(order)


@kernel
def _grow_sets(
    support: _Support, shares: Floats, growth: _Growth, seeds: Ints, members: Ints, violations: Floats
) -> int:
    """From each seed, add the most closely linked order again and again, and note each set's violation."""
    work = 0
    for row in range(len(seeds)):
        for order in range(len(growth.links)):
            growth.links[order] = 0
        for limit in range(len(growth.loads)):
            growth.loads[limit] = 0
        growth.frontier[0], size, entering = seeds[row], 1, 0.0
        for place in range(members.shape[1]):
            if size == 0:
                break
            order = _take_closest(growth, size)
            work += size + 20
            size -= 1
            entering += support.inflow[order] - growth.links[order]
            growth.links[order] = -1.0  # a member
            need = 1.0
            for limit in range(len(growth.loads)):
                growth.loads[limit] += shares[order, limit]
                need = max(need, np.ceil(growth.loads[limit] - _ROUNDING))
            members[row, place], violations[row, place] = order, need - entering
            for entry in range(support.starts[order], support.starts[order + 1]):
                other = support.neighbours[entry]
                if growth.links[other] == 0:
                    growth.frontier[size] = other
                    size += 1
                if growth.links[other] >= 0:
                    growth.links[other] += support.flows[entry]
    return work


class Separator:
    """Finds cuts that the mean of some relaxed plans violates."""

    def __init__(self, problem: Problem, served: Flags, largest: int) -> None:
        self._count, self._served, self._largest = (
            problem.size,
            np.flatnonzero(served),
            min(problem.size, largest),
        )
        self._shares = np.minimum(vehicle_shares(problem, served), 1)
        self._random = np.random.default_rng(0)

    def extend(self, cuts: Cuts, kept: Ints, plans: list[Ints]) -> Work[Cuts]:
        """The kept cuts, followed by new ones. Each plan is its arcs."""
        count, arcs = self._count, np.concatenate(plans)
        largest = self._largest
        seeds = self._random.permutation(self._served)[: _GROWN_ORDERS // largest]
        growth = _Growth(np.zeros(count), np.zeros(count, np.int64), np.zeros(self._shares.shape[1]))
        members, violations = np.zeros((len(seeds), largest), np.int64), np.zeros((len(seeds), largest))
        work = _grow_sets(self._support(arcs, len(plans)), self._shares, growth, seeds, members, violations)
        yield work + 200 * CALL + 30 * len(arcs)

        rows, needs = list(cuts.outside[kept]), list(cuts.needs[kept])
        known = {row.tobytes() for row in rows}
        for chosen in self._most_violated(members, violations):
            outside = np.ones(count + 1, np.uint8)
            outside[chosen] = 0
            if outside.tobytes() not in known and len(rows) < _MOST_CUTS:
                known.add(outside.tobytes())
                rows.append(outside)
                needs.append(max(1.0, np.ceil(self._shares[chosen].sum(axis=0).max() - _ROUNDING)))
        yield 2 * CALL * len(seeds) + len(rows) * count
        return Cuts(np.array(rows, np.uint8).reshape(-1, count + 1), np.array(needs, float))

    def _support(self, arcs: Ints, plans: int) -> _Support:
        count = self._count
        tails, heads = arcs[arcs[:, 0] < count].T
        directed = sparse.csr_array((np.full(len(tails), 1 / plans), (tails, heads)), shape=(count, count))
        linked = (directed + directed.T).tocsr()
        inflow = np.bincount(arcs[:, 1], minlength=count) / plans
        return _Support(linked.indptr.astype(np.int64), linked.indices.astype(np.int64), linked.data, inflow)

    def _most_violated(self, members: Ints, violations: Floats) -> Iterator[Ints]:
        """Each seed's best set, favouring small ones, and passing over those much like earlier ones."""
        sizes = np.arange(1, members.shape[1] + 1)
        scores = np.where(
            (violations > _LEAST_VIOLATION) & (sizes > 1), violations / (sizes + 2) ** _SIZE_EXPONENT, 0
        )
        best, covered = scores.max(axis=1), np.zeros(self._count)
        for seed in np.argsort(-best, kind="stable")[: np.count_nonzero(best)]:
            chosen = members[seed, : scores[seed].argmax() + 1]
            if covered[chosen].mean() < _OVERLAP:
                covered[chosen] += 1
                yield chosen


def vehicle_shares(problem: Problem, served: Flags) -> Floats:
    """By [order, limit]: the share of the largest vehicle that it takes, for each limit on a sum of loads."""
    orders, shares = problem.orders, [np.zeros(problem.size)]
    for loads, rooms in (
        (orders.delivered, [vehicle.delivery_room for vehicle in problem.types]),
        (orders.collected, [vehicle.pickup_room for vehicle in problem.types]),
    ):
        for load, room in zip(loads * served, np.max(rooms, axis=0), strict=True):
            if load.sum() > room > 0:
                shares.append(load / room)
    return np.ascontiguousarray(np.array(shares[1:] or shares).T)
