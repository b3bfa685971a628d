"""Mends what a record only spells differently: numbers as text, enums in another case, null for absent.

It works from the faults that a model found, so a record that is right costs nothing.
"""

import contextlib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import ErrorDetails

NUMBER = re.compile(r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,3})?")
"""With no comma, since 1,200 is two different numbers in two countries."""


def respelt(record: Mapping[str, Any], faults: Iterable[ErrorDetails]) -> Mapping[str, Any]:
    """A copy of the record, with those of its faults mended that have only one meaning."""
    mended = _copy(record)
    for fault in faults:
        if fault["loc"]:
            with contextlib.suppress(LookupError, TypeError):  # The fault is in a map's key, or in a model.
                _mend(mended, fault)
    return mended  # type: ignore[no-any-return]


def _copy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _copy(part) for name, part in value.items()}
    return [*map(_copy, value)] if isinstance(value, list) else value


def _mend(holder: Any, fault: ErrorDetails) -> None:
    *path, last = fault["loc"]
    for step in path:
        holder = holder[step]
    value = holder[last]
    if value is None and isinstance(holder, dict):
        del holder[last]
    elif not isinstance(value, str):
        return
    elif fault["type"] == "float_type" and NUMBER.fullmatch(value.strip()):
        holder[last] = float(value)
    elif fault["type"] == "literal_error":
        symbols = {symbol.lower(): symbol for symbol in re.findall(r"'([^']*)'", fault["ctx"]["expected"])}
        holder[last] = symbols.get(value.strip().lower(), value)
