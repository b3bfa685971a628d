"""What becomes of a record: it is accepted, rejected, or none of our business."""

import contextlib
import datetime
import enum
import functools
import json
from collections.abc import Iterable, Mapping
from typing import Any, Final, NamedTuple

from pydantic import TypeAdapter, ValidationError

from haulplan_connector.avro.codec import Codec
from haulplan_connector.events import Event, parse_event
from haulplan_connector.events.fields import Date, Id, Revision
from haulplan_connector.events.parsing import event_type_named
from haulplan_connector.problems import Problem
from haulplan_connector.record import Record


class Accepted(NamedTuple):
    events: tuple[Event, ...]
    """One or more, and no two for one thing."""
    packed: tuple[bytes, ...]
    """Each event as bytes that `unpack` reads with no registry, header or mapping."""
    warnings: tuple[Problem, ...] = ()
    """One for each field that was passed over."""

    @property
    def unknown_fields(self) -> tuple[str, ...]:
        return tuple(warning.field for warning in self.warnings)


class Subject(NamedTuple):
    """What a rejected record was about, as far as that can be made out."""

    event_type: str | None = None
    depot_id: str | None = None
    day: datetime.date | None = None
    revision: int | None = None
    order_id: str | None = None
    vehicle_id: str | None = None
    location_id: str | None = None
    tariff_id: str | None = None
    request_id: str | None = None


class Rejected(NamedTuple):
    cause: str
    subjects: tuple[Subject, ...] = ()


class Foreign(enum.Enum):
    FOREIGN = "foreign"


FOREIGN: Final = Foreign.FOREIGN
Outcome = Accepted | Rejected | Foreign


def pack(event: Event) -> bytes:
    """The type's name, and then the fields as JSON."""
    return (type(event).__name__ + event.model_dump_json(exclude_none=True)).encode()


def unpack(packed: bytes) -> Event:
    """The event of `pack`, or of a value in one of our own schemas."""
    if not packed[:1].isalpha():
        return parse_event(_own_codec().decode(packed))
    start = packed.index(b"{")
    return parse_event(json.loads(packed[start:]), packed[:start].decode())


@functools.cache
def _own_codec() -> Codec:
    return Codec()


@functools.cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter({"day": Date, "revision": Revision}.get(name, Id), config=Record.model_config)


def subjects_of(records: Iterable[Mapping[str, Any]]) -> tuple[Subject, ...]:
    """From those of the records' ids that are valid by themselves."""
    subjects = []
    for record in records:
        event_type = event_type_named(name) if isinstance(name := record.get("type"), str) else None
        known: dict[str, Any] = {"event_type": event_type and event_type.__name__}
        for field in Subject._fields[1:]:
            if record.get(field) is not None:
                with contextlib.suppress(ValidationError):
                    known[field] = _adapter(field).validate_python(record[field])
        subjects.append(Subject(**known))
    return tuple(subject for subject in dict.fromkeys(subjects) if subject != Subject())
