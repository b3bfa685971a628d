"""Chooses a lot's rents: Lagrangian prices on the limits that completion bounds do not follow.

Any rents give a true bound. The best make the relaxation's cheapest tour just keep to its limits, and the
bound is concave in them, so they can be found by stepping one at a time.
"""

from collections.abc import Callable

from haulplan.colgen.pricing.market import Shape
from haulplan.colgen.pricing.tolls import Rents
from haulplan.network.tables import UNLIMITED, Record

_SHARES = (0.0, 0.03, 0.06, 0.1, 0.15, 0.22, 0.32)
"""What the whole of a limit may be rented for, as a share of the lane's fixed price."""
_WORTHWHILE = 0.001
"""The share of the fixed price that a step must gain."""


def tuned(
    shape: Shape, lane: Record, rents: Rents, floor: float, floor_at: Callable[[Rents], float]
) -> Rents:
    """Rents with a higher floor than ``floor``, which is that of the given ones, or else those."""
    fixed = float(lane["fixed"])
    stops = int(lane["max_stops"]) if lane["max_stops"] < shape.max_orders else UNLIMITED
    for name, limit in (("stop", stops), ("metre", shape.most_metres), ("second", shape.most_working_s)):
        if not (fixed and 0 < limit < UNLIMITED):
            continue
        prices = [share * fixed / limit for share in _SHARES]
        start = prices.index(getattr(rents, name))
        for onwards in (prices[start + 1 :], prices[:start][::-1]):
            for price in onwards:
                trial = rents._replace(**{name: price})
                if floor >= 0 or (trial_floor := floor_at(trial)) < floor + _WORTHWHILE * fixed:
                    break
                rents, floor = trial, trial_floor
            if getattr(rents, name) != prices[start]:
                break
    return rents
