"""What a plan must say of input that was lost, rejected or only half read."""

import json
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple, Self

from haulplan.model.day import Notice
from haulplan_connector.events import EVENT_TYPES, Key
from haulplan_connector.problems import quoted
from haulplan_connector.serde import Subject

_MOST_OF_A_CODE = 200
_MOST_CAUSE = 300


class Doubt(NamedTuple):
    """A notice to be. ``kind`` and ``name`` are the thing that it is about, if that is known."""

    code: str
    message: str
    kind: str = ""
    name: str = ""


FLOOD = Doubt(
    "input_rejected", "so many records were rejected that only the latest are named; see the dead letters"
)


class Rejection(NamedTuple):
    """The note of a stored record that could not be used. ``record_key`` is set if nothing else is known."""

    place: str
    cause: str
    record_key: str | None = None
    is_tombstone: bool = False

    @property
    def note(self) -> str:
        return json.dumps(self._replace(cause=self.cause[:_MOST_CAUSE]))

    @classmethod
    def of(cls, note: str) -> Self:
        return cls(*json.loads(note))

    def doubt(self, kind: str, name: str, *, has_rival: bool) -> Doubt:
        if self.record_key is not None and not has_rival:
            message = f"a record that may bear on this day was rejected ({self.place}): {self.cause}"
            return Doubt("input_rejected", message)
        effect = "so an earlier one stands" if has_rival else "and this day lacks it"
        message = f"an event for {_named(kind, name)} was rejected, {effect} ({self.place}): {self.cause}"
        return Doubt("input_rejected", message, kind, name)


def half_read(kind: str, name: str, note: str) -> Doubt:
    return Doubt("ignored_field", f"{_named(kind, name)} was only partly read: {note}", kind, name)


def key_of(subject: Subject) -> Key | None:
    """The key that a rejected event would have had, if its type and ids can be made out."""
    match subject.event_type:
        case "DepotConfigured":
            return ("depot",)
        case "RulesChanged":
            return ("rules",)
        case "TourLocked" | "TourReleased":
            return ("lock", subject.vehicle_id, subject.day) if subject.vehicle_id else None
        case "LocationUpserted":
            return ("location", subject.location_id) if subject.location_id else None
    topic = EVENT_TYPES[subject.event_type].topic if subject.event_type else None
    if subject.order_id and topic in ("orders", None):
        return "order", subject.order_id
    if subject.vehicle_id and topic in ("vehicles", None):
        return "vehicle", subject.vehicle_id, subject.day
    if subject.tariff_id and subject.event_type == "TariffPublished":
        return "tariff", subject.tariff_id
    return None


def notices_of(doubts: Iterable[Doubt], used: Container[tuple[str, str]]) -> Iterator[Notice]:
    """Doubts about locations, tariffs and travel count only if the day uses them."""
    counts: Counter[str] = Counter()
    for code, message, kind, name in doubts:
        if kind in ("location", "tariff", "travel") and (kind, name) not in used:
            continue
        counts[code] += 1
        if counts[code] <= _MOST_OF_A_CODE:
            order_id, vehicle_id = (
                name if kind == "order" else None,
                name if kind in ("vehicle", "lock") else None,
            )
            yield Notice(code=code, message=message, order_id=order_id, vehicle_id=vehicle_id)
    for code, count in counts.items():
        if count > _MOST_OF_A_CODE:
            yield Notice(code=code, message=f"and {count - _MOST_OF_A_CODE:,} more of this kind")


def _named(kind: str, name: str) -> str:
    if kind == "lock":
        return f"the lock on vehicle {quoted(name)}"
    return f"{kind} {quoted(name)}" if name else f"the {kind}"
