import numpy as np
import pytest

from haulplan.network.network import Network
from haulplan.search.budget import Budget
from haulplan.search.cost_scale import scale_of
from haulplan.search.schedule import AnnealingSchedule, run_schedule
from haulplan.search.settings import ColonyTuning
from haulplan.search.worker import whole_day
from haulplan.search.worker_pool import WorkerPool
from tests.support.sketch import delivery, sketch, truck


def full_trucks():
    """Twenty orders that fill five trucks to 95%, with random legs."""
    random = np.random.default_rng(0)
    names = [f"L{number}" for number in range(20)]
    orders = [delivery(name, name, grams=int(random.integers(100, 400))) for name in names]
    capacity = int(sum(order.grams for order in orders) / 5 / 0.95)
    legs = {f"{a} {b}": int(random.integers(1, 50)) for a in names for b in names if a != b}
    vehicles = [truck(f"V{number}", max_grams=capacity) for number in range(8)]
    return Network(sketch(orders, vehicles=vehicles, legs=legs))


@pytest.mark.parametrize(
    ("mode", "counter"), [("overloading", "overloaded"), ("fleet_minimisation", "incomplete")]
)
def test_what_a_mode_relaxes_never_leaves_the_working_solution(monkeypatch, mode, counter):
    monkeypatch.setattr("haulplan.search.schedule.COLONY", ColonyTuning(report_s=-1))
    network, passed = full_trucks(), []
    pool = WorkerPool(network, 0)
    worker = pool.prepare(0, whole_day(network, ()), construct=True)
    scale = scale_of(network, pool.neighbourhood, network.solution(worker.best_routes()))
    budget = Budget(10_000, False, lambda: False, 1)
    run_schedule(
        worker,
        AnnealingSchedule(10_000, 3, 0.03, mode),
        scale,
        budget,
        lambda _: passed.append(worker.totals[counter]),
    )

    assert sum(passed) > 0
    best = network.solution(worker.best_routes())
    assert (best.objective, best.unserved_cost, len(best.routes)) == (worker.best_objective, 0, 5)
    pooled = [route for _, route in worker.drain(10_000)]
    assert pooled
    assert all(network.route(route.vehicle_type, route.orders) == route for route in pooled)
