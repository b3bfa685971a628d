"""One day's input, as the log stood at known offsets."""

import datetime
import functools
from dataclasses import dataclass, replace

from haulplan.model.day import Day, Notice
from haulplan_connector.events import DepotConfigured, Event
from haulplan_connector.fold import build_day
from haulplan_connector.history.changes import named_by
from haulplan_connector.history.doubts import Doubt, notices_of
from haulplan_connector.outputs.events import OffsetRange
from haulplan_connector.problems import InputError
from haulplan_connector.serde import unpack
from haulplan_connector.validation import checked


@dataclass(frozen=True)
class DaySnapshot:
    """Quick to take and to send to another process. Its events are unpacked where they are first used."""

    depot_id: str
    date: datetime.date
    packed: list[bytes]
    doubts: list[Doubt]
    offsets: list[OffsetRange]
    as_of: datetime.datetime | None = None
    format_1: bool = False
    """Whether the day is to be built as format 1 built it."""

    @functools.cached_property
    def events(self) -> list[Event]:
        return [unpack(each) for each in self.packed]

    def forget_events(self) -> None:
        """Unpacked, a large day's legs take hundreds of megabytes."""
        self.__dict__.pop("events", None)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """These are about the log and not the day, so the digest has none of them."""
        return tuple(notices_of(self.doubts, {thing for event in self.events for thing in named_by(event)}))

    @property
    def time_limit_s(self) -> float | None:
        """The depot's."""
        return next((event.time_limit_s for event in self.events if isinstance(event, DepotConfigured)), None)

    def digest(self) -> str:
        """Empty if the day cannot be built."""
        try:
            return build_day(self.depot_id, self.date, self.events, format_1=self.format_1).input_digest
        except InputError:
            return ""

    def day(self) -> Day:
        """With a notice for all that is doubtful about it. Raises `InputError`."""
        try:
            day = build_day(self.depot_id, self.date, self.events, format_1=self.format_1)
        except InputError as error:
            raise InputError(*error.problems, *(notice.message for notice in self.notices)) from None
        return checked(replace(day, notices=(*self.notices, *day.notices)), self.events)
