"""Set packing: picks the most stable set of tours that costs no more than a given plan."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import highspy

from haulplan.explain.editing import capped_stops
from haulplan.explain.fleet import vehicle_kinds
from haulplan.model.day import Assignment, Day, Part
from haulplan.model.entries import entries
from haulplan.planning.settings import STABILITY

# HiGHS refuses to run with another number of threads than it first had, so this must be the engine's.
_HIGHS_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_max_nodes": STABILITY.mip_nodes,
    "mip_rel_gap": 0.0,
}

_Kinds = dict[str, tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class Choice:
    """A legal tour on one named vehicle or, if ``any_of_kind``, on whichever of its kind is left over.

    ``stability`` is how much of the previous plan it keeps.
    """

    tour: Assignment
    price: int
    metres: int
    stability: int = 0
    any_of_kind: bool = False


@dataclass(frozen=True, slots=True)
class _Split:
    """One way to split an order. Only those of the plan and of the previous plan are tried."""

    order_id: str
    parts: tuple[tuple[Part, int], ...]

    @property
    def further_parts(self) -> int:
        return sum(count for _, count in self.parts) - 1


def most_stable(
    day: Day, plan: Sequence[Choice], others: Sequence[Choice], previous: Sequence[Assignment], seconds: float
) -> list[Assignment]:
    """The tours, from a plan's and others, with the greatest stability at no greater objective.

    They split orders into no more parts than the plan does.
    """
    kind_of = {vehicle_id: kind for kind in vehicle_kinds(day) for vehicle_id in kind}
    own = _splits(choice.tour for choice in plan)
    earlier = [split for split in _splits(previous) if split not in own]
    planned: list[Choice | _Split] = [*plan, *own]
    chosen = _solve(day, planned, [*others, *earlier], kind_of, seconds)
    # The solver works to a tolerance, and the promise is to the cent.
    if not chosen or sum(_net_cost(day, each) for each in chosen) > sum(
        _net_cost(day, each) for each in planned
    ):
        chosen = list(plan)

    tours = [choice for choice in chosen if isinstance(choice, Choice)]
    named = {choice.tour.vehicle_id for choice in tours if not choice.any_of_kind}
    spare = {kind: [each for each in reversed(kind) if each not in named] for kind in set(kind_of.values())}
    return [
        replace(choice.tour, vehicle_id=spare[kind_of[choice.tour.vehicle_id]].pop())
        if choice.any_of_kind
        else choice.tour
        for choice in tours
    ]


def _splits(tours: Iterable[Assignment]) -> list[_Split]:
    parts: dict[str, Counter[Part]] = defaultdict(Counter)
    for entry in (entry for tour in tours for entry in entries(tour)):
        if entry.part is not None:
            parts[entry.order_id][entry.part] += 1
    return [_Split(order_id, tuple(sorted(counts.items(), key=repr))) for order_id, counts in parts.items()]


def _served(column: Choice | _Split) -> list[str]:
    """A split order is served by its split, and not by the tours that carry the parts."""
    if isinstance(column, _Split):
        return [column.order_id]
    return list(dict.fromkeys(entry.order_id for entry in entries(column.tour) if entry.part is None))


def _net_cost(day: Day, column: Choice | _Split) -> int:
    """What it adds to the objective: its price, less the penalties and couriers that it spares."""
    price = column.price if isinstance(column, Choice) else 0
    return price - sum(day.cost_off_tours(day.orders[order_id]) for order_id in _served(column))


def _terms(day: Day, column: Choice | _Split, kind_of: _Kinds) -> Iterator[tuple[Hashable, int, int]]:
    """Each row that a column stands in, its coefficient there, and the row's upper limit.

    There are no variables for unserved orders, so an order is served at most once, not exactly once. The
    tours carry just the parts of the splits that are chosen.
    """
    yield from ((("order", order_id), 1, 1) for order_id in _served(column))
    if isinstance(column, _Split):
        yield from ((("part", column.order_id, part), -count, 0) for part, count in column.parts)
        return
    tour, kind = column.tour, kind_of[column.tour.vehicle_id]
    yield from ((("part", entry.order_id, entry.part), 1, 0) for entry in entries(tour) if entry.part)
    for place, count in capped_stops(day, [tour]).items():
        yield ("stops", place), count, day.locations[place].max_visits or 0
    yield ("kind", kind[0]), 1, len(kind)
    if not column.any_of_kind:
        yield ("vehicle", tour.vehicle_id), 1, 1


def _solve(
    day: Day, plan: list[Choice | _Split], others: list[Choice | _Split], kind_of: _Kinds, seconds: float
) -> list[Choice | _Split]:
    """The plan sets the objective to keep to, and is the solver's start."""
    model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (_HIGHS_OPTIONS | {"time_limit": seconds}).items():
        model.setOptionValue(option, value)
    columns = plan + others
    per_metre = STABILITY.length_weight / max(
        1, sum(each.metres for each in plan if isinstance(each, Choice))
    )
    rows: dict[tuple[Hashable, int], Counter[int]] = defaultdict(Counter)
    for at, column in enumerate(columns):
        weight = per_metre * column.metres - column.stability if isinstance(column, Choice) else 0
        model.addCol(weight, 0, 1, 0, [], [])
        model.changeColIntegrality(at, highspy.HighsVarType.kInteger)
        for name, coefficient, most in _terms(day, column, kind_of):
            rows[name, most][at] += coefficient
    for (_, most), row in rows.items():
        model.addRow(0, most, len(row), list(row), list(row.values()))
    costs = [_net_cost(day, column) for column in columns]
    parts = [column.further_parts if isinstance(column, _Split) else 0 for column in columns]
    for amounts in filter(any, (costs, parts)):
        model.addRow(
            -highspy.kHighsInf, sum(amounts[: len(plan)]) + 0.5, len(columns), range(len(columns)), amounts
        )

    start = highspy.HighsSolution()
    start.col_value = [float(at < len(plan)) for at in range(len(columns))]
    model.setSolution(start)
    model.run()
    solution = model.getSolution()
    if not solution.value_valid:
        return []
    return [column for column, value in zip(columns, solution.col_value, strict=True) if value > 0.5]
