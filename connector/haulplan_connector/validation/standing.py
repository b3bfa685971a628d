"""The events behind a day, and the wording that the checks share."""

import datetime
from collections.abc import Sequence

from haulplan_connector.events import Event, Key
from haulplan_connector.events.placed import PlacedEvent
from haulplan_connector.problems import quoted

_MOST_NAMED = 3


class Standing:
    """The events that stand on a date, by their keys less the date: ``("vehicle", "V1")``."""

    def __init__(self, events: Sequence[PlacedEvent], date: datetime.date) -> None:
        self._placed: dict[Key, PlacedEvent] = {}
        for placed in events:
            key = placed.event.key
            if key[0] != "vehicle":
                self._placed[key] = placed
            elif key[2] == date or (key[2] is None and key[:2] not in self._placed):
                self._placed[key[:2]] = placed

    def event(self, *key: str) -> Event | None:
        return self._placed[key].event if key in self._placed else None

    def place(self, *key: str) -> str:
        return self._placed[key].place if key in self._placed else ""


def some(noun: str, names: Sequence[str]) -> str:
    """``order 'A'``, or ``5 orders ('A', 'B', 'C', ...)``."""
    if len(names) == 1:
        return f"{noun} {quoted(names[0])}"
    listed = ", ".join(map(quoted, names[:_MOST_NAMED])) + (", ..." if len(names) > _MOST_NAMED else "")
    return f"{len(names):,} {noun}s ({listed})"
