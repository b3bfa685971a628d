"""Reads whole topics from their beginning, and knows exactly how far it has come."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from confluent_kafka import IsolationLevel, KafkaError, KafkaException, Message, TopicPartition
from confluent_kafka.admin import OffsetSpec  # type: ignore[attr-defined]

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError, LogChangedError
from haulplan_connector.kafka.topics import is_embedded, metadata_of, partitions_of

Partition = tuple[str, int]
Offsets = Mapping[Partition, int]

_EARLIEST, _LATEST = OffsetSpec.earliest(), OffsetSpec.latest()  # type: ignore[no-untyped-call]
_BATCH = 1000
_STALL_S = 60.0


@dataclass(slots=True)
class Cursor:
    """One partition: all from ``start`` up to but not including ``position`` has been read.

    ``stamp`` is the latest timestamp so far, in milliseconds. Unlike the records' own it never falls, so
    (stamp, partition, offset) orders all records, and agrees with the offsets inside each partition.
    """

    topic: str
    partition: int
    start: int
    position: int
    stamp: int = 0


Handler = Callable[[Message, Cursor], None]


class LogReader:
    """Joins no group and commits nothing, so any number of them can read side by side.

    It sees committed records only. ``starts`` are offsets to begin at, where the log still has them.
    """

    def __init__(self, connection: Connection, topics: Iterable[str], starts: Offsets | None = None) -> None:
        self.cursors: dict[Partition, Cursor] = {}
        self._topics = list(topics)
        self._starts = starts or {}
        self._admin = connection.admin()
        # The embedded broker's transaction markers have no checksum.
        checked = {"check.crcs": not is_embedded(metadata_of(self._admin, self._topics[0]))}
        self._consumer = connection.consumer(f"{connection.name_of('ledger')}.reader", checked)
        self._backlog: deque[Any] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._consumer.close()

    def discover(self) -> None:
        """Begin to read the partitions that are new since the last call."""
        found = [(topic, number) for topic in self._topics for number in partitions_of(self._admin, topic)]
        new = [partition for partition in found if partition not in self.cursors]
        if not new:
            return
        earliest = self._offsets(new, _EARLIEST, IsolationLevel.READ_UNCOMMITTED)
        starts = {where: max(offset, self._starts.get(where, 0)) for where, offset in earliest.items()}
        self._consumer.incremental_assign([TopicPartition(*where, start) for where, start in starts.items()])
        self.cursors |= {where: Cursor(*where, start, start) for where, start in sorted(starts.items())}

    def last_stable_offsets(self) -> Offsets:
        """How far each partition can be read now: to its end, or to its oldest open transaction."""
        return self._offsets(self.cursors, _LATEST, IsolationLevel.READ_COMMITTED)

    def high_watermarks(self, partitions: Iterable[Partition] | None = None) -> Offsets:
        """The true ends. Records that are committed may lie behind a transaction that is still open."""
        return self._offsets(partitions or self.cursors, _LATEST, IsolationLevel.READ_UNCOMMITTED)

    def behind(self, ends: Offsets) -> dict[Partition, int]:
        """The offsets still to go, in the partitions that have any."""
        left = {where: end - self.cursors[where].position for where, end in ends.items()}
        return {where: count for where, count in left.items() if count > 0}

    def read(self, handle: Handler, wait_s: float) -> int:
        """Hand over one batch and return its size. A record whose handler raises is handed over again."""
        backlog, cursors = self._backlog, self.cursors
        if not backlog:
            backlog.extend(self._consumer.consume(_BATCH, 0))
        if not backlog and wait_s and (first := self._consumer.poll(wait_s)) is not None:
            backlog.append(first)
        size = len(backlog)
        while backlog:
            message = backlog[0]
            if message.error() is not None:
                self._note(backlog.popleft())
                continue
            cursor = cursors[message.topic(), message.partition()]
            stamp = message.timestamp()[1]
            if stamp > cursor.stamp:
                cursor.stamp = stamp
            handle(message, cursor)
            cursor.position = message.offset() + 1
            backlog.popleft()
        return size

    def read_to(self, ends: Offsets, handle: Handler) -> None:
        """Hand over every record before these offsets, and none after. The reader is spent afterwards."""

        def handle_earlier(message: Any, cursor: Cursor) -> None:
            if message.offset() < ends.get((cursor.topic, cursor.partition), 0):
                handle(message, cursor)

        left, deadline = self.behind(ends), time.monotonic() + _STALL_S
        while left:
            self.read(handle_earlier, 0.1)
            before, left = left, self.behind(ends)
            if left != before:
                deadline = time.monotonic() + _STALL_S
            elif time.monotonic() > deadline:
                topic, number = next(iter(left))
                raise ClusterError(f"{topic} partition {number} gave no record for {_STALL_S:.0f} s")

    def _note(self, event: Any) -> None:
        error = event.error()
        if error.code() == KafkaError._PARTITION_EOF:
            # Transaction markers and aborted records take up offsets, yet are never delivered.
            cursor = self.cursors[event.topic(), event.partition()]
            cursor.position = max(cursor.position, event.offset())
        elif error.code() in (KafkaError._AUTO_OFFSET_RESET, KafkaError._LOG_TRUNCATION):
            raise LogChangedError(f"{event.topic()} partition {event.partition()} lost records while read")
        else:
            raise KafkaException(error)

    def _offsets(self, partitions: Iterable[Partition], which: Any, isolation: IsolationLevel) -> Offsets:
        asked = {TopicPartition(*where): which for where in partitions}
        answers = self._admin.list_offsets(asked, isolation_level=isolation, request_timeout=TIMEOUT_S)
        found = {(where.topic, where.partition): answer.result().offset for where, answer in answers.items()}
        for where in asked:
            # For a leader that is out of reach the client gives -1001, and no error.
            if found.get((where.topic, where.partition), -1) < 0:
                raise ClusterError(f"the leader of {where.topic} partition {where.partition} does not answer")
        return found
