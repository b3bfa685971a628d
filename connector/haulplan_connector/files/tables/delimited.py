"""CSV, parted by commas, semicolons, tabs or bars."""

import csv
import itertools

from haulplan_connector.files.findings import Findings
from haulplan_connector.files.tables.kinds import Kind, kind_of
from haulplan_connector.files.tables.sheet import HEADER_SEARCH_ROWS, NO_HEADER, Row, Sheet, is_blank
from haulplan_connector.problems import InputError, Problem

_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 20_000


def delimited_sheet(name: str, text: str, findings: Findings) -> Sheet:
    lines = text.split("\n")
    skipped, delimiter, kind = _find_header(lines)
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
    header, *body = rows
    return Sheet(name, kind, header, _aligned(name, header, body, delimiter, findings), delimiter == ",")


def _find_header(lines: list[str]) -> tuple[int, str, Kind]:
    """The lines above the header, the delimiter, and the kind of table."""
    filled = ((index, line) for index, line in enumerate(lines) if line.strip(f"{_DELIMITERS} "))
    for index, line in itertools.islice(filled, HEADER_SEARCH_ROWS):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            cells = next(csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True))
            if kind := kind_of(cells):
                return index, delimiter, kind
    raise InputError(NO_HEADER)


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
