"""A topic's records as JSON objects."""

import base64
import json
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader
from haulplan_connector.kafka.records import headers_of
from haulplan_connector.mapping import Mapping
from haulplan_connector.outputs.plans import on_local_clock
from haulplan_connector.serde import Accepted, Decoder, Reading, Rejected, decode_output


def tail(
    connection: Connection,
    topic: str,
    show: Callable[[dict[str, Any]], None],
    *,
    follow: bool,
    mapping: Mapping | None = None,
) -> None:
    """Show each committed record, from the topic's beginning to its present end, or for ever."""
    codec = connection.codec()
    decoder = Decoder(codec, Reading(mapping=mapping))

    def handle(message: Any, cursor: Cursor) -> None:
        place = {"partition": cursor.partition, "offset": message.offset()}
        try:
            if topic == connection.name_of("ledger"):
                records = [_ledger_entry(message)]
            elif topic == connection.name_of("state"):
                key = (message.key() or b"").decode(errors="replace")
                records = [{"type": key.partition("/")[0], "key": key, **place, "bytes": len(message)}]
            else:
                records = _output(message, codec) or _inputs(message, decoder)
        except (RecordError, ValidationError) as error:
            value = base64.urlsafe_b64encode(message.value() or b"").decode()
            records = [{"type": None, **place, "cause": str(error), "value": value}]
        for record in records:
            show(record)

    with LogReader(connection, [topic]) as reader:
        reader.discover()
        if not follow:
            reader.read_to(reader.last_stable_offsets(), handle)
        while follow:
            reader.read(handle, 0.5)


def _output(message: Any, codec: Codec) -> list[dict[str, Any]]:
    try:
        event = decode_output(codec, message.value(), headers_of(message))
    except RecordError:
        return []
    if event is None:
        return []
    if timezone := dict(event).get("timezone"):
        event = event.model_validate(on_local_clock(event.model_dump(), timezone))
    return [{"type": type(event).__name__, **event.model_dump(mode="json")}]


def _inputs(message: Any, decoder: Decoder) -> list[dict[str, Any]]:
    outcome = decoder.decode(message.topic(), message.key(), message.value(), headers_of(message))
    if isinstance(outcome, Rejected):
        raise RecordError(outcome.cause)
    return [event.to_record() for event in outcome.events] if isinstance(outcome, Accepted) else []


def _ledger_entry(message: Any) -> dict[str, Any]:
    try:
        return {"type": json.loads(message.key())[0], **json.loads(message.value())}
    except (ValueError, TypeError, LookupError):
        raise RecordError("it is no ledger entry") from None
