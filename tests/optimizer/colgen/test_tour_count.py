"""No plan's tours cost less than their number is said to need."""

import random
from dataclasses import replace

from haulplan import Lane, Tariff
from haulplan.colgen.tour_count import least_cost_by_count
from haulplan.network.network import Network
from tests.support.random_days import all_routes, random_day
from tests.support.sketch import delivery, sketch, truck

BY_KM = Tariff(id="T", lanes=(Lane(id="IT", level="nation", area="IT", fixed=0, per_km=100),))


def test_each_tour_needs_legs_of_its_own():
    legs = {"depot A": 1, "A depot": 2, "depot B": 5, "B depot": 4}
    day = sketch([delivery(name, name) for name in "AB"], vehicles=[truck()], tariffs=[BY_KM], legs=legs)
    assert least_cost_by_count(Network(day).tables).round(6).tolist() == [299, 1198]


def test_it_holds_for_random_plans():
    for seed in range(40):
        day, rng = random_day(seed, orders=6), random.Random(seed)
        if seed % 2:
            own = {key: replace(each, utilization="ANY", tariff_id="T") for key, each in day.vehicles.items()}
            day = replace(day, vehicles=own, tariffs={"T": BY_KM})
        network = Network(day)
        routes = all_routes(network)
        for _ in range(20 if routes else 0):
            plan = network.solution(sorted(routes, key=lambda route: route.price * rng.uniform(1, 2)))
            assert (
                least_cost_by_count(network.tables)[len(plan.routes) - 1]
                <= plan.objective - plan.unserved_cost
            )
