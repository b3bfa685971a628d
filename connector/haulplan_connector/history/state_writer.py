"""Saves checkpoints on the state topic."""

import uuid
from collections.abc import Sequence

from haulplan_connector.history.segments import SavedAt, Segment, SegmentFile
from haulplan_connector.history.state import (
    CHECKPOINT_KEY,
    INDEX,
    MAPPING_KEY,
    SEGMENT_KEY,
    SEGMENTS,
    Checkpoint,
    SegmentEntry,
    StateTopic,
)
from haulplan_connector.kafka.connection import TIMEOUT_S
from haulplan_connector.kafka.records import write_all

STATE_PRODUCER = {"compression.type": "zstd", "queue.buffering.max.kbytes": 32_768}


class StateWriter:
    """Making one fences every earlier writer. After any error a new one must be made.

    Each save makes the index hold this instance's segments and no others, whoever wrote it last. New segments
    are written first, so that the transaction stays small, and those that it drops are deleted after it.
    """

    def __init__(self, state: StateTopic) -> None:
        connection, self._topic = state.connection, state.topic
        self._plain = connection.producer(defaults=STATE_PRODUCER)
        self._atomic = connection.producer(f"{connection.name_of('ledger')}.state", STATE_PRODUCER)
        self._atomic.init_transactions(TIMEOUT_S)
        index = state.index()
        self._names = {key for key in index if key.startswith(SEGMENT_KEY)}
        self._mapping = index.get(MAPPING_KEY)

    def save(
        self, checkpoint: Checkpoint, segments: Sequence[Segment], file: SegmentFile, mapping_text: str | None
    ) -> None:
        kept = {each.saved_at.name for each in segments if each.saved_at} & self._names
        new = {
            f"{SEGMENT_KEY}{uuid.uuid4().hex}": each
            for each in segments
            if not each.saved_at or each.saved_at.name not in kept
        }
        file.load(new.values())
        contents = ((name, file.content(segment)) for name, segment in new.items())
        offsets = write_all(self._plain, self._topic, SEGMENTS, contents)
        dropped = dict.fromkeys(self._names - kept)
        index: dict[str, bytes | None] = {
            name: SegmentEntry.of(segment, offsets[name]).model_dump_json().encode()
            for name, segment in new.items()
        }
        if (mapping := mapping_text.encode() if mapping_text else None) != self._mapping:
            index[MAPPING_KEY] = mapping
        index |= {**dropped, CHECKPOINT_KEY: checkpoint.model_dump_json().encode()}
        self._atomic.begin_transaction()
        write_all(self._atomic, self._topic, INDEX, index.items())
        self._atomic.commit_transaction()
        self._names, self._mapping = kept | new.keys(), mapping
        for name, segment in new.items():
            segment.saved_at = SavedAt(name, offsets[name])
        write_all(self._plain, self._topic, SEGMENTS, dropped.items())
