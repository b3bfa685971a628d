"""The events that we publish, as Avro, JSON or CloudEvents, and back from any of them."""

import hashlib
import json
from typing import Any, Literal

from pydantic import ValidationError

from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.outputs.events import OUTPUT_EVENTS, OutputEvent
from haulplan_connector.outputs.plans import on_local_clock
from haulplan_connector.serde.envelopes import Headers, is_cloud_event

OutputFormat = Literal["avro", "json", "cloudevents", "cloudevents-binary"]

CLOUD_EVENT_SOURCE = "/haulplan"
CLOUD_EVENT_TYPE_PREFIX = "haulplan.events."


class Encoder:
    def __init__(self, codec: Codec, output_format: OutputFormat = "avro") -> None:
        self._codec, self._format = codec, output_format

    def encode(self, topic: str, event: OutputEvent) -> tuple[bytes, list[tuple[str, bytes]]]:
        """A record's value and headers. Raises `RecordError` or `RegistryUnavailableError`."""
        name = type(event).__name__
        try:
            if self._format == "avro":
                value, headers = self._codec.encode(topic, name, event.model_dump()), dict[str, str]()
            else:
                value, headers = self._as_json(name, _json_fields(event))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise RecordError(f"a {name} does not fit its schema: {error}") from error
        return value, [(header, text.encode()) for header, text in {"type": name, **headers}.items()]

    def _as_json(self, name: str, fields: dict[str, Any]) -> tuple[bytes, dict[str, str]]:
        if self._format == "json":
            return _json({"type": name, **fields}), {"content-type": "application/json"}
        data = _json(fields)
        attributes = {
            "specversion": "1.0",
            "id": hashlib.sha256(name.encode() + data).hexdigest()[:32],  # A repeat has the same id.
            "source": CLOUD_EVENT_SOURCE,
            "type": CLOUD_EVENT_TYPE_PREFIX + name,
        }
        if "depot_id" in fields:
            attributes["subject"] = fields["depot_id"]
        if self._format == "cloudevents":
            whole = {**attributes, "datacontenttype": "application/json", "data": fields}
            return _json(whole), {"content-type": "application/cloudevents+json"}
        headers = {f"ce_{attribute}": text for attribute, text in attributes.items()}
        return data, {"content-type": "application/json", **headers}


def _json_fields(event: OutputEvent) -> dict[str, Any]:
    """Instants are on the depot's clock, as in a plan's file."""
    if (timezone := getattr(event, "timezone", None)) is not None:
        event = event.model_validate(on_local_clock(event.model_dump(), timezone))
    return event.model_dump(mode="json")


def _json(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()


def decode_output(codec: Codec, value: bytes | None, headers: Headers = None) -> OutputEvent | None:
    """None if the record is something else. Raises `RecordError` or `RegistryUnavailableError`."""
    by_name = dict(headers or ())
    type_header = by_name.get("type") or by_name.get("ce_type")
    fields = codec.decode(value, type_header, by_name.get("__value_schema_id"))
    model = OUTPUT_EVENTS.get(str(fields.get("type")).removeprefix(CLOUD_EVENT_TYPE_PREFIX))
    if model is None:
        return None
    try:
        if value is None or not value.startswith(b"{"):
            return model.model_validate(fields)
        # Only from JSON text does a model take Base64 for bytes.
        return model.model_validate_json(json.dumps(fields.get("data") if is_cloud_event(fields) else fields))
    except ValidationError as error:
        raise RecordError(f"it is no {model.__name__}: {error}") from None
