"""CSV, parted by commas, semicolons, tabs or bars."""

import contextlib
import csv
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from haulplan_connector.files.findings import Findings
from haulplan_connector.files.tables import kinds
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
from haulplan_connector.problems import InputError, Problem

_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 20_000


class _Candidate(NamedTuple):
    """One way to read a line as the header."""

    line: int
    delimiter: str
    cells: list[str]


def delimited_sheet(
    name: str, text: str, renames: Renames, findings: Findings, *, foreign: bool = False
) -> Sheet:
    """``foreign`` takes the table whatever its columns are."""
    lines = text.split("\n")
    candidates = list(_candidates(lines))
    headers = [each.cells for each in candidates]
    found = (widest_row(headers), kinds.FOREIGN) if foreign and headers else find_header(headers, renames)
    if candidates and not foreign and (matrix := _as_matrix(name, lines, candidates, found)):
        return matrix
    if found is None:
        raise InputError(no_header(headers, renames))
    skipped, delimiter, _ = candidates[found[0]]
    header, *body = _rows(name, lines, skipped, delimiter)
    body = _aligned(name, header, body, delimiter, findings)
    return Sheet(name, found[1], header, body, delimiter == ",", renames)


def _candidates(lines: list[str]) -> Iterator[_Candidate]:
    filled = ((index, line) for index, line in enumerate(lines) if line.strip(f"{_DELIMITERS} "))
    for index, line in itertools.islice(filled, HEADER_SEARCH_ROWS):
        present = sorted(filter(line.count, _DELIMITERS), key=line.count, reverse=True)
        for delimiter in present or ",":
            cells = next(csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True))
            yield _Candidate(index, delimiter, cells)


def _as_matrix(
    name: str, lines: list[str], candidates: list[_Candidate], found: tuple[int, kinds.Kind] | None
) -> Sheet | None:
    """The ids across a matrix may look like a header of stops, as in: name, Depot, Shop, Store."""
    if found is not None and found[1] is not kinds.STOPS:
        return None
    delimiters = {each.delimiter for each in candidates if len(each.cells) > 1}
    for delimiter in sorted(
        delimiters, key=_DELIMITERS.index, reverse=True
    ):  # A comma may be a decimal mark.
        with contextlib.suppress(InputError):
            if matrix := matrix_sheet(name, _rows(name, lines, 0, delimiter), commas=delimiter == ","):
                return matrix
    return None


def _rows(name: str, lines: list[str], skipped: int, delimiter: str) -> list[Row]:
    reader = csv.reader(
        (f"{line}\n" for line in lines[skipped:]), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows: list[Row] = []
    number = skipped + 1
    try:
        for cells in reader:
            if not is_blank(cells):
                rows.append((number, cells))
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        remedy = 'close each quoted cell, and write a quotation mark inside one as ""'
        if "limit" in str(error):
            remedy = "shorten the cell, or look for a quotation mark that is never closed"
        raise InputError(Problem(f"broken CSV ({error})", remedy, place=f"{name}:{number}")) from None
    return rows


def _aligned(name: str, header: Row, rows: list[Row], delimiter: str, findings: Findings) -> list[Row]:
    """The rows whose cells surely stand under their headings. An unquoted 12,5 shifts those after it."""
    width = len(header[1])
    named = max(index for index, heading in enumerate(header[1], 1) if heading.strip())
    uniform = len(rows) > 1 and len({len(cells) for _, cells in rows}) == 1
    aligned = []
    for number, cells in rows:
        count = f"has {len(cells)} cells, but the header has {width}"
        if len(cells) > width and not (
            is_blank(cells[named:]) and (uniform or not _split_number(cells, delimiter))
        ):
            remedy = f"put a cell that holds a {delimiter!r} in quotation marks"
            findings.add(Problem(count, remedy, place=f"{name}:{number}"))
            continue
        if len(cells) < named:
            short = Problem(
                f"rows of {name} end early", "their last cells count as empty", severity="warning"
            )
            findings.add_once(short, f"{name}:{number}")
        aligned.append((number, cells))
    return aligned


def _split_number(cells: list[str], delimiter: str) -> bool:
    """Whether two neighbours may be the halves of one number."""
    neighbours = itertools.pairwise(cells)
    return delimiter == "," and any(left[-1:].isdigit() and right[:1].isdigit() for left, right in neighbours)
