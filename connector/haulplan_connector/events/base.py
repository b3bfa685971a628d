"""What all input events have in common."""

import datetime
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AwareDatetime, Field

from haulplan_connector import limits
from haulplan_connector.events.fields import ClockTime, Id, Revision
from haulplan_connector.record import Record

Topic = Literal["reference", "orders", "vehicles", "commands"]

Key = tuple[Any, ...]
"""The thing that an event names within its depot: a kind, such as ``"order"``, and then its ids."""

Precedence = tuple[int, datetime.datetime]

_UNDATED = datetime.datetime.min.replace(tzinfo=datetime.UTC)


class Window(Record):
    """A span on the depot's local clock on the plan's day, both ends included."""

    open: ClockTime
    """The first moment, as HH:MM or HH:MM:SS. Hours past 24 are the next day."""
    close: ClockTime
    """The last moment, as HH:MM or HH:MM:SS. A close before the open is on the next day."""


Windows = Annotated[list[Window], Field(max_length=limits.MAX_WINDOWS)]


class Event(Record):
    """A fact or a command about one depot. It replaces the whole of the thing that it names."""

    topic: ClassVar[Topic]

    depot_id: Id
    """The depot that the event is about."""
    revision: Revision | None = None
    """Of two events that name one thing, the higher revision wins. Null is 0."""
    occurred_at: AwareDatetime | None = None
    """Between equal revisions the later instant wins. Null is earlier than any instant."""
    event_id: Id | None = None
    """The sender's own id for the event."""

    @property
    def key(self) -> Key:
        """Events of one depot with the same key compete."""
        raise NotImplementedError

    @property
    def precedence(self) -> Precedence:
        """The higher wins; between equals, the later place in the log does."""
        return self.revision or 0, self.occurred_at or _UNDATED

    def to_record(self) -> dict[str, Any]:
        """The event as a JSON object, with its type."""
        return {"type": type(self).__name__, **self.model_dump(mode="json", exclude_none=True)}
