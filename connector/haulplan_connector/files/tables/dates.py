"""Dates as people write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

from haulplan_connector.files.spelling import DateOrder
from haulplan_connector.files.tables.cells import CellError
from haulplan_connector.problems import quoted

_MONTH_NAMES = (
    "january gennaio januar janvier enero",
    "february febbraio februar février febrero",
    "march marzo märz mrz mars",
    "april aprile avril abril",
    "may maggio mai mayo",
    "june giugno juni juin junio",
    "july luglio juli juillet julio",
    "august agosto août",
    "september settembre septembre septiembre",
    "october ottobre oktober octobre octubre",
    "november novembre noviembre",
    "december dicembre dezember décembre diciembre",
)
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?|12:00(:00)? am)$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(
    r"([0-9]{4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,2})\.?|([0-9]{4})()([0-9]{2})([0-9]{2})"
)
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[^\W\d_]{3,10})"
_GAP, _YEAR = r"[-/., ]{1,2}", r"(?P<year>[0-9]{4}|[0-9]{2})"
_NAMED = (re.compile(f"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}"), re.compile(f"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}"))


def _plain(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    return _WEEKDAY.sub("", _MIDNIGHT.sub("", text))


def _date(year: str, month: int | str, day: str) -> datetime.date | None:
    try:
        return datetime.date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None


def _month(name: str) -> int:
    """The month whose name starts so, or 0."""
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(each.startswith(name) for each in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _by_order(match: re.Match[str]) -> dict[DateOrder, datetime.date]:
    """The real dates that a spelling with the year last may mean."""
    first, _, second, year = match.groups()
    readings: dict[DateOrder, datetime.date | None] = {
        "dmy": _date(year, second, first),
        "mdy": _date(year, first, second),
    }
    return {order: date for order, date in readings.items() if date}


class DateReader:
    """Reads one column. Its other cells, or else the flag, settle 03/04/2026. Dots put the day first."""

    def __init__(self, cells: Iterable[str], flag: DateOrder | None) -> None:
        matches = filter(None, (_YEAR_LAST.fullmatch(_plain(cell)) for cell in set(cells)))
        shown = {order for match in matches if len(readings := _by_order(match)) == 1 for order in readings}
        self._order = shown.pop() if len(shown) == 1 else flag
        self._known: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if cell not in self._known:
            date = self._read(cell, _plain(cell))
            if date is None:
                serial = re.fullmatch(r"[0-9]{5}(\.0)?", cell)
                what = "a spreadsheet's serial number, not a date" if serial else "not a date"
                raise CellError(f"{quoted(cell)} is {what}", "write it as 2026-03-09")
            self._known[cell] = date.isoformat()
        return self._known[cell]

    def _read(self, cell: str, text: str) -> datetime.date | None:
        if match := _YEAR_FIRST.fullmatch(text):
            year, _, month, day = (group for group in match.groups() if group is not None)
            return _date(year, month, day)
        if match := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
            return _date(match["year"], _month(match["month"]), match["day"])
        if (match := _YEAR_LAST.fullmatch(text)) is None:
            return None
        readings = _by_order(match)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if self._order or match[2] == ".":
            return readings[self._order or "dmy"]
        remedy = f"give --date-order dmy for {readings['dmy']}, or --date-order mdy for {readings['mdy']}"
        raise CellError(f"{quoted(cell)} is ambiguous: the day or the month may be first", remedy)
