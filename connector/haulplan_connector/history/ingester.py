"""Reads the input topics into a store, and builds days from it."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import structlog

from haulplan.model.day import Day, Notice
from haulplan_connector.avro.errors import RecordError, RegistryUnavailableError
from haulplan_connector.events import DepotConfigured, Event, Request, parse_event, unknown_fields
from haulplan_connector.fold import build_day
from haulplan_connector.history.store import EventStore, Stored
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader, Offsets
from haulplan_connector.kafka.records import NO_HINTS, hints_of
from haulplan_connector.outputs.events import OffsetRange
from haulplan_connector.problems import InputError, Problem

log = structlog.get_logger()

_MOST_WARNINGS = 1000


@dataclass(frozen=True, slots=True)
class DaySnapshot:
    """One day's events, as the log stood at known offsets."""

    depot_id: str
    date: datetime.date
    events: list[Event]
    offsets: list[OffsetRange]
    notices: tuple[Notice, ...]
    as_of: datetime.datetime | None = None

    @property
    def time_limit_s(self) -> float | None:
        """The depot's."""
        return next((event.time_limit_s for event in self.events if isinstance(event, DepotConfigured)), None)

    def day(self) -> Day:
        """Raises `InputError`. The notices are about the log and not the day, so the digest has none."""
        try:
            day = build_day(self.depot_id, self.date, self.events)
        except InputError as error:
            raise InputError(*error.problems, *(notice.message for notice in self.notices)) from None
        return replace(day, notices=(*self.notices, *day.notices))


class Ingester:
    """`take` is the handler for its ``reader``. Subclasses say what becomes of each record."""

    def __init__(self, connection: Connection, starts: Offsets | None = None) -> None:
        self.codec = connection.codec()
        self.reader = LogReader(connection, connection.input_topics, starts)
        self.store = EventStore()
        self._warned: set[Problem] = set()

    def close(self) -> None:
        self.reader.close()
        self.store.close()

    def take(self, message: Any, cursor: Cursor) -> None:
        value = message.value()
        is_ours = self.codec.is_ours(value)
        hints = NO_HINTS if is_ours else hints_of(message)
        try:
            fields = self.codec.decode(value, *hints)
            event = parse_event(fields)
            unknown = () if is_ours else unknown_fields(fields, type(event))
        except RegistryUnavailableError:
            raise
        except Exception as error:  # Not even a fault of ours may let one record hold up all the others.
            is_foreseen = isinstance(error, RecordError | InputError)
            self.reject(message, cursor, str(error) if is_foreseen else f"reading it raised {error!r}")
            return
        for problem in unknown:
            if problem not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(problem)
                log.warning(
                    "unknown field", problem=str(problem), topic=cursor.topic, offset=message.offset()
                )
        if self.admit(event, message) and not isinstance(event, Request):
            self.store.add(event, cursor, message.offset(), value, hints)

    def admit(self, event: Event, message: Any) -> bool:
        """Whether the event is to count."""
        return True

    def reject(self, message: Any, cursor: Cursor, cause: str) -> None:
        """Called for a record that cannot be used."""

    def event_of(self, stored: Stored) -> Event:
        return parse_event(self.codec.decode(stored.value, *stored.hints))

    def snapshot(self, depot_id: str, date: datetime.date, hidden: Offsets) -> DaySnapshot:
        """The day as read so far. ``hidden`` counts the offsets behind transactions that are still open."""
        offsets = [
            OffsetRange(
                topic=cursor.topic, partition=cursor.partition, start=cursor.start, end=cursor.position
            )
            for cursor in self.reader.cursors.values()
        ]
        events = [self.event_of(stored) for stored in self.store.of_day(depot_id, date)]
        return DaySnapshot(depot_id, date, events, offsets, tuple(self._notices(hidden)))

    def _notices(self, hidden: Offsets) -> Iterator[Notice]:
        """What the day may lack, through no fault of its events."""
        for cursor in self.reader.cursors.values():
            if cursor.start > 0:
                message = (
                    f"{cursor.topic} partition {cursor.partition} has lost all before offset {cursor.start},"
                    " so events of this day may be missing"
                )
                yield Notice(code="history_lost", message=message)
        for (topic, partition), count in hidden.items():
            message = (
                f"a producer has left a transaction open on {topic} partition {partition}, which hides"
                f" {count} offsets; events of this day may be among them"
            )
            yield Notice(code="input_hidden", message=message)
