"""Sends input events to their topics, as a TMS would."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from haulplan_connector.avro.errors import RecordError
from haulplan_connector.events import DepotConfigured, Event, Request
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import ClusterError
from haulplan_connector.kafka.records import OutgoingRecord, input_record
from haulplan_connector.kafka.topics import configs_of, partitions_of
from haulplan_connector.limits import MAX_RECORD_BYTES


def publish(connection: Connection, events: Sequence[Event]) -> Counter[str]:
    """Send the events and count them by topic, once the broker has them all.

    What can set off a plan goes last, after all that it should see: the depot's cutoff, then requests.
    """
    codec, admin = connection.codec(), connection.admin()
    topics = sorted({connection.name_of(event.topic) for event in events})
    for topic in topics:
        partitions_of(admin, topic)
    compacted = {topic for topic, config in configs_of(admin, topics).items() if config.is_compacted}
    waves = [
        [input_record(event, connection, codec, compacted) for event in events if _wave(event) == wave]
        for wave in range(3)
    ]
    counts = Counter(record.topic for wave in waves for record in wave)
    for record in (record for wave in waves for record in wave if len(record.value) > MAX_RECORD_BYTES):
        raise RecordError(
            f"a {record.headers[0][1].decode()} is too large; the limit is {MAX_RECORD_BYTES >> 20} MiB"
        )
    producer = connection.producer()
    for topic in counts:
        partitions_of(producer, topic)
    for wave in waves:
        _send(producer, wave)
    return counts


def _wave(event: Event) -> int:
    return 2 if isinstance(event, Request) else int(isinstance(event, DepotConfigured))


def _send(producer: Any, records: Sequence[OutgoingRecord]) -> None:
    failures: list[str] = []

    def report(error: Any, message: Any) -> None:
        if error is not None:
            failures.append(f"{message.topic()}: {error.str()}")

    for record in records:
        record.send(producer, report)
    producer.flush()
    if failures:
        raise ClusterError(
            f"{len(failures)} events were not delivered ({failures[0]}); it is safe to publish them all again"
        )
