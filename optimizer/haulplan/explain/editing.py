"""What an edited tour costs, and which capped locations it visits."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from haulplan.model.day import Assignment, Day
from haulplan.model.entries import Entry, by_trip, entries
from haulplan.rules import tour_price


def price_of(day: Day, tour: Assignment) -> int | None:
    """None for an illegal tour."""
    return tour_price(day, tour.vehicle_id, tour.order_ids, tour.trips, tour.parts)


def locations_of(day: Day, trip: Iterable[Entry]) -> Iterator[str]:
    """Where each service of one trip is."""
    collected: set[str] = set()
    for entry in trip:
        order = day.orders[entry.order_id]
        yield order.to_location_id if order.id in collected and order.to_location_id else order.location_id
        collected.add(order.id)


def capped_stops(day: Day, tours: Iterable[Assignment]) -> Counter[str]:
    """The stops at each location that has ``max_visits``."""
    trips = (trip for tour in tours for trip in by_trip(entries(tour)))
    stops = (place for trip in trips for place, _ in groupby(locations_of(day, trip)))
    return Counter(place for place in stops if day.locations[place].max_visits is not None)


def overvisited(day: Day, stops: Counter[str]) -> list[str]:
    """Of some `capped_stops`, the locations that allow fewer."""
    return [place for place, count in stops.items() if count > (day.locations[place].max_visits or 0)]
