"""What shows only in a whole day: orders that no vehicle can take, and legs that nothing gives."""

from collections.abc import Iterator, Sequence

from haulplan.explain.impossible import impossible_orders, why_impossible
from haulplan.model.day import Day
from haulplan_connector.files.findings import PlacedEvent
from haulplan_connector.problems import Problem, quoted

_MOST_EXPLAINED = 100


def day_problems(day: Day, events: Sequence[PlacedEvent]) -> Iterator[Problem]:
    places = {placed.event.key: placed.place for placed in events}
    yield from _legs(day, places)
    if day.orders and not day.vehicles:
        yield Problem(f"{day.date} has orders but no vehicles", "add some for that day", severity="warning")
        return
    for count, order in enumerate(impossible_orders(day)):
        cause = f"no vehicle can take order {quoted(order.id)}"
        if count < _MOST_EXPLAINED and (reason := why_impossible(day, order)):
            cause += f" ({reason.rule}: {reason.message})"
        remedy = "correct the order or its location, or add a vehicle that can"
        yield Problem(cause, remedy, places["order", order.id], "order_id", "warning")


def _legs(day: Day, places: dict[tuple[object, ...], str]) -> Iterator[Problem]:
    if not any(notice.code == "unknown_legs" for notice in day.notices):
        return
    for location in day.locations.values():
        if location.lat is None or location.lon is None:
            for travel in day.travel.values():
                at = travel.index[location.id]
                if travel.estimated is not None and (
                    travel.estimated[at].any() or travel.estimated[:, at].any()
                ):
                    cause = (
                        f"{quoted(location.id)} has no coordinates, so legs that are not given are impassable"
                    )
                    place = places["location", location.id]
                    yield Problem(cause, "add its coordinates, or all its legs", place, "lat, lon", "warning")
