"""Reads whole topics, and knows exactly how far it has come."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from confluent_kafka import IsolationLevel, KafkaError, KafkaException, Message, TopicPartition
from confluent_kafka.admin import OffsetSpec  # type: ignore[attr-defined]

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError, LogChangedError, LogReplacedError
from haulplan_connector.kafka.topics import describes_topics, ids_of, is_embedded, metadata_of, partitions_of

Partition = tuple[str, int]
Offsets = Mapping[Partition, int]

_EARLIEST, _LATEST = OffsetSpec.earliest(), OffsetSpec.latest()  # type: ignore[no-untyped-call]
_LEADER_MOVES = (
    KafkaError.FENCED_LEADER_EPOCH,
    KafkaError.UNKNOWN_LEADER_EPOCH,
    KafkaError.NOT_LEADER_FOR_PARTITION,
    KafkaError.LEADER_NOT_AVAILABLE,
    KafkaError.OFFSET_NOT_AVAILABLE,
)
_ELECTION_S = 5.0
_BATCH = 1000
_STALL_S = 60.0


@dataclass(slots=True, eq=False)
class Cursor:
    """One partition: all from ``start`` to before ``position`` has been read. ``last`` is the last record."""

    topic: str
    partition: int
    start: int
    position: int
    last: Any = None


Handler = Callable[[Message, Cursor], None]


def made_anew(topic: str) -> str:
    return f"{topic} was deleted and made anew"


def truncated(where: Partition) -> str:
    return f"{where[0]} partition {where[1]} was cut back past records that had been read"


class LogReader:
    """Joins no group and commits nothing, so any number of them can read side by side.

    It sees committed records only, in every partition or in the one that ``only`` names.
    """

    def __init__(self, connection: Connection, topics: Iterable[str], only: int | None = None) -> None:
        self.cursors: dict[Partition, Cursor] = {}
        self.topic_ids: dict[str, str] = {}
        self._topics, self._only = list(topics), only
        self._connection = connection
        self._admin = connection.admin()
        # The embedded broker's transaction markers have no checksum.
        checks = {"check.crcs": not is_embedded(metadata_of(self._admin, self._topics[0]))}
        self._consumer = connection.consumer(connection.reader_group, checks)
        self._backlog: deque[Any] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._consumer.close()

    def partitions(self) -> list[Partition]:
        """Raises `LogReplacedError` if a topic is not the one that it was."""
        found = [(topic, number) for topic in self._topics for number in partitions_of(self._admin, topic)]
        self.check_ids()
        return [where for where in found if self._only in (None, where[1])]

    def check_ids(self) -> None:
        """Raises `LogReplacedError` if a topic has been made anew since it was first seen."""
        if not self.topic_ids and not describes_topics(metadata_of(self._admin, self._topics[0])):
            return
        for topic, topic_id in ids_of(self._admin, self._topics).items():
            if self.topic_ids.setdefault(topic, topic_id) != topic_id:
                raise LogReplacedError(topic, made_anew(topic))

    def discover(self, starts: Offsets | None = None) -> list[Cursor]:
        """Begin to read the partitions that are new, at ``starts`` where the log still has those."""
        new = [where for where in self.partitions() if where not in self.cursors]
        if not new:
            return []
        firsts = {
            where: max(low, (starts or {}).get(where, 0)) for where, low in self.low_watermarks(new).items()
        }
        self._consumer.incremental_assign([TopicPartition(*where, start) for where, start in firsts.items()])
        self.cursors |= {where: Cursor(*where, start, start) for where, start in sorted(firsts.items())}
        return [self.cursors[where] for where in sorted(new)]

    def low_watermarks(self, partitions: Iterable[Partition]) -> Offsets:
        return self._offsets(partitions, _EARLIEST, IsolationLevel.READ_UNCOMMITTED)

    def last_stable_offsets(self) -> Offsets:
        """How far each partition can be read now: to its end, or to its oldest open transaction."""
        return self._offsets(self.cursors, _LATEST, IsolationLevel.READ_COMMITTED)

    def high_watermarks(self, partitions: Iterable[Partition] | None = None) -> Offsets:
        """The true ends. Records that are committed may lie behind a transaction that is still open."""
        ends = self._offsets(partitions or self.cursors, _LATEST, IsolationLevel.READ_UNCOMMITTED)
        for where, end in ends.items():
            if where in self.cursors and end < self.cursors[where].position:
                self.check_ids()
                raise LogReplacedError(where[0], truncated(where))
        return ends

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
                self._note(message)
                backlog.popleft()
                continue
            cursor = cursors[message.topic(), message.partition()]
            handle(message, cursor)
            cursor.position, cursor.last = message.offset() + 1, backlog.popleft()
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
            where = event.topic(), event.partition()
            self.check_ids()
            if self.low_watermarks([where])[where] <= self.cursors[where].position:
                raise LogReplacedError(where[0], truncated(where))
            raise LogChangedError(f"{where[0]} partition {where[1]} lost records before they were read")
        else:
            self._backlog.popleft()  # The client tries again by itself.
            raise KafkaException(error)

    def _offsets(self, partitions: Iterable[Partition], which: Any, isolation: IsolationLevel) -> Offsets:
        """A client goes on asking the leaders that it last heard of, so one that has failed is replaced."""
        asked = {TopicPartition(*where): which for where in partitions}
        deadline = time.monotonic() + _ELECTION_S
        while True:
            try:
                return self._ask_leaders(asked, isolation)
            except (KafkaException, ClusterError) as error:
                self._admin = self._connection.admin()
                is_moving = isinstance(error, KafkaException) and error.args[0].code() in _LEADER_MOVES
                if not is_moving or time.monotonic() > deadline:
                    raise
            time.sleep(0.2)

    def _ask_leaders(self, asked: dict[TopicPartition, Any], isolation: IsolationLevel) -> Offsets:
        answers = self._admin.list_offsets(asked, isolation_level=isolation, request_timeout=TIMEOUT_S)
        found = {(where.topic, where.partition): answer.result().offset for where, answer in answers.items()}
        for where in asked:
            # For a leader that is out of reach the client gives -1001, and no error.
            if found.get((where.topic, where.partition), -1) < 0:
                raise ClusterError(f"the leader of {where.topic} partition {where.partition} does not answer")
        return found
