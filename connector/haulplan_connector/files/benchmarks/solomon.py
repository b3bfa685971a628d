"""The two formats with a row for each node: Solomon's, and that of Belhaiza et al. with many windows."""

import re
from pathlib import Path

from haulplan_connector.files.benchmarks.instance import Instance, Node, Truck
from haulplan_connector.files.benchmarks.rows import Row
from haulplan_connector.limits import MAX_ORDERS, MAX_VEHICLES

_SOLOMON = re.compile(r"^[ \t]*VEHICLE\s+NUMBER\s+CAPACITY\b", re.MULTILINE)
_MULTI_WINDOW = re.compile(r"\s*4[ \t]+\d+[ \t]+\d+[ \t]+1\s+0[ \t]+[\d.]+\s+0\s")


def is_solomon(text: str) -> bool:
    return bool(_SOLOMON.search(text[:1000]))


def is_multi_window(text: str) -> bool:
    return bool(_MULTI_WINDOW.match(text[:1000]))


def parse_solomon(name: str, rows: list[Row]) -> Instance:
    heading = next(
        index for index, row in enumerate(rows) if row.text.endswith("CAPACITY") or row is rows[-1]
    )
    body = [row for row in rows[heading + 1 :] if not row.text.startswith("CUST")]
    if len(body) < 2:
        raise rows[-1].error("the file ends before the depot's row")
    fleet, *node_rows = body
    vehicles, capacity = fleet.numbers(2)
    nodes = []
    for number, row in enumerate(node_rows):
        given, x, y, demand, ready, due, service = row.numbers(7)
        _require_number(row, given, number)
        windows = row.windows([ready, due])
        nodes.append(
            Node(point=(x, y), demand=row.amount(demand), service=row.amount(service), windows=windows)
        )
    return Instance(
        name=Path(name).stem if rows[0].text.startswith("VEHICLE") else rows[0].text,
        nodes=tuple(nodes),
        trucks=(Truck(fleet.amount(capacity)),) * fleet.count(vehicles, "vehicles", MAX_VEHICLES),
        rounding="trunc1",
    )


def parse_multi_window(name: str, rows: list[Row]) -> Instance:
    """The fleet is unlimited, and a vehicle's fixed cost is its capacity."""
    if len(rows) < 3:
        raise rows[-1].error("the file ends before the depot's row")
    customers = rows[0].count(rows[0].numbers(4)[2], "customers", MAX_ORDERS)
    capacity = rows[1].amount(rows[1].numbers(2)[1])
    if len(rows) != customers + 3:
        raise rows[-1].error(f"the file has {len(rows) - 3} customers, but its first line says {customers}")
    depot = rows[2].numbers(9)
    nodes = [Node(point=(depot[1], depot[2]), windows=rows[2].windows(depot[-2:]))]
    nodes += (_multi_window_customer(row, number) for number, row in enumerate(rows[3:], 1))
    return Instance(
        name=Path(name).stem,
        nodes=tuple(nodes),
        trucks=(Truck(capacity, fixed_cost=capacity),) * customers,
        rounding="exact",
    )


def _multi_window_customer(row: Row, number: int) -> Node:
    numbers = row.numbers()
    # The count of windows is the eighth number, or the ninth where a published row has a stray 1 before it.
    count_at = 7 + len(numbers) % 2
    ends = numbers[count_at + 1 :]
    if not ends or len(ends) != 2 * numbers[count_at]:
        raise row.error("is not id, x, y, service, demand, 1, 1, a count, and that many windows")
    given, x, y, service, demand = numbers[:5]
    _require_number(row, given, number)
    return Node(
        point=(x, y), demand=row.amount(demand), service=row.amount(service), windows=row.windows(ends)
    )


def _require_number(row: Row, given: float, expected: int) -> None:
    if given != expected:
        raise row.error(f"node {given:g} stands where node {expected} belongs", "number the nodes from 0")
    row.count(given, "customers", MAX_ORDERS)
