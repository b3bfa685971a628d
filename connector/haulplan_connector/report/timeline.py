"""Lays a plan's tours out on one time axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from haulplan_connector.documents.tour import ServicePart, TourPart, WindowPart

_HOUR = timedelta(hours=1)
_MAX_TICKS = 13


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a tour: loading, driving, waiting, deliver, collect or drop."""

    activity: str
    start: datetime
    end: datetime
    service: ServicePart | None = None


@dataclass(frozen=True, slots=True)
class Axis:
    """Whole hours that take in every tour."""

    start: datetime
    hours: int

    def percent(self, moment: datetime) -> float:
        return round(min(100, max(0, 100 * (moment - self.start) / (self.hours * _HOUR))), 2)

    def place(self, start: datetime, end: datetime) -> str:
        """The CSS that puts a bar from one moment to another."""
        left = self.percent(start)
        return f"left:{left}%;width:{self.percent(end) - left:.2f}%"

    @property
    def ticks(self) -> list[datetime]:
        return [
            self.start + hour * _HOUR for hour in range(0, self.hours, math.ceil(self.hours / _MAX_TICKS))
        ]


def axis_of(tours: Sequence[TourPart]) -> Axis | None:
    if not tours:
        return None
    start = min(tour.loading_start or tour.departure for tour in tours).replace(minute=0, second=0)
    return Axis(start, max(1, math.ceil((max(tour.end for tour in tours) - start) / _HOUR)))


def spans(tour: TourPart) -> list[Span]:
    """What the vehicle is doing from the start of loading to the end. A service shows, however short."""
    return [span for span in _spans(tour) if span.service or span.end - span.start >= timedelta(seconds=1)]


def _spans(tour: TourPart) -> Iterator[Span]:
    yield Span("loading", tour.loading_start or tour.departure, tour.departure)
    now = tour.departure
    for service in tour.services:
        yield Span("driving", now, service.arrival)
        yield Span("waiting", service.arrival, service.start)
        yield Span(service.action, service.start, service.end, service)
        now = service.end
    back = now + timedelta(seconds=round(tour.return_min * 60))
    yield Span("driving", now, back)
    yield Span("waiting", back, tour.end)


def window_used(service: ServicePart) -> WindowPart | None:
    """The window in which a service starts or, if it is late, the last one."""
    opened = (window for window in service.windows or () if window.open <= service.start)
    return max(opened, key=lambda window: window.close, default=None)


def is_late(service: ServicePart) -> bool:
    window = window_used(service)
    return service.windows is not None and (window is None or window.close < service.start)
