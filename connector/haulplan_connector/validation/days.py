"""What shows only in a whole day: orders that no vehicle can take, and legs that nothing gives."""

from collections.abc import Iterator, Sequence

from haulplan.explain.fleet import vehicle_kinds
from haulplan.explain.unserved import explain_unserved
from haulplan.model.day import Day, Order
from haulplan.model.plan import Unserved
from haulplan.rules import judge
from haulplan.rules.route import services_of
from haulplan_connector.files.findings import PlacedEvent
from haulplan_connector.problems import Problem, quoted

_MOST_EXPLAINED = 100


def day_problems(day: Day, events: Sequence[PlacedEvent]) -> Iterator[Problem]:
    places = {placed.event.key: placed.place for placed in events}
    yield from _legs(day, places)
    if day.orders and not day.vehicles:
        yield Problem(f"{day.date} has orders but no vehicles", "add some for that day", severity="warning")
        return
    for count, order in enumerate(_without_a_tour_alone(day)):
        cause = f"no vehicle can take order {quoted(order.id)}"
        why = _why(day, order) if count < _MOST_EXPLAINED else " on its own"
        remedy = "correct the order or its location, or add a vehicle that can"
        yield Problem(cause + why, remedy, places["order", order.id], "order_id", "warning")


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


def _without_a_tour_alone(day: Day) -> Iterator[Order]:
    vehicle_ids = [kind[0] for kind in vehicle_kinds(day)]
    for order in day.orders.values():
        able = next((each for each in vehicle_ids if judge(day, each, services_of(order)).legal), None)
        if able is None:
            yield order
        else:  # A vehicle that suits one order suits many, so it is tried first from now on.
            vehicle_ids.remove(able)
            vehicle_ids.insert(0, able)


def _why(day: Day, order: Order) -> str:
    """An order with no tour of its own may still be servable in company, unless that is ruled out."""
    entry = Unserved(
        order_id=order.id, location_id=order.location_id, penalty=0, verdict="missing", reasons=()
    )
    (explained,) = explain_unserved(day, (), [entry])
    reasons = [reason for reason in explained.reasons if reason.rule != "not_found"]
    lead = "" if explained.verdict == "impossible" else " on its own, though it may fit in company"
    return lead + "".join(f" ({reason.rule}: {reason.message})" for reason in reasons[:1])
