"""Locked tours: which of them can be kept."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from haulplan.explain.editing import capped_stops, overvisited, price_of
from haulplan.model.day import Assignment, Day, Notice, Part
from haulplan.model.entries import Entry, assembled, entries, without
from haulplan.model.units import quantity
from haulplan.planning.parts import can_take
from haulplan.rules import check
from haulplan.rules.splits import as_judged
from haulplan.rules.trace import numbers_trips

_Taken = dict[str, list[Part | None]]


def settle_locks(day: Day) -> Day:
    """The day with only the locks that a legal plan can keep, and a notice for each of the others.

    A lock that has lost orders keeps the rest. One that has lost its vehicle or all its orders, or breaks a
    rule, is set aside, and what it held is planned freely. Of two locks on the same goods, or on the last
    stop that a location allows, that of the first vehicle id has them. A lock with no services keeps its
    vehicle idle.
    """
    kept: dict[str, Assignment] = {}
    notices: list[Notice] = []
    taken: _Taken = {}
    stops = Counter[str]()
    for lock in sorted(day.locks, key=lambda lock: lock.vehicle_id):
        vehicle_id, lost = lock.vehicle_id, dict(_losses(day, lock, taken))
        for order_id, cause in lost.items():
            notices.append(_lost(vehicle_id, order_id, f"{order_id}, which {cause}"))
        services = (_plain(day, entry) for entry in entries(lock) if entry.order_id not in lost)
        left = assembled(vehicle_id, services)
        if fault := "it is locked twice" if vehicle_id in kept else _fault(day, lock, left, stops):
            message = f"the lock on {vehicle_id} is not kept, and its orders are planned freely: {fault}"
            notices.append(Notice(code="lock_not_kept", message=message, vehicle_id=vehicle_id))
        else:
            kept[vehicle_id] = left
            stops += capped_stops(day, [left])
            for entry in entries(left):
                taken.setdefault(entry.order_id, []).append(entry.part)
    return replace(day, locks=tuple(kept.values()), notices=(*day.notices, *notices))


def release_parts(day: Day, order_ids: Collection[str]) -> Day:
    """The settled day, whose locks no longer hold parts of these orders."""
    locks, notices = [], []
    for lock in day.locks:
        for order_id in sorted(set(lock.order_ids).intersection(order_ids)):
            what = f"its part of {order_id}, since no place was found for the rest of that order"
            notices.append(_lost(lock.vehicle_id, order_id, what))
        left = without(lock, order_ids)
        if left.order_ids or not lock.order_ids:
            locks.append(left)
    return settle_locks(replace(day, locks=tuple(locks), notices=(*day.notices, *notices)))


def _lost(vehicle_id: str, order_id: str, what: str) -> Notice:
    message = f"the locked tour of {vehicle_id} has lost {what}"
    return Notice(code="lock_lost_order", message=message, order_id=order_id, vehicle_id=vehicle_id)


def _plain(day: Day, entry: Entry) -> Entry:
    return entry._replace(part=as_judged(day.orders[entry.order_id], entry.part))


def _losses(day: Day, lock: Assignment, taken: _Taken) -> Iterator[tuple[str, str]]:
    """The orders that a lock cannot keep, each with the cause."""
    own: _Taken = {}
    for entry in entries(lock):
        order, others = day.orders.get(entry.order_id), taken.get(entry.order_id, [])
        if order is None:
            yield entry.order_id, "is no longer among the day's orders"
        elif None in others or (others and entry.part is None):
            yield order.id, "another lock holds"
        elif entry.part is not None:
            earlier = own.setdefault(order.id, list(others))
            if not can_take(order, earlier, entry.part):
                yield order.id, f"cannot be split that way{' beside the other locks' if others else ''}"
            earlier.append(as_judged(order, entry.part))


def _fault(day: Day, lock: Assignment, left: Assignment, stops: Counter[str]) -> str | None:
    if lock.vehicle_id not in day.vehicles:
        return "the vehicle is not available"
    if lock.order_ids and not left.order_ids:
        return "none of its orders is left"
    if not numbers_trips(lock.trips, len(lock.order_ids)):
        return "its trips must be one for each service, from 1 on without a gap (trip_numbers)"
    if len(lock.parts) not in (0, len(lock.order_ids)):
        return "its parts must be one for each service (partly_served)"
    # Its parts are known to be sound, and the rest of their orders is still to be planned.
    broken = [each for each in check(day, [left]).violations if each.rule != "partly_served"]
    if broken:
        return "; ".join(f"{violation.message} ({violation.rule})" for violation in broken)
    for place in overvisited(day, stops + capped_stops(day, [left])):
        most = quantity(day.locations[place].max_visits or 0, "stops")
        return f"{place} allows {most}, and other locks make {stops[place]} (site_visits)"
    return None


def locked_tours(day: Day) -> tuple[Assignment, ...]:
    return tuple(lock for lock in day.locks if lock.order_ids)


def locked_price(day: Day) -> int:
    return sum(price_of(day, lock) or 0 for lock in locked_tours(day))
