"""Tiny random days of the shapes on which the relaxation is tight, so that an error in it shows."""

import random
from dataclasses import replace
from functools import cache

import numpy as np

from haulplan.model.day import Location, Order, Vehicle, Window
from haulplan.model.policy import Limits, Rules
from haulplan.model.tariff import Lane, StopFee, Tariff
from haulplan.model.travel import IMPASSABLE, Travel
from haulplan.network.network import Network
from tests.support.random_days import HOUR, KM, all_routes, random_day

ORDERS = 6


def _travel(rng, names):
    """Points in the plane, or legs at random; now and then with legs of no length, or closed ones."""
    points = np.array([(rng.uniform(0, 40), rng.uniform(0, 40)) for _ in names])
    metres = (np.linalg.norm(points[:, None] - points, axis=2) * KM).astype(np.int64)
    if rng.random() < 0.4:
        metres = np.array([[rng.choice([0, 1, 1, 1]) * rng.randrange(50 * KM) for _ in names] for _ in names])
    seconds = metres // rng.choice([10, 17])
    closed = np.array([[rng.random() < 0.04 for _ in names] for _ in names])
    metres[closed] = seconds[closed] = IMPASSABLE
    return Travel(tuple(names), metres, seconds)


def _windows(rng):
    opens = rng.choice([6, 7, 9]) * HOUR
    return rng.choice([None, (Window(opens, opens + rng.choice([1, 2, 5]) * HOUR),)])


def _order(rng, name, addresses, kinds):
    kind = rng.choice(kinds)
    return Order(
        id=name,
        kind=kind,
        location_id=rng.choice(addresses),
        to_location_id=rng.choice(addresses) if kind == "direct" else None,
        pallets=rng.choice([0, 100, 100, 250, 400]),
        grams=rng.choice([0, 1, 1, 1]) * rng.randrange(1_000_000),
        windows=_windows(rng) if rng.random() < 0.15 else None,
        unserved_cost=rng.choice([None] * 6 + [0, 3000]),
    )


def _tariff(rng, name):
    fees = rng.choice([(), (), (StopFee(2, 500), StopFee(9, 1500)), (StopFee(1, 2000), StopFee(3, 100))])
    lanes = [
        Lane(id="all", level="region", area="N", fixed=rng.choice([0, 15_000]), per_km=55, stop_fees=fees)
    ]
    far = Lane(id="far", level="region", area="S", fixed=20_000, per_km=rng.choice([0, 30, 90]))
    lanes.append(far if rng.random() < 0.3 else replace(lanes[0], id="too", area="S"))
    return Tariff(id=name, lanes=tuple(lanes))


def own_fleet_day(seed, addresses=ORDERS, capacities=True):
    """One or two types paid by the day and the km, with few rules but windows, loads and working time."""
    rng = random.Random(seed)
    names = [f"L{index}" for index in range(addresses)]
    locations = [Location(id="depot")] + [
        Location(
            id=name,
            region=rng.choice("NS"),
            windows=_windows(rng),
            service_fixed_s=rng.choice([0, 900]),
            service_s_per_pallet=rng.choice([0, 600]),
        )
        for name in names
    ]
    kinds = rng.choice([["delivery"], ["delivery"], ["delivery", "delivery", "pickup", "direct"]])
    vehicles = []
    for name in "ab"[: rng.randint(1, 2)]:
        vehicle = Vehicle(
            id="",
            vehicle_type=name,
            utilization=rng.choice(["ANY", "ANY", "A"]),
            tariff_id=name,
            max_pallets=rng.choice([None, 500, 900]) if capacities else None,
            max_grams=rng.choice([None, 1_200_000]) if capacities else None,
            shift=rng.choice([None, Window(6 * HOUR, rng.choice([10, 14]) * HOUR)]),
        )
        vehicles += [replace(vehicle, id=f"{name}{copy}") for copy in range(rng.randint(1, 4))]
    limits = Limits(
        max_working_s=rng.choice([None, 2 * HOUR, 4 * HOUR]), max_metres=rng.choice([None, 90 * KM])
    )
    return replace(
        random_day(0, orders=1),
        locations={location.id: location for location in locations},
        orders={f"O{index}": _order(rng, f"O{index}", names, kinds) for index in range(ORDERS)},
        vehicles={vehicle.id: vehicle for vehicle in vehicles},
        tariffs={name: _tariff(rng, name) for name in "ab"},
        travel={"default": _travel(rng, ["depot", *names])},
        rules=Rules(
            unserved_cost=rng.choice([50_000, 10**9]), max_stops=rng.choice([None, None, 2]), limits=limits
        ),
        loading_s=0,
    )


SHAPES = {
    "every rule": lambda seed: random_day(seed, orders=ORDERS),
    "own fleet": own_fleet_day,
    "same address": lambda seed: own_fleet_day(seed, addresses=1 + seed % 3),
    "no capacities": lambda seed: own_fleet_day(seed, addresses=2 + seed % 5, capacities=False),
}


@cache
def tiny(shape, seed):
    """A day's network, and all its legal routes."""
    network = Network(SHAPES[shape](seed))
    return network, all_routes(network)


def finished(work):
    """The result of a computation that yields its work."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
