"""Builds days small enough to work by hand, in planners' units."""

import datetime
from dataclasses import replace

import numpy as np

from haulplan import (
    IMPASSABLE,
    Assignment,
    Day,
    Lane,
    Location,
    Order,
    Rules,
    Tariff,
    Travel,
    Vehicle,
    Window,
)

KM, MIN, KG, PALLET, EURO = 1000, 60, 1000, 100, 100


def at(face):
    hours, minutes = face.split(":")
    return int(hours) * 3600 + int(minutes) * MIN


def hours(*spans):
    """``hours("06:00-09:00", "14:00-16:00")``."""
    return tuple(Window(*map(at, span.split("-"))) for span in spans)


def place(name, /, **fields):
    return Location(id=name, **{"nation": "IT"} | fields)


def delivery(name, to, **fields):
    return Order(id=name, kind="delivery", location_id=to, **fields)


def pickup(name, at, **fields):
    return Order(id=name, kind="pickup", location_id=at, **fields)


def direct(name, at, to, **fields):
    return Order(id=name, kind="direct", location_id=at, to_location_id=to, **fields)


def truck(name="V", utilization="ANY", **fields):
    return Vehicle(id=name, utilization=utilization, **{"vehicle_type": "BIL", "tariff_id": "T"} | fields)


def flat(name="T", euros=100):
    return Tariff(id=name, lanes=(Lane(id="IT", level="nation", area="IT", fixed=euros * EURO),))


def tours(**sequences):
    """``tours(V1="A B", V2="X X")``."""
    return tuple(
        Assignment(vehicle_id, tuple(order_ids.split())) for vehicle_id, order_ids in sequences.items()
    )


def sketch(orders, *, vehicles=None, places=(), legs=None, tariffs=None, rules=None, **fields):
    """A day around the location ``depot``, with one truck on a flat tariff unless others are given.

    ``legs`` maps "a b" to km (driven at 60 km/h), to km and minutes, or to None for no road. They are
    one-way, and all others are 10 km. Locations that ``places`` does not describe are always open.
    """
    vehicles = [truck()] if vehicles is None else vehicles
    named = ["depot", *(vehicle.start_location_id for vehicle in vehicles)]
    named += [end for order in orders for end in (order.location_id, order.to_location_id)]
    locations = {name: place(name) for name in named if name} | {location.id: location for location in places}
    names = list(locations)
    metres, seconds = (np.full((len(names), len(names)), 10 * unit) for unit in (KM, MIN))
    for ends, leg in (legs or {}).items():
        cell = tuple(names.index(end) for end in ends.split())
        km, minutes = leg if isinstance(leg, tuple) else (leg, leg)
        metres[cell], seconds[cell] = (
            (IMPASSABLE, IMPASSABLE) if km is None else (round(km * KM), round(minutes * MIN))
        )
    day = Day(
        depot_id="D",
        date=datetime.date(2026, 3, 9),
        depot_location_id="depot",
        locations=locations,
        orders={order.id: order for order in orders},
        vehicles={vehicle.id: vehicle for vehicle in vehicles},
        tariffs={tariff.id: tariff for tariff in tariffs or [flat()]},
        travel={"default": Travel(tuple(names), metres, seconds)},
        rules=rules or Rules(),
    )
    return replace(day, **fields)


def broken(judged):
    """The rule and the amount of each violation of a tour or an audit."""
    return [(violation.rule, violation.amount) for violation in judged.violations]
