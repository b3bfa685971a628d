import itertools
import threading

import pytest

import haulplan
from haulplan.network.network import Network
from haulplan.search import generations
from haulplan.search.colony import Colony
from haulplan.search.settings import ColonyTuning
from tests.support.random_days import all_routes, exhaustive_optimum, random_day
from tests.support.sketch import EURO, delivery, flat, sketch, truck


def searched(network, seed=0, start=None, **limits):
    colony = Colony(network, seed, start)
    colony.run(**{"iterations": 2000} | limits)
    return colony


def assert_legal(network, plan):
    audit = haulplan.check(network.day, network.assignments(plan))
    assert (audit.violations, audit.objective, audit.metres) == ((), plan.objective, plan.metres)


def test_tiny_days_are_planned_legally_and_nearly_always_at_their_optimum():
    misses = 0
    for seed in range(60):
        network = Network(random_day(seed))
        colony = searched(network)
        optimum = exhaustive_optimum(network, all_routes(network))
        assert_legal(network, colony.best)
        assert colony.best.objective >= optimum
        misses += colony.best.objective > optimum
    assert misses <= 3


@pytest.mark.parametrize("seed", range(8))
def test_every_plan_and_tour_handed_out_is_legal(seed):
    network, reported = Network(random_day(seed, orders=40)), []
    colony = searched(network, on_best=reported.append)
    for plan in [*reported, colony.best, colony.finish()]:
        assert_legal(network, plan)
    assert all(later.beats(earlier) for earlier, later in itertools.pairwise(reported))
    assert all(network.route(route.vehicle_type, route.orders) == route for route in colony.take_new_routes())


@pytest.mark.parametrize("large_from", [10, 1000], ids=["one shared plan", "a plan each"])
def test_a_work_budget_gives_the_same_plan_on_any_number_of_threads(monkeypatch, large_from):
    tuning = ColonyTuning(large_from=large_from, depth=20, shared_depth=20)
    monkeypatch.setattr(generations, "COLONY", tuning)
    network = Network(random_day(3, orders=60))
    colonies = [searched(network, 5, iterations=20_000, threads=threads) for threads in (1, 2, 5)]
    assert len({(colony.best, tuple(colony.take_new_routes())) for colony in colonies}) == 1
    assert_legal(network, colonies[0].best)


def test_a_timed_run_on_several_threads_improves_the_first_plan():
    network = Network(random_day(3, orders=60))
    colony = Colony(network, 0)
    first, improved = colony.best, threading.Event()
    colony.run(seconds=600, threads=2, halted=improved.is_set, on_best=lambda _: improved.set())
    assert colony.best.beats(first)
    assert_legal(network, colony.best)


def test_an_error_in_a_callback_ends_the_run():
    def fail(_):
        raise KeyError("callback")

    with pytest.raises(KeyError, match="callback"):
        Colony(Network(random_day(3, orders=60)), 0).run(seconds=600, threads=2, on_best=fail)


def test_a_start_or_an_adopted_plan_is_never_lost():
    network = Network(random_day(3, orders=40))
    good = searched(network, iterations=10_000).best
    assert not good.beats(searched(network, 1, good, iterations=10).best)
    colony = Colony(network, 1)
    colony.adopt(good)
    colony.adopt(network.solution(()))
    assert colony.best == good


def test_suggested_tours_reach_set_partitioning():
    network = Network(random_day(3, orders=40))
    good = searched(network, iterations=10_000).best
    colony = Colony(network, 1)
    assert good.objective < colony.best.objective
    colony.suggest(good.routes)
    colony.run(iterations=1)
    assert colony.best.objective <= good.objective


def test_tours_are_handed_out_once_except_the_best_plans():
    colony = searched(Network(random_day(3, orders=40)))
    assert set(colony.take_new_routes()) > set(colony.best.routes)
    assert colony.take_new_routes() == list(colony.best.routes)


@pytest.mark.parametrize(
    "day", [sketch([]), sketch([delivery("A", "a")], vehicles=[])], ids=["orders", "fleet"]
)
def test_a_day_with_nothing_to_plan_has_no_tours(day):
    assert searched(Network(day)).finish().routes == ()


def test_one_large_vehicle_replaces_two_small_ones_when_it_is_cheaper():
    orders = [delivery(name, name, pallets=1000) for name in "AB"]
    small = [truck(f"S{number}", max_pallets=1000) for number in range(2)]
    large = truck("L", max_pallets=2000, tariff_id="dear")
    network = Network(sketch(orders, vehicles=[*small, large], tariffs=[flat(), flat("dear", 150)]))
    best = searched(network).best
    assert (best.objective, network.assignments(best)[0].vehicle_id) == (150 * EURO, "L")


def test_orders_that_pay_only_together_are_served():
    orders = [delivery(name, name, unserved_cost=40 * EURO) for name in "ABC"]
    assert searched(Network(sketch(orders))).best.objective == 100 * EURO


def test_orders_that_are_legal_only_together_are_served():
    day = sketch([delivery("A", "a"), delivery("B", "b")], legs={"a depot": None, "depot b": None})
    assert [route.orders for route in searched(Network(day)).best.routes] == [(0, 1)]
