"""Events as format 1 read them: only its types, fields and symbols, each spelt exactly."""

import functools
from collections.abc import Callable
from typing import Any

from haulplan_connector.avro.body import Fields
from haulplan_connector.avro.catalog import frozen_schemas
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events import EVENT_TYPES, Event
from haulplan_connector.events.parsing import parse_exactly
from haulplan_connector.problems import quoted

_Narrow = Callable[[Any], Any]


def parse_format_1(fields: Fields) -> Event:
    """Raises `RecordError` or `InputError`."""
    name = fields.get("type")
    if not isinstance(name, str) or name not in EVENT_TYPES or name not in frozen_schemas(1):
        raise RecordError(f"{quoted(name)} is not an input event of format 1")
    return parse_exactly(EVENT_TYPES[name], _narrowing_of(name)(fields))


@functools.cache
def _narrowing_of(name: str) -> _Narrow:
    return _narrowing(frozen_schemas(1)[name].definition, {})


def _narrowing(schema: Any, named: dict[str, _Narrow]) -> _Narrow:
    """Drops the fields that the schema lacks, and refuses what a later model takes but it did not."""
    if isinstance(schema, str):
        return named.get(schema.rpartition(".")[2], _unchanged)
    if isinstance(schema, list):
        return _narrowing(schema[1], named)
    match schema["type"]:
        case "record":
            return named.setdefault(schema["name"], _record(schema["fields"], named))
        case "enum":
            return functools.partial(_symbol, schema["symbols"])
        case "array":
            item = _narrowing(schema["items"], named)
            return lambda value: [*map(item, value)] if isinstance(value, list) else value
        case "map":
            entry = _narrowing(schema["values"], named)
            return lambda value: {k: entry(v) for k, v in value.items()} if isinstance(value, dict) else value
    return _unchanged


def _unchanged(value: Any) -> Any:
    return value


def _symbol(symbols: list[str], value: Any) -> Any:
    if value not in symbols:
        raise RecordError(f"{quoted(value)} is not known in format 1")
    return value


def _record(fields: list[dict[str, Any]], named: dict[str, _Narrow]) -> _Narrow:
    parts = {field["name"]: _narrowing(field["type"], named) for field in fields}
    required = [field["name"] for field in fields if "default" not in field]

    def narrow(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        for name in required:
            if value.get(name) is None:
                raise RecordError(f"{name}: is missing")
        return {name: part(value[name]) for name, part in parts.items() if name in value}

    return narrow
