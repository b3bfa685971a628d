"""The event that stands for each thing, over the log's whole length.

A stale event must lose to a newer one however long ago that came, so none that stands can be forgotten.
Events are appended to buckets, by depot and day, and rivals are settled only when a day is read. So a past
day costs nothing but a hash for each of its orders, until somebody asks for it or names one of them again.
"""

import datetime
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from haulplan_connector.events import DepotConfigured, Event, Key, OrderCancelled, OrderPlaced
from haulplan_connector.history.doubts import FLOOD, Doubt, Rejection, half_read, key_of
from haulplan_connector.history.segments import (
    ORDER_KEY,
    SEGMENT_BYTES,
    Bucket,
    Fetch,
    Segment,
    SegmentFile,
    StoredEvent,
    holding,
)
from haulplan_connector.history.sources import Sources
from haulplan_connector.serde import Subject

DOUBT_DAYS = 7
"""A rejected record of no known day may bear on the plans made, and on the days, this near to its sending."""

# The days of buckets that have no date. Rejections of no known day lie at minus the date of their sending.
_EVERY_DAY, _CANCELLED, _CONFIG = 0, -1, -2
_ANY_DEPOT = ""

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MICROSECOND = datetime.timedelta(microseconds=1)
_UNDATED = (datetime.datetime.min.replace(tzinfo=datetime.UTC) - _EPOCH) // _MICROSECOND
_DAY_MS = 86_400_000
_BUFFER_ROWS, _BUFFER_BYTES = 20_000, 8 * 2**20
_MOST_SMALL_SEGMENTS = 8
_MOST_UNDATED_BYTES = 2**20


class _Found(NamedTuple):
    row: StoredEvent
    segment: Segment
    place: int


@dataclass(frozen=True, slots=True)
class StoredDay:
    """What stands for a day, in the order of the log, and what is doubtful about it."""

    standing: list[_Found]
    doubts: list[Doubt]

    @property
    def version(self) -> int:
        """A number that changes whenever the events do."""
        return hash(tuple((found.row.source, found.row.offset) for found in self.standing))

    @property
    def size(self) -> int:
        return sum(found.row.size for found in self.standing)

    @property
    def has_orders(self) -> bool:
        return any(found.row.key[0] == ORDER_KEY for found in self.standing)


class EventStore:
    """A last-write-wins table. It settles rivals as the fold does: by precedence, then by place in the log.

    Within a partition the later place is the higher offset, and between partitions the later timestamp of
    each partition's best. So no clock can reorder a partition, nor touch any event but its own.
    Only events from ``topics`` count; the others are kept for when their topics are read again.
    """

    def __init__(
        self,
        sources: Sources,
        topics: Collection[str],
        saved: Iterable[Segment] = (),
        fetch: Fetch | None = None,
    ) -> None:
        self.file = SegmentFile(fetch)
        self._sources, self._topics = sources, topics
        self._segments: defaultdict[str, dict[int, list[Segment]]] = defaultdict(dict)
        self._buffers: dict[tuple[str, int], tuple[list[tuple[Any, ...]], list[bytes]]] = {}
        self._rows = self._bytes = 0
        for segment in saved:
            if any(
                sources.by_number[number].counts(first) for number, first in segment.first_offsets.items()
            ):
                self._segments[segment.bucket.depot_id].setdefault(segment.bucket.day, []).append(segment)

    def close(self) -> None:
        self.file.close()

    def add(self, event: Event, value: bytes, source: int, offset: int, stamp: int, note: str = "") -> None:
        if type(event) is OrderPlaced:
            key, day = ORDER_KEY + event.order_id, event.day.toordinal()
        else:
            key, day = _text_of(event.key), _day_of(event)
        occurred = _UNDATED if event.occurred_at is None else (event.occurred_at - _EPOCH) // _MICROSECOND
        row = (key, event.revision or 0, occurred, stamp, source, offset, note, len(value))
        self._append((event.depot_id, day), row, value)

    def add_rejection(
        self, subject: Subject, rejection: Rejection, source: int, offset: int, stamp: int
    ) -> None:
        """A record of which nothing is known may have been keyed by its order, so it is filed as that."""
        key, day = key_of(subject), -_date_of(stamp)
        if subject.event_type == "OrderCancelled" and key:
            day = _CANCELLED
        elif subject.day:
            day = subject.day.toordinal()
        elif key and key[0] != "order" and subject.depot_id:
            day = _EVERY_DAY
        text = _text_of(key or ("order", rejection.record_key or ""))
        note = rejection._replace(record_key=None if key else rejection.record_key or "").note
        row = (text, subject.revision, _UNDATED, stamp, source, offset, note, 0)
        self._append((subject.depot_id or _ANY_DEPOT, day), row, b"")

    def segments(self) -> list[Segment]:
        """All that it holds."""
        self._seal(list(self._buffers))
        return [each for days in self._segments.values() for segments in days.values() for each in segments]

    def load_open_days(self, first: datetime.date) -> None:
        """Fetch the days from this one on, and what every day needs."""
        wanted = (
            each
            for each in self.segments()
            if each.bucket.day >= first.toordinal() or each.bucket.day in (_EVERY_DAY, _CONFIG)
        )
        self.file.load(wanted)

    def depot_ids(self) -> set[str]:
        known = {depot_id for depot_id, days in self._segments.items() if days}
        return (known | {depot_id for depot_id, _ in self._buffers}) - {_ANY_DEPOT}

    def dates(self, depot_id: str) -> list[datetime.date]:
        """The days that any of a depot's events has named."""
        self._seal_depot(depot_id)
        return [datetime.date.fromordinal(day) for day in sorted(self._segments[depot_id]) if day > 0]

    def config(self, depot_id: str) -> tuple[bytes, int] | None:
        """The DepotConfigured that stands, and its timestamp."""
        self._seal_depot(depot_id)
        standing, _ = self._settle(self._read(self._segments[depot_id].get(_CONFIG, [])))
        return next(((self.values([each])[0], each.row.stamp) for each in standing.values()), None)

    def day(self, depot_id: str, date: datetime.date, now: float, settled_before: float = 0) -> StoredDay:
        """Records that were sent before ``settled_before`` raise no doubt."""
        self._seal_depot(depot_id)
        near = (date.toordinal(), _date_of(int(1000 * now)))
        recent = {day + step for day in near for step in range(-DOUBT_DAYS, DOUBT_DAYS + 1)}
        days = {_CONFIG, _EVERY_DAY, date.toordinal(), *(-day for day in recent if day > -_CONFIG)}
        every = [
            each
            for depot in {depot_id, _ANY_DEPOT}
            for held in self._segments[depot].values()
            for each in held
        ]
        wanted, passed_over = _without_a_flood([segment for segment in every if segment.bucket.day in days])
        rows = self._read(wanted)
        keys = {row.key for held in rows.values() for row in held}
        rows |= self._read(holding([segment for segment in every if segment not in rows], keys))
        standing, rejected = self._settle(rows)
        own = {key: found for key, found in standing.items() if found.segment.bucket.day in days}
        ordered = sorted(own.values(), key=self._place)

        settled_ms, other_depots = 1000 * settled_before, self.depot_ids() - {depot_id}
        rejected = [found for found in rejected if found.row.stamp >= settled_ms]
        doubts = [FLOOD] if passed_over and rejected else []
        for found in rejected:
            key = found.row.key
            if key in own or _bears_on(found, days, recent):
                doubts += filter(
                    None, [self._doubt_of(other_depots, found.row, standing.get(key), key in own)]
                )
        half = (row for row, *_ in ordered if row.note and row.stamp >= settled_ms)
        return StoredDay(ordered, [*doubts, *(half_read(*_thing_of(row.key), row.note) for row in half)])

    def values(self, found: Sequence[_Found]) -> list[bytes]:
        segments = {each.segment for each in found}
        held = {segment: self.file.values(segment, self.file.rows(segment)) for segment in segments}
        return [held[each.segment][each.place] for each in found]

    def _doubt_of(
        self, other_depots: set[str], row: StoredEvent, rival: _Found | None, is_in_day: bool
    ) -> Doubt | None:
        rejection = Rejection.of(row.note)
        if rival is not None and self._is_overtaken(row, rival.row):
            return None
        if not is_in_day and rejection.record_key in other_depots:
            return None  # It is keyed by another depot.
        if rejection.is_tombstone and rival is not None and not is_in_day:
            return None
        return rejection.doubt(*_thing_of(row.key), has_rival=is_in_day)

    def _is_overtaken(self, rejected: StoredEvent, rival: StoredEvent) -> bool:
        """Whether a rejected event would have lost anyway, or has been sent again since."""
        if rejected.revision is not None and rejected.revision != rival.revision:
            return rejected.revision < (rival.revision or 0)
        sources = self._sources.by_number
        if sources[rejected.source].where == sources[rival.source].where:
            return rejected.offset < rival.offset
        return rejected.stamp < rival.stamp

    def _settle(self, rows: dict[Segment, list[StoredEvent]]) -> tuple[dict[str, _Found], list[_Found]]:
        """The event that stands for each key, and the rejections. Segments of mostly losers are rewritten."""
        standing: dict[str, _Found] = {}
        rejected = []
        kept: defaultdict[Segment, list[_Found]] = defaultdict(list)
        for found in self._best_of_each_partition(rows):
            row = found.row
            kept[found.segment].append(found)
            if self._sources.by_number[row.source].topic not in self._topics:
                continue
            if not row.size:
                rejected.append(found)
            elif (rival := standing.get(row.key)) is None or self._rank(found) > self._rank(rival):
                standing[row.key] = found
        for segment, held in rows.items():
            if 2 * len(kept[segment]) <= len(held):
                self._replace([segment], kept[segment])
        return standing, sorted(rejected, key=self._place, reverse=True)

    def _best_of_each_partition(self, rows: dict[Segment, list[StoredEvent]]) -> Iterator[_Found]:
        """No other row can ever stand again. Rejections compete only among themselves."""
        best: dict[tuple[Any, ...], tuple[tuple[int, int, int], _Found]] = {}
        for segment, held in rows.items():
            for place, row in enumerate(held):
                source = self._sources.by_number[row.source]
                if source.counts(row.offset):
                    group = (
                        row.key,
                        source.topic,
                        source.partition,
                        not row.size,
                        row.revision is None,
                        segment.bucket.depot_id,
                    )
                    rank = (row.revision or 0, row.occurred, row.offset)
                    if group not in best or rank > best[group][0]:
                        best[group] = rank, _Found(row, segment, place)
        return (found for _, found in best.values())

    def _rank(self, found: _Found) -> tuple[Any, ...]:
        return found.row.revision, found.row.occurred, self._place(found)

    def _place(self, found: _Found) -> tuple[int, tuple[str, int], int, str]:
        row = found.row
        return row.stamp, self._sources.by_number[row.source].where, row.offset, row.key

    def _read(self, segments: Sequence[Segment]) -> dict[Segment, list[StoredEvent]]:
        self.file.load(segments)
        return {segment: self.file.rows(segment) for segment in segments}

    def _append(self, bucket: tuple[str, int], row: tuple[Any, ...], value: bytes) -> None:
        if (buffer := self._buffers.get(bucket)) is None:
            buffer = self._buffers[bucket] = [], []
        buffer[0].append(row)
        buffer[1].append(value)
        self._rows += 1
        self._bytes += len(value)
        if self._rows >= _BUFFER_ROWS or self._bytes >= _BUFFER_BYTES:
            self._seal(list(self._buffers))
            self._rows = self._bytes = 0

    def _seal_depot(self, depot_id: str) -> None:
        self._seal([bucket for bucket in self._buffers if bucket[0] in (depot_id, _ANY_DEPOT)])

    def _seal(self, buckets: Iterable[tuple[str, int]]) -> None:
        for bucket in map(Bucket._make, buckets):
            segments = self._segments[bucket.depot_id].setdefault(bucket.day, [])
            segments += self.file.write(bucket, *self._buffers.pop(bucket))
            small = [each for each in segments if each.size < SEGMENT_BYTES // 2 and each.row_id is not None]
            if len(small) > _MOST_SMALL_SEGMENTS:
                self._replace(small, self._best_of_each_partition(self._read(small)))

    def _replace(self, old: Sequence[Segment], kept: Iterable[_Found]) -> None:
        bucket = old[0].bucket
        ordered = sorted(kept, key=lambda found: found.row.offset)
        days = self._segments[bucket.depot_id]
        days[bucket.day] = [segment for segment in days[bucket.day] if segment not in old]
        days[bucket.day] += self.file.write(bucket, [found.row for found in ordered], self.values(ordered))
        if not days[bucket.day]:
            del days[bucket.day]


def _without_a_flood(segments: list[Segment]) -> tuple[list[Segment], bool]:
    """Of very many rejections of no known day only the latest are read. Also tells whether any are not."""
    kept, size, latest_first = [], 0, reversed(segments)
    for segment in sorted(latest_first, key=lambda segment: segment.bucket.day):
        if segment.bucket.day >= _CONFIG:
            kept.append(segment)
        elif size < _MOST_UNDATED_BYTES:
            kept.append(segment)
            size += segment.size
    return kept, len(kept) < len(segments)


def _bears_on(rejected: _Found, days: Collection[int], recent: Collection[int]) -> bool:
    """For a rejection with no rival in the day. A vehicle's may lack its day only for being unreadable."""
    day = rejected.segment.bucket.day
    if day == _EVERY_DAY and _thing_of(rejected.row.key)[0] in ("vehicle", "lock"):
        return _date_of(rejected.row.stamp) in recent
    return day in days


def _day_of(event: Event) -> int:
    if date := getattr(event, "day", None):
        return int(date.toordinal())
    return {OrderCancelled: _CANCELLED, DepotConfigured: _CONFIG}.get(type(event), _EVERY_DAY)


def _date_of(stamp: int) -> int:
    return _EPOCH.toordinal() + max(stamp, 0) // _DAY_MS


def _text_of(key: Key) -> str:
    return f"{ORDER_KEY}{key[1]}" if key[0] == "order" else json.dumps(key, default=str)


def _thing_of(key: str) -> tuple[str, str]:
    """Its kind and its id."""
    kind, name, *_ = ("order", key[1:]) if key[0] == ORDER_KEY else (*json.loads(key), "")
    return kind, name
