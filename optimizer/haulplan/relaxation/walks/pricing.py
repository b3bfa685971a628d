"""The walks of all vehicle classes, on few arcs. A proof uses all arcs, and adds those that it needs."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from haulplan.network.network import Route
from haulplan.network.tables import Floats, Ints
from haulplan.relaxation.arcs import Candidates, Rewards
from haulplan.relaxation.classes import VehicleClass
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.pricing import Direction, Multipliers, Usage
from haulplan.relaxation.problem import Problem
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.walks.directions import directions_of
from haulplan.relaxation.walks.resources import ClassResources, Resource, class_resources
from haulplan.relaxation.walks.subproblem import WalkSubproblem
from haulplan.relaxation.work import CALL, Work

_LONGEST_ROW = 1 << 14
"""With its spare cells a row then has fewer steps than an arc's record can count."""
_SLACK = {"load": 1.0, "working": 20.0, "clock": 20.0}
"""A grid is tried if it holds at most so many times the orders of the tightest. Time is underestimated."""


class SparseArcs:
    """The arcs that walks may use until the next proof. All arcs from the start are among them."""

    def __init__(self, count: int) -> None:
        self._count, self._codes = count, np.zeros(0, np.int64)
        self.add(np.c_[np.full(count, count), np.arange(count)])

    def add(self, arcs: Ints) -> None:
        """Rows (tail, head)."""
        width = self._count + 1
        self._codes = np.union1d(self._codes, arcs[:, 1] * width + arcs[:, 0])
        starts = np.searchsorted(self._codes, np.arange(width) * width)
        self.candidates = Candidates(starts[:-1], starts[1:], self._codes % width)


class _Member(NamedTuple):
    fleet: VehicleClass
    subproblem: WalkSubproblem
    limits: slice


class WalkPricing:
    """A walk's anchor is its last order. Each class has a grid on one resource, and prices all its limits."""

    has_arcs = True

    def __init__(
        self,
        problem: Problem,
        choices: Sequence[tuple[ClassResources, Resource]],
        penalties: Floats,
        arcs: SparseArcs,
        settings: RelaxationSettings,
    ) -> None:
        count = problem.size
        self.penalties, self.limit_count, self._sparse = penalties, 0, arcs
        self._dense = Candidates(np.zeros(count, np.int64), np.full(count, count + 1), np.arange(count + 1))
        self._max_cells = min(_LONGEST_ROW, max(64, settings.max_cells // (count * len(choices))))
        self._owners = np.zeros((len(problem.types), count), np.int64)  # the member behind each value
        self._members: list[_Member] = []
        for known, resource in choices:
            length = np.clip(resource.orders_per_tour(known.fleet.served), 4, 4 * known.most_orders)
            cells = min(
                self._max_cells // 2,
                resource.cheapest_cells(known.fleet.served, settings.steps_per_order * length),
            )
            limits = slice(self.limit_count, self.limit_count + len(known.limits))
            self.limit_count = limits.stop
            self._members.append(_Member(known.fleet, WalkSubproblem(known, resource, cells), limits))
        self._directions = directions_of(problem, [known for known, _ in choices])

    def directions(self) -> list[Direction]:
        return list(self._directions)

    def refine(self) -> bool:
        refined = [member.subproblem.refine(self._max_cells) for member in self._members]
        return any(refined)

    def values(self, multipliers: Multipliers, cuts: Cuts, proving: bool) -> Work[Floats]:
        values = np.full(self._owners.shape, np.inf)
        rewards = Rewards(cuts.starts, cuts.sets, cuts.outside, multipliers.cuts)
        candidates = self._dense if proving else self._sparse.candidates
        for index, (fleet, subproblem, limits) in enumerate(self._members):
            walks = yield from subproblem.solve(
                candidates, multipliers.orders, rewards, multipliers.limits[limits]
            )
            costs, known = walks + fleet.fixed, values[fleet.types]
            self._owners[fleet.types] = np.where(costs < known, index, self._owners[fleet.types])
            values[fleet.types] = np.minimum(costs, known)
            if proving:
                yield from self._keep_arcs(subproblem, costs.min(axis=0))
        return values

    def _keep_arcs(self, subproblem: WalkSubproblem, costs: Floats) -> Work[None]:
        """Add the arcs of the cheapest walks of a proof."""
        count, walks = len(costs), []
        ends = np.argsort(costs, kind="stable")[: max(20, count // 3, np.count_nonzero(costs < 0))]
        for part in np.array_split(ends[np.isfinite(costs[ends])], 1 + count // 50):
            walks.append(subproblem.walks(part))
            yield len(walks[-1]) * count // 2
        self._sparse.add(np.concatenate(walks))
        subproblem.release()

    def usage(self, types: Ints, anchors: Ints) -> Work[Usage]:
        owners = self._owners[types, anchors]
        excess, walks = np.zeros(self.limit_count), [np.zeros((0, 2), np.int64)]
        for index, (_, subproblem, limits) in enumerate(self._members):
            if len(ends := anchors[owners == index]):
                walks.append(subproblem.walks(ends))
                excess[limits] = subproblem.excess(walks[-1], ends)
        arcs = np.concatenate(walks)
        yield 50 * len(arcs) + 20 * CALL * len(walks)
        return Usage(np.bincount(arcs[:, 1], minlength=len(self.penalties)), arcs, excess)


def walk_pricings(
    problem: Problem,
    classes: Sequence[VehicleClass],
    penalties: Floats,
    routes: Sequence[Route],
    settings: RelaxationSettings,
) -> Work[list[WalkPricing]]:
    """One pricing for each kind of grid that may be the best, the likeliest first."""
    count, arcs, surveyed = problem.size, SparseArcs(problem.size), []
    arcs.add(np.array([arc for route in routes for arc in pairwise(route.orders)], np.int64).reshape(-1, 2))
    for fleet in classes:
        surveyed.append((yield from class_resources(problem.orders, fleet, settings.first_arcs)))
        nearest = surveyed[-1].nearest
        near = np.c_[nearest.ravel(), np.repeat(np.arange(count), nearest.shape[1])]
        arcs.add(np.r_[near, near[:, ::-1]])
    choices = dict.fromkeys(
        tuple(_choose(known, name) for known in surveyed) for name in ("clock", "load", "working")
    )
    return [
        WalkPricing(
            problem,
            [(known, known.resources[index]) for known, index in zip(surveyed, choice, strict=True)],
            penalties,
            arcs,
            settings,
        )
        for choice in choices
    ]


def _choose(known: ClassResources, name: str) -> int:
    """The class's tightest resource of this name if that is tight enough, else its tightest of all."""
    lengths = np.array([resource.orders_per_tour(known.fleet.served) for resource in known.resources])
    named = np.where([resource.name == name for resource in known.resources], lengths, np.inf)
    return int(named.argmin() if named.min() <= _SLACK[name] * lengths.min() else lengths.argmin())
