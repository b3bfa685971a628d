from haulplan.network.network import Network
from haulplan.search.colony import Colony
from tests.support.sketch import EURO, KM, delivery, sketch, truck


def test_a_zigzag_on_a_flat_tariff_is_straightened():
    names = ["depot", *"abcde"]
    legs = {f"{a} {b}": 10 * abs(i - j) for i, a in enumerate(names) for j, b in enumerate(names) if i != j}
    network = Network(sketch([delivery(name, name) for name in "abcde"], legs=legs))
    zigzag = network.solution([network.route(0, (4, 0, 3, 1, 2))])
    finished = Colony(network, 0).finish(zigzag)
    assert (finished.objective, zigzag.metres, finished.metres) == (zigzag.objective, 180 * KM, 100 * KM)


def test_idle_vehicles_take_the_orders_whose_penalty_is_above_their_price():
    penalties = {"A": 99, "B": 101, "C": 500, "D": 300}
    orders = [delivery(name, name, unserved_cost=euros * EURO) for name, euros in penalties.items()]
    for count, served in ((2, [(2,), (3,)]), (4, [(1,), (2,), (3,)])):
        network = Network(sketch(orders, vehicles=[truck(f"V{number}") for number in range(count)]))
        finished = Colony(network, 0).finish(network.solution(()))
        assert [route.orders for route in finished.routes] == served
