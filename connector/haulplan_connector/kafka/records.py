"""Events as Kafka records."""

import json
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import Any

from confluent_kafka import Producer

from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events import Event
from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError
from haulplan_connector.outputs.events import DeadLetter, OutputEvent
from haulplan_connector.serde import Encoder


@dataclass(frozen=True, slots=True)
class OutgoingRecord:
    topic: str
    key: bytes
    value: bytes
    headers: list[tuple[str, bytes]]

    def send(self, producer: Producer, on_delivery: Callable[[Any, Any], None]) -> None:
        _produce(producer, self.topic, self.value, self.key, headers=self.headers, on_delivery=on_delivery)


def input_record(
    event: Event, connection: Connection, codec: Codec, compacted: Container[str] = ()
) -> OutgoingRecord:
    """Keyed by its depot, except where compaction would then keep only one event of each depot."""
    topic, event_type = connection.name_of(event.topic), type(event).__name__
    key = json.dumps([event.depot_id, *event.key], default=str) if topic in compacted else event.depot_id
    try:
        value = codec.encode(topic, event_type, event.model_dump())
    except (ValueError, TypeError, ArithmeticError) as error:
        raise RecordError(f"a {event_type} does not fit its Avro schema: {error}") from error
    return OutgoingRecord(topic, key.encode(), value, [("type", event_type.encode())])


def records_of(
    events: Iterable[OutputEvent], connection: Connection, encoder: Encoder
) -> list[OutgoingRecord]:
    """Each event on its topic, keyed by its depot. A dead letter keeps the key that it came with."""
    records = []
    for event in events:
        topic = connection.name_of(event.role)
        if isinstance(event, DeadLetter):  # A compacted topic refuses a record without a key.
            key = event.key or f"{event.topic}/{event.partition}/{event.offset}".encode()
        else:
            key = dict(event)["depot_id"].encode()
        records.append(OutgoingRecord(topic, key, *encoder.encode(topic, event)))
    return records


def write_all(
    producer: Producer, topic: str, partition: int, records: Iterable[tuple[str, bytes | None]]
) -> dict[str, int]:
    """Write keys and values, and return each key's offset once the broker has them all."""
    offsets: dict[str, int] = {}
    failures: list[str] = []

    def report(error: Any, message: Any) -> None:
        if error is None and message.offset() is not None and message.offset() >= 0:
            offsets[message.key().decode()] = message.offset()
        else:
            failures.append("the broker gave no offset" if error is None else error.str())

    producer.list_topics(topic, timeout=TIMEOUT_S)  # Else it is looked up only by a timer, a second later.
    for key, value in records:
        _produce(producer, topic, value, key, partition, on_delivery=report)
        if failures:
            break
    producer.flush()
    if failures:
        raise ClusterError(f"{topic} partition {partition} could not be written: {failures[0]}")
    return offsets


def headers_of(message: Any) -> list[tuple[str, bytes | None]]:
    try:
        return message.headers() or []
    except (UnicodeDecodeError, SystemError):  # A name that is not UTF-8.
        return []


def _produce(producer: Producer, *arguments: Any, **options: Any) -> None:
    while True:
        try:
            producer.produce(*arguments, **options)
            return
        except BufferError:  # The queue is full. It drains, if only by time-outs.
            producer.poll(0.1)
