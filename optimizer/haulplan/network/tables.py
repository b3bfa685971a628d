"""The arrays that kernels read. A node is a whole order: a direct's two services always go together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

UNLIMITED = 1 << 52
"""A limit that does not apply. Far above any real amount, and far below overflow."""

DELIVERY, PICKUP, DIRECT = 0, 1, 2

BARRED = -2
"""In ``lane_of``: the vehicle type can never take the order."""
NO_LANE = -1
"""In ``lane_of``: the type may take the pickup or direct, but only on a tour that something else prices."""
NO_ZONES = -1
"""In ``zone_class``: the order restricts no zones."""
NO_LEG = -1
"""In a leg's ``metres``: there is no road, or a rule forbids this succession."""


def int_record(*names: str) -> np.dtype[Any]:
    """A record type whose fields are all int64."""
    return np.dtype([(name, np.int64) for name in names], align=True)


ORDER = int_record(
    "kind",
    "origin",  # the location of its first service
    "target",  # the location of its last service
    "pallets",  # floor pallets for a delivery, else plain pallets
    "grams",
    "litres",
    "goods",  # its class as a bit, or 0 if that clashes with nothing
    "clashes",  # the classes that it cannot be on board with
    "zone_class",
    "fixed_s",  # paid only if its first service opens a stop
    "handling_s",
    "open",  # the first opening and the last close for its first service
    "close",
    "windows_from",  # its rows in `windows`
    "windows_to",
    "drop_s",  # a direct's whole service time at its drop
    "drop_windows_from",
    "drop_windows_to",
    "max_driving_s",  # the limits of a tour that begins with this order
    "max_working_s",
    "max_metres",
    "penalty",
)
WINDOW = int_record("open", "close")
LEG = np.dtype([("metres", np.int32), ("seconds", np.int32)], align=True)
VEHICLE = int_record(
    "profile",
    "start",  # its row in `legs`
    "departure",
    "latest_end",  # for a tour that ends at its last stop
    "latest_return",  # the last arrival at the depot that still ends the tour inside the shift
    "always_returns",
    "needs_delivery",
    "max_stops",
    "max_floor",  # the room for deliveries' floor pallets
    "max_collected",  # the room after a collection, overload included
    "max_grams",
    "max_litres",
    "count",
)
LANE = int_record("fixed", "per_km", "max_stops", "fees")


class Tables(NamedTuple):
    """A day of n orders, for kernels.

    Attributes
    ----------
    orders, vehicles, lanes, windows
        Rows of `ORDER`, `VEHICLE` (one for each type), `LANE` and `WINDOW`. An order's windows are disjoint
        and sorted. Of two lanes of a tariff the later row outranks the earlier, and a collection price is
        the tariff's first row.
    legs
        `LEG` by [profile, from, to], from the end of one order to the beginning of the next. The rows from
        n on are the vehicles' starts, and column n is the return to the depot.
    carries
        `LEG` by [profile, order]: a direct's own leg from collection to drop; zero for other orders.
    lane_of
        By [type, order]: the order's highest lane under the type's tariff, `NO_LANE` or `BARRED`.
    fees
        By [a lane's ``fees``, stops]: the stop fees in total.
    zone_overlap
        By [a, b], two zone classes: which of a's zones b has too. Bit 0 is a's zone of greatest length.
    zone_metres
        By [zone class, bit]: that zone's limit on a tour's length.
    """

    orders: Records
    vehicles: Records
    lanes: Records
    windows: Records
    legs: Records
    carries: Records
    lane_of: NDArray[np.int32]
    fees: Ints
    zone_overlap: Ints
    zone_metres: Ints


def limit(value: int | None) -> int:
    """An optional limit as a number."""
    return UNLIMITED if value is None else min(value, UNLIMITED)


def records(dtype: np.dtype[Any], rows: list[dict[str, int]]) -> Records:
    """An array of records from rows given by field name."""
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)
