import datetime

import pytest

from haulplan_connector.events import parse_event
from haulplan_connector.service.cutoffs import cutoffs_around
from tests.support import tms


def at(text):
    return datetime.datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("cutoff", "days_before", "now", "day", "instant"),
    [
        ("17:00", 1, "2026-03-08T16:59+01:00", "2026-03-09", "2026-03-08T17:00+01:00"),
        ("17:00", 1, "2026-03-08T17:00+01:00", "2026-03-10", "2026-03-09T17:00+01:00"),
        ("05:00", 0, "2026-03-08T23:30Z", "2026-03-09", "2026-03-09T05:00+01:00"),
        ("26:00", 1, "2026-03-09T01:00+01:00", "2026-03-09", "2026-03-09T02:00+01:00"),
        ("17:00", 3, "2026-03-08T12:00+01:00", "2026-03-11", "2026-03-08T17:00+01:00"),
        ("02:30", 0, "2026-03-29T01:00+01:00", "2026-03-29", "2026-03-29T03:00+02:00"),  # Skipped in spring.
        ("02:30", 0, "2026-10-25T01:00+02:00", "2026-10-25", "2026-10-25T02:30+02:00"),  # Twice in autumn:
        ("02:30", 0, "2026-10-25T02:10+01:00", "2026-10-26", "2026-10-26T02:30+01:00"),  # only the first.
    ],
)
def test_the_next_cutoff_is_on_the_depots_clock(cutoff, days_before, now, day, instant):
    depot = tms.configured("A", timezone="Europe/Rome", cutoff=cutoff, cutoff_days_before=days_before)
    *past, coming = cutoffs_around(parse_event(depot), at(now))
    assert (coming.day.isoformat(), coming.at) == (day, at(instant))
    assert past[-1].at <= at(now)
