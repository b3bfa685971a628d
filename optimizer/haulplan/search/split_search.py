"""The Python side of `haulplan.search.splits`: gives a worker a plan with parts, and reads its best one."""

import copy
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from haulplan.model.day import Assignment, Day, Item, Order, Part
from haulplan.model.parts import PALLET, as_order
from haulplan.model.services import service_terms
from haulplan.network.network import Network, Route, Solution
from haulplan.network.resources import load
from haulplan.network.resources.load_prices import MEASURES
from haulplan.network.splitting import (
    part_order,
    parts_allowed,
    renamed,
    served_in_full,
    with_parts,
    without_orders,
)
from haulplan.network.tables import Floats, Ints
from haulplan.search.budget import Budget
from haulplan.search.cost_scale import scale_of
from haulplan.search.neighbourhood import build_neighbourhood
from haulplan.search.rng import Rng
from haulplan.search.schedule import AnnealingSchedule, run_schedule
from haulplan.search.settings import SPLITS
from haulplan.search.solution import FOREIGN, SPARE
from haulplan.search.splits import AMOUNTS, BEST, NOW, PART, Splits, resize
from haulplan.search.worker import Cluster, Worker

_MOST_NODES = 6000
"""For all the orders that may be split, unless that leaves one fewer than two. Legs grow as their square."""
_FINER = 1000
"""A piece's shares of its order are worked out on an order so many times as large, and so not rounded."""


def _magnified(order: Order) -> Order:
    def amounts(goods: Order | Item) -> dict[str, object]:
        loads = {name: _FINER * amount for name, amount in goods.loads.items()}
        return {name: _FINER * getattr(goods, name) for name in MEASURES} | {"loads": loads}

    items = tuple(replace(item, **amounts(item)) for item in order.items)  # type: ignore[arg-type]
    shares = {
        name: getattr(order, name) and _FINER * getattr(order, name)
        for name in ("floor_pallets", "service_s")
    }
    return replace(order, items=items, splittable=False, **amounts(order), **shares)  # type: ignore[arg-type]


def _counts(order: Order, part: Part | None) -> list[int]:
    """Of each of an order's pieces: its items, or a whole pallet and what is left over."""
    if order.items:
        return [int(part is None or item.id in part.item_ids) for item in order.items]
    whole, odd = divmod(order.pallets if part is None else part.pallets or 0, PALLET)
    return [whole, int(odd > 0)][: 1 + (order.pallets % PALLET > 0)]


def _part(order: Order, counts: Sequence[int]) -> Part | None:
    if list(counts) == _counts(order, None):
        return None
    if order.items:
        return Part(item_ids=tuple(item.id for item, count in zip(order.items, counts, strict=True) if count))
    return Part(pallets=PALLET * counts[0] + order.pallets % PALLET * sum(counts[1:]))


def _pieces(day: Day, order: Order, dimensions: Sequence[load.Dimension]) -> Floats:
    """By piece: its handling time, its measures and its load."""
    sizes = [PALLET, order.pallets % PALLET][: len(_counts(order, None))]
    parts = [Part(item_ids=(item.id,)) for item in order.items] or [
        Part(pallets=_FINER * each) for each in sizes
    ]
    magnified, location = _magnified(order), day.locations[order.location_id]
    pieces = [as_order(magnified, part) for part in parts]
    rows = [
        [service_terms(day, each, location).handling_s, *(getattr(each, name) for name in MEASURES)]
        for each in pieces
    ]
    return np.asarray(np.c_[rows, load.amounts_of(pieces, dimensions)] / _FINER)


def _node_counts(day: Day, start: Sequence[Assignment]) -> dict[str, int]:
    """For each order that may be split: the parts that it needs on typical vehicles, and a few more."""
    dimensions, used = load.dimensions_in_use(day), Counter(key for tour in start for key in tour.order_ids)
    capacities = [load.capacities_of(day, vehicle, dimensions)[0] for vehicle in day.vehicles.values()]
    typical = np.array([max(1, statistics.median_low(each)) for each in zip(*capacities, strict=True)])
    counts, allowed = {}, parts_allowed(day)
    for key, most in allowed.items():
        needed = math.ceil((load.amounts_of([day.orders[key]], dimensions) / typical).max())
        counts[key] = min(most, max(needed, 1) + SPLITS.spare_parts)
    share = min(1.0, _MOST_NODES / sum(counts.values()))
    return {key: max(2, used[key], int(share * count)) for key, count in counts.items()}


class SplitNetwork:
    """A day with nodes whose contents vary, and what all workers share about it."""

    def __init__(self, day: Day, start: Sequence[Assignment]) -> None:
        self.day, self.node_counts = day, _node_counts(day, start)
        nodes = {
            key: [part_order(day.orders[key], number, varies=True) for number in range(count)]
            for key, count in self.node_counts.items()
        }
        self.network = network = Network(with_parts(day, nodes))
        index_of = {key: index for index, key in enumerate(network.order_ids)}
        self.nodes_of = {key: [index_of[each.id] for each in own] for key, own in nodes.items()}
        self.parts, tables = np.zeros(network.order_count, PART), network.tables
        pieces, dimensions = [np.zeros((0, AMOUNTS + tables.amounts.shape[1]))], load.dimensions_in_use(day)
        for key, indices in self.nodes_of.items():
            own = _pieces(day, day.orders[key], dimensions)
            if tables.mixed:
                roles = np.full(len(own), tables.orders["role"][indices[0]])
                own = np.c_[own[:, :AMOUNTS], load.mixed_amounts(own[:, AMOUNTS:], roles)]  # type: ignore[arg-type]
            self.parts["pieces"][indices], self.parts["pieces_from"][indices] = (
                len(own),
                sum(map(len, pieces)),
            )
            pieces.append(own)
        self.parts["counts_from"] = np.cumsum(self.parts["pieces"]) - self.parts["pieces"]
        self.pieces = np.concatenate(pieces)
        self.neighbourhood = build_neighbourhood(network) if network.type_count else None


class SplitWorker:
    """Anneals plans of a day that has a vehicle for something. One thread uses it at a time."""

    def __init__(self, shared: SplitNetwork) -> None:
        assert shared.neighbourhood is not None
        self._shared, self._neighbourhood = shared, shared.neighbourhood
        self._network = network = copy.copy(shared.network)
        tables = network.tables
        network.tables = tables._replace(orders=tables.orders.copy(), amounts=tables.amounts.copy())
        counts = np.zeros((BEST + 1, shared.parts["pieces"].sum()), np.int64)
        self._splits = Splits(
            shared.parts, shared.pieces, counts, np.zeros(tables.amounts.shape[1]), np.zeros(1, np.int64)
        )
        self._worker = Worker(
            network,
            shared.neighbourhood._replace(singletons=shared.neighbourhood.singletons.copy()),
            self._splits,
        )

    def anneal(
        self,
        start: Sequence[Assignment],
        schedule: AnnealingSchedule,
        reluctance: float,
        budget: Budget,
        rng: Rng,
    ) -> tuple[Assignment, ...]:
        """The best tours that it passes. The greater the ``reluctance``, the less often orders are cut."""
        worker, network = self._worker, self._network
        routes, firsts = self._routes(start), np.unique(network.tables.orders["whole"])
        worker.reset(Cluster(routes, firsts, network.tables.vehicles["count"]), rng)
        worker.solution.slot_of[worker.solution.slot_of == FOREIGN] = SPARE
        worker.parameters["cut_reluctance"] = reluctance
        worker.insert_unserved()
        plan = Solution(
            int(worker.totals["price"]), int(worker.totals["metres"]), 0, tuple(worker.current_routes())
        )
        run_schedule(worker, schedule, scale_of(network, self._neighbourhood, plan), budget, None)
        return self._best_tours()

    def _held(self, version: int, index: int) -> Ints:
        first, count = self._shared.parts[["counts_from", "pieces"]][index].tolist()
        return self._splits.counts[version, first : first + count]

    def _routes(self, tours: Sequence[Assignment]) -> Sequence[Route]:
        """Size the nodes for these tours. The orders of one that proves illegal are left out."""
        tours = served_in_full(self._shared.day, tours)
        while True:
            sized = self._size_nodes(tours)
            routes = self._network.read(sized).routes
            kept = {self._network.order_ids[node] for route in routes for node in route.orders}
            lost = [
                tour for tour, own in zip(tours, sized, strict=True) if not kept.issuperset(own.order_ids)
            ]
            if not lost:
                return routes
            tours = without_orders(tours, set(lost[0].order_ids))

    def _size_nodes(self, tours: Sequence[Assignment]) -> list[Assignment]:
        shared, splits, used = self._shared, self._splits, Counter[str]()
        splits.counts.fill(0)
        for key, indices in shared.nodes_of.items():
            self._held(NOW, indices[0])[:] = _counts(shared.day.orders[key], None)

        def rename(key: str, part: Part | None) -> tuple[str, None]:
            if key not in shared.nodes_of:
                return key, None
            index, used[key] = (
                shared.nodes_of[key][min(used[key], len(shared.nodes_of[key]) - 1)],
                used[key] + 1,
            )
            self._held(NOW, index)[:] = _counts(shared.day.orders[key], part)
            return self._network.order_ids[index], None

        sized = [renamed(tour, rename) for tour in tours]
        splits.counts[:] = splits.counts[NOW]
        for key, indices in shared.nodes_of.items():
            for index in indices[: max(1, used[key])]:
                resize(self._network.tables, splits, index)
        return sized

    def _best_tours(self) -> tuple[Assignment, ...]:
        shared, network = self._shared, self._network
        varying = {
            network.order_ids[index]: (key, index) for key, own in shared.nodes_of.items() for index in own
        }

        def rename(name: str, _: Part | None) -> tuple[str, Part | None]:
            if name not in varying:
                return name, None
            key, index = varying[name]
            return key, _part(shared.day.orders[key], self._held(BEST, index).tolist())

        routes = tuple(Route(*each, 0, 0) for each in self._worker.best_sequences())
        tours = network.assignments(Solution(0, 0, 0, routes))
        return served_in_full(shared.day, [renamed(tour, rename) for tour in tours])
