"""Takes one file apart, into events and into tables that have yet to be read."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from haulplan_connector.events import EVENT_TYPES, parse_event, unknown_fields
from haulplan_connector.events.placed import PlacedEvent
from haulplan_connector.files.benchmarks import is_instance
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.json_lines import json_records, not_events, one_document
from haulplan_connector.files.sources import Source, is_avro, is_json, sheets_of
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.stops import Setup
from haulplan_connector.files.tables import cells, kinds
from haulplan_connector.files.tables.sheet import Sheet
from haulplan_connector.files.vroom import is_vroom, vroom_records
from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan_connector.serde import FileDecoder

Part = Sheet | list[PlacedEvent]

_SIGNS_OF_AN_ENVELOPE = frozenset(("payload", "specversion", "topic"))


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """All that the user says about some files.

    A table with no ``depot_id`` is of this depot, or else of the only one that the other files name. Orders
    with no ``day`` are of this date.
    """

    spelling: Spelling = field(default_factory=Spelling)
    depot_id: str | None = None
    date: datetime.date | None = None
    setup: Setup = field(default_factory=Setup)
    mapping: Path | None = None


class PartReader:
    """``mapped`` counts the records that a mapping has covered."""

    def __init__(self, reading: Reading, findings: Findings) -> None:
        self._reading, self._findings = reading, findings
        self._mapping = None
        self.mapped = 0
        if reading.mapping is not None:
            from haulplan_connector.mapping import load_mapping

            self._mapping = load_mapping(reading.mapping)

    def parts(self, source: Source) -> list[Part]:
        name, content = source
        if isinstance(content, bytes):
            return (
                [list(events_of(self._avro_records(name, content), self._findings))]
                if is_avro(source)
                else self._tables(source)
            )
        if not content.strip():
            self._findings.add(Problem("is empty", place=name, severity="warning"))
            return []
        if is_json(source):
            return [self._json_events(name, content)]
        if is_instance(content):
            raise InputError(Problem("is a benchmark file, which holds no events", "give it alone to solve"))
        return self._tables(source)

    def _json_events(self, name: str, text: str) -> list[PlacedEvent]:
        document = None if self._is_mapped(name) else one_document(name, text)
        if document is None:
            return self._events(name, json_records(name, text, self._findings))
        if not (isinstance(document, dict) and is_vroom(document)):
            raise InputError(not_events(document))
        records = vroom_records(name, document, self._reading.depot_id, self._reading.date, self._findings)
        return list(events_of(records, self._findings))

    def _avro_records(self, name: str, data: bytes) -> Iterator[PlacedRecord]:
        from haulplan_connector.avro.container import container_records  # fastavro is slow to import

        decoder = None if self._mapping is None else self._decoder(name, "")
        for number, datum in enumerate(container_records(data), 1):
            with self._findings.catching(place := f"{name}:record {number}"):
                decoded = None if decoder is None else decoder.records(datum.value, datum.name)
                self.mapped += decoded is not None
                yield from (
                    PlacedRecord(place, each) for each in ([datum.fields()] if decoded is None else decoded)
                )

    def _tables(self, source: Source) -> list[Part]:
        name = source.name
        sheets = sheets_of(
            source, self._reading.spelling, self._findings, lambda title: self._is_mapped(name, title)
        )
        return [
            self._events(name, raw_rows(sheet, self._findings), sheet.name[len(name) + 1 : -1])
            if sheet.kind is kinds.FOREIGN
            else sheet
            for sheet in sheets
        ]

    def _decoder(self, name: str, title: str) -> "FileDecoder":
        from haulplan_connector.serde import FileDecoder  # fastavro is slow to import

        return FileDecoder(self._mapping, name, title or None)

    def _is_mapped(self, name: str, title: str = "") -> bool:
        return self._mapping is not None and self._decoder(name, title).takes_file

    def _events(self, name: str, records: Iterable[PlacedRecord], title: str = "") -> list[PlacedEvent]:
        return list(events_of(self._decoded(name, records, title), self._findings))

    def _decoded(self, name: str, records: Iterable[PlacedRecord], title: str) -> Iterator[PlacedRecord]:
        """The records, mapped or out of their envelopes."""
        decoder = None
        for placed in records:
            if self._mapping is None and _SIGNS_OF_AN_ENVELOPE.isdisjoint(placed.record):
                yield placed
                continue
            decoder = decoder or self._decoder(name, title)
            with self._findings.catching(placed.place):
                decoded = decoder.records(placed.record)
                self.mapped += decoded is not None
                yield from (
                    [placed] if decoded is None else (PlacedRecord(placed.place, each) for each in decoded)
                )


def raw_rows(sheet: Sheet, findings: Findings) -> Iterator[PlacedRecord]:
    """Each row by its headings as they are written, for a mapping to read."""
    for number, row in sheet.rows:
        values: dict[str, Any] = dict.fromkeys(
            heading.strip() for heading in sheet.header[1] if heading.strip()
        )
        try:
            for heading, cell in zip(sheet.header[1], row, strict=False):
                if heading.strip():
                    values[heading.strip()] = _raw_value(cells.tidy(cell))
        except cells.CellError as error:
            findings.add(Problem(error.args[0], error.args[1], sheet.place(number), heading.strip()))
        else:
            yield PlacedRecord(sheet.place(number), values)


def _raw_value(cell: str) -> str | float | None:
    """A workbook's fraction is a number, so that a mapping's decimal mark does not apply to it."""
    return float(cell) if isinstance(cell, cells.TypedNumber) and "." in cell else str(cell) or None


def events_of(records: Iterable[PlacedRecord], findings: Findings) -> Iterator[PlacedEvent]:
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
