"""When a tour's services happen, and whether that is in time."""

from dataclasses import dataclass

from haulplan.model.day import Day, Vehicle, Windows
from haulplan.rules.results import Breach, Measurement, RuleResults
from haulplan.rules.trace import TracedTour, Visit


@dataclass(frozen=True, slots=True)
class Schedule:
    """The times of a tour, with an arrival and a start for each visit.

    ``begin`` is when loading starts or, for an R vehicle, when it leaves. ``finish`` is the arrival at the
    depot or the end of the last service, and ``end`` adds any wait for the depot to open.
    """

    begin: int
    departure: int
    arrivals: tuple[int, ...]
    starts: tuple[int, ...]
    finish: int
    end: int


def first_moment(windows: Windows, earliest: int) -> int:
    """The first moment from ``earliest`` on that lies in a window. If all are missed, there is no wait."""
    if windows is None:
        return earliest
    return min((max(span.open, earliest) for span in windows if span.close >= earliest), default=earliest)


def _last_moment(windows: Windows, earliest: int, latest: int) -> int:
    """The last moment up to ``latest`` that lies in a window, but none before ``earliest``."""
    if windows is None:
        return latest
    return max([earliest, *(min(span.close, latest) for span in windows if span.open <= latest)])


def shift_open(vehicle: Vehicle) -> int:
    return 0 if vehicle.shift is None else vehicle.shift.open


def loading(day: Day, vehicle: Vehicle) -> tuple[Windows, int]:
    """When loading may start and how long it takes. An R vehicle loads nothing."""
    return (None, 0) if vehicle.utilization == "R" else (day.depot.windows, day.loading_s)


def _drive(tour: TracedTour, begin: int) -> Schedule:
    """Do everything as early as possible from ``begin`` on."""
    now = departure = begin + loading(tour.day, tour.vehicle)[1]
    arrivals, starts = [], []
    for visit in tour.visits:
        arrivals.append(now + visit.leg.seconds)
        starts.append(first_moment(visit.windows, arrivals[-1]))
        now = starts[-1] + visit.service_s
    finish = end = now
    if tour.home is not None:
        finish += tour.home.seconds
        end = first_moment(tour.day.depot.windows, finish)
    return Schedule(begin, departure, tuple(arrivals), tuple(starts), finish, end)


def earliest_schedule(tour: TracedTour) -> Schedule:
    """The times that decide legality."""
    return _drive(tour, first_moment(loading(tour.day, tour.vehicle)[0], shift_open(tour.vehicle)))


def published_schedule(tour: TracedTour, earliest: Schedule) -> Schedule:
    """Leave as late as possible without ending later, and without making a late service later still."""
    latest = earliest.end - (tour.home.seconds if tour.home else 0)
    for visit, start in zip(reversed(tour.visits), reversed(earliest.starts), strict=True):
        latest = _last_moment(visit.windows, start, latest - visit.service_s) - visit.leg.seconds
    windows, loading_s = loading(tour.day, tour.vehicle)
    return _drive(tour, _last_moment(windows, earliest.begin, latest - loading_s))


def time_windows(tour: TracedTour, earliest: Schedule) -> RuleResults:
    depot = tour.day.depot
    windows, _ = loading(tour.day, tour.vehicle)
    if windows is not None and all(span.close < earliest.begin for span in windows):
        yield from _within(windows, earliest.begin, f"the start of loading at {depot.id}")
    for visit, start in zip(tour.visits, earliest.starts, strict=True):
        yield from _within(
            visit.windows, start, f"the service of {visit.order.id} at {visit.location.id}", visit
        )
    if tour.home is not None:
        yield from _within(depot.windows, earliest.end, f"the return to {depot.id}")


def _within(windows: Windows, moment: int, subject: str, visit: Visit | None = None) -> RuleResults:
    """Hold a moment against the close of the window that it lies in, or of the last if it missed them all."""
    if windows is None:
        return
    if not windows:
        yield Breach("time_window", f"{subject} cannot take place: it is closed all day", visit)
        return
    close = max(span.close for span in windows if span.open <= moment)
    yield Measurement("time_window", subject, moment, close, "seconds", visit, time_of_day=True)


def shift(tour: TracedTour, earliest: Schedule) -> RuleResults:
    if (hours := tour.vehicle.shift) is not None:
        yield Measurement(
            "shift", "the end of the tour", earliest.end, hours.close, "seconds", time_of_day=True
        )
