"""JSON objects from text, within the limits on size and nesting."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from haulplan_connector.limits import MAX_NESTING, MAX_RECORD_BYTES
from haulplan_connector.problems import InputError, Problem, quoted

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]++', re.DOTALL)
_BETWEEN_OBJECTS = re.compile(r"[\s\[\],]*")


def parse_json_record(text: str) -> dict[str, Any]:
    """The object that the text holds. Raises `InputError`."""
    if len(text) > MAX_RECORD_BYTES:
        raise InputError(Problem("the record is too large", f"the limit is {MAX_RECORD_BYTES >> 20} MiB"))
    if text.count("[") + text.count("{") > MAX_NESTING and _depth(text) > MAX_NESTING:
        raise InputError(Problem("the record is nested too deeply", f"the limit is {MAX_NESTING} levels"))
    try:
        record = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = f"broken JSON at column {error.colno} ({error.msg.removesuffix(' at').lower()})"
        raise InputError(Problem(cause, "write one whole object on each line")) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(Problem("a number has thousands of digits", "shorten it")) from None
    if not isinstance(record, dict):
        raise InputError(Problem(f"{quoted(record)} is not an object", "write one object on each line"))
    return record


def json_objects(name: str, text: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each object and its place, whether they stand one on a line, indented, or in a list."""
    at, line = 0, 1
    while (start := _BETWEEN_OBJECTS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", at, start)
        try:
            record, at = _DECODER.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise InputError(Problem(f"broken JSON ({error})", place=f"{name}:{line}")) from None
        if not isinstance(record, dict):
            raise InputError(Problem(f"{quoted(record)} is not an object", place=f"{name}:{line}"))
        yield f"{name}:{line}", record
        line += text.count("\n", start, at)


def _depth(text: str) -> int:
    steps = (1 if bracket in "[{" else -1 for bracket in _ALL_BUT_BRACKETS.sub("", text))
    return max(itertools.accumulate(steps), default=0)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise InputError(Problem("stands twice in one object", "keep one", field=name[:60]))
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)
