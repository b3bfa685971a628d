"""Lists how one plan's tours differ from another's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from haulplan.model.changes import Changes, OrderMove, TourChange, TourChangeKind
from haulplan.model.day import Assignment, Part
from haulplan.model.entries import Entry, assembled, entries

_Services = tuple[Entry, ...]


def diff(before: Sequence[Assignment], after: Sequence[Assignment]) -> Changes:
    """Which vehicles keep their services, trips and parts, which do not, and which orders change vehicle."""
    old, new = _sequences(before), _sequences(after)
    unchanged, tours = [], []
    driver_of = {services: key for key, services in old.items() if new.get(key) != services}
    for vehicle_id in sorted(old.keys() | new.keys()):
        was, now = old.get(vehicle_id, ()), new.get(vehicle_id, ())
        if was == now:
            unchanged.append(vehicle_id)
            continue
        giver = driver_of.get(now)
        tours.append(
            TourChange(
                vehicle_id=vehicle_id,
                kind="reassigned" if giver is not None else _kind(was, now),
                before=tuple(entry.order_id for entry in was),
                after=tuple(entry.order_id for entry in now),
                from_vehicle_id=giver,
            )
        )

    was_on, now_on = _vehicles_by_order(old), _vehicles_by_order(new)
    moves = [
        move
        for order_id in sorted(was_on.keys() | now_on.keys())
        for move in _moves(order_id, was_on.get(order_id, []), now_on.get(order_id, []))
    ]
    return Changes(unchanged_vehicle_ids=tuple(unchanged), tours=tuple(tours), orders=tuple(moves))


def _sequences(tours: Sequence[Assignment]) -> dict[str, _Services]:
    """Each vehicle's services. A hand-made plan may give a vehicle several tours, which are joined."""
    joined: dict[str, list[Entry]] = {}
    for tour in tours:
        if tour.order_ids:
            services = (entry._replace(part=_in_order(entry.part)) for entry in entries(tour))
            joined.setdefault(tour.vehicle_id, []).extend(services)
    return {key: tuple(entries(assembled(key, services))) for key, services in joined.items()}


def _in_order(part: Part | None) -> Part | None:
    if part is None or not part.item_ids:
        return part
    return replace(part, item_ids=tuple(sorted(part.item_ids)), pallets=None)


def _vehicles_by_order(sequences: dict[str, _Services]) -> dict[str, list[str]]:
    vehicles: dict[str, list[str]] = {}
    for vehicle_id in sorted(sequences):
        for order_id in {entry.order_id for entry in sequences[vehicle_id]}:
            vehicles.setdefault(order_id, []).append(vehicle_id)
    return vehicles


def _moves(order_id: str, was_on: list[str], now_on: list[str]) -> Iterator[OrderMove]:
    """Each vehicle that loses a split order is paired with one that gains it, or else one that has it."""
    losers, gainers = (
        [key for key in was_on if key not in now_on],
        [key for key in now_on if key not in was_on],
    )
    for loser, gainer in zip_longest(losers, gainers):
        yield OrderMove(
            order_id=order_id,
            from_vehicle_id=loser or next(iter(was_on), None),
            to_vehicle_id=gainer or next(iter(now_on), None),
        )


def _kind(was: _Services, now: _Services) -> TourChangeKind:
    if not was:
        return "added"
    if not now:
        return "removed"
    before, after = (Counter((entry.order_id, entry.part) for entry in services) for services in (was, now))
    return "resequenced" if before == after else "changed"
