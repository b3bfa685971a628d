"""Says which change of a setting would serve an unserved order: a further trip, or splitting it."""

from collections.abc import Iterator
from dataclasses import replace

from haulplan.explain.insertion import inserted, own_trips
from haulplan.explain.room import Room
from haulplan.explain.sharing import Sharing, share_out
from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Day, Order
from haulplan.model.entries import by_trip, entries
from haulplan.model.parts import item_count, may_split, most_parts, split_faults
from haulplan.model.plan import Reason
from haulplan.model.units import money

_MOST_NAMED = 5


def further_trips(day: Day, order: Order, room: Room, budget: StepBudget) -> Iterator[tuple[int, str]]:
    """What a trip for the order alone would add, and on which vehicle, whatever its ``max_trips``."""
    for tour in sorted(room.in_use, key=lambda tour: len(tour.order_ids)):
        vehicle = day.vehicles[tour.vehicle_id]
        freer = replace(day, vehicles={vehicle.id: replace(vehicle, max_trips=vehicle.max_trips + 1)})
        for place in own_trips(day, order, tour):
            if budget.spent:
                return
            longer = inserted(tour, order, None, place)
            if not room.overvisited_by(day, longer) and (price := budget.price(freer, longer)) is not None:
                yield price - room.prices[vehicle.id], vehicle.id


def has_a_trip_left(day: Day, room: Room, vehicle_id: str) -> bool:
    return len(by_trip(entries(room.tours[vehicle_id]))) < day.vehicles[vehicle_id].max_trips


def by_a_further_trip(day: Day, order: Order, trips: list[tuple[int, str]]) -> list[Reason]:
    """``trips`` are `further_trips` that their vehicles may not make."""
    if not trips or min(trips)[0] >= day.penalty(order):
        return []
    extra, vehicle_id = min(trips)
    allowed = day.vehicles[vehicle_id].max_trips
    message = (
        f"{'a second' if allowed == 1 else 'one more'} trip of {vehicle_id} would serve it for "
        f"{money(extra)} {day.currency}; its max_trips is {allowed}"
    )
    return [Reason(rule="max_trips", message=message, vehicle_ids=(vehicle_id,))]


def by_splitting(day: Day, order: Order, room: Room, budget: StepBudget, *, proved: bool) -> list[Reason]:
    """For an order that is ``proved`` impossible, it is worth saying even if the vehicles are all in use."""
    freer = replace(order, splittable=not order.items, max_parts=None)
    if budget.spent or any(split_faults(freer)) or item_count(freer) <= most_parts(order):
        return []
    freer_day = replace(day, orders={**day.orders, order.id: freer})
    found, proviso = share_out(freer_day, freer, room, budget), ""
    if found is None and proved and room.in_use:
        found = share_out(freer_day, freer, Room.left_by(day, ()), budget)
        proviso = ", were those vehicles free"
    if found is None or found.extra >= day.penalty(order) or len(found.vehicle_ids) <= most_parts(order):
        return []
    rule, advice = "splittable", "make it splittable, or list its items"
    if may_split(order):
        rule, advice = "max_parts", f"its max_parts is {order.max_parts}"
    message = f"splitting would serve it, {in_words(found)}, for {money(found.extra)} {day.currency}{proviso}"
    return [
        Reason(rule=rule, message=f"{message}; {advice}", vehicle_ids=tuple(sorted({*found.vehicle_ids})))
    ]


def in_words(sharing: Sharing) -> str:
    names = sorted(set(sharing.vehicle_ids))
    takers = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} vehicles"
    return f"in {len(sharing.vehicle_ids)} parts on {takers}"
