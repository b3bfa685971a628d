"""Every way to split a day's orders, as nodes for pricing and as rows that tie them to their orders.

As in Salani and Vacca, an order of few items has a node for each *combination* of them. Other orders have a
node for each size of part or, where that would make too many, for each range of sizes. Such a node loads and
costs no more than the smallest part in its range, and the rows count it as the largest. So the parts of any
legal plan, each replaced by its node, keep every row, and make tours that are legal and no dearer.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from haulplan.model.day import Assignment, Day, Order, Part
from haulplan.model.parts import PALLET, as_order, share_measure
from haulplan.model.tariff import Lane, LoadBand, Tariff
from haulplan.network.network import Network, Route
from haulplan.network.nodes import Node, PartOrder
from haulplan.network.resources import load
from haulplan.network.splitting import least_in_parts, part_order, parts_allowed, renamed, with_parts
from haulplan.network.tables import DELIVERY, PICKUP, Flags, Floats, Ints

_MOST_COMBINED_ITEMS = 6
MOST_RANGES = 32
"""Finer ranges of sizes gain next to nothing."""


class Row(NamedTuple):
    """Coefficients for an order's nodes. The first is for the whole order, served or left out."""

    coefficients: list[int]
    at_least: float
    at_most: float


class Nodes(NamedTuple):
    """One order's nodes and rows.

    ``pieces`` are, by node, numbers that no two parts of a plan have in common. ``sizes`` are the largest
    parts that nodes stand for, if they go by size.
    """

    orders: list[PartOrder]
    rows: list[Row]
    pieces: list[list[int]]
    is_exact: bool = True
    sizes: Sequence[int] = ()


def _by_items(order: Order, most: int) -> Nodes:
    count = len(order.items)
    sets = [each for size in range(count, 0, -1) for each in combinations(range(count), size)]
    parts = [None, *(Part(item_ids=tuple(order.items[item].id for item in each)) for each in sets[1:])]
    rows = [Row([int(item in each) for each in sets], 1, 1) for item in range(count)]
    rows += [Row([1] * len(sets), -math.inf, most)] * (most < count)
    orders = [part_order(as_order(order, part), number, part) for number, part in enumerate(parts)]
    return Nodes(orders, rows, list(map(list, sets)))


def _size(order: Order, part: Part | None) -> int:
    measure = share_measure(order)
    return getattr(as_order(order, part), measure) if measure else len(part.item_ids if part else order.items)


def _smaller_halves(order: Order) -> Sequence[int]:
    """The sizes that the smaller of two parts can have, and for items perhaps more."""
    half = _size(order, None) // 2
    if order.items:
        sizes = [_size(order, Part(item_ids=(item.id,))) for item in order.items]
        return range(min(sizes), half + 1, math.gcd(*sizes))
    odd = order.pallets % PALLET
    return sorted({*range(PALLET, half + 1, PALLET), *range(odd or PALLET, half + 1, PALLET)})


def _least_of_size(order: Order, size: int) -> Order:
    """What every part of at least this size has."""
    if not order.items:
        return as_order(order, Part(pallets=size))
    total, measure = _size(order, None), share_measure(order)
    amounts = {name: size * (name == measure) for name in ("pallets", "grams", "litres")}
    shares = {
        name: getattr(order, name) and getattr(order, name) * size // total
        for name in ("floor_pallets", "service_s")
    }
    return replace(order, items=(), loads={}, **amounts, **shares)  # type: ignore[arg-type]


def _by_size(order: Order, most: int, ranges: int) -> Nodes:
    """With so many ranges for the parts up to half of the order, and as many for the others."""
    total, halves = _size(order, None), _smaller_halves(order)
    count = min(ranges, len(halves))
    lower = [
        (halves[len(halves) * each // count], halves[len(halves) * (each + 1) // count - 1])
        for each in range(count)
    ]
    spans = [(total, total), *sorted({*lower, *((total - high, total - low) for low, high in lower)})]
    is_exact, highs = not order.items and count == len(halves), [high for _, high in spans]

    rows = [Row(highs, total, total if is_exact else math.inf), Row([2] + [1] * len(highs[1:]), 2, math.inf)]
    # Of two parts both reach a size, or else one exceeds what that size leaves.
    for size, _ in lower[1:] if most == 2 else ():
        rows.append(Row([(high >= size) + (high > total - size) for high in highs], 2, math.inf))
    if is_exact:
        rows.append(Row([1] * len(highs), -math.inf, most))
        rows += [Row([int(high % PALLET > 0) for high in highs], 1, 1)] * (total % PALLET > 0)
    orders = [part_order(order, 0)] + [
        part_order(_least_of_size(order, low), number, None if order.items else Part(pallets=low))
        for number, (low, _) in enumerate(spans[1:], 1)
    ]
    return Nodes(orders, rows, [[0] * (2 * low > total) for low, _ in spans], is_exact, highs)


def _goes_by_items(order: Order, ranges: int) -> bool:
    count = len(order.items)
    return 0 < count <= _MOST_COMBINED_ITEMS and 2**count <= 4 * ranges + 4


def node_count(day: Day, ranges: int) -> int:
    """About how many nodes there are, with so many ranges of sizes up to half of each order."""
    return len(day.orders) + sum(
        2 ** len(order.items) - 2
        if _goes_by_items(order, ranges)
        else 2 * min(ranges, len(_smaller_halves(order)))
        for order in map(day.orders.__getitem__, parts_allowed(day))
    )


def _with_rising_fees(tariff: Tariff) -> Tariff:
    def lowered(lane: Lane) -> Lane:
        if lane.load_fees is None:
            return lane
        bands = lane.load_fees.bands
        fees = [*accumulate((band.fee for band in reversed(bands)), min)][::-1]
        rising = tuple(LoadBand(band.up_to, fee) for band, fee in zip(bands, fees, strict=True))
        return replace(lane, load_fees=replace(lane.load_fees, bands=rising))

    return replace(tariff, lanes=tuple(map(lowered, tariff.lanes)))


def _never_dearer_for_less(day: Day) -> Day:
    """Lateness goes too, since a tour that is less late may be longer, and so dearer."""
    return replace(
        day,
        tariffs={key: _with_rising_fees(tariff) for key, tariff in day.tariffs.items()},
        orders={key: replace(order, late_per_min=0) for key, order in day.orders.items()},
    )


@dataclass(frozen=True, slots=True)
class Cover:
    """Rows on the nodes that a plan's tours hold: ``matrix`` is by [row, node].

    An order that is left out counts as its first node would, which ``is_whole``.
    """

    matrix: sparse.csc_array
    at_least: Floats
    at_most: Floats
    is_whole: Flags


class Combinations:
    """A day's ``network`` of such nodes. It ``is_exact`` if each stands for just one part.

    Orders have so many ``ranges`` of sizes, but the ``scarce`` ones have `MOST_RANGES`.
    """

    def __init__(self, day: Day, ranges: int, scarce: Container[str] = ()) -> None:
        self._day, self._allowed = day, parts_allowed(day)
        self._nodes = {
            key: _by_items(order, most) if _goes_by_items(order, own) else _by_size(order, most, own)
            for key, most in self._allowed.items()
            for order, own in [(day.orders[key], MOST_RANGES if key in scarce else ranges)]
        }
        self.is_exact = all(nodes.is_exact for nodes in self._nodes.values())
        in_parts = with_parts(day, {key: nodes.orders for key, nodes in self._nodes.items()})
        self.network = Network(in_parts if self.is_exact else _never_dearer_for_less(in_parts))
        self.wholes: Ints = self.network.tables.orders["whole"].copy()
        self._firsts = np.unique(self.wholes).tolist()
        self.cover = self._cover()

    def _nodes_from(self, first: int) -> Nodes:
        node = self.network.nodes[first]
        return Nodes([node], [Row([1], 1, 1)], [[0]]) if node.whole_id is None else self._nodes[node.whole_id]

    def _cover(self) -> Cover:
        rows = [(first, row) for first in self._firsts for row in self._nodes_from(first).rows]
        matrix = sparse.lil_array((len(rows), len(self.wholes)))
        for place, (first, row) in enumerate(rows):
            matrix[place, np.flatnonzero(self.wholes == first)] = row.coefficients
        at_least, at_most = np.array([row[1:] for _, row in rows], float).T
        return Cover(matrix.tocsc(), at_least, at_most, self.wholes == np.arange(len(self.wholes)))

    def pieces(self) -> list[list[int]]:
        """By node: things that at most one tour of a plan holds, numbered through the day."""
        pieces: list[list[int]] = [[] for _ in self.wholes]
        count = 0
        for first in self._firsts:
            own = self._nodes_from(first).pieces
            for node, numbers in zip(np.flatnonzero(self.wholes == first), own, strict=True):
                pieces[node] = [count + number for number in numbers]
            count += len(own[0])
        return pieces

    def least_amounts(self) -> Ints:
        """``amounts`` in which the first node of each delivery or pickup has the least that its parts do."""

        def least(node: Node) -> Order:
            key = node.whole_id
            return node if key is None else least_in_parts(self._day.orders[key], self._allowed[key])

        network, amounts = self.network, np.zeros_like(self.network.tables.amounts)
        firsts = [each for each in self._firsts if network.tables.orders["kind"][each] in (DELIVERY, PICKUP)]
        own = load.amounts_of(
            [least(network.nodes[each]) for each in firsts], load.dimensions_in_use(network.day)
        )
        amounts[firsts, : own.shape[1]] = own
        return amounts

    def in_parts(self, tour: Assignment) -> Assignment:
        """A tour of these nodes as one of the day. That must be exact."""

        def rename(key: str, _: Part | None) -> tuple[str, Part | None]:
            order = self.network.day.orders[key]
            return (
                (order.whole_id, order.part)
                if isinstance(order, PartOrder) and order.whole_id
                else (key, None)
            )

        return renamed(tour, rename)

    def routes(self, tours: Sequence[Assignment]) -> list[Route]:
        """Those of the day's tours that these nodes make a legal route of."""

        def rename(key: str, part: Part | None) -> tuple[str, None]:
            if key not in self._nodes:
                return key, None
            nodes, number = self._nodes[key], 0
            if part and nodes.sizes:
                size = _size(self._day.orders[key], part)
                number = next((at for at, high in enumerate(nodes.sizes) if at and high >= size), 0)
            elif part:
                held = [set(each.part.item_ids if each.part else ()) for each in nodes.orders]
                number = held.index(set(part.item_ids)) if set(part.item_ids) in held else 0
            return nodes.orders[number].id, None

        return [route for tour in tours for route in self.network.read([renamed(tour, rename)]).routes]
