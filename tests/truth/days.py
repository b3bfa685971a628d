"""Seeded days of 12 to 30 orders, whose tours are short enough to list and whose LP leaves a real gap."""

import datetime
import random
from dataclasses import replace
from functools import cache

import numpy as np

from haulplan import (
    IMPASSABLE,
    CollectionPrice,
    Day,
    Lane,
    Limits,
    Location,
    Order,
    Rules,
    StopFee,
    Tariff,
    Travel,
    Vehicle,
    Window,
)

HOUR, KM, TONNE = 3600, 1000, 1_000_000

CHOSEN = {
    "loads": {12: 2, 18: 4, 24: 0, 30: 3},
    "windows": {14: 2, 18: 2, 22: 3},
    "carriers": {12: 2, 16: 4, 22: 0, 30: 0},
}
"""For each kind and number of orders, the first seed whose LP lies 1% or more under the optimum."""


@cache
def days():
    """The chosen days, by name. They are the same objects each time, so the oracle solves each once."""
    return {
        f"{kind}-{orders}": make_day(kind, orders, seed)
        for kind, seeds in CHOSEN.items()
        for orders, seed in seeds.items()
    }


def make_day(kind, orders, seed):
    """Any other day of one of the `KINDS`, for a wider hunt."""
    return KINDS[kind](random.Random(f"{kind} {orders} {seed}"), orders)


def _loads(rng, count):
    """One kind of truck, paid by the day and the km, and only its capacity to mind."""
    sites = [Location(id=f"L{number}", nation="IT") for number in range(count)]
    orders = [
        Order(
            id=f"O{number}", kind="delivery", location_id=site.id, grams=rng.randrange(2 * TONNE, 6 * TONNE)
        )
        for number, site in enumerate(sites)
    ]
    tariff = Tariff(id="own", lanes=(Lane(id="all", level="nation", area="IT", fixed=4000, per_km=113),))
    truck = Vehicle(id="", vehicle_type="truck", utilization="AR", tariff_id="own", max_grams=10 * TONNE)
    return _day(sites, orders, _copies(truck, count), [tariff], _travel(rng, sites), Rules())


def _windows(rng, count):
    """Two sizes of truck, one or two windows at a site, a limit on work, and roads that are not metric."""
    day = _loads(rng, count)
    sites = [
        replace(day.locations[order.location_id], windows=_opening_hours(rng), service_fixed_s=HOUR // 2)
        for order in day.orders.values()
    ]
    truck = replace(next(iter(day.vehicles.values())), max_grams=12 * TONNE)
    van = replace(truck, vehicle_type="van", tariff_id="van", max_grams=7 * TONNE)
    cheap = Tariff(id="van", lanes=(Lane(id="all", level="nation", area="IT", fixed=2500, per_km=79),))
    fleet = [*_copies(truck, count // 4), *_copies(van, count // 3)]
    rules = Rules(limits=Limits(max_working_s=6 * HOUR), unserved_cost=60_000)
    travel = _travel(rng, sites, detour=0.6, closed=0.05)
    return _day(sites, day.orders.values(), fleet, [*day.tariffs.values(), cheap], travel, rules)


def _carriers(rng, count):
    """Hired trucks on lanes with stop fees, too few for all orders; pickups, directs and shared addresses."""
    sites = [
        Location(
            id=f"L{number}",
            region=rng.choice("NSW"),
            windows=_opening_hours(rng),
            service_fixed_s=HOUR // 2,
            required_equipment=frozenset(["lift"] if rng.random() < 0.2 else []),
        )
        for number in range(count * 3 // 4)
    ]
    orders = []
    for number in range(count):
        kind = rng.choices(["delivery", "pickup", "direct"], [14, 4, 1])[0]
        site, other = rng.sample(sites, 2)
        orders.append(
            Order(
                id=f"O{number}",
                kind=kind,
                location_id=site.id,
                to_location_id=other.id if kind == "direct" else None,
                grams=rng.randrange(2 * TONNE, 7 * TONNE),
                goods=rng.choice(["fish", "milk", None]),
                unserved_cost=rng.randrange(8_000, 30_000) if rng.random() < 0.25 else None,
            )
        )
    tariffs = [_lanes(rng, name) for name in ("AR", "A", "R")]
    truck = Vehicle(id="", vehicle_type="AR", utilization="AR", tariff_id="AR", max_grams=10 * TONNE)
    one_way = replace(truck, vehicle_type="A", utilization="A", tariff_id="A", equipment=frozenset(["lift"]))
    back = replace(truck, vehicle_type="R", utilization="R", tariff_id="R", start_location_id=sites[0].id)
    fleet = [*_copies(truck, count // 5), *_copies(one_way, count // 5), *_copies(back, 1)]
    rules = Rules(max_stops=3, incompatible_goods=frozenset([("fish", "milk")]), unserved_cost=70_000)
    return _day(sites, orders, fleet, tariffs, _travel(rng, sites, detour=0.3), rules)


KINDS = {"loads": _loads, "windows": _windows, "carriers": _carriers}


def _lanes(rng, name):
    lanes = tuple(
        Lane(
            id=region,
            level="region",
            area=region,
            fixed=rng.randrange(12_000, 26_000),
            per_km=rng.choice([0, 0, 37]),
            stop_fees=(StopFee(1, 0), StopFee(2, rng.randrange(1000, 3000)), StopFee(4, rng.randrange(4000))),
        )
        for region in "NSW"
    )
    return Tariff(id=name, lanes=lanes, collection=CollectionPrice(fixed=15_000))


def _opening_hours(rng):
    opens = [rng.randrange(5 * HOUR, 13 * HOUR) for _ in range(rng.choice([1, 1, 2]))]
    return tuple(Window(start, start + rng.randrange(HOUR // 2, 2 * HOUR)) for start in opens)


def _copies(vehicle, count):
    return [replace(vehicle, id=f"{vehicle.vehicle_type}{number}") for number in range(count)]


def _travel(rng, sites, detour=0.0, closed=0.0):
    """Sites around a depot. Each leg is up to ``detour`` longer than straight, and some are closed."""
    points = np.array([(0, 0), *((rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in sites)])
    straight = np.linalg.norm(points[:, None] - points, axis=2) * KM
    metres = np.array([[round(leg * (1 + detour * rng.random())) for leg in row] for row in straight])
    seconds = metres * HOUR // (60 * KM)
    shut = np.array([[rng.random() < closed for _ in row] for row in metres])
    metres[shut] = seconds[shut] = IMPASSABLE
    return Travel(("depot", *(site.id for site in sites)), metres, seconds)


def _day(sites, orders, vehicles, tariffs, travel, rules):
    return Day(
        depot_id="D",
        date=datetime.date(2026, 3, 9),
        depot_location_id="depot",
        locations={site.id: site for site in (Location(id="depot"), *sites)},
        orders={order.id: order for order in orders},
        vehicles={vehicle.id: vehicle for vehicle in vehicles},
        tariffs={tariff.id: tariff for tariff in tariffs},
        travel={"default": travel},
        rules=rules,
    )
