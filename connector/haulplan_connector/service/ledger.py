"""What has been published, as a compacted topic that is written in the same transactions.

Each partition is a shard, and only the instance that holds a shard writes to it. So the ledger, and not any
instance's memory, says what remains to be done.
"""

import datetime
import json
import zlib
from typing import Any, ClassVar, NamedTuple, TypeVar

import structlog
from pydantic import BaseModel, ConfigDict

from haulplan.model.day import Assignment
from haulplan_connector.history.scratch import scratch_database
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader

log = structlog.get_logger()


class Entry(BaseModel):
    """Stored as JSON, under the key ``[kind, scope, name]``. A field that is added needs a default."""

    model_config = ConfigDict(frozen=True, extra="ignore")
    kind: ClassVar[str]

    scope: str
    name: str

    @property
    def key(self) -> bytes:
        return json.dumps([self.kind, self.scope, self.name]).encode()


class JobEntry(Entry):
    """A cutoff or a request, by depot and id."""

    kind = "job"

    attempts: int = 0
    answered: bool = False


class PlanEntry(Entry):
    """A day's latest plan, by depot and date.

    ``parts`` has a short hash of each thing in its input, by kind and id. Changes are reported until
    ``watch_until``.
    """

    kind = "plan"

    plan_id: str
    input_digest: str
    tours: tuple[Assignment, ...]
    parts: dict[str, dict[str, str]]
    watch_until: float


class ChangeEntry(Entry):
    """A day's state when last seen, if that has ever differed from its plan's. By depot and date."""

    kind = "change"

    plan_id: str
    input_digest: str
    seen_at: float


class LetterEntry(Entry):
    """The last record that format 1 dead-lettered, by topic and partition. It is only read."""

    kind = "letter"

    offset: int
    stamp: int


class LettersEntry(Entry):
    """The records that were dead-lettered in one block of offsets, by topic and by partition and block.

    ``checksums`` has one for each offset, which tells its record from one that later takes its place.
    """

    kind = "letters"

    checksums: dict[int, int] = {}


_Entry = TypeVar("_Entry", bound=Entry)


class Watched(NamedTuple):
    """A day whose plan still matters. ``version`` changes whenever its entry does."""

    depot_id: str
    day: datetime.date
    version: int


class Ledger:
    """A copy of the whole topic. It changes only by reading, even for this instance's own writes."""

    def __init__(self, connection: Connection) -> None:
        self.topic = connection.name_of("ledger")
        self.depot_ids: set[str] = set()
        """Those for which any instance has ever worked."""
        self._reader = LogReader(connection, [self.topic])
        self._database = scratch_database(
            "CREATE TABLE entries (kind, scope, name, watch_until, version, body,"
            " PRIMARY KEY (kind, scope, name));"
            "CREATE INDEX watched ON entries (watch_until) WHERE watch_until IS NOT NULL"
        )

    def open(self) -> None:
        """Find the shards."""
        self._reader.discover()

    def close(self) -> None:
        self._reader.close()
        self._database.close()

    @property
    def shards(self) -> int:
        return len(self._reader.cursors)

    def shard_of(self, depot_id: str) -> int:
        return zlib.crc32(depot_id.encode()) % self.shards

    def read(self, wait_s: float = 0) -> None:
        self._reader.read(self._keep, wait_s)
        while self._reader.read(self._keep, 0):
            pass

    def read_all(self) -> None:
        self._reader.read_to(self._reader.last_stable_offsets(), self._keep)

    def end(self, shard: int) -> int:
        return self._reader.high_watermarks([(self.topic, shard)])[self.topic, shard]

    def position(self, shard: int) -> int:
        return self._reader.cursors[self.topic, shard].position

    def get(self, kind: type[_Entry], scope: str, name: object) -> _Entry | None:
        query = "SELECT body FROM entries WHERE kind = ? AND scope = ? AND name = ?"
        row = self._database.execute(query, (kind.kind, scope, str(name))).fetchone()
        return None if row is None else kind.model_validate_json(row[0])

    def job(self, depot_id: str, job_id: str) -> JobEntry:
        return self.get(JobEntry, depot_id, job_id) or JobEntry(scope=depot_id, name=job_id)

    def watched(self, now: float) -> list[Watched]:
        rows = self._database.execute(
            "SELECT scope, name, version FROM entries WHERE watch_until > ?", (now,)
        )
        return [
            Watched(depot_id, datetime.date.fromisoformat(day), version) for depot_id, day, version in rows
        ]

    def _keep(self, message: Any, cursor: Cursor) -> None:
        try:
            kind, scope, name = map(str, json.loads(message.key()))
            body = message.value()
            watch_until = json.loads(body).get("watch_until")
        except (ValueError, TypeError, AttributeError):
            log.warning("ledger record passed over", partition=cursor.partition, offset=message.offset())
            return
        if kind == JobEntry.kind:
            self.depot_ids.add(scope)
        row = (kind, scope, name, watch_until, message.offset(), body)
        self._database.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)", row)
