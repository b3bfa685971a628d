"""Compiles travel into legs between orders, leaving out those that a rule forbids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.model.day import Day, Location, Order
from haulplan.model.policy import MILLION
from haulplan.network.orders import last_location_id
from haulplan.network.tables import LEG, NO_LEG, Ints, Records, limit

_LONGEST_LEG = np.iinfo(np.int32).max


class Start(NamedTuple):
    """Where tours begin, and how long their first leg may be."""

    location_id: str
    max_first_leg: int


class Profile(NamedTuple):
    """A travel profile, and the depot against which the rules on detours measure its legs."""

    name: str
    depot_id: str


class _Destinations:
    """The beginnings of all orders, and then the vehicles' ends, as seen in one profile."""

    def __init__(self, day: Day, orders: Sequence[Order], profile: Profile, ends: Sequence[str]) -> None:
        travel = day.travel[profile.name]
        self._day, self._travel, self._depot_id = day, travel, profile.depot_id
        # An end that the profile does not cover belongs to other profiles' vehicles, and is never read.
        covered = [end if end in travel.index else profile.depot_id for end in ends]
        self._places = [day.locations[place] for place in [order.location_id for order in orders] + covered]
        self._columns = np.array([travel.index[place.id] for place in self._places], np.int64)
        kinds = np.array([order.kind for order in orders] + ["end"] * len(ends))
        self._deliveries, self._pickups = kinds == "delivery", kinds == "pickup"
        self._collections = self._pickups | (kinds == "direct")
        homeward = [travel.leg(place.id, profile.depot_id) for place in self._places]
        self._home_metres = np.array([NO_LEG if leg is None else leg[0] for leg in homeward], np.int64)
        self._free: dict[tuple[str | None, str | None], NDArray[np.bool_]] = {}

    def roads_from(self, location_id: str) -> tuple[Ints, Ints]:
        """Metres and seconds to each destination."""
        row = self._travel.index[location_id]
        metres, seconds = self._travel.metres[row, self._columns], self._travel.seconds[row, self._columns]
        here = self._columns == row
        metres[here] = seconds[here] = 0
        metres[(metres < 0) | (seconds < 0)] = NO_LEG
        if max(metres.max(), seconds.max()) > _LONGEST_LEG:
            raise ValueError(f"a leg from {location_id!r} exceeds {_LONGEST_LEG} metres or seconds")
        return metres, seconds

    def forbidden_after(self, order: Order, metres: Ints) -> NDArray[np.bool_]:
        """The destinations that precedence or a rule on legs forbids after this order."""
        place = self._day.locations[last_location_id(order)]
        limits = self._day.rules.limits_in(place.region)
        if order.kind == "delivery":
            too_far = metres > limit(limits.max_first_pickup_metres)
            too_far &= self._detours(place, metres, limits.first_pickup_detour) & ~self._free_from(place)
            too_long = metres > limit(limits.max_delivery_leg_metres)
            return np.asarray((self._deliveries & too_long) | (self._collections & too_far))
        too_far = metres > limit(limits.max_pickup_leg_metres)
        too_far &= self._detours(place, metres, limits.pickup_detour)
        if order.kind == "pickup":
            return np.asarray(self._deliveries | (self._pickups & too_far))
        return np.asarray(self._collections & too_far)

    def _detours(self, place: Location, metres: Ints, factor: int | None) -> NDArray[np.bool_]:
        straight_home = self._travel.leg(place.id, self._depot_id)
        if factor is None or straight_home is None:
            return np.ones(len(metres), np.bool_)
        # For whole metres, exceeding the product is the same as exceeding its whole part.
        allowed = limit(factor * straight_home[0] // MILLION)
        return np.asarray((self._home_metres == NO_LEG) | (metres + self._home_metres > allowed))

    def _free_from(self, place: Location) -> NDArray[np.bool_]:
        areas = place.region, place.district
        if areas not in self._free:
            ends = {end for start, end in self._day.rules.free_pickup_legs if start in areas}
            self._free[areas] = np.array([to.region in ends or to.district in ends for to in self._places])
        return self._free[areas]


def leg_tables(
    day: Day,
    orders: Sequence[Order],
    profiles: Sequence[Profile],
    starts: Sequence[Start],
    ends: Sequence[str],
) -> tuple[Records, Records]:
    """``legs`` and ``carries``."""
    count = len(orders)
    legs = np.zeros((len(profiles), count + len(starts), count + len(ends)), LEG)
    carries = np.zeros((len(profiles), count), LEG)
    for profile, named in enumerate(profiles):
        travel = day.travel[named.name]
        destinations = _Destinations(day, orders, named, ends)
        for row, order in enumerate(orders):
            metres, seconds = destinations.roads_from(last_location_id(order))
            metres[destinations.forbidden_after(order, metres)] = NO_LEG
            metres[row] = NO_LEG
            legs["metres"][profile, row], legs["seconds"][profile, row] = metres, seconds
            carries[profile, row] = travel.leg(order.location_id, last_location_id(order)) or (NO_LEG, 0)
        for row, start in enumerate(starts, count):
            if start.location_id not in travel.index:  # only vehicles of other profiles start here
                legs["metres"][profile, row] = NO_LEG
                continue
            metres, seconds = destinations.roads_from(start.location_id)
            metres[metres > start.max_first_leg] = NO_LEG
            legs["metres"][profile, row], legs["seconds"][profile, row] = metres, seconds
    return legs, carries
