"""Split orders: which orders may be split, and what a part of one comes to.

A part is treated as an order of its own, so that no rule of a tour needs to know about splitting.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from haulplan.model.day import Item, Order, Part
from haulplan.model.units import Unit, half_up, quantity

PALLET = 100
"""The hundredths in a whole pallet."""

MOST_ITEMS = 200
"""The most items that an order may list."""

MOST_SPLITTABLE_PALLETS = 10_000
"""The most pallets of an order that is splittable."""


def may_split(order: Order) -> bool:
    """Whether a service may take a part of it. ``max_parts`` may still allow only one."""
    return bool(order.items) or order.splittable


def is_whole(order: Order, part: Part) -> bool:
    """Whether a part is all of the order: each of its items once or, if it names none, all its pallets."""
    if not part.item_ids:
        return part.pallets == order.pallets
    every = Counter(item.id for item in order.items)
    return part.pallets in (None, order.pallets) and Counter(part.item_ids) == every


def item_count(order: Order) -> int:
    """The pieces that cannot be divided. What a splittable order has over its whole pallets is one."""
    if order.items:
        return len(order.items)
    return max(1, -(-order.pallets // PALLET)) if order.splittable else 1


def most_parts(order: Order) -> int:
    """Among how many trips an order may be shared."""
    if order.has_drop:
        return 1
    return min(item_count(order), order.max_parts or item_count(order))


def as_order(order: Order, part: Part | None) -> Order:
    """A part as an order that cannot be split, with the same id. Its items must be the order's."""
    if part is None:
        return order
    if order.items and part.item_ids:
        item_ids = set(part.item_ids)
        taken = [item for item in order.items if item.id in item_ids]
        amounts = _sum(taken)
        share = _share(amounts, order, Fraction(len(taken), len(order.items)))
    else:
        share = Fraction(part.pallets or 0, order.pallets) if order.pallets else Fraction(1)
        amounts = Item(
            id="",
            pallets=part.pallets or 0,
            grams=half_up(share * order.grams),
            litres=half_up(share * order.litres),
            loads={name: half_up(share * amount) for name, amount in order.loads.items()},
        )
    return replace(
        order,
        pallets=amounts.pallets,
        grams=amounts.grams,
        litres=amounts.litres,
        loads=amounts.loads,
        floor_pallets=None if order.floor_pallets is None else half_up(share * order.floor_pallets),
        service_s=None if order.service_s is None else half_up(share * order.service_s),
        items=(),
        splittable=False,
        max_parts=None,
    )


def split_faults(order: Order) -> Iterator[str]:
    """What is wrong with the way in which an order says that it may be split."""
    if order.max_parts is not None and order.max_parts < 1:
        yield "max_parts must be at least 1"
    if order.has_drop and may_split(order):
        yield f"a {order.kind} cannot be split; only deliveries and pickups have items or are splittable"
    elif order.items and order.splittable:
        yield "it has items and is splittable too; give one or the other"
    elif len(order.items) > MOST_ITEMS:
        yield f"it has {len(order.items):,} items; the most is {MOST_ITEMS}"
    elif order.splittable and order.pallets > MOST_SPLITTABLE_PALLETS * PALLET:
        pallets = quantity(order.pallets, "centipallets")
        yield f"it has {pallets}; the most that are splittable is {MOST_SPLITTABLE_PALLETS:,}"
    elif order.items:
        yield from _item_faults(order)


def _item_faults(order: Order) -> Iterator[str]:
    for key, count in Counter(item.id for item in order.items).items():
        if count > 1:
            yield f"{count} of its items have the id {key!r}"
    for item in order.items:
        if min(item.pallets, item.grams, item.litres, *item.loads.values()) < 0:
            yield f"item {item.id!r} has a negative amount"
    total = _sum(order.items)
    amounts: list[tuple[str, int, int, Unit]] = [
        ("", total.pallets, order.pallets, "centipallets"),
        ("", total.grams, order.grams, "grams"),
        ("", total.litres, order.litres, "litres"),
    ]
    for name in sorted({*total.loads, *order.loads}):
        amounts.append((f" of {name}", total.loads.get(name, 0), order.loads.get(name, 0), "thousandths"))
    for of, added, own, unit in amounts:
        if added != own:
            yield f"its items add up to {quantity(added, unit)}{of}, but it has {quantity(own, unit)}"


def _sum(items: Sequence[Item]) -> Item:
    loads: Counter[str] = Counter()
    for item in items:
        loads.update(item.loads)
    return Item(
        id="",
        pallets=sum(item.pallets for item in items),
        grams=sum(item.grams for item in items),
        litres=sum(item.litres for item in items),
        loads=dict(loads),
    )


def share_measure(order: Order) -> str | None:
    """That by which a part's share of an order is reckoned. None is the count of its items."""
    return next((name for name in ("pallets", "grams", "litres") if getattr(order, name)), None)


def _share(amounts: Item, order: Order, by_count: Fraction) -> Fraction:
    """Some items' share of the floor space and the service time."""
    name = share_measure(order)
    return Fraction(getattr(amounts, name), getattr(order, name)) if name else by_count
