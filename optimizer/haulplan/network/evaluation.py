"""A whole tour's price: by the walk or, for types that need a schedule, by `haulplan.network.scheduling`.

The scheduler is large, so it is compiled once and called at its address, which is in the tables.
"""

from haulplan.network import walk
from haulplan.network.intrinsics import call_at, seldom
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Ints, Tables


@inlined
def scheduled(tables: Tables, vehicle_type: int, sequence: Ints, from_below: bool) -> tuple[int, int, int]:
    """`haulplan.network.scheduling.price.scheduled_price`."""
    result: tuple[int, int, int] = call_at(tables.scheduler, tables, vehicle_type, sequence, from_below)
    return result


@inlined
def evaluate(tables: Tables, vehicle_type: int, sequence: Ints, length: int) -> tuple[int, int]:
    """The price and metres of the tour ``sequence[:length]``, or `ILLEGAL`."""
    if seldom(tables.vehicles[vehicle_type]["scheduled"]):
        price, metres, _ = scheduled(tables, vehicle_type, sequence[:length], False)
        return price, metres
    return walk.through(tables, vehicle_type, sequence, length)


@kernel
def evaluate_tour(tables: Tables, vehicle_type: int, sequence: Ints) -> tuple[int, int]:
    """`evaluate`, for Python."""
    return evaluate(tables, vehicle_type, sequence, len(sequence))
