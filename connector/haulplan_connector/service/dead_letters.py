"""Unusable records, from when they are read until they are on the dead-letters topic."""

import datetime
import pickle
import zlib
from typing import Any

from haulplan_connector.history.scratch import scratch_database
from haulplan_connector.kafka.reader import Cursor, Offsets
from haulplan_connector.kafka.records import headers_of
from haulplan_connector.outputs.events import DeadLetter, RecordHeader
from haulplan_connector.serde import Decoder, Rejected
from haulplan_connector.service.ledger import Ledger, LetterEntry, LettersEntry

MOST_BYTES = 900_000
"""Of a value: a topic takes about a megabyte unless it is told otherwise."""

_MOST_SMALL_BYTES, _MOST_HEADERS = 1000, 30
_BATCH_LETTERS, _BATCH_BYTES = 500, 4 * 2**20
_BLOCK_OFFSETS = 1024


class DeadLetterBuffer:
    """Every instance keeps them, since any may be the next to hold the shard that publishes them."""

    def __init__(self, format_1: Decoder) -> None:
        self._database = scratch_database("CREATE TABLE letters (topic, part, offset, stamp, letter)")
        self._format_1 = format_1
        self._most_bytes = MOST_BYTES

    def close(self) -> None:
        self._database.close()

    def add(self, message: Any, cursor: Cursor, cause: str) -> None:
        key, headers = message.key(), headers_of(message)
        kept = [
            (name[:_MOST_SMALL_BYTES], value and value[:_MOST_SMALL_BYTES])
            for name, value in headers[:_MOST_HEADERS]
        ]
        letter = DeadLetter(
            topic=cursor.topic,
            partition=cursor.partition,
            offset=message.offset(),
            timestamp=_instant(message.timestamp()[1]),
            cause=cause[: 4 * _MOST_SMALL_BYTES].encode(errors="backslashreplace").decode(),
            key=key and key[:_MOST_SMALL_BYTES],
            value=message.value(),
            headers=[RecordHeader(name=name, value=value) for name, value in kept],
            truncated=kept != headers or len(key or b"") > _MOST_SMALL_BYTES,
        )
        row = (cursor.topic, cursor.partition, message.offset(), message.timestamp()[1], pickle.dumps(letter))
        self._database.execute("INSERT INTO letters VALUES (?, ?, ?, ?, ?)", row)

    def first_offsets(self) -> Offsets:
        """In each partition, the first record whose letter is not known to be published."""
        rows = self._database.execute("SELECT topic, part, MIN(offset) FROM letters GROUP BY topic, part")
        return {(topic, partition): offset for topic, partition, offset in rows}

    def unpublished(self, ledger: Ledger) -> tuple[list[DeadLetter], list[LettersEntry]]:
        """The next batch, and the entries that record it. Letters that the ledger has are dropped."""
        letters: list[DeadLetter] = []
        blocks: dict[tuple[str, str], dict[int, int]] = {}
        changed, published, size = set(), [], 0
        for row, stamp, pickled in self._database.execute("SELECT rowid, stamp, letter FROM letters"):
            letter = pickle.loads(pickled)
            block = letter.topic, f"{letter.partition}/{letter.offset // _BLOCK_OFFSETS}"
            if block not in blocks:
                entry = ledger.get(LettersEntry, *block)
                blocks[block] = dict(entry.checksums) if entry else {}
            checksum = zlib.crc32(b"%d %b" % (stamp, letter.value or b""))
            if blocks[block].get(letter.offset) == checksum or self._format_1_published(
                letter, stamp, ledger
            ):
                published.append((row,))
                continue
            letters.append(self._cut(letter))
            blocks[block][letter.offset] = checksum
            changed.add(block)
            size += len(pickled)
            if len(letters) >= _BATCH_LETTERS or size >= _BATCH_BYTES:
                break
        self._database.executemany("DELETE FROM letters WHERE rowid = ?", published)
        return letters, [
            LettersEntry(scope=topic, name=name, checksums=blocks[topic, name]) for topic, name in changed
        ]

    def _format_1_published(self, letter: DeadLetter, stamp: int, ledger: Ledger) -> bool:
        """It noted only its last letter. Of the records up to that, it lettered those that it cannot read."""
        last = ledger.get(LetterEntry, letter.topic, letter.partition)
        # A later time at an earlier offset is a topic that was made anew.
        if last is None or letter.offset > last.offset or stamp > last.stamp:
            return False
        headers = [(header.name, header.value) for header in letter.headers]
        return isinstance(self._format_1.decode(letter.topic, letter.key, letter.value, headers), Rejected)

    def cut_shorter(self) -> None:
        """The topic has refused a letter for its size."""
        self._most_bytes //= 4

    def _cut(self, letter: DeadLetter) -> DeadLetter:
        if letter.value is None or len(letter.value) <= self._most_bytes:
            return letter
        return letter.model_copy(update={"value": letter.value[: self._most_bytes], "truncated": True})


def _instant(milliseconds: int) -> datetime.datetime | None:
    if not 0 <= milliseconds < 2**47:  # None given, or past the year 6000.
        return None
    return datetime.datetime.fromtimestamp(milliseconds / 1000, datetime.UTC)
