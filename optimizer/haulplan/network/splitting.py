"""Turns a day whose orders may be split into days of `PartOrder`s, and their tours back into the day's."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace

from haulplan.model.day import Assignment, Day, Order, Part
from haulplan.model.entries import Entry, assembled, entries, without
from haulplan.model.parts import PALLET, most_parts
from haulplan.network.nodes import PartOrder


def parts_allowed(day: Day) -> dict[str, int]:
    """For the orders that may be split: into how many parts. Each takes a trip and a visit of its own."""
    trips, allowed = sum(vehicle.max_trips for vehicle in day.vehicles.values()), {}
    for key, order in day.orders.items():
        visits = day.locations[order.location_id].max_visits
        if (most := min(most_parts(order), trips, trips if visits is None else visits)) > 1:
            allowed[key] = most
    return allowed


def part_order(order: Order, number: int, part: Part | None = None, *, varies: bool = False) -> PartOrder:
    """One of the orders that stand for an order. They sort by their numbers."""
    own = {field.name: getattr(order, field.name) for field in fields(Order)}
    own |= {"id": f"{order.id}\0{number:05}", "items": (), "splittable": False, "max_parts": None}
    return PartOrder(**own, whole_id=order.id, part=part, varies=varies)


def with_parts(day: Day, parts: Mapping[str, Sequence[PartOrder]]) -> Day:
    """The day with some orders replaced by these."""
    orders = {each.id: each for key, order in day.orders.items() for each in parts.get(key, [order])}
    return replace(day, orders=orders)


def least_in_parts(order: Order, most: int) -> Order:
    """The order with the least amounts that so many parts add up to. Each part's shares are rounded."""

    def least(amount: int) -> int:
        divides = not (order.items or order.pallets % PALLET or amount * PALLET % order.pallets)
        return amount if divides else max(0, amount - most // 2)

    floor_pallets = None if order.floor_pallets is None else least(order.floor_pallets)
    if order.items:
        return replace(order, floor_pallets=floor_pallets)
    loads = {name: least(amount) for name, amount in order.loads.items()}
    return replace(
        order, floor_pallets=floor_pallets, grams=least(order.grams), litres=least(order.litres), loads=loads
    )


def renamed(tour: Assignment, rename: Callable[[str, Part | None], tuple[str, Part | None]]) -> Assignment:
    """The tour with each service's order and part replaced."""
    pairs = ((rename(each.order_id, each.part), each.trip) for each in entries(tour))
    return assembled(tour.vehicle_id, (Entry(new[0], trip, new[1]) for new, trip in pairs))


def without_orders(tours: Iterable[Assignment], order_ids: set[str]) -> tuple[Assignment, ...]:
    return tuple(kept for tour in tours if (kept := without(tour, order_ids)).order_ids)


def served_in_full(day: Day, tours: Sequence[Assignment]) -> tuple[Assignment, ...]:
    """The tours without the orders that the day lacks, or whose parts do not add up."""
    taken: dict[str, Counter[str]] = {}
    for order_id, _, part in (service for tour in tours for service in entries(tour)):
        if part is not None or order_id not in day.orders:
            taken.setdefault(order_id, Counter()).update(
                {"": part.pallets} if part and part.pallets else part.item_ids if part else ()
            )

    def all_of(order: Order) -> Counter[str]:
        return Counter([item.id for item in order.items]) if order.items else Counter({"": order.pallets})

    return without_orders(
        tours, {key for key in taken if key not in day.orders or taken[key] != all_of(day.orders[key])}
    )
