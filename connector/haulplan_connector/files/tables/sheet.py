"""A table as it was found: a header, and rows of text."""

from dataclasses import dataclass

from haulplan_connector.files.tables.kinds import Kind
from haulplan_connector.limits import MAX_TABLE_COLUMNS
from haulplan_connector.problems import InputError, Problem

HEADER_SEARCH_ROWS = 100

NO_HEADER = Problem(
    "has no header that names a kind of table",
    "name the columns as the events' fields, such as order_id, day, kind, location_id",
)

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

    def __post_init__(self) -> None:
        if any(self.header[1][MAX_TABLE_COLUMNS:]):
            remedy = f"the limit is {MAX_TABLE_COLUMNS}"
            raise InputError(Problem("has too many columns", remedy, place=self.place(self.header[0])))

    def place(self, number: int) -> str:
        return f"{self.name}:{number}"


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()
