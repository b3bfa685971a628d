"""When a tour's services happen, and whether that is in time."""

from dataclasses import dataclass

from haulplan.model.day import Day, Vehicle, Windows
from haulplan.rules.findings import Fault, Findings, Gauge
from haulplan.rules.route import Route, Visit


@dataclass(frozen=True, slots=True)
class Schedule:
    """The times of a route, with an arrival and a start for each visit.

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
    """The first moment from ``earliest`` on that lies in a window. Who has missed them all does not wait."""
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


def _drive(route: Route, begin: int) -> Schedule:
    """Do everything as early as possible from ``begin`` on."""
    now = departure = begin + loading(route.day, route.vehicle)[1]
    arrivals, starts = [], []
    for visit in route.visits:
        arrivals.append(now + visit.leg.seconds)
        starts.append(first_moment(visit.windows, arrivals[-1]))
        now = starts[-1] + visit.service_s
    finish = end = now
    if route.home is not None:
        finish += route.home.seconds
        end = first_moment(route.day.depot.windows, finish)
    return Schedule(begin, departure, tuple(arrivals), tuple(starts), finish, end)


def earliest_schedule(route: Route) -> Schedule:
    """The times that decide legality."""
    return _drive(route, first_moment(loading(route.day, route.vehicle)[0], shift_open(route.vehicle)))


def published_schedule(route: Route, earliest: Schedule) -> Schedule:
    """Leave as late as possible without ending later, and without making a late service later still."""
    latest = earliest.end - (route.home.seconds if route.home else 0)
    for visit, start in zip(reversed(route.visits), reversed(earliest.starts), strict=True):
        latest = _last_moment(visit.windows, start, latest - visit.service_s) - visit.leg.seconds
    windows, loading_s = loading(route.day, route.vehicle)
    return _drive(route, _last_moment(windows, earliest.begin, latest - loading_s))


def time_windows(route: Route, earliest: Schedule) -> Findings:
    depot = route.day.depot
    windows, _ = loading(route.day, route.vehicle)
    if windows is not None and all(span.close < earliest.begin for span in windows):
        yield from _within(windows, earliest.begin, f"the start of loading at {depot.id}")
    for visit, start in zip(route.visits, earliest.starts, strict=True):
        yield from _within(
            visit.windows, start, f"the service of {visit.order.id} at {visit.location.id}", visit
        )
    if route.home is not None:
        yield from _within(depot.windows, earliest.end, f"the return to {depot.id}")


def _within(windows: Windows, moment: int, subject: str, visit: Visit | None = None) -> Findings:
    """Hold a moment against the close of the window that it lies in, or of the last if it missed them all."""
    if windows is None:
        return
    if not windows:
        yield Fault("time_window", f"{subject} cannot take place: it is closed all day", visit)
        return
    close = max(span.close for span in windows if span.open <= moment)
    yield Gauge("time_window", subject, moment, close, "seconds", visit, time_of_day=True)


def shift(route: Route, earliest: Schedule) -> Findings:
    if (hours := route.vehicle.shift) is not None:
        yield Gauge("shift", "the end of the tour", earliest.end, hours.close, "seconds", time_of_day=True)
