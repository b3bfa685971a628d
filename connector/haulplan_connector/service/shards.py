"""Which depots this instance works for.

A consumer group hands out the ledger's partitions. That only shares the load. What makes an answer unique is
the order in which a shard is taken: fence its last writer, then read its ledger to the end, then act.
"""

import contextlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import structlog
from confluent_kafka import OFFSET_END, Consumer, KafkaError, KafkaException, TopicPartition

from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import cause_of
from haulplan_connector.kafka.records import records_of
from haulplan_connector.outputs.events import OutputEvent
from haulplan_connector.serde import Encoder
from haulplan_connector.service.ledger import Entry, Ledger
from haulplan_connector.service.writer import ShardWriter

log = structlog.get_logger()

_CLASSIC_GROUP = {
    "partition.assignment.strategy": "cooperative-sticky",
    "session.timeout.ms": 10_000,
    "heartbeat.interval.ms": 1000,
}


@dataclass(slots=True)
class _Lease:
    """The right to write a shard, which may be used once the ledger has been read to ``read_to``."""

    writer: ShardWriter
    read_to: int
    since: float


class Shards:
    def __init__(self, connection: Connection, ledger: Ledger, group: str, encoder: Encoder) -> None:
        self._connection = connection
        self._encoder = encoder
        self._ledger = ledger
        self.has_joined = False
        self._assigned: set[int] = set()
        self._given_up: set[int] = set()
        self._leases: dict[int, _Lease] = {}
        protocol = connection.kafka.get("group.protocol")
        classic = protocol is None or protocol.get_secret_value() == "classic"
        self._member = connection.consumer(group, _CLASSIC_GROUP if classic else {})
        self._member.subscribe(
            [ledger.topic], on_assign=self._on_assign, on_revoke=self._on_revoke, on_lost=self._on_lost
        )

    def close(self) -> None:
        """Leave the group, so that the others take over at once."""
        self._member.close()
        self._release(list(self._leases))

    @property
    def held(self) -> int:
        return len(self._leases)

    def poll(self, now: float) -> None:
        """Follow the group, and take the shards that it has assigned."""
        while (event := self._member.poll(0)) is not None:
            if (error := event.error()) is not None and error.code() != KafkaError._PARTITION_EOF:
                log.warning("consumer group error", cause=error.str(), repeats=True)
        for lease in self._leases.values():
            lease.writer.serve_logs()
        if wanted := sorted(self._assigned - self._leases.keys()):
            self._take(wanted, now)

    def holds(self, shard: int) -> bool:
        return shard in self._leases

    def held_since(self, shard: int) -> float | None:
        """When the shard was taken, if it may be written now."""
        lease = self._leases.get(shard)
        return lease.since if lease and self._ledger.position(shard) >= lease.read_to else None

    def is_anothers(self, shard: int) -> bool:
        """Whether the group has moved it. One that was lost in an outage may well come back."""
        return shard in self._given_up

    def commit(self, shard: int, events: Sequence[OutputEvent], entries: Sequence[Entry]) -> None:
        """Publish, and read the entries back. On an error the shard has to be taken anew."""
        lease, records = self._leases[shard], records_of(events, self._connection, self._encoder)
        try:
            lease.read_to = lease.writer.commit(records, entries) or self._ledger.end(shard)
        except Exception as error:
            log.warning("shard released after a failed write", shard=shard, cause=cause_of(error))
            self._release([shard])
            raise
        self._ledger.read(0.1)

    def _take(self, shards: list[int], now: float) -> None:
        # The group refuses a commit from a member that it has dropped. Without this, an instance that wakes
        # from a freeze would fence its successor.
        marks = [TopicPartition(self._ledger.topic, shard, 0) for shard in shards]
        try:
            for outcome in self._member.commit(offsets=marks, asynchronous=False):
                if outcome.error is not None:  # The call itself raises only if all of them failed.
                    raise KafkaException(outcome.error)
        except KafkaException as error:
            if error.args[0].code() == KafkaError.REBALANCE_IN_PROGRESS:
                return
            raise
        with ThreadPoolExecutor(len(shards)) as pool:
            writers = {shard: pool.submit(ShardWriter, self._connection, shard) for shard in shards}
        for shard, writer in writers.items():
            self._leases[shard] = _Lease(writer.result(), self._ledger.end(shard), now)
        log.info("shards taken", shards=shards)

    def _release(self, shards: list[int]) -> None:
        for shard in shards:
            if (lease := self._leases.pop(shard, None)) is not None:
                with contextlib.suppress(KafkaException):
                    lease.writer.close()

    def _on_assign(self, _member: Consumer, partitions: list[TopicPartition]) -> None:
        for partition in partitions:
            partition.offset = OFFSET_END
        self._member.incremental_assign(partitions)
        self._member.pause(partitions)  # The ledger is read elsewhere. This member only holds its shards.
        self.has_joined = True
        self._assigned |= {partition.partition for partition in partitions}
        self._given_up = set(range(self._ledger.shards)) - self._assigned

    def _on_revoke(self, member: Consumer, partitions: list[TopicPartition]) -> None:
        self._given_up |= {partition.partition for partition in partitions}
        self._on_lost(member, partitions)

    def _on_lost(self, _member: Consumer, partitions: list[TopicPartition]) -> None:
        shards = sorted(partition.partition for partition in partitions)
        self._assigned -= set(shards)
        self._release(shards)
        log.info("shards given up", shards=shards)
