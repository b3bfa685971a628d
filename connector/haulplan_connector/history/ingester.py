"""Reads the input topics into a store, and takes days from it."""

import datetime
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import structlog

from haulplan_connector.events import DepotConfigured, Event, Request
from haulplan_connector.history.doubts import Doubt, Rejection
from haulplan_connector.history.resuming import resume_offsets
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.sources import Loss, Source, Sources
from haulplan_connector.history.state import SavedState, StateTopic
from haulplan_connector.history.store import EventStore, StoredDay
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader, Offsets, Partition
from haulplan_connector.kafka.records import headers_of
from haulplan_connector.kafka.topics import TopicConfig, configs_of
from haulplan_connector.limits import MAX_ID_LENGTH
from haulplan_connector.outputs.events import OffsetRange
from haulplan_connector.problems import Problem
from haulplan_connector.serde import Accepted, Decoder, Reading, Rejected, Subject

log = structlog.get_logger()

_MOST_WARNINGS = 1000
_MOST_IGNORED_FIELDS = 5
_REQUESTS = ("ReplanRequested", "PlanSubmitted")


class Ingester:
    """`take` is the handler for its ``reader``. Subclasses say what becomes of each record.

    Losses that were found, and doubtful records that were sent, before ``settled_before`` give no notice.
    """

    def __init__(self, connection: Connection, reading: Reading, settled_before: float = 0) -> None:
        self.codec = connection.codec()
        self.reading = reading
        self.topics = connection.topics_read(reading.mapping)
        self.reader = LogReader(connection, self.topics)
        self.sources = Sources()
        self.store = EventStore(self.sources, self.topics)
        self.foreign = 0
        self._connection = connection
        self._settled_before = settled_before
        self._decoder = Decoder(self.codec, reading)
        self._mapped = frozenset(reading.mapping.topics if reading.mapping else ())
        self._warned: set[Problem] = set()
        self._source_numbers: dict[Cursor, int] = {}
        self._compacted: set[str] = set()

    def close(self) -> None:
        self.reader.close()
        self.store.close()

    def begin(self, starts: Offsets) -> None:
        """Read the log alone, from these offsets or else from its beginning."""
        self._note_compaction()
        self._follow(starts, {})

    def resume(self, state: StateTopic, saved: SavedState, *, reread: bool = False) -> None:
        """Go on from a checkpoint. With ``reread``, all that the log still holds is read again."""
        checkpoint = saved.checkpoint
        self.sources = Sources(map(replace, checkpoint.sources), checkpoint.losses)
        readings = {topic: self._reading_of(topic) for topic in self.topics}
        configs = self._note_compaction()
        offsets = resume_offsets(
            self.sources, self.reader, state.fetcher, readings, configs, self._mapped, checkpoint.saved_at
        )
        offsets = {} if reread or not saved.is_whole else offsets
        self._follow(offsets, offsets)
        if not saved.is_whole and any(cursor.start for cursor in self.reader.cursors.values()):
            self.sources.lose(
                Loss(state.topic, f"{state.topic} has lost some of the input that was saved there")
            )
        self.store.close()
        self.store = EventStore(self.sources, self.topics, saved.segments, state.fetch)

    def discover(self) -> None:
        """Begin to read new partitions. Raises `LogReplacedError` if a topic has been made anew."""
        self._follow({}, {})

    def take(self, message: Any, cursor: Cursor) -> None:
        value, offset = message.value(), message.offset()
        is_ours = cursor.topic not in self._mapped and self.codec.is_ours(value)
        key, headers = (None, None) if is_ours else (message.key(), headers_of(message))
        outcome = self._decoder.decode(cursor.topic, key, value, headers)
        if type(outcome) is Accepted:
            stamp, source = self.stamp_of(message, cursor), self._source_numbers[cursor]
            note = self._note_of(outcome.warnings, cursor, offset) if outcome.warnings else ""
            for place, event in enumerate(outcome.events):
                packed = outcome.packed[place]
                if self.admit(event, packed, message):
                    self.store.add(event, packed, source, offset, stamp, note)
            if offset != cursor.position and cursor.topic in self._compacted:
                self._note_gap(message, cursor, outcome.events[0])
        elif type(outcome) is Rejected:
            self.reject(message, cursor, outcome)
        else:
            self.foreign += 1

    def stamp_of(self, message: Any, cursor: Cursor) -> int:
        """What ranks a record against those of other partitions."""
        return message.timestamp()[1]  # type: ignore[no-any-return]

    def admit(self, event: Event, packed: bytes, message: Any) -> bool:
        """Whether the event is to be stored."""
        return not isinstance(event, Request)

    def reject(self, message: Any, cursor: Cursor, rejected: Rejected) -> None:
        """Called for a record that cannot be used."""
        place = f"{cursor.topic} partition {cursor.partition} offset {message.offset()}"
        record_key = (message.key() or b"")[:MAX_ID_LENGTH].decode(errors="replace")
        cause = "; ".join(rejected.cause.encode(errors="backslashreplace").decode().splitlines())
        rejection = Rejection(place, cause, record_key, message.value() is None)
        stamp = message.timestamp()[1] if message.timestamp()[1] >= 0 else int(1000 * time.time())
        for subject in rejected.subjects or (Subject(),):
            if subject.event_type not in _REQUESTS and (subject.event_type or not subject.request_id):
                self.store.add_rejection(
                    subject, rejection, self._source_numbers[cursor], message.offset(), stamp
                )

    def stored_day(self, depot_id: str, date: datetime.date) -> StoredDay:
        return self.store.day(depot_id, date, time.time(), self._settled_before)

    def snapshot(self, depot_id: str, date: datetime.date, hidden: Offsets) -> DaySnapshot:
        """The day as read so far. ``hidden`` counts the offsets behind transactions that are still open."""
        offsets = [
            OffsetRange(topic=each.topic, partition=each.partition, start=each.start, end=each.position)
            for each in self.progress()
        ]
        day = self.stored_day(depot_id, date)
        doubts = [*self._doubts(hidden), *day.doubts]
        return DaySnapshot(depot_id, date, self.store.values(day.standing), doubts, offsets)

    def progress(self) -> list[Source]:
        """The sources that are being read, brought up to date."""
        sources = []
        for cursor, number in self._source_numbers.items():
            source = self.sources.by_number[number]
            if cursor.position >= source.position:  # Else it is reading again up to a checkpoint.
                source.position = cursor.position
                if cursor.last is not None:
                    source.last = cursor.last.offset(), cursor.last.timestamp()[1]
            sources.append(source)
        return sources

    @property
    def losses(self) -> list[Loss]:
        """Those that plans are to tell of."""
        topics = {*self.topics, self._connection.name_of("state")}
        return [
            each
            for each in self.sources.losses
            if each.topic in topics and each.found_at >= self._settled_before
        ]

    def _follow(self, starts: Offsets, resumed: Offsets) -> None:
        for cursor in self.reader.discover(starts):
            where: Partition = cursor.topic, cursor.partition
            source = earlier = self.sources.live.get(where)
            if cursor.start > (earlier.position if earlier else 0):
                cause = (
                    f"{cursor.topic} partition {cursor.partition} has lost all before offset {cursor.start}"
                )
                self.sources.lose(Loss(cursor.topic, cause))
            if source is None or where not in resumed:
                self.sources.retire(where, cursor.start)
                start = earlier.start if earlier else cursor.start
                source = self.sources.open(where, "", self._reading_of(cursor.topic), start)
            source.topic_id = self.reader.topic_ids.get(cursor.topic, "")
            self._source_numbers[cursor] = source.number

    def _reading_of(self, topic: str) -> str:
        """All that decides what becomes of a topic's records."""
        reading = self.reading.id if topic in self._mapped else str(self.reading.version)
        return reading + ("" if self._connection.schema_registry is None else "+registry")

    def _note_compaction(self) -> dict[str, TopicConfig]:
        configs = configs_of(self._connection.admin(), self.topics)
        self._compacted = {topic for topic, config in configs.items() if config.is_compacted}
        return configs

    def _note_gap(self, message: Any, cursor: Cursor, event: Event) -> None:
        """Offsets are missing from a compacted topic. That does harm only if things share their keys."""
        if message.key() == event.depot_id.encode() and type(event) is not DepotConfigured:
            cause = (
                f"{cursor.topic} is compacted and keyed by depot, which deletes all but a depot's last event"
            )
            self.sources.lose(Loss(cursor.topic, cause))

    def _note_of(self, warnings: tuple[Problem, ...], cursor: Cursor, offset: int) -> str:
        for problem in warnings:
            if problem not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(problem)
                log.warning("unknown field", problem=str(problem), topic=cursor.topic, offset=offset)
        text = ". ".join(map(str, warnings[:_MOST_IGNORED_FIELDS]))
        return text.encode(errors="backslashreplace").decode()

    def _doubts(self, hidden: Offsets) -> Iterator[Doubt]:
        """What the day may lack, through no fault of its events."""
        for loss in self.losses:
            found = datetime.datetime.fromtimestamp(loss.found_at, datetime.UTC)
            yield Doubt(
                "history_lost",
                f"{loss.cause}, so events of this day may be missing (found {found:%Y-%m-%dT%H:%M:%SZ})",
            )
        for (topic, partition), count in hidden.items():
            message = (
                f"a producer has left a transaction open on {topic} partition {partition}, which hides"
                f" {count} offsets; events of this day may be among them"
            )
            yield Doubt("input_hidden", message)
