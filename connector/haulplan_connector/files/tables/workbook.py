"""xlsx workbooks: each visible sheet is a table."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from haulplan_connector.files.findings import Findings
from haulplan_connector.files.tables import kinds
from haulplan_connector.files.tables.cells import TypedDate, TypedNumber, Uncomputed
from haulplan_connector.files.tables.headings import Renames
from haulplan_connector.files.tables.matrix import matrix_sheet
from haulplan_connector.files.tables.sheet import (
    HEADER_SEARCH_ROWS,
    Row,
    Sheet,
    find_header,
    is_blank,
    no_header,
    widest_row,
)
from haulplan_connector.limits import MAX_LOCATIONS, MAX_TABLE_COLUMNS, MAX_WORKBOOK_BYTES
from haulplan_connector.problems import InputError, Problem, quoted, warning

_LAST_ROW = 2**20
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_PADDED = re.compile(r"0{2,}")


def workbook_sheets(
    name: str, data: bytes, renames: Renames, findings: Findings, is_foreign: Callable[[str], bool]
) -> list[Sheet]:
    """The sheets that hold a table, or whose titles are foreign. The others are warned of."""
    sheets, passed_over = [], []
    for title, rows in _grids(data).items():
        place = f"{name}[{title}]"
        if rows is None:
            passed_over.append(Problem("is hidden", place=place))
        elif rows:
            found = _sheet(place, rows, renames, is_foreign(title))
            if isinstance(found, Sheet):
                sheets.append(found)
            else:
                passed_over.append(found.at(place))
    if not sheets:
        raise InputError(*passed_over or [Problem("has no table on any sheet")])
    findings.extend(
        warning("ignored_sheet", each.cause, "this sheet is ignored", each.place) for each in passed_over
    )
    return sheets


def _sheet(place: str, rows: list[Row], renames: Renames, foreign: bool) -> Sheet | Problem:
    headers = [cells for _, cells in rows[:HEADER_SEARCH_ROWS]]
    found = (widest_row(headers), kinds.FOREIGN) if foreign else find_header(headers, renames)
    if (found is None or found[1] is kinds.STOPS) and (matrix := matrix_sheet(place, rows)):
        return matrix
    if found is not None:
        return Sheet(place, found[1], rows[found[0]], rows[found[0] + 1 :], renames=renames)
    return no_header(headers, renames)


def _grids(data: bytes) -> dict[str, list[Row] | None]:
    """Each sheet's rows by its title; None for a hidden sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                remedy = f"the limit is {MAX_WORKBOOK_BYTES >> 20} MiB unpacked; save its sheets as CSV"
                raise InputError(Problem("is too large", remedy))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it does not keep
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
                for only in (True, False)
            )
            return {
                sheet.title: _rows(sheet, formulas[sheet.title]) if sheet.sheet_state == "visible" else None
                for sheet in results.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # On a damaged file, openpyxl and the parsers below it raise almost anything.
        cause = f"is not a sound xlsx workbook ({quoted(str(error))})"
        raise InputError(Problem(cause, "save it again, as xlsx or CSV")) from None


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    # A streaming sheet tells neither its merged cells nor whether it has formulas, but its XML does.
    with sheet._get_source() as source:
        xml = source.read()
    uncomputed = set(_formula_cells(formulas)) if _FORMULA.search(xml) else set()
    rows = {}
    for number, cells in _cells(sheet):
        texts = [
            Uncomputed("=") if (number, column) in uncomputed and _has_no_result(cell) else _text(cell)
            for column, cell in enumerate(cells)
        ]
        if not is_blank(texts):
            rows[number] = texts
    for merged in _MERGED.findall(xml):
        _fill_down(rows, merged.decode())
    return list(rows.items())


def _cells(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would cut the table short.
    for number, cells in enumerate(itertools.islice(sheet.iter_rows(), _LAST_ROW), 1):
        # Only a matrix is wider than a table, and it has no long gap.
        is_wide = len(cells) > MAX_TABLE_COLUMNS and cells[MAX_TABLE_COLUMNS].value is not None
        yield number, cells[: (MAX_LOCATIONS if is_wide else MAX_TABLE_COLUMNS) + 1]


def _formula_cells(sheet: Any) -> Iterator[tuple[int, int]]:
    for number, cells in _cells(sheet):
        yield from ((number, column) for column, cell in enumerate(cells) if cell.data_type == "f")


def _has_no_result(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n"


def _fill_down(rows: dict[int, list[str]], merged: str) -> None:
    """A cell merged over several rows holds for each of them."""
    column, top, _, bottom = (edge or 0 for edge in range_boundaries(merged))
    if len(rows.get(top, ())) >= column:
        for number in range(top + 1, min(bottom, top + len(rows)) + 1):
            if cells := rows.get(number):
                cells += [""] * (column - len(cells))
                cells[column - 1] = rows[top][column - 1]


def _text(cell: Any) -> str:
    """What the cell holds, marked where it was not typed as text."""
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if "%" in (cell.number_format or ""):
            return f"{100 * value:.10g}%"
        case int() | float() if value % 1 == 0 and _PADDED.fullmatch(cell.number_format or ""):
            return TypedNumber(str(int(value)).zfill(len(cell.number_format)))
        case int() | float():
            return TypedNumber(repr(value).removesuffix(".0"))
        case datetime.timedelta():
            hours, seconds = divmod(round(value.total_seconds()), 3600)
            return TypedDate(f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}")
        case datetime.date() | datetime.time():
            return TypedDate(value.isoformat().removesuffix("T00:00:00"))
        case _:
            return str(value)
