"""Puts a whole plan through the rules: each tour, and how the tours share out vehicles and orders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from haulplan.model.audit import Audit
from haulplan.model.day import Assignment, Day, Location, Notice
from haulplan.model.plan import Reason, Unserved
from haulplan.model.tour import Tour, Violation
from haulplan.rules.references import require_references
from haulplan.rules.trace import services_of
from haulplan.rules.verdict import judge


def check(day: Day, tours: Sequence[Assignment]) -> Audit:
    """Time and price a plan, and find every rule that it breaks.

    Unknown and repeated ids are violations. A tour is judged without its unknown orders, and not at all if
    its vehicle is unknown. An order that no tour holds is unserved, at its penalty.
    """
    require_references(day)
    judged, unpriced = [], []
    for tour in tours:
        known = [order_id for order_id in tour.order_ids if order_id in day.orders]
        if known and tour.vehicle_id in day.vehicles:
            judged.append(replace(judge(day, tour.vehicle_id, known), locked=tour in day.locks))
            if judged[-1].price is None:
                unpriced.append(tour.vehicle_id)
        elif known:
            unpriced.append(tour.vehicle_id)

    unserved = tuple(_missing_orders(day, tours))
    return Audit(
        depot_id=day.depot_id,
        date=day.date,
        timezone=day.timezone,
        currency=day.currency,
        input_digest=day.input_digest,
        depot_location_id=day.depot_location_id,
        locations=_locations_named(day, judged, unserved),
        tours=tuple(judged),
        unserved=unserved,
        notices=day.notices + tuple(_locks_not_kept(day, tours)),
        violations=(
            *_vehicles_known_and_used_once(day, tours),
            *_orders_known_and_served_once(day, tours),
            *(violation for tour in judged for violation in tour.violations),
        ),
        unpriced_vehicle_ids=tuple(unpriced),
    )


def _vehicles_known_and_used_once(day: Day, tours: Sequence[Assignment]) -> Iterator[Violation]:
    for vehicle_id, count in Counter(tour.vehicle_id for tour in tours if tour.order_ids).items():
        if vehicle_id not in day.vehicles:
            message = f"vehicle {vehicle_id} is not available on {day.date}"
            yield Violation(rule="unknown_vehicle", message=message, vehicle_id=vehicle_id)
        if count > 1:
            message = f"vehicle {vehicle_id} has {count} tours; it can do one"
            yield Violation(rule="repeated_vehicle", message=message, vehicle_id=vehicle_id)


def _orders_known_and_served_once(day: Day, tours: Sequence[Assignment]) -> Iterator[Violation]:
    served_by: dict[str, str] = {}
    for tour in tours:
        for order_id, count in Counter(tour.order_ids).items():
            if order_id not in day.orders:
                rule, message = "unknown_order", f"order {order_id} is not among the orders of {day.date}"
            elif order_id in served_by:
                rule, message = "repeated_order", f"order {order_id} is also on {served_by[order_id]}"
            elif count > len(services_of(day.orders[order_id])):
                rule, message = "repeated_order", f"order {order_id} stands {count} times in the tour"
            else:
                rule = message = ""
            if rule:
                yield Violation(rule=rule, message=message, vehicle_id=tour.vehicle_id, order_id=order_id)
            served_by.setdefault(order_id, tour.vehicle_id)


def _missing_orders(day: Day, tours: Sequence[Assignment]) -> Iterator[Unserved]:
    served = {order_id for tour in tours for order_id in tour.order_ids}
    for order_id in sorted(day.orders.keys() - served):
        order = day.orders[order_id]
        yield Unserved(
            order_id=order_id,
            location_id=order.location_id,
            penalty=day.penalty(order),
            verdict="missing",
            reasons=(Reason(rule="missing_order", message=f"no tour of the plan holds {order_id}"),),
        )


def _locks_not_kept(day: Day, tours: Sequence[Assignment]) -> Iterator[Notice]:
    for lock in day.locks:
        if lock.order_ids and lock not in tours:
            message = f"the plan does not keep the locked tour of {lock.vehicle_id}"
            yield Notice(code="lock_not_kept", message=message, vehicle_id=lock.vehicle_id)


def _locations_named(day: Day, tours: Sequence[Tour], unserved: Sequence[Unserved]) -> tuple[Location, ...]:
    named = {day.depot_location_id, *(order.location_id for order in unserved)}
    for tour in tours:
        named |= {tour.start_location_id, *(service.location_id for service in tour.services)}
    return tuple(day.locations[location_id] for location_id in sorted(named))
