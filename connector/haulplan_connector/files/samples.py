"""A file's records as a mapping sees them, for trying that mapping."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from haulplan_connector.avro.container import container_records
from haulplan_connector.events.json_text import json_objects
from haulplan_connector.files.findings import Findings
from haulplan_connector.files.parts import raw_rows
from haulplan_connector.files.sources import Source, is_avro, is_json, open_source, sheets_of
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.mapping import Mapping
from haulplan_connector.problems import InputError, Problem
from haulplan_connector.serde.files import FileDecoder, is_kafka_record
from haulplan_connector.serde.trial import Sample


def samples_in(path: Path, mapping: Mapping, topic: str | None) -> Iterator[Sample]:
    """Records that name no topic are of ``topic``, else of their file's rules, else of the only topic.

    Raises `InputError`.
    """
    findings, decoders, count = Findings(), dict[str | None, FileDecoder](), 0
    for place, sheet, row, record_name in _rows(open_source(path, Spelling(), findings), findings):
        if sheet not in decoders:
            decoders[sheet] = FileDecoder(mapping, topic) if topic else FileDecoder(mapping, path, sheet)
            if not decoders[sheet].takes_file and len(mapping.topics) == 1 and sheet is None:
                decoders[sheet] = FileDecoder(mapping, mapping.topics[0])
        if decoders[sheet].takes_file or is_kafka_record(row):
            count += 1
            yield place, *decoders[sheet].message(row, record_name)
    findings.settle(None)
    if not count:
        raise InputError(
            Problem("has no record that a rule names", "say its topic with --as-topic", str(path))
        )


def _rows(source: Source, findings: Findings) -> Iterator[tuple[str, str | None, dict[str, Any], str | None]]:
    """Each record's place, its sheet, its fields and its name in Avro."""
    name, content = source
    if isinstance(content, bytes) and is_avro(source):
        for number, datum in enumerate(container_records(content), 1):
            yield f"{name}:record {number}", None, datum.value, datum.name
    elif isinstance(content, str) and (is_json(source) or content.lstrip().startswith("[")):
        yield from ((place, None, row, None) for place, row in json_objects(name, content))
    else:
        for sheet in sheets_of(source, Spelling(), findings, lambda _title: True):
            title = sheet.name[len(name) + 1 : -1] or None
            yield from ((placed.place, title, placed.record, None) for placed in raw_rows(sheet, findings))
