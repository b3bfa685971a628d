"""What a file cannot say about itself."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]
Rounding = Literal["trunc1", "nearest", "exact"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Spelling:
    """How files are written. None lets each file show it, and refuses a file that does not."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
