"""Square matrices of distances and of driving times."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from haulplan_connector.events import LocationUpserted
from haulplan_connector.events.vehicles import DEFAULT_PROFILE
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables import cells, kinds
from haulplan_connector.files.tables.numbers import Evidence, NumberReader
from haulplan_connector.files.tables.sheet import Row, Sheet
from haulplan_connector.files.tables.units import UNITS, Unit
from haulplan_connector.fold import roads
from haulplan_connector.fold.roads import Floats
from haulplan_connector.problems import InputError, Problem, note, quoted

_NUMBER = re.compile(r"\s*[0-9][0-9.,eE+ ]*")
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_IMPASSABLE = ("impassable", "null", "inf", "infinity")
_MEASURES = {"km": ("dist",), "min": ("time", "dur")}
_PROFILE = re.compile(r"profile\s*[=:]\s*(\S+)", re.IGNORECASE)
_CELLS_WEIGHED = 5_000


class _Matrix(NamedTuple):
    """Km or minutes from each of ``ids`` to each. NaN is not given, and infinity is impassable."""

    sheet: Sheet
    ids: list[str]
    values: Floats


def matrix_sheet(name: str, rows: Sequence[Row], *, commas: bool = False) -> Sheet | None:
    """The rows as a matrix: ids across the top and the same down the side, or else a square of numbers."""
    rows = list(itertools.dropwhile(lambda row: len(_filled(row[1])) < 2, rows))
    if len(rows) < 2:
        return None
    if _is_square_of_numbers(rows):
        return Sheet(name, kinds.MATRIX, (rows[0][0], []), rows, commas)
    across, down = _filled(rows[0][1][1:]), [row[1][0].strip() for row in rows[1:]]
    if (
        len(across) > 1
        and len({*map(_loosely, across)} & {*map(_loosely, down)}) > max(len(across), len(down)) / 2
    ):
        return Sheet(name, kinds.MATRIX, rows[0], rows[1:], commas)
    return None


def _loosely(label: str) -> str:
    return unicodedata.normalize("NFC", label).casefold()


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_square_of_numbers(rows: Sequence[Row]) -> bool:
    """With zeros down the diagonal. A matrix whose ids are numbers must not have 0 in its corner."""
    return all(
        len(_filled(row)) == len(rows) and _NUMBER.fullmatch(row[0]) and set(row[index].strip()) <= set("0.,")
        for index, (_, row) in enumerate(rows)
    )


def matrix_records(
    sheets: Sequence[Sheet],
    locations: Sequence[LocationUpserted],
    depot_id: str,
    speeds_kmh: Mapping[str, float] | None,
    spelling: Spelling,
    findings: Findings,
) -> Iterator[PlacedRecord]:
    """A ``TravelUpdated`` for each row. A matrix of distances and one of times make the legs together."""
    profiles: dict[str, dict[str, _Matrix]] = {}
    for sheet in sheets:
        with findings.catching(sheet.name):
            corner = "".join(sheet.header[1][:1])
            profile = match[1] if (match := _PROFILE.search(corner)) else DEFAULT_PROFILE
            unit = _unit(_PROFILE.sub("", corner), sheet.name)
            if other := profiles.setdefault(profile, {}).get(unit.measure):
                remedy = "keep one, or write its profile in the corner cell, as in: km profile=bike"
                raise InputError(Problem(f"gives the same legs as {other.sheet.name}", remedy))
            ids = _ids(sheet, locations, findings)
            profiles[profile][unit.measure] = _Matrix(
                sheet, ids, _values(sheet, spelling, findings) * unit.factor
            )
            cause = f"is read as a matrix of {unit.name}, from each row to each column"
            findings.add(note("column_taken", cause, "the corner cell may name another unit", sheet.name))
    for profile, pair in profiles.items():
        if pair and not findings.has_errors:
            with findings.catching(next(iter(pair.values())).sheet.name):
                speed = roads.speed_of(profile, speeds_kmh)
                head = {"type": "TravelUpdated", "depot_id": depot_id, "profile": profile}
                yield from _records(head, *_both(pair, locations, speed, findings))


def _unit(corner: str, name: str) -> Unit:
    """From the corner cell, or else from the name of the sheet or the file."""
    title = name.rpartition("[")[2] if name.endswith("]") else PurePath(name).name
    texts = [re.findall(r"[a-z]+", text.lower()) for text in (corner, title)]
    texts[1] = [
        word for word in texts[1] if len(word) > 1 or title.lower().partition(".")[0].endswith(f"_{word}")
    ]
    for words in texts:
        if units := [
            UNITS[word] for word in words if word in UNITS and UNITS[word].measure in ("distance", "time")
        ]:
            return units[-1]
    for words in texts:
        meant = [unit for unit, stems in _MEASURES.items() if any(stem in "".join(words) for stem in stems)]
        if len(meant) == 1:
            return UNITS[meant[0]]
    remedy = "write km, miles, metres, minutes or seconds in its corner cell or in its name"
    raise InputError(Problem("is a matrix, but does not say of what", remedy))


def _ids(sheet: Sheet, locations: Sequence[LocationUpserted], findings: Findings) -> list[str]:
    """The location of each row. A label is an id, or a name that only one location has."""
    known = list(dict.fromkeys(location.location_id for location in locations))
    if not sheet.header[1]:
        if len(sheet.rows) != len(known):
            cause = (
                f"has {len(sheet.rows)} rows with no ids, but there are {len(known)} locations with the depot"
            )
            raise InputError(Problem(cause, "write the ids across its top and down its side"))
        cause = f"has no ids, so its rows are taken in the order of the locations, {quoted(known[0])} first"
        findings.add(note("assumed", cause, place=sheet.name))
        return known
    across, down = _labels(sheet)
    if len(set(down)) < len(down) or sorted(across) != sorted(down):
        odd = (set(across) ^ set(down)) or {Counter(across + down).most_common(1)[0][0]}
        raise InputError(Problem(f"is not square: {quoted(min(odd))} must head one row and one column"))
    counts = Counter(location.name for location in locations)
    ids = {each.name: each.location_id for each in locations if counts[each.name] == 1}
    ids |= {name: name for name in known}
    if known and not any(label in ids for label in down):
        cause = f"names none of the locations: it has {quoted(down[0])}, and they have {quoted(known[0])}"
        raise InputError(Problem(cause, "label it with their ids or names"))
    return [ids.get(label, label) for label in down]


def _labels(sheet: Sheet) -> tuple[list[str], list[str]]:
    try:
        across = [cells.code(cells.tidy(cell)) for cell in sheet.header[1][1:] if cell.strip()]
        down = [cells.code(cells.tidy(row[0])) for _, row in sheet.rows]
    except cells.CellError as error:
        raise InputError(Problem(*error.args)) from None
    # A heading is its row's label, even if it was put in capitals.
    spelling = {_loosely(label): label for label in down}
    exact = set(down)
    return [label if label in exact else spelling.get(_loosely(label), label) for label in across], down


def _values(sheet: Sheet, spelling: Spelling, findings: Findings) -> Floats:
    """With the columns in the order of the rows."""
    size, skip = len(sheet.rows), 1 if sheet.header[1] else 0
    across, down = _labels(sheet) if skip else ([str(n + 1) for n in range(size)],) * 2
    evidence = Evidence()
    evidence.weigh(itertools.islice((cell for _, row in sheet.rows for cell in row[skip:]), _CELLS_WEIGHED))
    number = NumberReader(evidence, evidence, spelling.decimal, commas=sheet.commas)
    values = np.full((size, size), np.nan)
    for index, (line, row) in enumerate(sheet.rows):
        if _filled(row[skip + size :]):
            remedy = "look for a number with a comma that is not in quotation marks"
            findings.add(Problem(f"has more than {size} numbers", remedy, sheet.place(line)))
            continue
        for column, cell in enumerate(row[skip : skip + size]):
            try:
                if across[column] != down[index]:
                    values[index, column] = _value(cell, number)
            except cells.CellError as error:
                findings.add(Problem(error.args[0], error.args[1], sheet.place(line), across[column]))
    place_of = {label: column for column, label in enumerate(across)}
    values = values[:, [place_of[label] for label in down]]
    given = ~np.isnan(values)
    if given.any() and not (np.triu(given, 1).any() and np.tril(given, -1).any()):
        findings.add(
            note("assumed", "gives one triangle, so each leg is the same both ways", place=sheet.name)
        )
        return np.where(given, values, values.T)
    return values


def _value(cell: str, number: NumberReader) -> float:
    if _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    if not (cell := cells.tidy(cell)):
        return np.nan
    if cell.lower() in _IMPASSABLE:
        return np.inf
    if (value := number(cell)) < 0:
        raise cells.CellError(f"{quoted(cell)} is negative", "write impassable where there is no road")
    return value


def _both(
    pair: Mapping[str, _Matrix],
    locations: Sequence[LocationUpserted],
    speed: float | None,
    findings: Findings,
) -> tuple[_Matrix, Floats, Floats]:
    """One of the matrices, and km and minutes in its order. The one that is lacking is estimated."""
    distances, times = pair.get("distance"), pair.get("time")
    if distances and times:
        if odd := set(distances.ids) ^ set(times.ids):
            cause = f"and {times.sheet.name} differ in their locations, such as {quoted(min(odd))}"
            raise InputError(Problem(cause, "give both the same", distances.sheet.name))
        row_of = {name: row for row, name in enumerate(times.ids)}
        order = [row_of[name] for name in distances.ids]
        minutes = times.values[np.ix_(order, order)]
        if (lone := np.argwhere(np.isnan(minutes) != np.isnan(distances.values))).size:
            ends = " to ".join(quoted(distances.ids[at]) for at in lone[0])
            cause = f"only one of this and {times.sheet.name} gives the leg from {ends}"
            raise InputError(Problem(cause, "give both, or neither", distances.sheet.name))
        return distances, distances.values, minutes
    if distances:
        cause = "there is no matrix of times, so they are estimated from these distances"
        findings.add(note("assumed", cause, place=distances.sheet.name))
        return distances, distances.values, roads.estimated_seconds(1000 * distances.values, speed) / 60
    assert times is not None
    known = {each.location_id: (each.lat, each.lon) for each in locations}
    points = roads.on_sphere(*np.array([known.get(name, (0, 0)) for name in times.ids], np.float64).T)
    if np.isnan(points).any():
        raise InputError(Problem("gives no distances", "add a matrix of them, or the locations' coordinates"))
    cause = "there is no matrix of distances, so they are estimated from coordinates"
    findings.add(note("assumed", cause, place=times.sheet.name))
    metres = np.array([roads.great_circle_metres(point, points) for point in points.T])
    return times, np.where(np.isnan(times.values), np.nan, roads.ROAD_FACTOR * metres / 1000), times.values


def _records(head: dict[str, str], matrix: _Matrix, km: Floats, minutes: Floats) -> Iterator[PlacedRecord]:
    for row, (line, _) in enumerate(matrix.sheet.rows):
        columns = np.flatnonzero(~np.isnan(km[row]))
        blocked = np.isinf(km[row, columns]) | np.isinf(minutes[row, columns])
        legs = {"from_location_id": matrix.ids[row], "to_location_ids": [matrix.ids[at] for at in columns]}
        for name, values in (("km", km), ("minutes", minutes)):
            legs[name] = np.where(blocked, np.array(None), values[row, columns].round(7)).tolist()
        yield PlacedRecord(matrix.sheet.place(line), head | legs)
