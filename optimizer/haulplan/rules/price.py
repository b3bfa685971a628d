"""What a tour costs under its vehicle's tariff."""

from collections.abc import Sequence
from fractions import Fraction

from haulplan.model.day import Location
from haulplan.model.tariff import ANYWHERE, RATE_PARTS, Lane, Measure, Tariff
from haulplan.model.tour import Price
from haulplan.model.units import Unit, half_up
from haulplan.rules.results import Breach, RuleResults, at_most
from haulplan.rules.schedule import TimeUsed
from haulplan.rules.trace import TracedTour

_UNITS: dict[Measure, Unit] = {"pallets": "centipallets", "grams": "grams", "litres": "litres"}


def _codes(location: Location) -> dict[str, str | None]:
    return {
        "nation": location.nation,
        "zone": location.primary_zone,
        "region": location.region,
        "district": location.district,
        "location": location.id,
        "postcode": location.postcode,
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
    covering = (lane for lane in tariff.lanes if _covers(lane, codes[lane.level]))
    return min(covering, key=lambda lane: lane.fixed, default=None)


def _covers(lane: Lane, code: str | None) -> bool:
    if lane.area in (code, ANYWHERE):
        return True
    return lane.level == "postcode" and code is not None and code.startswith(lane.area)


def _handled(trip: TracedTour, measure: Measure) -> int:
    """All that a trip handles, each order once. Pallets count as they are, not by their floor space."""
    return sum(getattr(visit.order, measure) for visit in trip.visits if visit.action != "drop")


def _tariff(tour: TracedTour) -> Tariff:
    return tour.day.tariffs[tour.vehicle.tariff_id]


def tour_lane(tour: TracedTour) -> Lane | None:
    """Of the deliveries' lanes or, without deliveries, of all stops': the one with the highest fixed price.

    None if a delivery has no lane, or no stop has one.
    """
    tariff = _tariff(tour)
    lanes = [lane_of(tariff, visit.location) for visit in tour.deliveries or tour.visits]
    if tour.deliveries and None in lanes:
        return None
    return min(filter(None, lanes), key=lambda lane: (-lane.fixed, tariff.lanes.index(lane)), default=None)


def lanes(tour: TracedTour, lane: Lane | None) -> RuleResults:
    """The tariff prices the tour, and its lane's fee bands reach the last stop and hold its load."""
    tariff = _tariff(tour)
    if lane is not None:
        last_band = max((band.up_to for band in lane.stop_fees), default=None)
        yield from at_most("lane_stops", f"the tour on lane {lane.id}", tour.stops, last_band, "stops")
        if (fees := lane.load_fees) is not None:
            subject, total = f"what the tour handles on lane {lane.id}", _handled(tour, fees.by)
            yield from at_most("lane_load", subject, total, fees.bands[-1].up_to, _UNITS[fees.by])
    elif tour.deliveries:
        for visit in tour.deliveries:
            if lane_of(tariff, visit.location) is None:
                yield Breach(
                    "no_lane",
                    f"tariff {tariff.id} has no lane to {visit.location.id}{_lack(tariff, visit.location)}",
                    visit,
                )
    elif tariff.collection is None:
        yield Breach("no_lane", f"tariff {tariff.id} has no lane to any stop, and no collection price")


def price(tour: TracedTour, routes: Sequence[Price | None], used: TimeUsed) -> Price | None:
    """The price of the trips' routes, of the time and of the day. None if a route has none."""
    tariff, priced = _tariff(tour), [route for route in routes if route is not None]
    if len(priced) < len(routes):
        return None
    overtime_s = 0 if tariff.overtime_after_s is None else max(0, used.duty_s - tariff.overtime_after_s)
    return Price(
        tariff_id=tariff.id,
        lane_id=priced[0].lane_id,
        fixed=sum(route.fixed for route in priced),
        stop_fees=sum(route.stop_fees for route in priced),
        distance=sum(route.distance for route in priced),
        load=sum(route.load for route in priced),
        load_fee=sum(route.load_fee for route in priced),
        top_up=sum(route.top_up for route in priced),
        hours=half_up(tariff.per_hour * used.duty_s, 3600),
        overtime=half_up(tariff.overtime_per_hour * overtime_s, 3600),
        lateness=half_up(used.lateness, 60 * RATE_PARTS),
        daily_fixed=tariff.daily_fixed,
    )


def route_price(tour: TracedTour, lane: Lane | None) -> Price | None:
    """A trip's price on its lane, else the collection price; None if it breaks a rule of `lanes`."""
    tariff = _tariff(tour)
    if lane is None:
        if tour.deliveries or (collection := tariff.collection) is None:
            return None
        extra = collection.extra_stop_fee * max(0, tour.stops - collection.included_stops)
        return Price(tariff_id=tariff.id, lane_id=None, fixed=collection.fixed, stop_fees=extra, distance=0)

    fees = 0
    if lane.stop_fees:
        for stop in range(1, tour.stops + 1):
            band = next((band for band in lane.stop_fees if band.up_to >= stop), None)
            if band is None:
                return None
            fees += band.fee
    if (load_fee := _load_fee(tour, lane)) is None:
        return None
    distance, load = half_up(lane.per_km * tour.metres, 1000), _load_price(tour, lane)
    return Price(
        tariff_id=tariff.id,
        lane_id=lane.id,
        fixed=lane.fixed,
        stop_fees=fees,
        distance=distance,
        load=load,
        load_fee=load_fee,
        top_up=max(0, lane.min_price - (lane.fixed + fees + distance + load + load_fee)),
    )


def _load_price(trip: TracedTour, lane: Lane) -> int:
    """Each of the three rates is rounded on its own."""
    rates: dict[Measure, tuple[int | Fraction, int]] = {
        "pallets": (lane.per_pallet, 100),
        "grams": (lane.per_tonne, 1_000_000),
        "litres": (lane.per_m3, 1000),
    }
    return sum(half_up(rate * _handled(trip, measure), per) for measure, (rate, per) in rates.items() if rate)


def _load_fee(trip: TracedTour, lane: Lane) -> int | None:
    """None past the last band."""
    if lane.load_fees is None:
        return 0
    total = _handled(trip, lane.load_fees.by)
    return next((band.fee for band in lane.load_fees.bands if band.up_to >= total), None)
