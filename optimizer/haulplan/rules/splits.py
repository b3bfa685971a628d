"""Split orders: what one service may take of an order, and that a plan's parts add up to it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from haulplan.model.day import Assignment, Day, Order, Part
from haulplan.model.entries import parts_of
from haulplan.model.parts import PALLET, is_whole, may_split
from haulplan.model.tour import Violation
from haulplan.model.units import quantity
from haulplan.rules.results import Breach, RuleResults
from haulplan.rules.trace import TracedTour

_MOST_NAMED = 5


class Share(NamedTuple):
    """What one service of a vehicle takes of an order."""

    vehicle_id: str
    part: Part | None


def part_fault(order: Order, part: Part | None) -> str | None:
    """Why no plan can have this part of the order."""
    if part is None or is_whole(order, part):
        return None
    if not may_split(order):
        return f"order {order.id} cannot be split, so a service must take all of it"
    return _item_fault(order, part) if order.items else _pallet_fault(order, part)


def _item_fault(order: Order, part: Part) -> str | None:
    if not part.item_ids:
        return f"order {order.id} is split by its items, but a part of it names none"
    pallets = {item.id: item.pallets for item in order.items}
    if unknown := [key for key in dict.fromkeys(part.item_ids) if key not in pallets]:
        return f"order {order.id} has no {_items(unknown)}"
    if repeated := [key for key, count in Counter(part.item_ids).items() if count > 1]:
        return f"a part of order {order.id} names {_items(repeated)} more than once"
    if part.pallets not in (None, total := sum(pallets[key] for key in part.item_ids)):
        return f"a part of order {order.id} gives other pallets than its items, which have {_pallets(total)}"
    return None


def _pallet_fault(order: Order, part: Part) -> str | None:
    if part.item_ids:
        return f"order {order.id} has no items; it is split by the pallet"
    if not _is_within(order, part):
        return (
            f"a part of order {order.id} must take more than nothing, and at most {_pallets(order.pallets)}"
        )
    taken, odd = part.pallets or 0, order.pallets % PALLET
    if taken % PALLET not in (0, odd):
        also = f", with or without the odd {_pallets(odd)}" if odd else ""
        return f"a part of order {order.id} takes {_pallets(taken)}, but must take whole pallets{also}"
    return None


def _is_within(order: Order, part: Part) -> bool:
    return isinstance(part.pallets, int) and 0 < part.pallets <= order.pallets


def as_judged(order: Order, part: Part | None) -> Part | None:
    """The part that the other rules see: without items that the order lacks, and None for all of the order.

    A part of which nothing can be made counts as all of it too.
    """
    if part is None or not may_split(order):
        return None
    if order.items:
        known = {item.id for item in order.items}
        taken = tuple(key for key in dict.fromkeys(part.item_ids) if key in known)
        return Part(item_ids=taken) if 0 < len(taken) < len(known) else None
    return Part(pallets=part.pallets) if _is_within(order, part) and part.pallets != order.pallets else None


def parts_of_a_tour(tour: TracedTour, parts: Sequence[Part | None]) -> RuleResults:
    """Each part is one that its order has, and a trip takes an order's goods in one service."""
    if not parts:
        return
    given = iter(parts)
    for trip in tour.trips:
        earlier: dict[str, bool] = {}
        for visit, part in zip(trip.visits, given, strict=False):
            order = tour.day.orders[visit.order.id]
            if visit.action != "drop" and (fault := part_fault(order, part)):
                yield Breach("partly_served", fault, visit)
            is_part = _is_part(order, part)
            if order.id in earlier and (is_part or earlier[order.id]):
                message = (
                    f"order {order.id} stands twice in one trip, which must take its goods in one service"
                )
                yield Breach("repeated_order", message, visit)
            earlier[order.id] = is_part


def _is_part(order: Order, part: Part | None) -> bool:
    return part is not None and may_split(order) and not is_whole(order, part)


def split_orders(day: Day, tours: Sequence[Assignment]) -> dict[str, list[Share]]:
    """The orders that may be split and that some service takes a part of, each with all its services."""
    shares: dict[str, list[Share]] = defaultdict(list)
    for tour in tours:
        for order_id, part in zip(tour.order_ids, parts_of(tour), strict=True):
            if order_id in day.orders and may_split(day.orders[order_id]):
                shares[order_id].append(Share(tour.vehicle_id, part))
    return {
        key: own for key, own in shares.items() if any(_is_part(day.orders[key], share.part) for share in own)
    }


def parts_listed(tours: Sequence[Assignment]) -> Iterator[Violation]:
    for tour in tours:
        if tour.parts and len(tour.parts) != len(tour.order_ids):
            message = f"the parts of {tour.vehicle_id} must be one for each service"
            yield Violation(rule="partly_served", message=message, vehicle_id=tour.vehicle_id)


def parts_of_a_plan(day: Day, split: Mapping[str, Sequence[Share]]) -> Iterator[Violation]:
    """Each violation names the last vehicle that has a part. A faulty part is left to its tour's verdict."""
    for order_id, shares in split.items():
        order, faults = day.orders[order_id], []
        if not any(part_fault(order, share.part) for share in shares):
            add_up = _items_add_up if order.items else _pallets_add_up
            faults += [("partly_served", message) for message in add_up(order, shares)]
        if order.max_parts is not None and len(shares) > order.max_parts:
            message = f"order {order_id} is in {len(shares)} parts; it allows {order.max_parts}"
            faults.append(("max_parts", message))
        for rule, message in faults:
            yield Violation(
                rule=rule,
                message=message,
                vehicle_id=shares[-1].vehicle_id,
                order_id=order_id,
                location_id=order.location_id,
            )


def _items_add_up(order: Order, shares: Sequence[Share]) -> Iterator[str]:
    every = [item.id for item in order.items]
    parts = (as_judged(order, share.part) for share in shares)
    taken = Counter(key for part in parts for key in (every if part is None else part.item_ids))
    if missing := [key for key in every if not taken[key]]:
        yield f"order {order.id} is served only in part: no tour takes {_items(missing)}"
    if repeated := [key for key in every if taken[key] > 1]:
        yield f"the parts of order {order.id} take {_items(repeated)} more than once"


def _pallets_add_up(order: Order, shares: Sequence[Share]) -> Iterator[str]:
    taken = [order.pallets if share.part is None else share.part.pallets or 0 for share in shares]
    amounts = f"{_pallets(sum(taken))}, and it has {_pallets(order.pallets)}"
    if sum(taken) < order.pallets:
        yield f"order {order.id} is served only in part: the tours take {amounts}"
    elif sum(taken) > order.pallets:
        yield f"the parts of order {order.id} take {amounts}"
    elif (odd := sum(pallets % PALLET > 0 for pallets in taken)) > 1:
        yield f"{odd} parts of order {order.id} take the odd {_pallets(order.pallets % PALLET)}; only one may"


def _pallets(hundredths: int) -> str:
    return quantity(hundredths, "centipallets")


def _items(keys: Collection[str]) -> str:
    named = ", ".join(map(str, list(keys)[:_MOST_NAMED]))
    more = f" and {len(keys) - _MOST_NAMED} more" if len(keys) > _MOST_NAMED else ""
    return f"item{'s' if len(keys) > 1 else ''} {named}{more}"
