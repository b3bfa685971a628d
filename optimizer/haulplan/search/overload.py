"""Overloading, which a cooling may pay for on its way from one legal plan to another.

Where vehicles run nearly full, legal plans lie far apart. The search then walks its tours on vehicles with
some room added, and is charged for what exceeds the true room. Such a tour never leaves the draft.
"""

import math

import numpy as np

from haulplan.network.jit import inlined
from haulplan.network.tables import DELIVERY, DIRECT, PICKUP, UNLIMITED, Record, Records, Tables

_ADDED_ROOM = 0.25
_ROOMS = "max_floor", "max_collected", "max_grams", "max_litres"
PARTS = 1000
"""An overload counts in thousandths of a mean order."""


def may_overload(tables: Tables) -> bool:
    """Whether there is room to exceed, and sums tell by how much. A direct's load depends on its place."""
    limited = any((tables.vehicles[room] < UNLIMITED).any() for room in _ROOMS)
    return limited and not (tables.orders["kind"] == DIRECT).any()


def enlarged(vehicles: Records) -> Records:
    """The same vehicles with more room."""
    larger = vehicles.copy()
    for room in _ROOMS:
        larger[room] += (larger[room] * _ADDED_ROOM).astype(np.int64)
    return larger


def set_weights(knobs: Record, tables: Tables) -> None:
    """Tell a draft what a unit of each amount counts for in an overload."""
    for amount in ("pallets", "grams", "litres"):
        knobs[f"{amount}_weight"] = PARTS / max(1.0, tables.orders[amount].mean())


@inlined
def _excess(knobs: Record, vehicle: Record, kind: int, pallets: int, grams: int, litres: int) -> float:
    room = vehicle["max_floor"] if kind == DELIVERY else vehicle["max_collected"]
    return float(
        knobs["pallets_weight"] * max(0, pallets - room)
        + knobs["grams_weight"] * max(0, grams - vehicle["max_grams"])
        + knobs["litres_weight"] * max(0, litres - vehicle["max_litres"])
    )


@inlined
def overload_of(knobs: Record, vehicle: Record, tour: Record) -> int:
    """How far a tour overloads a vehicle. It is zero only if everything fits."""
    total = 0.0
    for kind in range(DELIVERY, PICKUP + 1):
        total += _excess(
            knobs, vehicle, kind, tour["pallets"][kind], tour["grams"][kind], tour["litres"][kind]
        )
    return math.ceil(total)


@inlined
def added_overload(knobs: Record, vehicle: Record, tour: Record, order: Record) -> float:
    """How much an order would add to a tour's overload."""
    kind = order["kind"]
    pallets, grams, litres = tour["pallets"][kind], tour["grams"][kind], tour["litres"][kind]
    after = _excess(
        knobs, vehicle, kind, pallets + order["pallets"], grams + order["grams"], litres + order["litres"]
    )
    return after - _excess(knobs, vehicle, kind, pallets, grams, litres)
