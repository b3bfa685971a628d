"""Events as Kafka records, and back."""

from collections.abc import Callable, Iterable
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
class Record:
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


def records_of(events: Iterable[Event | OutputEvent], connection: Connection, codec: Codec) -> list[Record]:
    """Each event on its topic, keyed by its depot. A dead letter keeps the key that it came with."""
    records = []
    for event in events:
        topic = connection.name_of(event.topic if isinstance(event, Event) else event.role)
        fields, event_type = event.model_dump(), type(event).__name__
        key = event.key if isinstance(event, DeadLetter) else fields["depot_id"].encode()
        try:
            value = codec.encode(topic, event_type, fields)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise RecordError(f"a {event_type} does not fit its Avro schema: {error}") from error
        records.append(Record(topic, key, value, event_type))
    return records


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
