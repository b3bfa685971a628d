"""Stored events in immutable batches, which lie in a scratch file, on the state topic, or in both."""

import itertools
import json
import sqlite3
import threading
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from haulplan_connector.history.scratch import scratch_database

SEGMENT_BYTES = 2**19
"""A segment ends with the event that takes it past this size."""
_ROW_BYTES = 60
"""About what a row takes beside its value."""

ORDER_KEY = "o"
"""The key of an order is this and its id. Only an order can lie in several buckets, since it can move."""


class Bucket(NamedTuple):
    """Events that are needed together. ``day`` is a date's ordinal, or one of the store's other values."""

    depot_id: str
    day: int


class StoredEvent(NamedTuple):
    """What ranks an event, and where it came from. Its ``size`` bytes lie apart.

    ``occurred`` is in microseconds, and ``stamp``, the record's timestamp, in milliseconds. ``note`` names
    the fields that were passed over. A record that was rejected has no bytes, and is described by its note.
    """

    key: str
    revision: int | None
    occurred: int
    stamp: int
    source: int
    offset: int
    note: str
    size: int


class SavedAt(NamedTuple):
    name: str
    offset: int


@dataclass(eq=False)
class Segment:
    """``order_hashes`` tell which orders it may hold, and ``first_offsets`` its earliest of each source."""

    bucket: Bucket
    size: int
    order_hashes: bytes
    first_offsets: dict[int, int]
    saved_at: SavedAt | None = None
    row_id: int | None = None


def hashes_of(keys: Iterable[str]) -> bytes:
    return np.array([zlib.crc32(key.encode()) for key in keys if key[0] == ORDER_KEY], "<u4").tobytes()


def holding(segments: Sequence[Segment], keys: Iterable[str]) -> list[Segment]:
    """The segments that may hold one of these orders."""
    held = np.frombuffer(b"".join(segment.order_hashes for segment in segments), "<u4")
    hits = np.flatnonzero(np.isin(held, np.frombuffer(hashes_of(keys), "<u4")))
    ends = np.cumsum([len(segment.order_hashes) // 4 for segment in segments])
    return [segments[place] for place in np.unique(np.searchsorted(ends, hits, side="right"))]


Fetch = Callable[[Sequence[Segment]], Iterable[tuple[Segment, bytes]]]


class SegmentFile:
    """The segments' contents. Those that are only on the state topic are fetched when first read.

    A segment's room is freed once nothing refers to it, so another thread may save one that has been merged.
    """

    def __init__(self, fetch: Fetch | None = None) -> None:
        self._fetch = fetch
        self._database = scratch_database("CREATE TABLE segments (id INTEGER PRIMARY KEY, rows, bytes)")
        self._lock = threading.Lock()
        self._row_ids = itertools.count()
        self._garbage: list[int] = []

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def write(
        self, bucket: Bucket, rows: Sequence[Sequence[Any]], values: Sequence[bytes]
    ) -> Iterator[Segment]:
        """``rows`` are the fields of stored events, in the order of their offsets."""
        start, size = 0, 0
        for end, value in enumerate(values, 1):
            size += len(value) + _ROW_BYTES + len(rows[end - 1][6])
            if size >= SEGMENT_BYTES or end == len(values):
                part = rows[start:end]
                firsts = {row[4]: row[5] for row in reversed(part)}
                segment = Segment(bucket, size, hashes_of([row[0] for row in part]), firsts)
                self._keep(
                    segment, json.dumps(part, separators=(",", ":")).encode(), b"".join(values[start:end])
                )
                yield segment
                start, size = end, 0

    def load(self, segments: Iterable[Segment]) -> None:
        """Make sure that they are in the file. That is quicker for many at once."""
        if (missing := [segment for segment in segments if segment.row_id is None]) and self._fetch:
            for segment, content in self._fetch(missing):
                rows, _, values = content.partition(b"\n")
                self._keep(segment, rows, values)

    def rows(self, segment: Segment) -> list[StoredEvent]:
        return list(map(StoredEvent._make, json.loads(self._read(segment, "rows"))))

    def values(self, segment: Segment, rows: Sequence[StoredEvent]) -> list[bytes]:
        """The bytes of each of its rows."""
        whole, ends = self._read(segment, "bytes"), itertools.accumulate(row.size for row in rows)
        return [whole[end - row.size : end] for row, end in zip(rows, ends, strict=True)]

    def content(self, segment: Segment) -> bytes:
        """As on the state topic: the rows as one line of JSON, and then their bytes."""
        return self._read(segment, "rows") + b"\n" + self._read(segment, "bytes")

    def _read(self, segment: Segment, column: str) -> bytes:
        self.load([segment])
        with self._lock:
            row = self._database.execute(
                f"SELECT {column} FROM segments WHERE id = ?", (segment.row_id,)
            ).fetchone()
        if row is None:
            raise sqlite3.DataError("a segment is missing")
        return bytes(row[0])

    def _keep(self, segment: Segment, rows: bytes, values: bytes) -> None:
        with self._lock:
            while self._garbage:
                self._database.execute("DELETE FROM segments WHERE id = ?", (self._garbage.pop(),))
            row_id = next(self._row_ids)
            self._database.execute("INSERT INTO segments VALUES (?, ?, ?)", (row_id, rows, values))
        segment.row_id = row_id
        weakref.finalize(segment, self._garbage.append, row_id).atexit = False
