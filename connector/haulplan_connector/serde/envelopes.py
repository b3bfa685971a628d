"""Takes a value out of the envelopes that need no settings: Kafka Connect's and CloudEvents'."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

from haulplan_connector.avro.body import Datum, Fields
from haulplan_connector.avro.codec import TOMBSTONE, Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events.parsing import EVENT_TYPES, event_type_named
from haulplan_connector.mapping import Content
from haulplan_connector.problems import quoted
from haulplan_connector.serde.connect import is_connect, payload_of

Headers = Sequence[tuple[str, bytes | None]] | None

_MOST_ENVELOPES = 4
_DATA = ("data", "data_base64")


def header_texts(headers: Headers) -> dict[str, str | None]:
    return {name: None if value is None else value.decode(errors="replace") for name, value in headers or ()}


def is_cloud_event(value: Any) -> bool:
    """An attribute's name has no underscore, so an event of ours that has a ``specversion`` is not one."""
    return isinstance(value, dict) and "specversion" in value and "depot_id" not in value


def content_of(datum: Datum, headers: Mapping[str, str | None], codec: Codec) -> Content:
    """Raises `RecordError`."""
    record_name, value = datum
    schema_name = None
    attributes: dict[str, Any] | None = None
    if headers:
        attributes = {name[3:]: text for name, text in headers.items() if name[:3] in ("ce_", "ce-")} or None
    for _ in range(_MOST_ENVELOPES):
        if is_connect(value):
            schema_name, value = payload_of(value)
        elif is_cloud_event(value):
            attributes = value
            record_name, value = None, _data_of(value)
        elif isinstance(value, str | bytes):  # JSON or Avro inside JSON, as an outbox table holds it.
            record_name, value = codec.read(
                value if isinstance(value, bytes) else value.encode(errors="replace")
            )
        else:
            break
    if value is not None and not isinstance(value, dict):
        raise RecordError(f"it holds {quoted(value)}, which is not an object")
    names = (
        attributes and attributes.get("type"),
        record_name,
        value and value.get("type"),
        headers.get("type"),
    )
    return Content(value, tuple(name for name in (*names, schema_name) if isinstance(name, str)), attributes)


def _data_of(cloud_event: Fields) -> Any:
    """One with no data is no tombstone: its attributes may say all."""
    if (encoded := cloud_event.get("data_base64")) is None:
        return {} if cloud_event.get("data") is None else cloud_event["data"]
    try:
        return base64.b64decode(encoded, validate=True)
    except (ValueError, TypeError):
        raise RecordError("its data_base64 is not Base64") from None


def own_fields(content: Content) -> Fields:
    """The fields of a record that is meant to be one of our events, with its ``type``."""
    if content.data is None:
        raise RecordError(TOMBSTONE)
    fields, names, attributes = dict(content.data), content.names, content.cloud_event
    # A record that format 1 read under CloudEvents' headers, as it names its own type, keeps its rank.
    is_structured = attributes is not None and not attributes.keys().isdisjoint(_DATA)
    if attributes and (is_structured or not any(name in EVENT_TYPES for name in names[1:])):
        for field, attribute in (("occurred_at", "time"), ("event_id", "id")):
            if fields.get(field) is None:
                fields[field] = attributes.get(attribute)
    inner_first = (*names[1:], *names[:1]) if attributes and "type" in attributes else names
    event_type = next(filter(None, map(event_type_named, inner_first)), None)
    fields["type"] = event_type.__name__ if event_type else next(iter(names), fields.get("type"))
    return fields
