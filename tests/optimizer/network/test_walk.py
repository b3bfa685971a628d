"""The compiled rules agree with the readable ones."""

import random
from collections import Counter
from itertools import pairwise

import pytest

from haulplan.network.network import Network
from tests.support.random_days import all_routes, judged, random_day


def _trials(rng, network, legal_routes):
    """Random sequences, and legal tours changed by one order: those lie on the edge of some rule."""
    orders = range(network.order_count)
    for _ in range(40):
        yield rng.sample(orders, rng.randint(1, 3))
    for route in rng.sample(legal_routes, min(40, len(legal_routes))):
        yield list(route.orders)
        changed = list(route.orders)
        changed.insert(rng.randint(0, len(changed)), rng.choice(orders))
        yield list(dict.fromkeys(changed))


def test_every_verdict_and_price_is_the_checkers():
    sole_causes = Counter()
    for seed in range(120):
        day, rng = random_day(seed, orders=6), random.Random(seed)
        network = Network(day)
        type_of = {name: index for index, names in enumerate(network.vehicle_ids) for name in names}
        for sequence in _trials(rng, network, all_routes(network)):
            vehicle_id = rng.choice(sorted(day.vehicles))
            tour = judged(day, vehicle_id, [network.order_ids[order] for order in sequence])
            route = network.route(type_of[vehicle_id], sequence) if vehicle_id in type_of else None
            expected = (tour.cost, tour.metres) if tour.legal else None
            assert (route and (route.price, route.metres)) == expected, (seed, vehicle_id, sequence)
            broken = {violation.rule for violation in tour.violations}
            if len(broken) <= 1:
                sole_causes.update(broken or {"legal"})
    # Each of the 27 rules was at some point the only one broken, so none can be missing from the kernels.
    assert len(sole_causes) == 1 + 27, sole_causes


@pytest.mark.parametrize("seed", range(20))
def test_candidate_lists_hold_every_arc_of_every_legal_tour(seed):
    network = Network(random_day(seed, orders=6))
    arcs = {arc for route in all_routes(network) for arc in pairwise(route.orders)}
    assert all(head in network.successors[tail] for tail, head in arcs)
