"""Subset-row cuts (Chvátal-Gomory cuts of rank 1), found by local search over the orders of a pattern."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haulplan.colgen.rows import MasterRow, coefficients, tabulate
from haulplan.colgen.support import WHOLE, Support
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.tables import Floats, Ints

_PATTERNS = (
    (2, (1, 1, 1)),
    (3, (2, 1, 1, 1)),
    (2, (1, 1, 1, 1, 1)),
    (3, (1, 1, 1, 1, 1)),
    (3, (2, 2, 2, 1, 1)),
    (4, (2, 2, 1, 1, 1)),
    (4, (3, 1, 1, 1, 1)),
    (4, (3, 3, 2, 2, 1)),
    (5, (3, 2, 2, 1, 1)),
    (2, (1, 1, 1, 1, 1, 1, 1)),
    (3, (1, 1, 1, 1, 1, 1, 1, 1)),
    (3, (2, 2, 1, 1, 1, 1)),
)
"""A denominator and numerators. In each the fractions fall just short of a whole number."""

_MIN_VIOLATION = 0.03
_CUTS_PER_ORDER = 4
_TRIES = 3
_MOST_SWEEPS = 8


class _Scratch(NamedTuple):
    """By tour, the sum of the chosen orders' numerators; by order, what choosing it would add."""

    sums: Ints
    gains: Floats


def subset_rows(support: Support, limit: int, forgetful: bool, rng: np.random.Generator) -> list[MasterRow]:
    """The most violated cuts, spread over the orders."""
    seeds = np.tile(np.flatnonzero(np.diff(support.serving_starts) > 1), _TRIES)
    scratch = _Scratch(np.zeros(support.columns.size, np.int64), np.zeros(len(support.unserved)))
    found: dict[tuple[int, tuple[tuple[int, int], ...]], float] = {}
    for denominator, numerators in _PATTERNS:
        chosen, totals = np.empty((len(seeds), len(numerators)), np.int64), np.empty(len(seeds))
        chosen[:, 0] = seeds
        _search(support, denominator, np.array(numerators), rng.random(chosen.shape), scratch, chosen, totals)
        violations = totals - sum(numerators) // denominator
        for index in np.flatnonzero(violations > _MIN_VIOLATION):
            members = tuple(sorted(zip(chosen[index].tolist(), numerators, strict=True)))
            # A cut on fewer orders is kinder to pricing, and tends to stay binding.
            found[denominator, members] = violations[index] / len(members) ** 0.5

    rows: list[MasterRow] = []
    uses = [0] * len(support.unserved)
    for denominator, members in sorted(found, key=found.__getitem__, reverse=True):
        orders, shares = zip(*members, strict=True)
        if len(rows) < limit and all(uses[order] < _CUTS_PER_ORDER for order in orders):
            for order in orders:
                uses[order] += 1
            rows.append(
                MasterRow(
                    orders=orders,
                    denominator=denominator,
                    numerators=shares,
                    at_most=sum(shares) // denominator,
                )
            )
    return _with_least_memory(support, rows) if forgetful else rows


def _with_least_memory(support: Support, rows: list[MasterRow]) -> list[MasterRow]:
    """Let each cut remember just the orders that keep its coefficients on the tours in use."""
    routes = support.columns.routes()
    type_count = 1 + max((route.vehicle_type for route in routes), default=0)
    counted = coefficients(tabulate(rows, len(support.unserved), type_count), support.columns)
    limited = []
    for index, row in enumerate(rows):
        share_of, memory = dict(zip(row.orders, row.numerators, strict=True)), set[int]()
        for tour in np.flatnonzero(counted[:, index]):
            rest, since_count = 0, []
            for order in routes[tour].orders:
                if rest:
                    since_count.append(order)
                rest += share_of.get(order, 0)
                if rest >= row.denominator:
                    rest -= row.denominator
                    memory.update(since_count)
        limited.append(replace(row, memory=frozenset(memory)))
    return limited


@inlined
def _shift(support: Support, sums: Ints, order: int, amount: int) -> None:
    for place in range(support.serving_starts[order], support.serving_starts[order + 1]):
        sums[support.serving[place]] += amount


@routine
def _appraise_orders(
    support: Support, denominator: int, numerator: int, scratch: _Scratch, chosen: Ints
) -> None:
    """Set ``gains``: what each order would add with this numerator, with a hint of mere closeness."""
    columns, gains = support.columns, scratch.gains
    for order in range(len(gains)):
        gains[order] = 0.0
    for tour in range(len(scratch.sums)):
        if scratch.sums[tour] and support.values[tour] < 1 - WHOLE:
            counts = scratch.sums[tour] % denominator + numerator >= denominator
            gain = support.values[tour] * (1.0 if counts else 1e-4)
            for place in range(columns.starts[tour], columns.starts[tour + 1]):
                gains[columns.orders[place]] += gain
    for order in chosen:
        if order >= 0:
            gains[order] = -1.0


@inlined
def _draw(gains: Floats, chance: float) -> int:
    """An order at random, in proportion to its gain, or -1 if none gains."""
    total = 0.0
    for gain in gains:
        total += max(gain, 0.0)
    left = chance * total
    for order, gain in enumerate(gains):
        left -= max(gain, 0.0)
        if left < 0:
            return order
    return -1


@inlined
def _improve(support: Support, denominator: int, numerators: Ints, scratch: _Scratch, chosen: Ints) -> None:
    """Replace one order at a time by the best in its place, until none can be bettered.

    Gains are only estimates for a tour that repeats an order, so the steps are capped lest they go round.
    """
    slot = settled = 0
    for _ in range(_MOST_SWEEPS * len(chosen)):
        if settled == len(chosen):
            return
        old, chosen[slot] = chosen[slot], -1
        _shift(support, scratch.sums, old, -numerators[slot])
        _appraise_orders(support, denominator, numerators[slot], scratch, chosen)
        best = old
        for order, gain in enumerate(scratch.gains):
            if gain > scratch.gains[best] + 1e-3:
                best = order
        chosen[slot] = best
        _shift(support, scratch.sums, best, numerators[slot])
        settled = settled + 1 if best == old else 1
        slot = (slot + 1) % len(chosen)


@kernel
def _search(
    support: Support,
    denominator: int,
    numerators: Ints,
    chances: Floats,
    scratch: _Scratch,
    chosen: Ints,
    totals: Floats,
) -> None:
    """From each seed in ``chosen[:, 0]``, draw and improve a set of orders, and total its tours."""
    for attempt in range(len(chosen)):
        orders, filled = chosen[attempt], 0
        for tour in range(len(scratch.sums)):
            scratch.sums[tour] = 0
        while filled < len(orders) and orders[filled] >= 0:
            _shift(support, scratch.sums, orders[filled], numerators[filled])
            filled += 1
            if filled < len(orders):
                _appraise_orders(support, denominator, numerators[filled], scratch, orders[:filled])
                orders[filled] = _draw(scratch.gains, chances[attempt, filled])
        totals[attempt] = 0.0
        if filled == len(orders):
            _improve(support, denominator, numerators, scratch, orders)
            for tour in range(len(scratch.sums)):
                totals[attempt] += support.values[tour] * (scratch.sums[tour] // denominator)
