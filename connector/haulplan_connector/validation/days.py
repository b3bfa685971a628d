"""What shows only in a whole day: orders that no vehicle can take, and legs that nothing gives."""

from collections.abc import Iterator, Sequence

from haulplan.explain.effort import Effort
from haulplan.explain.fleet import vehicle_kinds
from haulplan.explain.obstacles import Prover
from haulplan.explain.unserved import explain_unserved
from haulplan.model.day import Day, Order
from haulplan.model.plan import Unserved
from haulplan.rules import judge
from haulplan.rules.route import services_of
from haulplan_connector.files.findings import PlacedEvent
from haulplan_connector.problems import Problem, quoted

_MOST_EXPLAINED = 100
_STEPS_TO_PROVE = 1_000_000


def day_problems(day: Day, events: Sequence[PlacedEvent]) -> Iterator[Problem]:
    places = {placed.event.key: placed.place for placed in events}
    yield from _legs(day, places)
    if day.orders and not day.vehicles:
        yield Problem(f"{day.date} has orders but no vehicles", "add some for that day", severity="warning")
        return
    for count, order in enumerate(_impossible(day)):
        cause = f"no vehicle can take order {quoted(order.id)}"
        why = _why(day, order) if count < _MOST_EXPLAINED else ""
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


def _impossible(day: Day) -> Iterator[Order]:
    """Those that are proved so. Many an order has no tour of its own, yet is served in company."""
    vehicle_ids = [kind[0] for kind in vehicle_kinds(day)]
    prover = Prover(day, Effort(_STEPS_TO_PROVE))
    for order in day.orders.values():
        tours = (judge(day, vehicle_id, services_of(order)) for vehicle_id in vehicle_ids)
        hopeful = next((tour for tour in tours if tour.legal or not prover.obstacles(tour)), None)
        if hopeful is None:
            yield order
        else:  # A vehicle that suits one order suits many, so it is tried first from now on.
            vehicle_ids.remove(hopeful.vehicle_id)
            vehicle_ids.insert(0, hopeful.vehicle_id)


def _why(day: Day, order: Order) -> str:
    entry = Unserved(
        order_id=order.id, location_id=order.location_id, penalty=0, verdict="missing", reasons=()
    )
    (explained,) = explain_unserved(day, (), [entry])
    if explained.verdict != "impossible":
        return ""
    return f" ({explained.reasons[0].rule}: {explained.reasons[0].message})"
