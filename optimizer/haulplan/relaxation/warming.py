"""Loads or compiles the relaxation's kernels before a clock starts."""

import datetime
from dataclasses import replace

import numpy as np

from haulplan.model.day import Day, Location, Order, Vehicle
from haulplan.model.policy import Rules
from haulplan.model.tariff import Lane, Tariff
from haulplan.model.travel import Travel
from haulplan.network.network import Network
from haulplan.relaxation.classes import order_groups, vehicle_class
from haulplan.relaxation.cuts import Separator, no_cuts
from haulplan.relaxation.knapsacks.pricing import knapsack_pricing
from haulplan.relaxation.lagrangian import Counts, Lagrangian
from haulplan.relaxation.problem import read_problem
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.walks.pricing import walk_pricings
from haulplan.relaxation.work import Work


def warm_up() -> None:
    """Use each kernel on a day of three orders of which a truck holds two."""
    legs = np.full((2, 2), 1000)
    truck = Vehicle(id="", vehicle_type="truck", utilization="ANY", tariff_id="own", max_pallets=2)
    day = Day(
        depot_id="depot",
        date=datetime.date(2026, 1, 1),
        depot_location_id="depot",
        locations={name: Location(id=name) for name in ("depot", "shop")},
        orders={name: Order(id=name, kind="delivery", location_id="shop", pallets=1) for name in "abc"},
        vehicles={name: replace(truck, id=name) for name in "xy"},
        tariffs={
            "own": Tariff(
                id="own", lanes=(Lane(id="", level="location", area="shop", fixed=100, per_km=100),)
            )
        },
        travel={"default": Travel(("depot", "shop"), legs, legs)},
        rules=Rules(),
    )
    for _ in _call_every_kernel(Network(day)):
        pass


def _call_every_kernel(network: Network) -> Work[None]:
    problem, settings = read_problem(network.tables), RelaxationSettings()
    assert problem is not None
    classes = [vehicle_class(problem, [0], order_groups(problem))]
    penalties, cuts = problem.orders.penalty.astype(float), no_cuts(problem.size)
    knapsacks = yield from knapsack_pricing(problem, classes, penalties, settings)
    walks = yield from walk_pricings(problem, classes, penalties, (), settings)
    for pricing in (knapsacks, walks[0]):
        function = Lagrangian(pricing, 1, penalties.sum())
        counts = Counts(np.ones(2, np.int64), np.ones(2, np.int64))
        point = yield from function.evaluate(np.zeros(function.limits.stop), counts, cuts)
    yield from Separator(problem, classes[0].served, 3).extend(cuts, np.zeros(0, np.int64), [point.arcs])
