"""Opens files, tells their formats by their content, and reads their events."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from haulplan_connector.events import parse_event, unknown_fields
from haulplan_connector.files.benchmarks import is_instance
from haulplan_connector.files.findings import Findings, PlacedEvent, PlacedRecord
from haulplan_connector.files.json_lines import json_records
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.text import decode, read_bytes
from haulplan_connector.problems import InputError, Problem

_SUFFIXES = (".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx", ".avro")
_AVRO, _ZIP, _OLD_EXCEL = b"Obj\x01", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    """A file's text, or the bytes of a workbook or an Avro container."""

    name: str
    content: str | bytes


def open_source(path: Path, spelling: Spelling, findings: Findings) -> Source:
    name, data = str(path), read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        cause = "is an xls file, or a workbook with a password"
        raise InputError(Problem(cause, "save it as plain xlsx or CSV", place=name))
    if data.startswith((_AVRO, _ZIP)):
        return Source(name, data)
    return Source(name, decode(name, data, spelling.encoding, findings))


def open_sources(paths: Iterable[Path], spelling: Spelling, findings: Findings) -> list[Source]:
    """The files that can be opened. A folder stands for the files of events in it, by name."""
    sources = []
    for given in paths:
        for path in _files_in(given) if given.is_dir() else [given]:
            with findings.catching(str(path)):
                sources.append(open_source(path, spelling, findings))
    return sources


def _files_in(folder: Path) -> list[Path]:
    """Spreadsheet programs leave lock files that start with ``~$`` or a dot."""
    files = (path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    return sorted(path for path in files if not path.name.startswith((".", "~$")))


def placed_events(sources: Iterable[Source], spelling: Spelling, findings: Findings) -> Iterator[PlacedEvent]:
    """The events that can be used, in order. What cannot goes to the findings."""
    for source in sources:
        with findings.catching(source.name):
            for place, record in _records(source, spelling, findings):
                with findings.catching(place):
                    event = parse_event(record)
                    for problem in unknown_fields(record, type(event)):
                        findings.add_once(problem, place)
                    yield PlacedEvent(place, event)


def _records(source: Source, spelling: Spelling, findings: Findings) -> Iterator[PlacedRecord]:
    name, content = source
    if isinstance(content, bytes):
        raise InputError("is not text")
    if is_instance(content):
        raise InputError(Problem("is a benchmark file, which holds no events", "give it alone to solve"))
    return json_records(name, content, findings)
