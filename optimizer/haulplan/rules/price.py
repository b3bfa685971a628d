"""What a tour costs under its vehicle's tariff."""

from haulplan.model.day import Location
from haulplan.model.tariff import ANYWHERE, Lane, Tariff
from haulplan.model.tour import Price
from haulplan.rules.findings import Fault, Findings, at_most
from haulplan.rules.route import Route


def _codes(location: Location) -> dict[str, str | None]:
    return {
        "nation": location.nation,
        "zone": location.primary_zone,
        "region": location.region,
        "district": location.district,
        "location": location.id,
    }


def empty_codes(tariff: Tariff, location: Location) -> list[str]:
    """The location's fields that the tariff's lanes go by, and that are empty."""
    levels = {lane.level for lane in tariff.lanes}
    empty = (level for level, code in _codes(location).items() if code is None and level in levels)
    return ["primary_zone" if level == "zone" else level for level in empty]


def _lack(tariff: Tariff, location: Location) -> str:
    empty = empty_codes(tariff, location)
    return f", whose {' and '.join(empty)} {'are' if empty[1:] else 'is'} empty" if empty else ""


def lane_of(tariff: Tariff, location: Location) -> Lane | None:
    """The covering lane with the lowest fixed price. Ties go to the lane listed first."""
    codes = _codes(location)
    covering = (lane for lane in tariff.lanes if lane.area in (codes[lane.level], ANYWHERE))
    return min(covering, key=lambda lane: lane.fixed, default=None)


def _tariff(route: Route) -> Tariff:
    return route.day.tariffs[route.vehicle.tariff_id]


def tour_lane(route: Route) -> Lane | None:
    """Of the deliveries' lanes or, without deliveries, of all stops': the one with the highest fixed price.

    None if a delivery has no lane, or no stop has one.
    """
    tariff = _tariff(route)
    lanes = [lane_of(tariff, visit.location) for visit in route.deliveries or route.visits]
    if route.deliveries and None in lanes:
        return None
    return min(filter(None, lanes), key=lambda lane: (-lane.fixed, tariff.lanes.index(lane)), default=None)


def lanes(route: Route, lane: Lane | None) -> Findings:
    """The tariff prices the tour, and its lane's fee bands reach the last stop."""
    tariff = _tariff(route)
    if lane is not None:
        last_band = max((band.up_to for band in lane.stop_fees), default=None)
        yield from at_most("lane_stops", f"the tour on lane {lane.id}", route.stops, last_band, "stops")
    elif route.deliveries:
        for visit in route.deliveries:
            if lane_of(tariff, visit.location) is None:
                yield Fault("no_lane", f"tariff {tariff.id} has no lane to {visit.location.id}{_lack(tariff, visit.location)}", visit)
    elif tariff.collection is None:
        yield Fault("no_lane", f"tariff {tariff.id} has no lane to any stop, and no collection price")


def price(route: Route, lane: Lane | None) -> Price | None:
    """The price on the tour's lane, else the collection price; None if the tour breaks a rule of `lanes`."""
    tariff = _tariff(route)
    if lane is None:
        if route.deliveries or (collection := tariff.collection) is None:
            return None
        extra = collection.extra_stop_fee * max(0, route.stops - collection.included_stops)
        return Price(tariff_id=tariff.id, lane_id=None, fixed=collection.fixed, stop_fees=extra, distance=0)

    fees = 0
    if lane.stop_fees:
        for stop in range(1, route.stops + 1):
            band = next((band for band in lane.stop_fees if band.up_to >= stop), None)
            if band is None:
                return None
            fees += band.fee
    distance = (lane.per_km * route.metres + 500) // 1000
    return Price(tariff_id=tariff.id, lane_id=lane.id, fixed=lane.fixed, stop_fees=fees, distance=distance)
