"""A market: one shortest-path problem that prices many vehicle types at once.

Types with the same body walk the same paths, so they share their labels. A label carries the set of
*offers*, pairs of a type and a lane, under which its orders may still travel, and tariffs are applied when
the tour ends. A market holds the deliveries of one zone, which turns the zone rules into a plain limit on
length, or else the tours that make no delivery.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.tables import Ints, Records, int_record

Flags = NDArray[np.bool_]

SHELVES = 64
"""A node's settled labels are filed by so many steps of room."""
START = -1
"""In a node's ``order``: the node is where some of the offers' vehicles start."""

NODE = int_record(
    "order",
    "member",  # the order's place in a label's memory. A direct has a node in each phase, and one place
    "collecting",  # whether a pickup is on board after this node
    "vehicle_type",  # a type with the market's body; at a start, one that starts there
    "allows",  # the offers that can take the order, or that start here
    "confirms",  # the offers whose lane this order makes the tour's; at a start, those that need no order
    "arcs_from",
    "arcs_to",
    "home_metres",  # the least that any tour still has to drive after this node
    "home_seconds",
    "earliest",  # when it can be done
    "latest",
    "load",  # the room that it takes for good
    "first_step",  # those three on the grid
    "last_step",
    "load_steps",
    "open",  # its first opening and last close
    "close",
)
ARC = np.dtype(
    [
        ("head", np.int32),
        ("seconds", np.int32),
        ("stops", np.int32),
        ("service_s", np.int32),
        ("metres", np.int32),
        ("working_s", np.int32),
        ("cost", float),
    ],
    align=True,
)
"""``cost`` is the least that the arc and its head's service add to the price under any offer."""
OFFER = int_record("vehicle_type", "lane", "always_returns", "last_fee")
"""``last_fee`` is the fee of the last stop that the lane allows."""


class Shape(NamedTuple):
    """A market's constants.

    Attributes
    ----------
    most_metres, most_working_s
        The loosest limits that any first stop leaves a tour.
    least_fee, least_rate
        The lowest stop fee, and price of a metre, of any offer. Labels pay these as they go. What an offer
        charges beyond them never falls as stops or metres grow.
    counts_stops, counts_metres, counts_time
        Whether fewer stops, fewer metres or an earlier time can make a difference to the future.
    rounding
        1 if the price of a distance may be rounded to a cent, else 0.
    load_kind, capacity
        Whether completion bounds follow pallets (0), grams (1) or litres (2), and the most room for it.
    grams_per_pallet, litres_per_pallet
        The greatest among the orders, per hundredth of a pallet and rounded up; negative if unbounded.
    """

    max_metres: int
    max_orders: int
    max_stops: int
    most_metres: int
    most_working_s: int
    least_fee: float
    least_rate: float
    counts_stops: bool
    counts_metres: bool
    counts_time: bool
    rounding: float
    first_time: int
    last_time: int
    load_kind: int
    capacity: int
    grams_per_pallet: int
    litres_per_pallet: int
    time_steps: int = 0
    time_unit: int = 0
    load_steps: int = 0
    load_unit: int = 0
    shelf_unit: int = 0


class Market(NamedTuple):
    """Rows of `NODE`, `ARC` and `OFFER`, and sets of members in words of `WORD` bits.

    ``remembers[node]`` are the visits that a label keeps in mind on reaching the node (its ng-set), and
    ``unexpired[time step]`` the orders that can still be served from then on.
    """

    shape: Shape
    nodes: Records
    arcs: Records
    offers: Records
    remembers: Ints
    unexpired: Ints
