"""Events as Kafka records, and back."""

import json
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import Any

from confluent_kafka import Producer

from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events import Event
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.outputs.events import DeadLetter, OutputEvent

Hints = tuple[bytes | None, bytes | None]
"""The two headers that may say how to read a value: its type, and its schema's id."""

NO_HINTS: Hints = (None, None)


@dataclass(frozen=True, slots=True)
class OutgoingRecord:
    topic: str
    key: bytes | None
    value: bytes
    event_type: str

    def send(self, producer: Producer, on_delivery: Callable[[Any, Any], None]) -> None:
        headers: Any = [("type", self.event_type.encode())]
        while True:
            try:
                producer.produce(self.topic, self.value, self.key, headers=headers, on_delivery=on_delivery)
                return
            except BufferError:  # The queue is full. It drains, if only by time-outs.
                producer.poll(0.1)


def records_of(
    events: Iterable[Event | OutputEvent],
    connection: Connection,
    codec: Codec,
    compacted: Container[str] = (),
) -> list[OutgoingRecord]:
    """Each event on its topic."""
    records = []
    for event in events:
        topic = connection.name_of(event.topic if isinstance(event, Event) else event.role)
        fields, event_type = event.model_dump(), type(event).__name__
        key = _key_of(event, topic in compacted)
        try:
            value = codec.encode(topic, event_type, fields)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise RecordError(f"a {event_type} does not fit its Avro schema: {error}") from error
        records.append(OutgoingRecord(topic, key, value, event_type))
    return records


def _key_of(event: Event | OutputEvent, is_compacted: bool) -> bytes:
    """The depot, except where compaction would then keep only one event of each depot."""
    if isinstance(event, DeadLetter):  # A compacted topic refuses a record without a key.
        return event.key or f"{event.topic}/{event.partition}/{event.offset}".encode()
    if is_compacted and isinstance(event, Event):
        return json.dumps([event.depot_id, *event.key], default=str).encode()
    return str(dict(event)["depot_id"]).encode()


def hints_of(message: Any) -> Hints:
    headers = headers_of(message)
    if not headers:
        return NO_HINTS
    by_name = dict(headers)
    return by_name.get("type"), by_name.get("__value_schema_id")


def headers_of(message: Any) -> list[tuple[str, bytes | None]]:
    try:
        return message.headers() or []
    except (UnicodeDecodeError, SystemError):  # A name that is not UTF-8.
        return []
