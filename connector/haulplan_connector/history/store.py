"""The record that stands for each thing, over the log's whole length.

A stale event must lose to a newer one however long ago that came, so no winner can be forgotten. They are
kept as the bytes that they came in, spilt to disk, and become events again only when their day is built.
"""

import datetime
import pickle
from typing import Any, NamedTuple, Self

from haulplan_connector.events import Event, Key, OrderCancelled
from haulplan_connector.history.scratch import scratch_database
from haulplan_connector.kafka.reader import Cursor
from haulplan_connector.kafka.records import NO_HINTS, Hints

_EVERY_DAY, _NO_DAY = 0, -1
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MICROSECOND = datetime.timedelta(microseconds=1)
_BATCH_ROWS, _BATCH_BYTES = 2000, 4 * 2**20

_RANK = ("revision", "occurred", "stamp", "topic", "part", "offset")
_REST = ("day", "value", "hints")
_TABLES = f"""
    CREATE TABLE winners (depot, key, {", ".join(_RANK + _REST)}, PRIMARY KEY (depot, key));
    CREATE INDEX by_day ON winners (depot, day)
"""
_COMPETE = f"""
    INSERT INTO winners VALUES (?, ?, {", ".join("?" for _ in _RANK + _REST)})
    ON CONFLICT DO UPDATE SET {", ".join(f"{column} = excluded.{column}" for column in _RANK + _REST)}
    WHERE ({", ".join(f"excluded.{column}" for column in _RANK)}) > ({", ".join(_RANK)})
"""
_OF_DAY = f"FROM winners WHERE depot = ? AND day IN ({_EVERY_DAY}, ?) ORDER BY stamp, topic, part, offset"


class Stored(NamedTuple):
    stamp: int
    value: bytes
    hints: Hints

    @classmethod
    def of(cls, stamp: int, value: bytes, hints: bytes | int) -> Self:
        return cls(stamp, value, pickle.loads(hints) if isinstance(hints, bytes) else NO_HINTS)


class EventStore:
    """Settles rivals as the fold does: by precedence, and then by place in the log."""

    def __init__(self) -> None:
        self._database = scratch_database(_TABLES)
        self._rows: list[tuple[Any, ...]] = []
        self._bytes = 0

    def close(self) -> None:
        self._database.close()

    def add(self, event: Event, cursor: Cursor, offset: int, value: bytes, hints: Hints) -> None:
        revision, occurred = event.precedence
        date = event.__dict__.get("day")
        day = date.toordinal() if date else _NO_DAY if type(event) is OrderCancelled else _EVERY_DAY
        rank = (revision, (occurred - _EPOCH) // _MICROSECOND, cursor.stamp, cursor.topic, cursor.partition)
        # sqlite3 binds a bytearray or a number several times faster than it does bytes or None.
        record = (bytearray(value), 0 if hints is NO_HINTS else bytearray(pickle.dumps(hints)))
        self._rows.append((event.depot_id, repr(event.key), *rank, offset, day, *record))
        self._bytes += len(value)
        if len(self._rows) >= _BATCH_ROWS or self._bytes >= _BATCH_BYTES:
            self._flush()

    def find(self, depot_id: str, key: Key) -> Stored:
        query = f"SELECT {', '.join(Stored._fields)} FROM winners WHERE depot = ? AND key = ?"
        return Stored.of(*self._ask(query, depot_id, repr(key))[0])

    def of_day(self, depot_id: str, date: datetime.date) -> list[Stored]:
        """What stands for this day or for every day, in the order of the log."""
        query = f"SELECT {', '.join(Stored._fields)} {_OF_DAY}"
        return [Stored.of(*row) for row in self._ask(query, depot_id, date.toordinal())]

    def version_of_day(self, depot_id: str, date: datetime.date) -> int:
        """A number that changes whenever `of_day` does, and is much quicker to get."""
        return hash(tuple(self._ask(f"SELECT topic, part, offset {_OF_DAY}", depot_id, date.toordinal())))

    def has_orders(self, depot_id: str, date: datetime.date) -> bool:
        query = "SELECT 1 FROM winners INDEXED BY by_day WHERE depot = ? AND day = ? AND key LIKE ? LIMIT 1"
        return bool(self._ask(query, depot_id, date.toordinal(), "('order', %"))

    def _ask(self, query: str, *values: object) -> list[Any]:
        self._flush()
        return self._database.execute(query, values).fetchall()

    def _flush(self) -> None:
        self._database.executemany(_COMPETE, self._rows)
        self._rows, self._bytes = [], 0
