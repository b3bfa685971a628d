import numpy as np
import pytest

from haulplan.network.network import Network
from haulplan.search.budget import Budget
from haulplan.search.cooling import Cooling, cool
from haulplan.search.crew import Crew
from haulplan.search.heat import scale_of
from haulplan.search.worker import whole_day
from tests.support.sketch import delivery, sketch, truck


def full_trucks():
    """Twenty orders that fill five trucks to 95%, with random legs."""
    random = np.random.default_rng(0)
    names = [f"L{number}" for number in range(20)]
    orders = [delivery(name, name, grams=int(random.integers(100, 400))) for name in names]
    room = int(sum(order.grams for order in orders) / 5 / 0.95)
    legs = {f"{a} {b}": int(random.integers(1, 50)) for a in names for b in names if a != b}
    vehicles = [truck(f"V{number}", max_grams=room) for number in range(8)]
    return Network(sketch(orders, vehicles=vehicles, legs=legs))


@pytest.mark.parametrize(("style", "counter"), [("overloading", "overloaded"), ("lenient", "lacking")])
def test_what_a_style_lets_pass_never_leaves_the_draft(monkeypatch, style, counter):
    monkeypatch.setattr("haulplan.search.cooling._REPORT_S", -1)
    network, passed = full_trucks(), []
    crew = Crew(network, 0)
    worker = crew.set_out(0, whole_day(network, ()), build=True)
    scale = scale_of(network, crew.guide, network.solution(worker.best_routes()))
    budget = Budget(10_000, False, lambda: False, 1)
    cool(
        worker, Cooling(10_000, 3, 0.03, style), scale, budget, lambda _: passed.append(worker.tally[counter])
    )

    assert sum(passed) > 0
    best = network.solution(worker.best_routes())
    assert (best.objective, best.unserved_cost, len(best.routes)) == (worker.best_objective, 0, 5)
    pooled = [route for _, route in worker.drain(10_000)]
    assert pooled
    assert all(network.route(route.vehicle_type, route.orders) == route for route in pooled)
