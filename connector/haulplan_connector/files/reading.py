"""Reads the events of open files, whatever their formats."""

import datetime
from collections.abc import Iterable, Iterator

from haulplan_connector.events import EVENT_TYPES, parse_event, unknown_fields
from haulplan_connector.events.placed import PlacedEvent
from haulplan_connector.files.benchmarks import is_instance
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.json_lines import json_records
from haulplan_connector.files.sources import Source, is_avro, is_json, sheets_of
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables.kinds import column_name
from haulplan_connector.files.tables.records import table_records
from haulplan_connector.files.tables.sheet import Sheet
from haulplan_connector.fold.accents import with_one_spelling
from haulplan_connector.problems import InputError, Problem


def placed_events(
    sources: Iterable[Source],
    spelling: Spelling,
    findings: Findings,
    depot_id: str | None = None,
    date: datetime.date | None = None,
) -> list[PlacedEvent]:
    """The events that can be used, in order. What cannot goes to the findings.

    A table with no ``depot_id`` is of the given depot, or else of the only one that the other files name.
    Orders with no ``day`` are of the given date.
    """
    parts: list[Sheet | list[PlacedEvent]] = []
    for source in sources:
        with findings.catching(source.name):
            parts += _parts(source, findings)
    defaults = {} if date is None else {"day": date.isoformat()}

    def from_table(sheet: Sheet) -> list[PlacedEvent]:
        with findings.catching(sheet.name):
            return list(_events(table_records(sheet, spelling, defaults, findings), findings))
        return []

    tables = [index for index, part in enumerate(parts) if isinstance(part, Sheet)]
    parts = [from_table(part) if isinstance(part, Sheet) and _names_depot(part) else part for part in parts]
    named = {placed.event.depot_id for part in parts if isinstance(part, list) for placed in part}
    if depot_id is not None or len(named) == 1:
        defaults["depot_id"] = depot_id or named.pop()
    events = [from_table(part) if isinstance(part, Sheet) else part for part in parts]
    _warn_of_replaced_rows((placed for index in tables for placed in events[index]), findings)
    found = [placed for part in events for placed in part]
    respelt = with_one_spelling([placed.event for placed in found])
    return [placed._replace(event=event) for placed, event in zip(found, respelt, strict=True)]


def _parts(source: Source, findings: Findings) -> Iterable[Sheet | list[PlacedEvent]]:
    """A file's events, or its tables."""
    name, content = source
    if isinstance(content, bytes):
        return (
            [list(_events(_avro_records(name, content), findings))]
            if is_avro(source)
            else sheets_of(source, findings)
        )
    if not content.strip():
        findings.add(Problem("is empty", place=name, severity="warning"))
        return []
    if is_json(source):
        return [list(_events(json_records(name, content, findings), findings))]
    if is_instance(content):
        raise InputError(Problem("is a benchmark file, which holds no events", "give it alone to solve"))
    return sheets_of(source, findings)


def _avro_records(name: str, data: bytes) -> Iterator[PlacedRecord]:
    from haulplan_connector.avro.container import read_container  # fastavro is slow to import

    for number, record in enumerate(read_container(data), 1):
        yield PlacedRecord(f"{name}:record {number}", record)


def _names_depot(sheet: Sheet) -> bool:
    return "depot_id" in map(column_name, sheet.header[1])


def _events(records: Iterable[PlacedRecord], findings: Findings) -> Iterator[PlacedEvent]:
    for place, record, row_places in records:
        with findings.catching(place):
            # First, since a field that is missing is often there, misspelt.
            if event_type := EVENT_TYPES.get(str(record.get("type"))):
                for problem in unknown_fields(record, event_type):
                    findings.add_once(problem, place)
            try:
                yield PlacedEvent(place, parse_event(record), row_places)
            except InputError:
                findings.refuse(record)
                raise


def _warn_of_replaced_rows(events: Iterable[PlacedEvent], findings: Findings) -> None:
    """In a log, the later of two events replaces the earlier. In a table that is more often a slip."""
    seen: dict[object, PlacedEvent] = {}
    for placed in events:
        event = placed.event
        earlier = seen.get(identity := (event.depot_id, event.key, event.precedence))
        if earlier is not None and earlier.event != event and type(earlier.event) is type(event):
            thing = " ".join(str(part) for part in event.key if part is not None)
            remedy = "give each its own id, or if this is meant, a higher revision"
            findings.add(
                Problem(f"replaces the {thing} of {earlier.place}", remedy, placed.place, severity="warning")
            )
        seen[identity] = placed
