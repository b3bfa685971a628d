"""The input partitions as they have been read, and what they have lost."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field

from haulplan_connector.kafka.reader import Partition


@dataclass(slots=True)
class Source:
    """One reading of one partition. Stored events name it by its number.

    All from ``start`` to before ``position`` has been read, and ``last`` is the offset and timestamp of the
    last record. Reading goes on at ``resume``, which is earlier while a dead letter is unpublished. Once the
    partition is read anew this source is retired, and only its events before ``valid_below`` still count.
    """

    number: int
    topic: str
    partition: int
    topic_id: str = ""
    reading: str = ""
    start: int = 0
    position: int = 0
    resume: int = 0
    last: tuple[int, int] | None = None
    valid_below: int | None = None

    @property
    def where(self) -> Partition:
        return self.topic, self.partition

    def counts(self, offset: int) -> bool:
        return self.valid_below is None or offset < self.valid_below


@dataclass(frozen=True, slots=True)
class Loss:
    """Records that nobody can read any more, and when that was found."""

    topic: str
    cause: str
    found_at: float = field(default_factory=time.time)


class Sources:
    def __init__(self, sources: Iterable[Source] = (), losses: Iterable[Loss] = ()) -> None:
        self.by_number = {source.number: source for source in sources}
        self.live = {each.where: each for each in self.by_number.values() if each.valid_below is None}
        self.losses = list(losses)

    def open(self, where: Partition, topic_id: str, reading: str, start: int) -> Source:
        number = max(self.by_number, default=-1) + 1
        self.by_number[number] = self.live[where] = Source(number, *where, topic_id, reading, start)
        return self.live[where]

    def retire(self, where: Partition, valid_below: int) -> None:
        """Void all that was read from this offset on."""
        self.live.pop(where, None)
        for source in self.by_number.values():
            if source.where == where and source.counts(valid_below):
                source.valid_below = valid_below

    def lose(self, loss: Loss) -> None:
        """A cause that recurs takes the later time."""
        self.losses = [*(each for each in self.losses if each.cause != loss.cause), loss]
