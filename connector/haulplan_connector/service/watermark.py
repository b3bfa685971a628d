"""Up to which moment everything that was committed has been read."""

from collections import deque
from typing import NamedTuple

from haulplan_connector.kafka.reader import LogReader, Offsets


class _Mark(NamedTuple):
    at: float
    ends: Offsets
    last_stable_offsets: Offsets


class Watermark:
    """Marks the partitions' ends now and then, and notes when the reader has passed a mark.

    A transaction that a producer leaves open hides all that follows it in its partition. That is waited for,
    up to ``upstream_wait_s``; then the mark is passed anyway, and ``hidden`` has the offsets out of reach.
    """

    def __init__(self, reader: LogReader, upstream_wait_s: float) -> None:
        self.complete_at = 0.0
        self.marked_at = 0.0
        self.ends: Offsets = {}
        self.hidden: Offsets = {}
        self._reader = reader
        self._upstream_wait_s = upstream_wait_s
        self._marks: deque[_Mark] = deque(maxlen=10_000)

    def mark(self, now: float) -> None:
        ends = self._reader.high_watermarks()
        stable = self._reader.last_stable_offsets()
        self._reader.check_ids()  # Afterwards, so that these offsets are known to be of the same topics.
        self._marks.append(_Mark(now, ends, stable))
        self.marked_at, self.ends = now, ends

    @property
    def waited_s(self) -> float:
        """How long the oldest mark has gone unpassed, beyond the wait that open transactions are allowed."""
        if not self._marks:
            return 0.0
        oldest, latest = self._marks[0], self._marks[-1]
        allowed_s = 0 if oldest.ends == oldest.last_stable_offsets else self._upstream_wait_s
        return latest.at - oldest.at - allowed_s

    def advance(self) -> None:
        while self._marks:
            oldest, latest = self._marks[0], self._marks[-1]
            if left := self._reader.behind(oldest.ends):
                within_reach = {
                    where: min(oldest.ends[where], latest.last_stable_offsets[where]) for where in left
                }
                if latest.at < oldest.at + self._upstream_wait_s or self._reader.behind(within_reach):
                    return
            self.complete_at, self.hidden = oldest.at, left
            self._marks.popleft()
