"""What the bounds take for granted of shipments and of joint stops loses no best plan."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from haulplan.colgen.settings import Settings
from haulplan.model.day import Window
from haulplan.model.policy import Rules
from haulplan.network import walk
from haulplan.network.joint_stops import joint_stops
from haulplan.network.network import Network
from haulplan.network.presolve import presolve
from haulplan.network.resources.shipments import can_drop_in_time
from haulplan.network.tables import UNLIMITED
from haulplan.relaxation.anytime import AnytimeBound
from tests.optimizer.relaxation.shapes import own_fleet_day
from tests.support.bounding import bounded
from tests.support.exhaustive import readable_optimum
from tests.support.random_days import HOUR, maybe

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PENALTY = 10**7
LABELLING = Settings(max_labels=100_000, enumerate_first=0)
SETTINGS = LABELLING, replace(LABELLING, bidirectional_from=0, max_enumerated=0)


def _window(rng):
    opens = rng.randrange(6 * HOUR, 9 * HOUR)
    return (Window(opens, opens + rng.randrange(HOUR // 2, 3 * HOUR)),)


def _with_orders(day, orders, **rules):
    """The exhaustive search tells like vehicles by the first two letters of their names."""
    vehicles = [replace(each, id=f"V{each.id}") for each in day.vehicles.values()]
    return replace(
        day,
        orders={each.id: replace(each, unserved_cost=None) for each in orders},
        vehicles={each.id: each for each in vehicles},
        rules=Rules(unserved_cost=PENALTY, **rules),
    )


def shipments_day(seed):
    """Three shipments with narrow windows, and one other order."""
    rng, day = random.Random(seed), own_fleet_day(seed)
    other, *rest = day.orders.values()
    shipments = [
        replace(
            each,
            kind="shipment",
            to_location_id=rng.choice(list(day.locations)[1:]),
            windows=maybe(rng, _window(rng), 0.7),
            to_windows=maybe(rng, _window(rng), 0.7),
        )
        for each in rest[:3]
    ]
    return _with_orders(day, [other, *shipments])


def one_visit_day(seed):
    """Five deliveries and pickups at three addresses, each of which allows one visit."""
    rng, day = random.Random(seed), own_fleet_day(seed, addresses=3)
    orders = [
        replace(each, kind=rng.choice(["delivery", "pickup"]), to_location_id=None)
        for each in list(day.orders.values())[:5]
    ]
    locations = {key: replace(each, max_visits=1) for key, each in day.locations.items()}
    return _with_orders(replace(day, locations=locations), orders, mix_pickups=seed % 4 > 0)


def _legal_routes(network):
    alone = [network.alone(order) for order in range(len(network.day.orders))]
    for count in range(1, len(alone) + 1):
        for chosen in combinations(alone, count):
            for sequence in permutations(sum(chosen, ())):
                for vehicle_type in range(network.type_count):
                    if route := network.route(vehicle_type, sequence):
                        yield route


def _check_bounds_alone(network, optimum):
    """They are told of a plan a little dearer than the best. Gives the highest."""
    bounds = [bounded(network, each, stuck_at=optimum + 100).incumbent.bound or 0 for each in SETTINGS]
    anytime, claimed = AnytimeBound(network), network.solution(())._replace(objective=optimum + 100)
    for _ in range(5):
        anytime.advance(claimed)
    assert max(*bounds, anytime.bound) <= optimum
    return max(bounds)


def test_no_legal_tour_breaks_what_presolve_derives_from_shipments():
    tours = ruled_out = 0
    for seed in range(25):
        network = Network(shipments_day(seed))
        tables, presolved = network.tables, presolve(network.tables)
        ruled_out += int(presolved.impossible.sum()) - 3
        for route in _legal_routes(network):
            tours += 1
            assert presolved.may_begin[route.orders[0]]
            assert presolved.may_end[route.orders[-1]]
            assert not any(presolved.impossible[arc] for arc in pairwise(route.orders))
            vehicle = tables.vehicles[route.vehicle_type]
            state = walk.start(vehicle, np.int64(UNLIMITED))
            for node in route.orders:
                _, state = walk.extend(tables, vehicle, state, node)
                assert presolved.earliest[node] <= state.time <= presolved.latest[node]
                assert can_drop_in_time(presolved.drops, state.aboard, node, state.time)
    assert tours > 300
    assert ruled_out > 100


def test_bounds_on_days_of_shipments_reach_the_optimum_and_never_pass_it():
    for seed in range(8):
        optimum = readable_optimum(day := shipments_day(seed))
        assert _check_bounds_alone(Network(day), optimum) >= 0.999 * optimum, seed


def test_bounds_on_days_with_joint_stops_never_pass_the_optimum():
    with_stops = proved = 0
    for seed in range(60):
        network = Network(one_visit_day(seed))
        if joint_stops(network.tables, PENALTY - 1) and (optimum := readable_optimum(network.day)) < PENALTY:
            with_stops += 1
            proved += _check_bounds_alone(network, optimum) == optimum
    assert with_stops >= 15
    assert proved >= 0.8 * with_stops


def test_no_stop_is_joint_if_a_plan_might_leave_out_one_of_its_orders():
    tables = next(
        each for seed in range(60) if joint_stops(each := Network(one_visit_day(seed)).tables, PENALTY - 1)
    )
    assert joint_stops(tables, PENALTY) == []
