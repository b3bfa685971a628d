"""Each plan's input, kept on the state topic, so that it replays whatever becomes of the inputs.

The events lie in chunks that are named by their hash. A chunk ends where an event's own bytes say so, so a
change to a day leaves its other chunks as they were, and plans share all that they have in common.
"""

import hashlib
import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from confluent_kafka import Producer

from haulplan_connector.history.doubts import Doubt
from haulplan_connector.history.segments import SEGMENT_BYTES
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.state import PLAN_INPUTS, StateRecord, StateTopic
from haulplan_connector.history.state_writer import STATE_PRODUCER
from haulplan_connector.kafka.reader import Cursor, LogReader
from haulplan_connector.kafka.records import write_all
from haulplan_connector.outputs.events import OffsetRange, PlanProposed

_EVENTS_IN_A_CHUNK = 64
_MOST_KNOWN = 50_000


class PlanInput(StateRecord):
    chunks: list[str]
    doubts: list[Doubt]


class PlanInputWriter:
    """Threads may share one."""

    def __init__(self, state: StateTopic) -> None:
        self._state = state
        self._producer: Producer | None = None
        self._known: set[str] = set()

    def save(self, plan_id: str, snapshot: DaySnapshot) -> None:
        names: list[str] = []

        def records() -> Iterator[tuple[str, bytes]]:
            for chunk in chunks_of(snapshot.packed):
                names.append(f"chunk/{hashlib.sha256(chunk).hexdigest()[:32]}")
                if names[-1] not in self._known:
                    yield names[-1], chunk
            head = PlanInput(chunks=names, doubts=snapshot.doubts)
            yield _key_of(plan_id, snapshot.offsets), head.model_dump_json().encode()

        # One that has failed is not put back.
        producer, self._producer = self._producer, None
        if producer is None:
            producer = self._state.connection.producer(defaults=STATE_PRODUCER)
        write_all(producer, self._state.topic, PLAN_INPUTS, records())
        self._producer = producer
        self._known = {*names, *(self._known if len(self._known) < _MOST_KNOWN else ())}


def saved_input(state: StateTopic, plan: PlanProposed) -> DaySnapshot | None:
    """None if it was never saved, as by a release that kept no state, or is no longer all there."""
    offsets: dict[bytes | None, int] = {}

    def note(message: Any, _cursor: Cursor) -> None:
        offsets[message.key()] = message.offset()

    def fetch(keys: Sequence[str]) -> list[bytes]:
        wanted = [offsets.get(key.encode()) for key in keys]
        found = dict(state.fetcher.fetch(state.topic, PLAN_INPUTS, {at for at in wanted if at is not None}))
        messages = (None if at is None else found[at] for at in wanted)
        return [each.value() for each in messages if each is not None and each.value()]

    with LogReader(state.connection, [state.topic], only=PLAN_INPUTS) as reader:
        reader.discover()
        reader.read_to(reader.last_stable_offsets(), note)
    for value in fetch([_key_of(plan.plan_id, plan.offsets)]):
        head = PlanInput.model_validate_json(value)
        if len(chunks := fetch(head.chunks)) == len(head.chunks):
            packed = [event for chunk in chunks for event in events_of(chunk)]
            return DaySnapshot(plan.depot_id, plan.day, packed, head.doubts, plan.offsets, plan.as_of)
    return None


def chunks_of(packed: Sequence[bytes]) -> Iterator[bytes]:
    """Each event is its length, in four bytes, and then its bytes."""
    chunk = bytearray()
    for event in packed:
        chunk += len(event).to_bytes(4) + event
        # A large event is the likelier to end a chunk, so that few chunks are cut short by their size.
        if (
            zlib.crc32(event) % max(1, min(_EVENTS_IN_A_CHUNK, SEGMENT_BYTES // 4 // len(event))) == 0
            or len(chunk) >= SEGMENT_BYTES
        ):
            yield bytes(chunk)
            chunk.clear()
    if chunk:
        yield bytes(chunk)


def events_of(chunk: bytes) -> Iterator[bytes]:
    end = 0
    while end < len(chunk):
        start, end = end + 4, end + 4 + int.from_bytes(chunk[end : end + 4])
        yield chunk[start:end]


def _key_of(plan_id: str, offsets: Sequence[OffsetRange]) -> str:
    """Attempts at one job share its id, and differ in what they had read."""
    ends = json.dumps(sorted((each.topic, each.partition, each.end) for each in offsets))
    return f"input/{plan_id}/{hashlib.sha256(ends.encode()).hexdigest()[:16]}"
