"""Kafka Connect's JSON, in which a schema says what the payload's numbers and Base64 stand for."""

import base64
import functools
from typing import Any

from haulplan_connector.avro.logical import CONNECT, converted, decimal_of

_DECIMAL = "org.apache.kafka.connect.data.Decimal"


def is_connect(value: Any) -> bool:
    return isinstance(value, dict) and len(value) == 2 and "schema" in value and "payload" in value


def payload_of(schema: Any, value: Any) -> Any:
    """The payload, with its dates, times and decimals. Where it does not fit the schema it stays as it is."""
    if value is None or not isinstance(schema, dict):
        return value
    kind, name = schema.get("type"), str(schema.get("name"))
    if kind == "struct" and isinstance(value, dict) and isinstance(fields := schema.get("fields"), list):
        schemas = {str(field.get("field")): field for field in fields if isinstance(field, dict)}
        value = {field: payload_of(schemas.get(field), part) for field, part in value.items()}
    elif kind == "array" and isinstance(value, list):
        value = [payload_of(schema.get("items"), item) for item in value]
    elif kind == "map" and isinstance(value, dict):
        value = {key: payload_of(schema.get("values"), part) for key, part in value.items()}
    elif kind == "bytes" and isinstance(value, str):
        return converted(value, functools.partial(_bytes, schema), name if name == _DECIMAL else "Base64")
    return converted(value, CONNECT[name], name) if name in CONNECT and not isinstance(value, str) else value


def _bytes(schema: dict[str, Any], text: str) -> Any:
    raw = base64.b64decode(text, validate=True)
    return decimal_of(raw, int(schema["parameters"]["scale"])) if schema.get("name") == _DECIMAL else raw
