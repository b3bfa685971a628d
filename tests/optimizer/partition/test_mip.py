import pytest

from haulplan.network.network import Network
from haulplan.partition.mip import best_partition
from tests.support.random_days import all_routes, exhaustive_optimum, random_day
from tests.support.sketch import EURO, delivery, flat, sketch, truck


@pytest.mark.parametrize("seed", range(30))
def test_all_routes_give_the_optimum(seed):
    network = Network(random_day(seed))
    routes = all_routes(network)
    found = best_partition(network, routes, network.solution(routes[:1]), nodes=1000)
    assert found.objective == exhaustive_optimum(network, routes)
    assert all(network.route(route.vehicle_type, route.orders) == route for route in found.routes)


def two_tours_on_dear_vehicles():
    vehicles = [truck("cheap"), truck("dear1", tariff_id="dear"), truck("dear2", tariff_id="dear")]
    orders = [delivery("A", "a"), delivery("B", "b")]
    network = Network(sketch(orders, vehicles=vehicles, tariffs=[flat(), flat("dear", 150)]))
    return network, network.solution([network.route(1, [0]), network.route(1, [1])])


def test_a_tour_is_offered_to_other_types_as_far_as_they_have_vehicles():
    network, start = two_tours_on_dear_vehicles()
    assert best_partition(network, [], start, seconds=600).objective == 250 * EURO


@pytest.mark.parametrize("limit", [{"seconds": 0}, {"halted": lambda: True}], ids=["no time", "halted"])
def test_the_start_comes_back_when_there_is_no_time(limit):
    network, start = two_tours_on_dear_vehicles()
    assert best_partition(network, [], start, **limit) is start


def test_an_empty_pool_leaves_every_order_unserved():
    network, _ = two_tours_on_dear_vehicles()
    assert best_partition(network, [], network.solution(()), nodes=1).routes == ()
