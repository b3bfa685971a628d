import numpy as np

from haulplan.network.network import Network
from haulplan.search.ants import new_trails, reinforce
from haulplan.search.neighbourhood import build_neighbourhood
from haulplan.search.rng import new_rng
from haulplan.search.worker import Worker, whole_day
from tests.support.sketch import delivery, flat, sketch, truck

TRAIL = (3, 0, 5, 1, 4, 2)


def marked():
    """Six orders that are all alike, and a trail through them for the dearer of two vehicles."""
    vehicles = [truck("V1"), truck("V2", tariff_id="dear")]
    orders = [delivery(name, name) for name in "ABCDEF"]
    network = Network(sketch(orders, vehicles=vehicles, tariffs=[flat(), flat("dear", 110)]))
    neighbourhood = build_neighbourhood(network)
    trails = new_trails(network.tables, neighbourhood)
    reinforce(trails, [network.route(1, TRAIL)], strength=10)
    return network, Worker(network, neighbourhood), trails


def walk(network, worker, trails, random):
    worker.reset(whole_day(network, ()), new_rng(random))
    worker.construct(trails)
    (route,) = worker.current_routes()
    return route.vehicle_type, route.orders


def test_most_ants_follow_a_strong_trail_and_some_explore():
    network, worker, trails = marked()
    random = np.random.default_rng(0)
    copies = (trails._replace(arcs=trails.arcs.copy(), types=trails.types.copy()) for _ in range(100))
    followers = sum(walk(network, worker, copy, random) == (1, TRAIL) for copy in copies)
    assert 70 < followers < 100


def test_a_trail_fades_towards_its_initial_level_as_ants_use_it():
    network, worker, trails = marked()
    random = np.random.default_rng(0)
    assert trails.arcs[3, 0] == 6
    for _ in range(100):
        walk(network, worker, trails, random)
    assert 1 <= trails.arcs[3, 0] < 1.1
