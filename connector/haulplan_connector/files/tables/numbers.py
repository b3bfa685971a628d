"""Numbers as people write them, with either decimal mark and with or without grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from haulplan_connector.events.vehicles import DEFAULT_PROFILE
from haulplan_connector.files.spelling import DecimalMark
from haulplan_connector.files.tables.cells import CellError, TypedNumber
from haulplan_connector.problems import quoted

_OTHER = {".": ",", ",": "."}
_SIGN, _EXPONENT = r"[+-]?", r"(?:[eE][+-]?[0-9]{1,3})?"
_FORMS = {
    mark: re.compile(
        rf"{_SIGN}(?:(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
        rf"|[1-9][0-9]{{0,2}}([{group} '])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?)"
    )
    for mark, group in _OTHER.items()
}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|∞)", re.IGNORECASE)
_CURRENCY_SIGNS = "€$£ "
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_COMPASS = re.compile(rf"{_PART} ?°? ?(?:{_PART} ?['\u2032] ?(?:{_PART} ?[\"'\u2032]+ ?)?)?([NSEW])")
_FEE_BAND = re.compile(r"([0-9]{1,9}) ?[:=] ?([^\s;|:=]+?)(?:[\s;|]+|,\s*(?=[0-9]+ ?[:=])|$)")


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell) if not {*cell} & {*"²³¹"} else cell
        cell = cell.replace("\u2019", "'").replace("\u2212", "-")
    return cell.strip(_CURRENCY_SIGNS)


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a well-formed number."""
    return {
        mark: float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def fee_bands(cell: str) -> list[tuple[int, str]]:
    """``1:35 4:40,50`` as each band's last stop and the text of its fee."""
    bands, at, text = [], 0, " ".join(cell.split())
    while at < len(text):
        band = _FEE_BAND.match(text, at) if type(cell) is str else None
        if band is None:
            remedy = "write up_to:fee pairs, such as 1:35 4:40, in a cell formatted as text"
            raise CellError(f"{quoted(cell)} is not a list of fee bands", remedy)
        bands.append((int(band[1]), band[2]))
        at = band.end()
    return bands


@dataclass(slots=True)
class Evidence:
    """The marks that some cells can only be using for decimals, and for thousands."""

    decimal: set[str] = field(default_factory=set)
    grouping: set[str] = field(default_factory=set)

    def weigh(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if not cell.isdigit() and not isinstance(cell, TypedNumber):
                text = _plain(cell.strip())
                marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
                if len(marks) == 1:
                    self.decimal.add(marks[0])
                    self.grouping.update({_OTHER[marks[0]]} & {*text})


class NumberReader:
    """Reads one column. Only a number like 1,200 or 1.200 has two readings, and it is settled by, in turn:

    the column's other cells; the user's flag; other columns that use its mark in the same way; and for 1.200,
    a file parted by commas, which is how the point's countries save.
    """

    def __init__(self, column: Evidence, table: Evidence, flag: DecimalMark | None, *, commas: bool) -> None:
        self._column, self._table, self._commas = column, table, commas
        self._flag = {"point": ".", "comma": ",", None: None}[flag]

    def __call__(self, cell: str) -> float:
        if isinstance(cell, TypedNumber) or (cell.isascii() and cell.isdigit()):
            return float(cell)
        text = _plain(cell)
        readings = _readings(text)
        if not readings:
            kind = "a finite number" if _NOT_FINITE.fullmatch(text) else "a number"
            raise CellError(f"{quoted(cell)} is not {kind}", "write it as in 1200.5, or leave the cell empty")
        if len(values := set(readings.values())) == 1:
            return values.pop()
        if mark := self._decimal_mark("," if "," in text else "."):
            return readings[mark]
        remedy = (
            f"give --decimal point to read {readings['.']:g}, or --decimal comma to read {readings[',']:g}"
        )
        raise CellError(f"{quoted(cell)} is ambiguous: its mark may part decimals or thousands", remedy)

    def _decimal_mark(self, written: str) -> str | None:
        if len(self._column.decimal) == 1:
            return next(iter(self._column.decimal))
        if self._flag:
            return self._flag
        if self._table.decimal == {written} or (self._commas and written == "." and not self._table.decimal):
            return written
        if self._table.decimal == {_OTHER[written]} and written in self._table.grouping:
            return _OTHER[written]
        return None


def degrees(cell: str) -> float:
    """A coordinate, which never reaches a thousand, so either mark is for decimals."""
    text = _plain(cell)
    if compass := _COMPASS.fullmatch(text):
        parts = (float((part or "0").replace(",", ".")) for part in compass.groups()[:3])
        return round(sum(part / 60**n for n, part in enumerate(parts)), 7) * (-1 if compass[4] in "SW" else 1)
    readings = _readings(text.removesuffix("°"))
    if not readings or not all(map(math.isfinite, readings.values())):
        raise CellError(f"{quoted(cell)} is not a number", "give decimal degrees, as in 44.8015")
    return min(readings.values(), key=abs)


def position(cell: str) -> tuple[float, float]:
    """``44.80, 10.33``: the latitude, and then the longitude."""
    text = cell.strip("()[] ")
    for mark in (";", ", ", None, ","):
        if len(parts := text.split(mark)) == 2 and all(parts):
            return degrees(parts[0].strip()), degrees(parts[1].strip())
    raise CellError(f"{quoted(cell)} is not a position", "give latitude and longitude, as in 44.80, 10.33")


def speeds(cell: str) -> dict[str, float]:
    """``default:70 bike:15``, or one speed for the default profile."""
    parts = [part.rpartition(":") for part in re.sub(r"\s*[:=]\s*", ":", cell).replace(";", " ").split()]
    readings = {name or DEFAULT_PROFILE: _readings(speed.rstrip(",")) for name, _, speed in parts}
    if len(readings) < len(parts) or not all(readings.values()):
        raise CellError(f"{quoted(cell)} is not a list of speeds", "write it as: default:70 bike:15")
    return {name: min(values.values()) for name, values in readings.items()}
