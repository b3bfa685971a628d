"""Windows are on the wall clock, and driving takes elapsed time."""

import datetime

import pytest

import haulplan
from haulplan_connector.documents import AuditDocument
from tests.support.records import day_of, depot, order, record, vehicle

PLAIN, SPRING, AUTUMN = "2026-03-09", "2026-03-29", "2026-10-25"


def window(text):
    return dict(zip(("open", "close"), text.split("-"), strict=True))


@pytest.mark.parametrize(
    ("date", "text", "hours"),
    [
        (PLAIN, "06:00-12:30", (6, 12.5)),
        (PLAIN, "22:00-02:00", (22, 26)),
        (PLAIN, "22:00-26:00", (22, 26)),
        (PLAIN, "06:00-06:00", (6, 6)),
        (PLAIN, "25:00-03:00", (25, 27)),
        (SPRING, "01:00-04:00", (1, 3)),
        (SPRING, "02:30-03:15", (2, 2.25)),
        (SPRING, "01:00-02:30", (1, 2)),
        ("2026-03-28", "22:00-06:00", (22, 29)),
        (AUTUMN, "01:00-04:00", (1, 5)),
        (AUTUMN, "02:30-03:00", (2.5, 4)),
        ("2026-10-24", "22:00-30:00", (22, 31)),
    ],
)
def test_a_window_becomes_elapsed_time(date, text, hours):
    day = day_of(order("O", day=date, windows=[window(text)]), date=datetime.date.fromisoformat(date))
    (span,) = day.orders["O"].windows
    assert (span.open / 3600, span.close / 3600) == hours


def test_a_day_whose_midnight_is_skipped_starts_at_the_jump():
    date = datetime.date(2026, 9, 6)
    shop = order("O", day=str(date), windows=[window("00:00-08:00")])
    assert (
        day_of(depot(timezone="America/Santiago"), shop, date=date).orders["O"].windows[0].close == 7 * 3600
    )


@pytest.mark.parametrize(
    ("date", "arrival", "legal"),
    [(PLAIN, "04:00:00+01:00", True), (SPRING, "05:00:00+02:00", False), (AUTUMN, "03:00:00+01:00", True)],
)
def test_three_hours_from_one_oclock(date, arrival, legal):
    road = {"to_location_ids": ["A"], "km": [200], "minutes": [180]}
    day = day_of(
        record("TravelUpdated", profile="default", from_location_id="H", **road),
        order("O", day=date, windows=[window("00:00-04:30")]),
        vehicle("V", shift=window("01:00-20:00")),
        date=datetime.date.fromisoformat(date),
    )
    audit = AuditDocument.of(haulplan.check(day, [haulplan.Assignment("V", ("O",))]))
    assert audit.legal == legal
    assert audit.tours[0].services[0].arrival.isoformat() == f"{date}T{arrival}"
