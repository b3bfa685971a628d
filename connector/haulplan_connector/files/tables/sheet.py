"""A table as it was found: a header, and rows of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from haulplan_connector.files.tables import headings, kinds
from haulplan_connector.files.tables.headings import Column, Renames
from haulplan_connector.files.tables.kinds import Kind
from haulplan_connector.limits import MAX_TABLE_COLUMNS
from haulplan_connector.problems import InputError, Problem

HEADER_SEARCH_ROWS = 100

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""


@dataclass(frozen=True, slots=True)
class Sheet:
    """``rows`` are those below the header that are not blank. ``commas`` says that commas part the cells."""

    name: str
    kind: Kind
    header: Row
    rows: list[Row]
    commas: bool = False
    renames: Renames = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind is not kinds.MATRIX and any(self.header[1][MAX_TABLE_COLUMNS:]):
            remedy = f"the limit is {MAX_TABLE_COLUMNS}"
            raise InputError(Problem("has too many columns", remedy, place=self.place(self.header[0])))

    @property
    def columns(self) -> list[Column]:
        return headings.columns_of(self.kind, self.header[1], self.renames)

    @property
    def column_names(self) -> set[str]:
        return {column.name for column in self.columns}

    def place(self, number: int) -> str:
        return f"{self.name}:{number}"


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def find_header(rows: Sequence[list[str]], renames: Renames) -> tuple[int, Kind] | None:
    """Which of these rows is a header, and of what. The fields' own names go before any synonym."""
    for recognise in (headings.exact_kind, headings.likely_kind):
        for index, cells in enumerate(rows):
            if kind := recognise(cells[: MAX_TABLE_COLUMNS + 1], renames):
                return index, kind
    return None


def no_header(rows: Sequence[list[str]], renames: Renames) -> Problem:
    return headings.unrecognised([cells[:MAX_TABLE_COLUMNS] for cells in rows], renames)


def widest_row(rows: Sequence[list[str]]) -> int:
    """The header of a table whose columns mean nothing to us: the first of the fullest rows."""
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    return filled.index(max(filled))
