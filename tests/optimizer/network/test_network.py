"""Vehicle types, and the passage between indices and ids."""

from dataclasses import replace

from haulplan.model.day import Assignment
from haulplan.network.network import Network
from haulplan.rules import check
from tests.support.random_days import all_routes, random_day


def test_vehicles_that_nothing_tells_apart_are_one_type():
    day = random_day(3)
    truck = day.vehicles[Network(day).vehicle_ids[0][0]]
    tariff = replace(day.tariffs[truck.tariff_id], id="copy")
    fleet = [
        replace(truck, id="a"),
        replace(truck, id="b", carrier="another", tariff_id="copy", equipment=truck.equipment | {"radio"}),
        replace(truck, id="c", max_grams=9_999_999),
    ]
    day = replace(
        day, vehicles={vehicle.id: vehicle for vehicle in fleet}, tariffs={**day.tariffs, "copy": tariff}
    )
    assert Network(day).vehicle_ids == (("a", "b"), ("c",))


def test_a_solution_survives_the_trip_through_ids_and_bad_tours_are_left_out():
    for seed in range(10):
        day = random_day(seed)
        network = Network(day)
        solution = network.solution(reversed(all_routes(network)))
        tours = network.assignments(solution)
        assert check(day, tours).objective == solution.objective
        assert network.read([*tours, *tours, Assignment("nobody", ("O00",))]) == solution
