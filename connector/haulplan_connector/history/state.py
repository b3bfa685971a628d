"""The state topic: all that has been read of the inputs, so that a start neither needs nor reads them again.

Partition 0 is the index: a checkpoint, and an entry for each of its segments, all changed in one transaction.
Partition 1 holds the segments, which are fetched by offset when needed. Partition 2 holds each plan's input.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import structlog
from pydantic import BaseModel, ConfigDict, ValidationError

from haulplan_connector.history.segments import Bucket, SavedAt, Segment
from haulplan_connector.history.sources import Loss, Source
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import LogChangedError
from haulplan_connector.kafka.fetcher import RecordFetcher
from haulplan_connector.kafka.reader import Cursor, LogReader
from haulplan_connector.kafka.topics import MissingTopicError, NotAuthorizedError, partitions_of
from haulplan_connector.roles import STATE_PARTITIONS

log = structlog.get_logger()

INDEX, SEGMENTS, PLAN_INPUTS = range(STATE_PARTITIONS)
CHECKPOINT_KEY, MAPPING_KEY, SEGMENT_KEY = "checkpoint", "mapping", "segment/"


class StateRecord(BaseModel):
    """Stored as JSON. A field that is added needs a default."""

    model_config = ConfigDict(frozen=True, extra="ignore", ser_json_bytes="base64", val_json_bytes="base64")


class PendingRequest(StateRecord):
    packed: bytes
    seen_at: float


class Checkpoint(StateRecord):
    """How far the inputs have been read into the segments, and the requests among them not yet answered."""

    saved_at: float
    sources: list[Source]
    losses: list[Loss]
    requests: list[PendingRequest]
    segment_count: int


class SegmentEntry(StateRecord):
    depot_id: str
    day: int
    size: int
    order_hashes: bytes
    first_offsets: dict[int, int]
    offset: int

    @classmethod
    def of(cls, segment: Segment, offset: int) -> Self:
        held = {name: getattr(segment, name) for name in ("size", "order_hashes", "first_offsets")}
        return cls(**segment.bucket._asdict(), **held, offset=offset)

    def segment(self, name: str) -> Segment:
        bucket = Bucket(self.depot_id, self.day)
        return Segment(bucket, self.size, self.order_hashes, self.first_offsets, SavedAt(name, self.offset))


@dataclass(frozen=True, slots=True)
class SavedState:
    checkpoint: Checkpoint
    segments: list[Segment]
    mapping_text: str | None = None

    @property
    def is_whole(self) -> bool:
        return len(self.segments) == self.checkpoint.segment_count

    def without(self, names: set[str]) -> "SavedState":
        kept = [each for each in self.segments if each.saved_at and each.saved_at.name not in names]
        return SavedState(self.checkpoint, kept, self.mapping_text)


class SegmentsLostError(LogChangedError):
    """A later checkpoint has replaced them, or else the state topic has lost records."""

    def __init__(self, topic: str, names: set[str]) -> None:
        super().__init__(f"{topic} no longer holds {len(names)} of the segments that were saved there")
        self.names = names


class StateTopic:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.topic = connection.name_of("state")
        self.fetcher = RecordFetcher(connection)

    @classmethod
    @contextlib.contextmanager
    def opened(cls, connection: Connection) -> Iterator[Self | None]:
        """None if there is no such topic that we can use."""
        try:
            is_usable = (
                len(partitions_of(connection.admin(), connection.name_of("state"))) >= STATE_PARTITIONS
            )
        except (MissingTopicError, NotAuthorizedError):
            is_usable = False
        if not is_usable:
            yield None
            return
        state = cls(connection)
        with contextlib.closing(state.fetcher):
            yield state

    def index(self) -> dict[str, bytes]:
        """The latest value of each key."""
        latest: dict[str, bytes] = {}

        def keep(message: Any, _cursor: Cursor) -> None:
            key = (message.key() or b"").decode(errors="replace")
            if message.value() is None:
                latest.pop(key, None)
            else:
                latest[key] = message.value()

        with LogReader(self.connection, [self.topic], only=INDEX) as reader:
            reader.discover()
            reader.read_to(reader.last_stable_offsets(), keep)
        return latest

    def load(self) -> SavedState | None:
        index = self.index()
        if CHECKPOINT_KEY not in index:
            return None
        try:
            checkpoint = Checkpoint.model_validate_json(index[CHECKPOINT_KEY])
        except ValidationError:
            log.error("the checkpoint cannot be read, and is passed over", topic=self.topic)
            return None
        numbers, segments = {source.number for source in checkpoint.sources}, []
        for key, value in index.items():
            if key.startswith(SEGMENT_KEY):
                with contextlib.suppress(ValidationError):  # The count will tell.
                    if (entry := SegmentEntry.model_validate_json(value)).first_offsets.keys() <= numbers:
                        segments.append(entry.segment(key))
        return SavedState(checkpoint, segments, index.get(MAPPING_KEY, b"").decode(errors="replace") or None)

    def fetch(self, segments: Sequence[Segment]) -> Iterator[tuple[Segment, bytes]]:
        by_offset = {each.saved_at.offset: (each, each.saved_at.name) for each in segments if each.saved_at}
        lost = set()
        for offset, message in self.fetcher.fetch(self.topic, SEGMENTS, by_offset):
            segment, name = by_offset[offset]
            if message is None or message.key() != name.encode() or message.value() is None:
                lost.add(name)
            else:
                yield segment, message.value()
        if lost:
            raise SegmentsLostError(self.topic, lost)
