"""Bounds that hold for every way to split a day's orders."""

import itertools
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haulplan.colgen.branch_cut_price import branch_cut_and_price
from haulplan.colgen.master import MasterData, money_scale
from haulplan.colgen.settings import Settings
from haulplan.colgen.split_context import SplitContext
from haulplan.engine.settings import ENGINE, SPLITTING
from haulplan.engine.several_trips import single_trip_day
from haulplan.engine.splits.incumbent import SplitIncumbent
from haulplan.engine.steps import generate_columns
from haulplan.engine.tiny_days import best_by_listing
from haulplan.model.day import Day
from haulplan.network.combinations import MOST_RANGES, Combinations, node_count
from haulplan.network.network import Network, Route, Solution
from haulplan.network.splitting import least_in_parts, part_order, parts_allowed, with_parts
from haulplan.network.tables import BARRED
from haulplan.relaxation.arc_flow import arc_flow_bounds
from haulplan.relaxation.problem import read_problem


class Share(NamedTuple):
    """What the bound may use. See `haulplan.colgen.generation.Context`."""

    time_left: Callable[[], float]
    tick: Callable[[], None] = lambda: None
    cores: Callable[[], int] = lambda: 1
    threads: int = 1


def _offer(incumbent: SplitIncumbent, combinations: Combinations, routes: Sequence[Route]) -> None:
    network = combinations.network
    used = np.bincount([route.vehicle_type for route in routes], minlength=network.type_count)
    if (used <= network.tables.vehicles["count"]).all():
        tours = network.assignments(Solution(0, 0, 0, tuple(routes)))
        incumbent.offer_tours([combinations.in_parts(tour) for tour in tours], "columns")


def prove_if_tiny(day: Day, incumbent: SplitIncumbent, seconds: float, halted: Callable[[], bool]) -> None:
    """By listing every duty, with every combination."""
    if (
        len(day.orders) > SPLITTING.tiny_orders
        or node_count(day, SPLITTING.tiny_nodes) > SPLITTING.tiny_nodes
    ):
        return
    combinations = Combinations(day, SPLITTING.tiny_nodes)
    if combinations.is_exact and (
        best := best_by_listing(combinations.network, combinations.cover, seconds, halted)
    ):
        _offer(incumbent, combinations, best.routes)
        incumbent.prove(best.objective, "columns")


def without_reloading(day: Day) -> Day:
    """A day on which every vehicle makes one trip. See `single_trip_day`."""
    if all(vehicle.max_trips == 1 for vehicle in day.vehicles.values()):
        return day
    return single_trip_day(day, by_count=True)


def bound_by_arcs(day: Day, incumbent: SplitIncumbent, goes_on: Callable[[], bool]) -> None:
    """For as long as it ``goes_on``, and its rounds still close a fair share of the gap."""
    if len(day.orders) > SPLITTING.most_arc_flow_orders:
        return
    allowed = parts_allowed(day)
    least = {
        key: [part_order(least_in_parts(day.orders[key], most), 0, varies=True)]
        for key, most in allowed.items()
    }
    network = Network(with_parts(day, least))
    problem = read_problem(network.tables)
    if problem is None or not problem.types:
        return
    most_parts, bounds = np.array([allowed.get(node.whole_id or "", 1) for node in network.nodes]), [0.0]
    for bound in arc_flow_bounds(problem, most_parts):
        incumbent.prove(bound, "cuts")
        bounds.append(max(bound, bounds[-1]))
        before = bounds[max(0, len(bounds) - SPLITTING.arc_flow_rounds)]
        gains = bounds[-1] - before >= SPLITTING.arc_flow_gain * (incumbent.best.objective - before)
        if not goes_on() or (len(bounds) > SPLITTING.arc_flow_rounds and not gains):
            return


def scarce_orders(network: Network) -> set[str]:
    """Those that may be split, and that the fewest vehicles can take.

    Ranges of sizes could squeeze them all onto those vehicles, and so miss a whole penalty.
    """
    vehicles = network.tables.vehicles["count"]
    able = vehicles @ (network.tables.lane_of != BARRED)
    few = [
        each
        for each in np.argsort(able, kind="stable")
        if able[each] <= SPLITTING.scarce_share * vehicles.sum()
    ]
    keys = dict.fromkeys(key for each in few if (key := network.nodes[each].whole_id))
    return set(itertools.islice(keys, SPLITTING.most_scarce))


def combinations_for(day: Day, most_nodes: float, scarce: Container[str]) -> Combinations | None:
    """With sizes as fine as so many nodes allow. None if even the coarsest are too many for pricing."""
    if node_count(day, 1) > ENGINE.max_exact_orders:
        return None
    finer = itertools.takewhile(lambda ranges: node_count(day, ranges) <= most_nodes, range(1, MOST_RANGES))
    return Combinations(day, max(finer, default=1), scarce)


def bound_by_columns(
    combinations: Combinations,
    incumbent: SplitIncumbent,
    settings: Settings,
    share: Share,
    on_stage: Callable[[str], None],
) -> None:
    """Branch, cut and price, until there is no time left."""
    network, best = combinations.network, incumbent.best
    if not network.type_count:
        return
    typical = (best.objective - best.unserved_cost) / max(1, len(incumbent.tours))
    penalties, vehicles = (
        network.tables.orders["penalty"] * combinations.cover.is_whole,
        network.tables.vehicles["count"].copy(),
    )
    context = SplitContext(
        network=network,
        data=MasterData(penalties, vehicles, money_scale(typical), combinations.cover),
        incumbent=incumbent,
        halted=lambda: share.time_left() <= 0,
        tick=share.tick,
        time_left=share.time_left,
        cores=share.cores,
        early_cuts=SPLITTING.early_cuts,
        combinations=combinations,
        first_routes=combinations.routes(incumbent.tours),
        on_routes=lambda routes: _offer(incumbent, combinations, routes) if combinations.is_exact else None,
    )
    generate_columns(
        context,
        settings if combinations.is_exact else replace(settings, fine_grids=False),
        share.threads,
        lambda context, subproblem_set, executor: branch_cut_and_price(
            context, subproblem_set, executor, share.threads, on_stage
        ),
    )
