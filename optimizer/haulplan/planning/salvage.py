"""Makes what can be used out of tours that were planned for another day, or that break a rule."""

from collections.abc import Iterable, Sequence

from haulplan.model.audit import Audit
from haulplan.model.day import Assignment, Day, Part
from haulplan.model.entries import assembled, entries, without
from haulplan.planning.parts import can_take, rest_of
from haulplan.rules import check
from haulplan.rules.splits import as_judged


def usable_tours(day: Day, previous: Sequence[Assignment]) -> list[Assignment]:
    """The previous tours whose vehicles are still there, less the orders that are gone or come twice.

    A split order stays only if its parts are still all of it.
    """
    tours: dict[str, Assignment] = {}
    taken: dict[str, list[Part | None]] = {}
    for tour in previous:
        if tour.vehicle_id not in day.vehicles or tour.vehicle_id in tours:
            continue
        left, earlier = [], set(taken)
        for entry in (entry for entry in entries(tour) if entry.order_id in day.orders):
            order, parts = day.orders[entry.order_id], taken.get(entry.order_id, [])
            part = as_judged(order, entry.part)
            if order.id not in earlier if order.has_drop else can_take(order, parts, part):
                taken[order.id] = [*parts, part]
                left.append(entry._replace(part=part))
        if left:
            tours[tour.vehicle_id] = assembled(tour.vehicle_id, left)
    return _without(tours.values(), {key for key, parts in taken.items() if rest_of(day.orders[key], parts)})


def legal_share(day: Day, tours: Sequence[Assignment]) -> Audit:
    """The plan without its illegal tours, and without any order that those had a part of."""
    while not (audit := check(day, tours)).legal:
        in_part = {
            each.order_id or "" for each in audit.violations if each.rule in ("partly_served", "max_parts")
        }
        in_part.intersection_update(order_id for tour in tours for order_id in tour.order_ids)
        illegal = {each.vehicle_id for each in audit.violations}
        tours = (
            _without(tours, in_part)
            if in_part
            else [tour for tour in tours if tour.vehicle_id not in illegal]
        )
    return audit


def linked_tours(tours: Sequence[Assignment], order_ids: Iterable[str]) -> list[Assignment]:
    """Those with any of the orders, and those that share split orders with them in turn."""
    reached = set(order_ids)
    while True:
        linked = [tour for tour in tours if not reached.isdisjoint(tour.order_ids)]
        if reached.issuperset(held := [order_id for tour in linked for order_id in tour.order_ids]):
            return linked
        reached.update(held)


def _without(tours: Iterable[Assignment], order_ids: set[str]) -> list[Assignment]:
    return [left for tour in tours if (left := without(tour, order_ids)).order_ids]
