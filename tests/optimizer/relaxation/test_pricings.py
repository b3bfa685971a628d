"""Under any multipliers, no legal tour is cheaper than what a pricing says of its anchor.

This is sharper than a test of the whole bound, since it looks at every tour and needs no convergence.
"""

import numpy as np
import pytest

from haulplan.relaxation.classes import class_members, narrow_classes, order_groups, vehicle_class
from haulplan.relaxation.cuts import Cuts, Separator, no_cuts
from haulplan.relaxation.knapsacks.pricing import knapsack_pricing
from haulplan.relaxation.pricing import Multipliers
from haulplan.relaxation.problem import read_problem
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.walks.pricing import SparseArcs, WalkPricing
from haulplan.relaxation.walks.resources import class_resources
from tests.optimizer.relaxation.shapes import SHAPES, finished, tiny

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDS = range(100)


def _cases(shape):
    for seed in SEEDS:
        network, routes = tiny(shape, seed)
        if routes:
            problem = read_problem(network.tables)
            groups = order_groups(problem)
            members = class_members(problem, 1 + seed % 3 * 5)
            classes = [vehicle_class(problem, each, groups) for each in members]
            yield seed, problem, groups, [fleet for fleet in classes if fleet.served.any()], routes


def _sorted_runs(orders, groups):
    runs = np.cumsum(np.diff(groups[list(orders)], prepend=-1) != 0)
    return [order for _, order in sorted(zip(runs, orders, strict=True))]


def _arcs(orders, start):
    return np.c_[[start, *orders[:-1]], orders]


@pytest.mark.parametrize("shape", SHAPES)
def test_no_tour_is_cheaper_than_the_walks_to_its_last_order_on_any_grid(shape):
    tight = 0
    for seed, problem, groups, classes, routes in _cases(shape):
        random, count = np.random.default_rng(seed), problem.size
        classes = (seed % 4 > 1 and narrow_classes(problem, groups, 100)) or classes
        surveyed = [finished(class_resources(problem.orders, fleet, 1)) for fleet in classes]
        outside = np.c_[random.integers(0, 2, (2, count)), [1, 1]].astype(np.uint8)
        cuts = Cuts(outside, np.ones(2))
        walks = [_sorted_runs(route.orders, groups) for route in routes]
        entries = np.array([cuts.entries(_arcs(walk, count)) for walk in walks])
        for grid in range(max(len(known.resources) for known in surveyed)):
            choices = [(known, known.resources[grid % len(known.resources)]) for known in surveyed]
            settings = RelaxationSettings(steps_per_order=random.choice([1, 5, 40]))
            pricing = WalkPricing(problem, choices, problem.orders.penalty, SparseArcs(count), settings)
            duals, rewards = random.uniform(-2000, 9000, count), random.uniform(0, 3000, 2)
            limits = random.uniform(0, 9000, pricing.limit_count) * (seed % 2)
            values = finished(pricing.values(Multipliers(duals, limits, rewards), cuts, proving=True))
            slack = [
                route.price - duals[walk].sum() - earned - values[route.vehicle_type, walk[-1]]
                for route, walk, earned in zip(routes, walks, entries @ rewards, strict=True)
            ]
            assert min(slack) >= 0, (seed, grid)
            tight += min(slack) < 2
    assert tight >= 10, "walks that never match a tour would hide their errors"


@pytest.mark.parametrize("shape", SHAPES)
def test_no_tour_is_cheaper_than_a_knapsack_of_its_deliveries_or_than_its_shares(shape):
    for seed, problem, _, classes, routes in _cases(shape):
        random, is_delivery = np.random.default_rng(seed), problem.orders.is_delivery
        settings = RelaxationSettings(knapsack_cells=random.choice([3, 40, 256]))
        pricing = finished(knapsack_pricing(problem, classes, problem.orders.penalty * 1.0, settings))
        duals = np.where(is_delivery, random.uniform(-2000, 20_000, problem.size), pricing.penalties)
        multipliers = Multipliers(duals, np.zeros(0), np.zeros(0))
        values = finished(pricing.values(multipliers, no_cuts(problem.size), proving=True))
        for route in routes:
            orders = list(route.orders)
            least = values[route.vehicle_type, orders].min() if is_delivery[orders].any() else 0
            assert least <= route.price - duals[orders].sum() + 1e-6, (seed, route)
            assert pricing.shares[orders].sum() <= route.price + 1e-6, (seed, route)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_tour_carries_more_of_a_set_than_its_cut_allows(shape):
    """A set's cut holds if its need is at most the tours and unserved orders that cover it in any plan."""
    found = 0
    for seed, problem, _, _, routes in _cases(shape):
        count = problem.size
        served = np.isin(np.arange(count), [order for route in routes for order in route.orders])
        ring = np.random.default_rng(seed).permutation(np.flatnonzero(served))
        separator = Separator(problem, served, largest=count)
        cuts = finished(separator.extend(no_cuts(count), np.zeros(0, int), [_arcs(ring, ring[-1])]))
        tours = {frozenset(route.orders) for route in routes} | {frozenset([order]) for order in range(count)}
        for outside, need in zip(cuts.outside, cuts.needs, strict=True):
            left = {frozenset(np.flatnonzero(outside == 0).tolist())}
            for _ in range(int(need) - 1):
                left = {orders - tour for orders in left for tour in tours}
            assert frozenset() not in left, seed
            found += 1
    assert found > 20
