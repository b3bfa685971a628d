"""What a file cannot say about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]
Rounding = Literal["trunc1", "nearest", "exact"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Spelling:
    """How files are written. None lets each file show it, and refuses a file that does not.

    ``columns`` says what a table's headings are, as in ``{"Peso": "kg", "Colour": "ignore"}``.
    """

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
