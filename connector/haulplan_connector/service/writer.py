"""Writes events, and the ledger entries that record them, all or nothing."""

from collections.abc import Sequence
from typing import Any

from confluent_kafka import KafkaError, KafkaException

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.records import OutgoingRecord
from haulplan_connector.service.ledger import Entry


class TooLargeError(ValueError):
    """A record that its topic will never take."""


class ShardWriter:
    """Making one fences every earlier writer with the same ``name``, and settles its open transaction.

    After any error it must be closed: a commit that seemed to fail may have happened, and only the ledger,
    read after a new writer is made, can tell.
    """

    def __init__(self, connection: Connection, shard: int, name: str = "shard") -> None:
        self._ledger = connection.name_of("ledger")
        self._shard = shard
        self._producer = connection.producer(f"{self._ledger}.{name}-{shard}")
        self._producer.init_transactions(TIMEOUT_S)

    def commit(self, records: Sequence[OutgoingRecord], entries: Sequence[Entry]) -> int | None:
        """Returns the offset that follows the entries in the ledger, or None if the broker did not say.

        It does not for a batch that was sent again and that it already had.
        """
        reports: list[tuple[Any, Any]] = []

        def report(error: Any, message: Any) -> None:
            reports.append((error, message))

        producer = self._producer
        try:
            # A topic that is first named by a record is looked up only by a timer, a second later.
            for topic in {self._ledger, *(record.topic for record in records)}:
                producer.list_topics(topic, timeout=TIMEOUT_S)
            producer.begin_transaction()
            for record in records:
                record.send(producer, report)
            for entry in entries:
                value = entry.model_dump_json().encode()
                producer.produce(self._ledger, value, entry.key, self._shard, on_delivery=report)
            producer.commit_transaction()
        except KafkaException as failure:
            for error in (failure.args[0], *(error for error, _ in reports if error is not None)):
                if error.code() in (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE):
                    raise TooLargeError("a record is larger than its topic's max.message.bytes") from None
            raise
        producer.poll(0)
        offsets = [message.offset() for _, message in reports if message.topic() == self._ledger]
        if len(offsets) < len(entries) or any(offset is None or offset < 0 for offset in offsets):
            return None
        return 1 + int(max(offsets))

    def serve_logs(self) -> None:
        self._producer.poll(0)

    def close(self) -> None:
        self._producer.purge(blocking=False)
