"""A topic's records as JSON objects."""

import base64
import json
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events import parse_event
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader
from haulplan_connector.kafka.records import hints_of
from haulplan_connector.outputs.events import OUTPUT_EVENTS
from haulplan_connector.outputs.plans import on_local_clock
from haulplan_connector.problems import InputError


def tail(connection: Connection, topic: str, show: Callable[[dict[str, Any]], None], *, follow: bool) -> None:
    """Show each committed record, from the topic's beginning to its present end, or for ever."""
    codec = connection.codec()

    def handle(message: Any, cursor: Cursor) -> None:
        try:
            show(_ledger_entry(message) if topic == connection.name_of("ledger") else _event(message, codec))
        except (RecordError, InputError, ValidationError) as error:
            place = {"partition": cursor.partition, "offset": message.offset()}
            value = base64.urlsafe_b64encode(message.value() or b"").decode()
            show({"type": None, **place, "cause": str(error), "value": value})

    with LogReader(connection, [topic]) as reader:
        reader.discover()
        if not follow:
            reader.read_to(reader.last_stable_offsets(), handle)
        while follow:
            reader.read(handle, 0.5)


def _event(message: Any, codec: Codec) -> dict[str, Any]:
    fields = codec.decode(message.value(), *hints_of(message))
    if (model := OUTPUT_EVENTS.get(str(fields.get("type")))) is None:
        return parse_event(fields).to_record()
    event = model.model_validate(fields)
    if "timezone" in model.model_fields:
        event = model.model_validate(on_local_clock(event.model_dump(), fields["timezone"]))
    return {"type": fields["type"], **event.model_dump(mode="json")}


def _ledger_entry(message: Any) -> dict[str, Any]:
    try:
        return {"type": json.loads(message.key())[0], **json.loads(message.value())}
    except (ValueError, TypeError, LookupError):
        raise RecordError("it is no ledger entry") from None
