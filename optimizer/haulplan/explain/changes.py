"""Lists how one plan's tours differ from another's."""

from collections.abc import Sequence

from haulplan.model.changes import Changes, OrderMove, TourChange, TourChangeKind
from haulplan.model.day import Assignment


def diff(before: Sequence[Assignment], after: Sequence[Assignment]) -> Changes:
    """Which vehicles keep their sequence of services, which do not, and which orders change vehicle."""
    old, new = _sequences(before), _sequences(after)
    driver_of = {order_ids: vehicle_id for vehicle_id, order_ids in old.items()}
    unchanged, tours = [], []
    for vehicle_id in sorted(old.keys() | new.keys()):
        was, now = old.get(vehicle_id, ()), new.get(vehicle_id, ())
        if was == now:
            unchanged.append(vehicle_id)
            continue
        giver = driver_of.get(now)
        kind = "reassigned" if giver is not None else _kind(was, now)
        tours.append(
            TourChange(vehicle_id=vehicle_id, kind=kind, before=was, after=now, from_vehicle_id=giver)
        )

    was_on, now_on = _vehicles_by_order(old), _vehicles_by_order(new)
    moves = [
        OrderMove(order_id=order_id, from_vehicle_id=was_on.get(order_id), to_vehicle_id=now_on.get(order_id))
        for order_id in sorted(was_on.keys() | now_on.keys())
        if was_on.get(order_id) != now_on.get(order_id)
    ]
    return Changes(unchanged_vehicle_ids=tuple(unchanged), tours=tuple(tours), orders=tuple(moves))


def _sequences(tours: Sequence[Assignment]) -> dict[str, tuple[str, ...]]:
    """Each vehicle's order ids. A hand-made plan may give a vehicle several tours, which are joined."""
    sequences: dict[str, tuple[str, ...]] = {}
    for tour in tours:
        if tour.order_ids:
            sequences[tour.vehicle_id] = (*sequences.get(tour.vehicle_id, ()), *tour.order_ids)
    return sequences


def _vehicles_by_order(sequences: dict[str, tuple[str, ...]]) -> dict[str, str]:
    return {order_id: vehicle_id for vehicle_id, order_ids in sequences.items() for order_id in order_ids}


def _kind(was: tuple[str, ...], now: tuple[str, ...]) -> TourChangeKind:
    if not was:
        return "added"
    if not now:
        return "removed"
    return "resequenced" if sorted(was) == sorted(now) else "changed"
