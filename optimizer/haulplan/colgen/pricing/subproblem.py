"""A pricing subproblem: one shortest-path problem with resources that prices many vehicle types at once.

Types of one vehicle class drive the same paths, so they share their labels. A label carries the set of
*tariff options*, pairs of a type and a lane, under which its orders may still travel, and tariffs are applied
when the tour ends. A subproblem holds the deliveries of one zone, which turns the zone rules into a plain
limit on length, or else the tours that make no delivery.
"""

from typing import Any, NamedTuple

import numpy as np

from haulplan.network.jit import inlined
from haulplan.network.resources import limits
from haulplan.network.resources.load_prices import MEASURES
from haulplan.network.resources.price_terms import Quantities
from haulplan.network.resources.shipments import Drops
from haulplan.network.tables import Ints, Records, int_record
from haulplan.network.walk import Relevance

BUCKETS = 64
"""A node's permanent labels are kept in so many buckets, by their residual capacity or their time."""
START = -1
"""In a node's ``order``: the node is where some of the options' vehicles start."""

NODE = int_record(
    "order",
    "customer",  # the order's bit in a label's memory. A direct's two nodes share one, as do parts
    "collecting",  # whether a pickup is on board after this node
    "vehicle_type",  # a type of the subproblem's class; at a start, one that starts there
    "allows",  # the options that can take the order, or that start here
    "confirms",  # the options whose lane this order makes the tour's; at a start, those that need no order
    "arcs_from",
    "arcs_to",
    "may_end",  # whether a tour may have it as its last
    "end_metres",  # the least that any tour still has to drive after this node
    "end_seconds",
    "earliest",  # when it can be done
    "latest",
    "load",  # the capacity that it takes for good
    "first_step",  # those three on the grid
    "last_step",
    "load_steps",
    "open",  # its first opening and last close
    "close",
    "whole",  # the order's first node, which differs only for parts
    "lightest",  # the node of the same order that can go on in every way that this one can, or else itself
    *MEASURES,
)
ARC = np.dtype(
    [
        *((name, np.int32) for name in ("head", "seconds", "stops", "service_s", *limits.ARC_FIELDS)),
        ("cost", float),
    ],
    align=True,
)
"""``cost`` is the least that the arc and its head's service add to the price under any option."""
OPTION = np.dtype(
    [
        *((name, np.int64) for name in ("vehicle_type", "lane", "always_returns")),
        ("last_fee", np.int64),  # the fee of the last stop that the lane allows
        ("fixed", float),  # of the lower bound on its price
        ("per_metre", float),
        *((f"per_{name}", float) for name in MEASURES),
        ("load_fixed", float),  # the part of `fixed` that is for the load
    ],
    align=True,
)


class Parameters(NamedTuple):
    """A subproblem's constants.

    Attributes
    ----------
    zone_metres
        Its zone's limit on a tour's length.
    loosest
        The loosest limits that any first stop leaves a tour.
    least_fee, least_rate, least_wage
        The lowest price of a stop, a metre and a second of work, under any option. Labels pay these as they
        go. What an option charges beyond them never falls as stops, metres or work grow.
    are_exact
        Whether labels know every rule, so that the better of two sequences of the same orders is enough.
    rounding
        The cents by which rounding can set two tours apart.
    by_load, fee_drop, topped_up_below
        Whether any option is priced by load; the most by which a heavier tour's fee is lower; and the cents
        for stops and metres from which no tour needs topping up to a least price.
    first_time, last_time, time_steps, time_unit
        The grid of completion bounds, in time.
    horizon
        When every tour has ended, or else the last deadline. It only places buckets and midpoints.
    dimension, capacity, load_steps, load_unit
        The same in load: the scarcest dimension, and the greatest capacity in it.
    """

    zone_metres: int
    max_orders: int
    max_stops: int
    loosest: limits.Usage
    least_fee: float
    least_rate: float
    least_wage: float
    are_exact: bool
    relevance: Relevance
    rounding: float
    first_time: int
    last_time: int
    horizon: int
    dimension: int
    capacity: int
    by_load: bool = False
    fee_drop: float = 0.0
    topped_up_below: float = 0.0
    time_steps: int = 0
    time_unit: int = 0
    load_steps: int = 0
    load_unit: int = 0
    bucket_unit: int = 0
    bucket_seconds: int = 0


@inlined
def paid_on_the_way(parameters: Parameters, quantities: Quantities) -> Any:
    """What labels have paid of a price. It also takes arrays."""
    return (
        parameters.least_fee * quantities.stops
        + parameters.least_rate * quantities.metres
        + parameters.least_wage * quantities.working_s
    )


class Subproblem(NamedTuple):
    """Rows of `NODE`, `ARC` and `OPTION`, and sets of customers in words of `WORD` bits.

    ``ng_sets[node]`` are the visits that a label keeps in memory on reaching the node, and
    ``unexpired[time step]`` the orders that can still be served from then on. ``densities`` level the load,
    and ``drops`` has no rows unless the day has shipments.
    """

    parameters: Parameters
    nodes: Records
    arcs: Records
    options: Records
    densities: Ints
    ng_sets: Ints
    unexpired: Ints
    drops: Drops
