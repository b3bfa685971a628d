"""JSON Lines: one event on each line."""

from collections.abc import Iterator

from haulplan_connector.events import parse_json_record
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.problems import InputError, Problem


def json_records(name: str, text: str, findings: Findings) -> Iterator[PlacedRecord]:
    if text.lstrip().partition("\n")[0].strip() in ("{", "["):
        raise InputError(Problem("is indented JSON, not JSON Lines", "write one whole event on each line"))
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            place = f"{name}:{number}"
            with findings.catching(place):
                yield PlacedRecord(place, parse_json_record(line))
