"""Reads a sheet's cells into values, each column by its own spelling."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from haulplan_connector.events.parsing import unknown_name
from haulplan_connector.events.reference import Limits
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables import cells, kinds
from haulplan_connector.files.tables.cells import CellError
from haulplan_connector.files.tables.dates import DateReader
from haulplan_connector.files.tables.numbers import Evidence, NumberReader, degrees, fee_bands, speeds
from haulplan_connector.files.tables.sheet import Sheet
from haulplan_connector.problems import InputError, Problem

Reader = Callable[[str], Any]

_NUMBERS = frozenset(
    (
        *("cutoff_days_before", "loading_min", "time_limit_s", "sequence"),
        *("max_stops", "max_start_km", "pickup_overload_percent", "unserved_cost", *Limits.model_fields),
        *("service_fixed_min", "service_min_per_pallet", "km", "minutes"),
        *("fixed", "per_km", "per_km_exact", "stop_fees", *kinds.COLLECTION_COLUMNS),
        *("pallets", "floor_pallets", "kg", "m3", "max_pallets", "max_kg", "max_m3"),
    )
)
_PLAIN_READERS: dict[str, Reader] = {
    **dict.fromkeys(("name", "carrier", "address", "contact", "notes", "revision", "occurred_at"), str),
    **dict.fromkeys(("kind", "level", "status"), str.lower),
    **dict.fromkeys(
        ("secondary_zones", "excluded_vehicle_types", "services", "to_location_ids"), cells.codes
    ),
    **dict.fromkeys(("required_equipment", "equipment"), cells.codes),
    **dict.fromkeys(("windows", "to_windows"), cells.windows),
    **dict.fromkeys(("lat", "lon"), degrees),
    "utilization": str.upper,
    "shift": cells.window,
    "speeds_kmh": speeds,
    "cutoff": cells.clock_time,
    "incompatible_goods": lambda cell: cells.pairs(cell, "+"),
    "free_pickup_legs": lambda cell: [{"from_area": a, "to_area": b} for a, b in cells.pairs(cell, ">")],
}
_TOTAL = re.compile(r"(grand |sub)?(totale?s?|sum|summe|gesamt):?", re.IGNORECASE)


def read_rows(sheet: Sheet, spelling: Spelling, findings: Findings) -> Iterator[PlacedRecord]:
    """Each sound row's values by column. Empty cells are left out."""
    positions = _positions(sheet, findings)
    readers = _readers(sheet, positions, spelling)
    for number, row in sheet.rows:
        if row == sheet.header[1]:  # files joined end to end
            continue
        place, values, sound = sheet.place(number), {}, True
        for column, position in positions.items():
            try:
                if position < len(row) and (cell := cells.tidy(row[position])):
                    values[column] = readers[column](cell)
            except CellError as error:
                cause, remedy = error.args
                findings.add(Problem(cause, remedy, place, column))
                sound = False
        if _is_total(row, values):
            findings.add(Problem("is a row of totals", "it is ignored", place, severity="warning"))
        elif sound and values:
            yield PlacedRecord(place, values)
        else:
            findings.refuse(values)


def _is_total(row: list[str], values: dict[str, Any]) -> bool:
    """A word such as Total, and otherwise only numbers."""
    words = [value for value in values.values() if not isinstance(value, float)]
    return len(words) <= 1 and bool(_TOTAL.fullmatch(next(filter(None, map(str.strip, row)), "")))


def _positions(sheet: Sheet, findings: Findings) -> dict[str, int]:
    """Where each known column stands. The others are warned of, but for a plan's, which may say anything."""
    number, headings = sheet.header
    positions: dict[str, int] = {}
    for position, heading in enumerate(headings):
        column = kinds.column_name(heading)
        if column in positions:
            raise InputError(Problem("heads two columns", "keep one", sheet.place(number), column))
        if column in sheet.kind.columns:
            positions[column] = position
        elif sheet.kind is not kinds.PLAN and (heading.strip() or any(_column(sheet, position))):
            name = heading.strip() or f"column {position + 1}"
            warning = unknown_name(name, sheet.kind.columns, f"a column of {sheet.kind.name}")
            findings.add_once(warning, sheet.place(number))
    return positions


def _column(sheet: Sheet, position: int) -> Iterator[str]:
    return (row[position] for _, row in sheet.rows if position < len(row))


def _readers(sheet: Sheet, positions: dict[str, int], spelling: Spelling) -> dict[str, Reader]:
    readers = {column: _PLAIN_READERS.get(column, cells.code) for column in positions}
    if "goods" in readers and sheet.kind is kinds.VEHICLES:
        readers["goods"] = cells.codes
    if "day" in readers:
        readers["day"] = DateReader(_column(sheet, positions["day"]), spelling.date_order)
    in_table = Evidence()
    for column in positions.keys() & _NUMBERS:
        in_column = Evidence()
        texts = set(_column(sheet, positions[column]))
        listed = "to_location_ids" in positions
        if listed:
            texts = {item for text in texts for item in _items(text)}
        in_column.weigh(_fees(texts) if column == "stop_fees" else texts)
        in_table.decimal |= in_column.decimal
        in_table.grouping |= in_column.grouping
        number = NumberReader(in_column, in_table, spelling.decimal, commas=sheet.commas)
        reader = _number_reader(column, number)
        readers[column] = _list_reader(reader) if listed else reader
    return readers


def _items(cell: str) -> list[str]:
    """The entries of a list of numbers, which commas cannot part."""
    return [cell] if isinstance(cell, cells.TypedNumber) else cell.replace(";", " ").split()


def _list_reader(reader: Reader) -> Reader:
    return lambda cell: [reader(item) for item in _items(cell)]


def _fees(texts: set[str]) -> Iterator[str]:
    for text in texts:
        try:
            yield from (fee for _, fee in fee_bands(text))
        except CellError:
            continue  # It is reported when its row is read.


def _number_reader(column: str, number: NumberReader) -> Reader:
    if column == "stop_fees":
        return lambda cell: [{"up_to": up_to, "fee": number(fee)} for up_to, fee in fee_bands(cell)]
    if column == "pickup_overload_percent":
        return lambda cell: number(cell[:-1] if cell.endswith("%") else cell)
    if column in ("km", "minutes"):
        return lambda cell: None if cell.lower() in ("impassable", "null") else number(cell)
    return number
