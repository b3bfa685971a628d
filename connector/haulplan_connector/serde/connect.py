"""Kafka Connect's JSON, in which a schema says what the payload's numbers and Base64 stand for."""

import base64
import functools
from typing import Any, NamedTuple

from haulplan_connector.avro.logical import CONNECT, Convert, converted, decimal_of
from haulplan_connector.events import parse_json_record

_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_START, _MIDDLE = b'{"schema":{', b'},"payload":'
_LONGEST_KEPT_SCHEMA = 2**17


class _Schema(NamedTuple):
    name: Any
    convert: Convert | None
    """None if the payload needs no conversion."""


def is_connect(value: Any) -> bool:
    return isinstance(value, dict) and len(value) == 2 and "schema" in value and "payload" in value


def payload_of(envelope: dict[str, Any]) -> tuple[Any, Any]:
    """The schema's name, and the payload with its dates, times and decimals.

    What does not fit the schema stays as it is.
    """
    schema = envelope["schema"]
    name, convert = schema if isinstance(schema, _Schema) else _compiled(schema)
    return name, _applied(convert, envelope["payload"])


def envelope_in(value: bytes) -> dict[str, Any] | None:
    """A short cut for JSON just as Connect writes it, or None.

    Each record repeats its schema, which is most of its length, so that is parsed only once.
    """
    if not value.startswith(_START) or (end := value.find(_MIDDLE, 0, _LONGEST_KEPT_SCHEMA)) < 0:
        return None
    try:
        schema = _parsed(value[len(_START) - 1 : end + 1])
        rest = parse_json_record("{" + value[end + 2 :].decode())
    except ValueError:
        return None
    return {"schema": schema, **rest} if len(rest) == 1 else None


@functools.lru_cache(maxsize=128)
def _parsed(text: bytes) -> _Schema:
    return _compiled(parse_json_record(text.decode()))


def _compiled(schema: Any) -> _Schema:
    return _Schema(schema.get("name") if isinstance(schema, dict) else None, _conversion(schema))


def _applied(convert: Convert | None, value: Any) -> Any:
    return value if convert is None or value is None else convert(value)


def _conversion(schema: Any) -> Convert | None:
    if not isinstance(schema, dict):
        return None
    name, parts = str(schema.get("name")), _conversion_of_parts(schema)
    if name not in CONNECT:
        return parts
    return lambda value: (
        value if isinstance(value, str) else converted(_applied(parts, value), CONNECT[name], name)
    )


def _conversion_of_parts(schema: dict[str, Any]) -> Convert | None:
    kind = schema.get("type")
    if kind == "struct" and isinstance(fields := schema.get("fields"), list):
        by_name = {str(field.get("field")): _conversion(field) for field in fields if isinstance(field, dict)}
        needed = {name: convert for name, convert in by_name.items() if convert is not None}
        return functools.partial(_struct, needed) if needed else None
    if kind == "array" and (item := _conversion(schema.get("items"))):
        return lambda value: [_applied(item, each) for each in value] if isinstance(value, list) else value
    if kind == "map" and (entry := _conversion(schema.get("values"))):
        return lambda value: _struct(dict.fromkeys(value, entry), value) if isinstance(value, dict) else value
    if kind == "bytes":
        read, name = (
            functools.partial(_bytes, schema),
            _DECIMAL if schema.get("name") == _DECIMAL else "Base64",
        )
        return lambda value: converted(value, read, name) if isinstance(value, str) else value
    return None


def _struct(conversions: dict[str, Convert], value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return value | {name: _applied(each, value[name]) for name, each in conversions.items() if name in value}


def _bytes(schema: dict[str, Any], text: str) -> Any:
    raw = base64.b64decode(text, validate=True)
    return decimal_of(raw, int(schema["parameters"]["scale"])) if schema.get("name") == _DECIMAL else raw
