"""When a depot's days are planned, and when they are over. Instants are seconds since 1970."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple
from zoneinfo import ZoneInfo

from haulplan_connector.clock import DAY_S, face_seconds, moment
from haulplan_connector.events import DepotConfigured


class Cutoff(NamedTuple):
    day: datetime.date
    at: float


def end_of(day: datetime.date, timezone: str) -> float:
    return moment(day, DAY_S, timezone).timestamp()


def cutoffs_around(depot: DepotConfigured, now: float) -> Iterator[Cutoff]:
    """The cutoffs of the last few days and of those to come, in order, ending with the first after now."""
    face_s = face_seconds(depot.cutoff)
    today = datetime.datetime.fromtimestamp(now, ZoneInfo(depot.timezone)).date()
    day = today - datetime.timedelta(days=1 + face_s // DAY_S)
    while True:
        eve = day - datetime.timedelta(days=depot.cutoff_days_before)
        cutoff = Cutoff(day, moment(eve, face_s, depot.timezone).timestamp())
        yield cutoff
        if cutoff.at > now:
            return
        day += datetime.timedelta(days=1)
