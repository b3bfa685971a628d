"""A hand-made plan as a table."""

from haulplan.model.day import Assignment
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables.columns import read_rows
from haulplan_connector.files.tables.sheet import Sheet
from haulplan_connector.problems import Problem


def table_tours(sheet: Sheet, spelling: Spelling, findings: Findings) -> list[Assignment]:
    """A row is one service, or with ``services`` a list of them. ``sequence`` sorts a tour's rows."""
    tours: dict[str, list[PlacedRecord]] = {}
    for row in read_rows(sheet, spelling, findings):
        if "vehicle_id" in row.record:
            tours.setdefault(row.record["vehicle_id"], []).append(row)
        elif row.record.get("status") != "unserved":
            remedy = "name the vehicle on every row, and leave out unserved orders"
            findings.add(Problem("is empty", remedy, row.place, "vehicle_id"))
    assignments = [Assignment(vehicle_id, _order_ids(rows, findings)) for vehicle_id, rows in tours.items()]
    return [assignment for assignment in assignments if assignment.order_ids]


def _order_ids(rows: list[PlacedRecord], findings: Findings) -> tuple[str, ...]:
    if any("sequence" in row.record for row in rows):
        for row in rows:
            if "sequence" not in row.record:
                findings.add(
                    Problem("is empty", "number all of a tour's rows, or none", row.place, "sequence")
                )
        rows = sorted(rows, key=lambda row: row.record.get("sequence", 0))
    lists = (row.record.get("services") or [row.record.get("order_id")] for row in rows)
    return tuple(order_id for order_ids in lists for order_id in order_ids if order_id)
