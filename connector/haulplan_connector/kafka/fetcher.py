"""Reads single records, by their offsets."""

import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

from confluent_kafka import KafkaError, KafkaException, TopicPartition

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError

_READ_ON = 50
"""A record this near is reached sooner by reading on than by a seek."""
_NOT_THERE = (KafkaError._PARTITION_EOF, KafkaError._AUTO_OFFSET_RESET)


class RecordFetcher:
    """Threads may share one."""

    def __init__(self, connection: Connection) -> None:
        self._consumer = connection.consumer(connection.reader_group, {"fetch.wait.max.ms": 10})
        self._lock = threading.Lock()

    def close(self) -> None:
        with self._lock:
            self._consumer.close()

    def fetch(self, topic: str, partition: int, offsets: Iterable[int]) -> Iterator[tuple[int, Any]]:
        """Each offset in rising order, with its record, or with None if the log does not hold that."""
        with self._lock:
            try:
                message = None
                for offset in sorted(offsets):
                    if message is None or message.offset() < offset - _READ_ON:
                        self._consumer.assign([TopicPartition(topic, partition, offset)])
                        message = self._next(topic, partition)
                    while message is not None and message.offset() < offset:
                        message = self._next(topic, partition)
                    yield offset, message if message is not None and message.offset() == offset else None
            finally:
                self._consumer.unassign()

    def _next(self, topic: str, partition: int) -> Any:
        deadline = time.monotonic() + TIMEOUT_S
        while time.monotonic() < deadline:
            if (message := self._consumer.poll(0.5)) is None:
                continue
            if (error := message.error()) is None:
                return message
            if error.code() in _NOT_THERE:
                return None
            raise KafkaException(error)
        raise ClusterError(f"{topic} partition {partition} gave no record for {TIMEOUT_S:.0f} s")
