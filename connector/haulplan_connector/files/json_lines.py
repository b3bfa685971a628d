"""JSON Lines, with one event on each line, and what to say of a file that is other JSON."""

import json
from collections.abc import Iterator
from typing import Any

from haulplan_connector.events import EVENT_TYPES, parse_json_record
from haulplan_connector.files.findings import Findings, PlacedRecord
from haulplan_connector.files.opening import suffix_of
from haulplan_connector.problems import InputError, Problem, quoted

_MOST_KEYS_NAMED = 6
_SIGNS_OF_A_RECORD = frozenset(("type", "depot_id", "payload", "specversion", "topic"))
_WHAT_IS_READ = "give events as JSON Lines, a table of stops as CSV, or a VROOM problem"


def json_records(name: str, text: str, findings: Findings) -> Iterator[PlacedRecord]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            place = f"{name}:{number}"
            with findings.catching(place):
                yield PlacedRecord(place, parse_json_record(line))


def one_document(name: str, text: str) -> Any:
    """The file's JSON if it is one document and not lines of records; else None. Raises `InputError`."""
    first, _, rest = text.strip().partition("\n")
    has_lines = bool(rest)
    if has_lines and not _is_unfinished(name, first.strip(), rest.lstrip("\n")):
        return None
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if not has_lines:
            return None
        cause = f"broken JSON at column {error.colno} ({error.msg.removesuffix(' at').lower()})"
        raise InputError(Problem(cause, place=f"{name}:{error.lineno}")) from None
    except (ValueError, RecursionError):
        return None  # The reader of lines names the limit that it is past.
    is_record = isinstance(document, dict) and not _SIGNS_OF_A_RECORD.isdisjoint(document)
    return None if is_record and not has_lines and "features" not in document else document


def _is_unfinished(name: str, first: str, rest: str) -> bool:
    """Whether the first line opens a document. In JSON Lines that are broken there, a record follows it."""
    if first in ("{", "["):
        return True
    if suffix_of(name) in (".jsonl", ".ndjson") or first.endswith("}"):
        return False
    return first.endswith(("[", ",")) or not rest.startswith("{")


def not_events(document: Any) -> Problem:
    """Says truly what a JSON document is."""
    sample = document[0] if isinstance(document, list) and document else document
    if not isinstance(sample, dict):
        return Problem("is JSON, but holds no objects", _WHAT_IS_READ)
    if str(sample.get("type")) in EVENT_TYPES:
        shape = "a JSON list" if isinstance(document, list) else "indented JSON"
        return Problem(f"is {shape}, not JSON Lines", "write one whole event on each line")
    if "tours" in sample:
        return Problem("is a plan, not a day", "check takes it as --plan, and solve as --start")
    keys = ", ".join(map(quoted, list(sample)[:_MOST_KEYS_NAMED])) + ", ..." * (
        len(sample) > _MOST_KEYS_NAMED
    )
    shape = "a JSON list of objects" if isinstance(document, list) else "a JSON object"
    return Problem(
        f"is {shape} with the keys {keys or 'none'}, a form that haulplan does not read", _WHAT_IS_READ
    )
