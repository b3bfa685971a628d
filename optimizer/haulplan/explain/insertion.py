"""Tries an unserved order in a plan's tours."""

from collections.abc import Iterator, Sequence

from haulplan.explain.step_budget import StepBudget
from haulplan.model.day import Day, Order
from haulplan.model.tour import Tour
from haulplan.rules.trace import services_of

_PLACES_A_STEP = 8


def insertions(
    day: Day, order: Order, tours: Sequence[Tour], budget: StepBudget
) -> Iterator[tuple[Tour, Tour]]:
    """Tours without and with the order, from the least detour on, until the budget is spent."""
    places = []
    for number, tour in enumerate(tours):
        if budget.spent:
            break
        budget.steps -= 1 + len(tour.services) // _PLACES_A_STEP
        places += [(_detour(day, order, tour, at), number, at) for at in _places(day, order, tour)]
    for _, number, at in sorted(places):
        tour = tours[number]
        order_ids = tour.assignment.order_ids
        yield tour, budget.judge(day, tour.vehicle_id, order_ids[:at] + services_of(order) + order_ids[at:])
        if budget.spent:
            return


def _places(day: Day, order: Order, tour: Tour) -> list[int]:
    """The positions that keep deliveries before pickups and each direct in one piece."""
    kinds = [day.orders[service.order_id].kind for service in tour.services]
    first, last = 0, len(kinds)
    if order.kind == "delivery" and "pickup" in kinds:
        last = kinds.index("pickup")
    if order.kind == "pickup" and "delivery" in kinds:
        first = len(kinds) - kinds[::-1].index("delivery")
    return [at for at in range(first, last + 1) if at == len(kinds) or tour.services[at].action != "drop"]


def _detour(day: Day, order: Order, tour: Tour, at: int) -> float:
    travel = day.travel[day.vehicles[tour.vehicle_id].profile]
    before = tour.services[at - 1].location_id if at else tour.start_location_id
    after = tour.services[at].location_id if at < len(tour.services) else tour.end_location_id

    def metres(origin: str, destination: str) -> float:
        leg = travel.leg(origin, destination)
        return float("inf") if leg is None else leg[0]

    there_and_on = metres(before, order.location_id) + metres(
        order.to_location_id or order.location_id, after
    )
    return there_and_on - metres(before, after)
