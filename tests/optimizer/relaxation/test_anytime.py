"""What the engine relies on, and the bound's strength on days that others find hard."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.instances import load_instance
from haulplan.model.day import Location, Order, Vehicle
from haulplan.model.policy import Rules
from haulplan.model.tariff import Lane, Tariff
from haulplan.model.travel import Travel
from haulplan.network.network import Network
from haulplan.relaxation import problem
from haulplan.relaxation.anytime import AnytimeBound
from haulplan.relaxation.warming import warm_up
from tests.support.random_days import KM, random_day

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def _shops(orders, vans=2, fixed=10_000, per_km=100, **rules):
    """Orders spread over three shops. All legs are 10 km, and nothing limits a van."""
    names = ("depot", "A", "B", "C")
    van = Vehicle(id="", vehicle_type="van", utilization="ANY", tariff_id="own")
    lane = Lane(id="all", level="nation", area="IT", fixed=fixed, per_km=per_km)
    legs = np.full((4, 4), 10 * KM)
    return replace(
        random_day(0, orders=1),
        locations={name: Location(id=name, nation="IT") for name in names},
        orders={str(n): Order(id=str(n), kind="delivery", location_id="ABC"[n % 3]) for n in range(orders)},
        vehicles={str(n): replace(van, id=str(n)) for n in range(vans)},
        tariffs={"own": Tariff(id="own", lanes=(lane,))},
        travel={"default": Travel(names, legs, legs)},
        rules=Rules(**{"unserved_cost": 100_000} | rules),
    )


def _advanced(day, slices):
    """The bound after at most so many slices, with no plan to go by."""
    network = Network(day)
    bound = AnytimeBound(network)
    for _ in range(slices):
        bound.advance(network.solution(()))
    return bound


@pytest.mark.parametrize(
    ("day", "optimum"),
    [
        (_shops(0), 0),
        (_shops(3, vans=0), 300_000),
        (_shops(3, max_stops=0), 300_000),
        (_shops(3, unserved_cost=0), 0),
        (_shops(3, fixed=0, per_km=0), 0),
    ],
    ids=["no orders", "no vehicles", "no stops", "no penalties", "no prices"],
)
def test_a_day_with_nothing_to_decide_is_proved(day, optimum):
    bound = _advanced(day, 50)
    assert (bound.bound, bound.converged) == (optimum, True)


@pytest.mark.parametrize(("orders", "optimum"), [(1, 12_000), (18, 14_000), (60, 14_000)])
def test_many_orders_at_few_addresses_and_no_capacities_are_bounded_closely(orders, optimum):
    assert 0.99 * optimum < _advanced(_shops(orders), 100).bound <= optimum


def test_a_vast_penalty_that_must_be_paid_is_proved():
    """One van of two stops leaves one shop out."""
    bound = _advanced(_shops(3, vans=1, max_stops=2, unserved_cost=10**9), 100).bound
    assert 10**9 + 0.5 * 13_000 < bound <= 10**9 + 13_000


def test_unreachable_orders_cost_their_penalty_from_the_first_slice():
    bound = _advanced(load_instance("island-120"), 1)
    assert 8_000_000 < bound.bound < 8_058_526
    assert np.count_nonzero(bound.order_duals == 200_000) == 40


@pytest.mark.parametrize(
    ("name", "best_known", "gap"), [("parcel-200", 60_627, 0.05), ("regional-100", 414_649, 0.15)]
)
def test_long_tours_get_a_useful_bound_with_no_plan_at_all(name, best_known, gap):
    bound = _advanced(load_instance(name), 90)
    assert best_known / (1 + gap) < bound.bound <= best_known
    assert bound.order_duals.sum() == pytest.approx(bound.bound, rel=0.2)


def test_the_same_calls_give_the_same_bound():
    one, other = (_advanced(load_instance("city-150"), 12) for _ in range(2))
    assert one.bound == other.bound > 0
    assert (one.order_duals == other.order_duals).all()


def test_a_rule_that_does_more_than_forbid_leaves_the_bound_at_zero(monkeypatch):
    monkeypatch.setattr(problem, "only_forbid", lambda _: False)
    bound = _advanced(_shops(3), 1)
    assert (bound.bound, bound.converged) == (0, True)


def test_warming_up_compiles_every_kernel_in_the_one_form_that_days_use():
    warm_up()
    for seed in range(5):
        _advanced(random_day(seed), 5)
    modules = [module for name, module in sys.modules.items() if name.startswith("haulplan.relaxation")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    assert {each.__name__: len(each.signatures) for each in kernels if len(each.signatures) != 1} == {}
