"""JSON Lines: one event on each line."""

from collections.abc import Iterator

from haulplan_connector.events import parse_json_record
from haulplan_connector.files.findings import Findings, PlacedRecord


def json_records(name: str, text: str, findings: Findings) -> Iterator[PlacedRecord]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            place = f"{name}:{number}"
            with findings.catching(place):
                yield PlacedRecord(place, parse_json_record(line))
