import numpy as np
import pytest

from haulplan.network.network import Network
from haulplan.search.neighbourhood import build_neighbourhood
from haulplan.search.rng import new_rng
from haulplan.search.worker import Worker, whole_day
from haulplan_connector.files.benchmarks import read_benchmark
from tests.support.random_days import random_day

NOTED = ["price", "metres", "stops", "lane", "metres_left", "driving_left", "working_left", "returns"]


def notes(worker):
    """What the quick tests read about each tour. Times are kept only on days that have deadlines."""
    solution = worker.solution
    fields = [
        "before",
        "after",
        "metres",
        "seconds",
        *(["ready", "latest"] if worker.totals["timed"] else []),
    ]
    return sorted(
        (
            solution.edges[slot, : tour["length"] + 1][fields].tolist(),
            tour[NOTED].tolist(),
            solution.loads[slot].tolist(),
        )
        for slot, tour in enumerate(solution.tours[: worker.totals["top"]])
        if tour["length"]
    )


def assert_shortcuts_agree_with_the_rules(network):
    neighbourhood, random = build_neighbourhood(network), np.random.default_rng(0)
    worker, fresh = Worker(network, neighbourhood), Worker(network, neighbourhood)
    worker.reset(whole_day(network, ()), new_rng(random))
    worker.insert_unserved()
    worker.parameters["temperature"] = max(1, worker.totals["price"]) / network.order_count
    for _ in range(40):
        worker.anneal(10)
        routes = worker.current_routes()
        assert [network.route(route.vehicle_type, route.orders) for route in routes] == routes
        plan = network.solution(routes)
        assert len(plan.routes) == len(routes)
        assert plan.objective == worker.totals["price"] + worker.totals["penalties"]
        fresh.reset(whole_day(network, routes), new_rng(random))
        assert notes(worker) == notes(fresh)
        assert worker.solution.idle.tolist() == fresh.solution.idle.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_constant_time_updates_agree_with_a_full_walk_on_random_days(seed):
    network = Network(random_day(seed, orders=30))
    assert_shortcuts_agree_with_the_rules(network)


@pytest.mark.parametrize("name", ["solomon/R205.vrp", "ovrp/C1.vrp", "hfvrp/X110-HD.vrp"])
def test_constant_time_updates_agree_with_a_full_walk_on_long_tours(public, name):
    assert_shortcuts_agree_with_the_rules(Network(read_benchmark(public / name)))
