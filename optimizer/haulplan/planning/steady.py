"""Keeps a re-plan as near to the previous plan as it can be at no cost."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import highspy

from haulplan.explain.fleet import vehicle_kinds
from haulplan.model.day import Assignment, Day
from haulplan.model.tour import Tour
from haulplan.rules import judge

_MAX_NODES = 200
"""A count rather than a time, so that a run under a work budget can be repeated exactly."""


@dataclass(frozen=True, slots=True)
class _Choice:
    """A legal tour on one named vehicle or, if ``any_of_kind``, on whichever of its kind is left over."""

    tour: Tour
    steadiness: int
    any_of_kind: bool = False


def usable_tours(day: Day, previous: Sequence[Assignment]) -> list[Assignment]:
    """The previous tours whose vehicles are still there, less the orders that are gone or come twice."""
    tours: dict[str, Assignment] = {}
    taken: set[str] = set()
    for tour in previous:
        left = tuple(order for order in tour.order_ids if order in day.orders and order not in taken)
        if left and tour.vehicle_id in day.vehicles and tour.vehicle_id not in tours:
            tours[tour.vehicle_id] = Assignment(tour.vehicle_id, left)
            taken.update(left)
    return list(tours.values())


def steadied(day: Day, tours: Sequence[Tour], previous: Sequence[Assignment]) -> list[Assignment]:
    """The mix of new and previous tours that costs no more than the new ones and changes least.

    It keeps as many vehicles as it can on their very tours, and then as many orders on their vehicles.
    ``tours`` are legal, and ``previous`` are `usable_tours`.
    """
    found = [tour.assignment for tour in tours]
    if not previous or set(found) == set(previous):
        return found
    kind_of = {vehicle_id: kind for kind in vehicle_kinds(day) for vehicle_id in kind}
    choices = [_Choice(tour, 0, any_of_kind=True) for tour in tours] + list(
        _steady_choices(day, tours, previous)
    )
    chosen = _choose(day, choices, kind_of, incumbent=len(tours))
    # The solver works to a tolerance, and the promise is to the cent.
    if _net_cost(day, [choice.tour for choice in chosen]) > _net_cost(day, tours):
        return found

    named = {choice.tour.vehicle_id for choice in chosen if not choice.any_of_kind}
    spare = {
        kind: [vehicle for vehicle in reversed(kind) if vehicle not in named] for kind in kind_of.values()
    }
    return [
        Assignment(spare[kind_of[choice.tour.vehicle_id]].pop(), choice.tour.assignment.order_ids)
        if choice.any_of_kind
        else choice.tour.assignment
        for choice in chosen
    ]


def _steady_choices(day: Day, tours: Sequence[Tour], previous: Sequence[Assignment]) -> Iterator[_Choice]:
    """The previous tours, and each new one on each vehicle that had some of its orders."""
    was_on = {order_id: tour.vehicle_id for tour in previous for order_id in tour.order_ids}
    steadiness = {tour: len(was_on) + len(set(tour.order_ids)) for tour in previous}
    for tour in tours:
        order_ids = tour.assignment.order_ids
        staying = Counter(was_on[order_id] for order_id in dict.fromkeys(order_ids) if order_id in was_on)
        for vehicle_id, count in staying.items():
            steadiness.setdefault(Assignment(vehicle_id, order_ids), count)
    for assignment, worth in steadiness.items():
        if (tour := judge(day, assignment.vehicle_id, assignment.order_ids)).legal:
            yield _Choice(tour, worth)


def _net_cost(day: Day, tours: Sequence[Tour]) -> int:
    """The objective, less the constant sum of all penalties."""
    served = {service.order_id for tour in tours for service in tour.services}
    return sum(tour.cost for tour in tours) - sum(day.penalty(day.orders[order_id]) for order_id in served)


def _choose(
    day: Day, choices: list[_Choice], kind_of: dict[str, tuple[str, ...]], incumbent: int
) -> list[_Choice]:
    """The steadiest packing of choices that is no dearer than the first ``incumbent`` of them together."""
    users: dict[tuple[Hashable, int], list[int]] = {}  # by what is used, and how many there are of it
    for column, choice in enumerate(choices):
        kind = kind_of[choice.tour.vehicle_id]
        uses: list[tuple[Hashable, int]] = [(("kind", kind), len(kind))]
        uses += [(("order", order_id), 1) for order_id in dict.fromkeys(choice.tour.assignment.order_ids)]
        if not choice.any_of_kind:
            uses.append((("vehicle", choice.tour.vehicle_id), 1))
        for use in uses:
            users.setdefault(use, []).append(column)

    model: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for option, value in {"output_flag": False, "mip_max_nodes": _MAX_NODES, "mip_rel_gap": 0.0}.items():
        model.setOptionValue(option, value)
    for column, choice in enumerate(choices):
        model.addCol(-choice.steadiness, 0, 1, 0, [], [])
        model.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for (_, available), columns in users.items():
        model.addRow(0, available, len(columns), columns, [1] * len(columns))
    costs = [_net_cost(day, [choice.tour]) for choice in choices]
    model.addRow(-highspy.kHighsInf, sum(costs[:incumbent]) + 0.5, len(costs), range(len(costs)), costs)

    start = highspy.HighsSolution()
    start.col_value = [float(column < incumbent) for column in range(len(choices))]
    model.setSolution(start)
    model.run()
    solution = model.getSolution()
    if not solution.value_valid:
        return choices[:incumbent]
    return [choice for choice, value in zip(choices, solution.col_value, strict=True) if value > 0.5]
