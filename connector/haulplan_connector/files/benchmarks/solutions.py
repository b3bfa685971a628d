"""Solutions in the formats of the benchmark libraries: ``.sol``, and LKH's ``.tour``."""

import re
from collections.abc import Sequence

from haulplan.model.day import Assignment, Day
from haulplan.model.units import money
from haulplan_connector.files.benchmarks.rows import LARGEST_NUMBER, Row, rows_of

_ROUTE = re.compile(r"^[ \t]*Route[ \t]*#?[ \t]*([0-9]{1,9})[ \t]*:(.*)", re.MULTILINE)
_COST = re.compile(r"\s*Cost\b")
_TOUR = "TOUR_SECTION"


def is_solution(text: str) -> bool:
    start = text[:10_000]
    return bool(_ROUTE.search(start) or _COST.match(start)) or f"\n{_TOUR}" in start


def parse_solution(name: str, text: str, day: Day) -> tuple[Assignment, ...]:
    """The routes of a ``.sol`` or ``.tour`` file. Route k belongs to vehicle k."""
    rows = rows_of(name, text)
    if f"\n{_TOUR}" in text:
        routes = dict(enumerate(_tour_routes(rows, len(day.orders) + 1), 1))
    else:
        routes = {}
        for row in rows:
            if match := _ROUTE.match(row.text):
                if int(match[1]) in routes:
                    raise row.error(f"route {match[1]} stands twice")
                routes[int(match[1])] = _customers(Row(row.place, match[2]))
            elif row.text.startswith("Route") or not row.text[0].isalpha():
                raise row.error("is not a route", "write it as 'Route #1: 5 3 7'")
    return tuple(Assignment(str(number), tuple(map(str, route))) for number, route in routes.items() if route)


def _customers(row: Row) -> list[int]:
    return [row.count(number, "a customer", LARGEST_NUMBER) for number in row.numbers()]


def _tour_routes(rows: list[Row], nodes: int) -> list[list[int]]:
    """One list of nodes, in which 1 and each number past the last node starts a route."""
    routes: list[list[int]] = [[]]
    first = next(index for index, row in enumerate(rows) if row.text.startswith(_TOUR)) + 1
    for row in rows[first:]:
        if row.text in ("-1", "EOF"):
            break
        for node in _customers(row):
            if node == 1 or node > nodes:
                routes.append([])
            else:
                routes[-1].append(node - 1)
    return [route for route in routes if route]


def solution_text(day: Day, tours: Sequence[Assignment], cents: int) -> str:
    """A benchmark day's tours as a ``.sol`` file. In a mixed fleet, empty routes hold vehicles' places."""
    by_vehicle = {tour.vehicle_id: tour.order_ids for tour in tours}
    mixed = len(day.tariffs) > 1
    routes = [by_vehicle.get(name, ()) for name in day.vehicles if mixed or name in by_vehicle]
    lines = [" ".join((f"Route #{number}:", *route)) for number, route in enumerate(routes, 1)]
    return "\n".join((*lines, f"Cost {money(cents).normalize():f}", ""))
