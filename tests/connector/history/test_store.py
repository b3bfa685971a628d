import datetime
import json
import random
import time

import pytest

from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold, build_day
from haulplan_connector.history.doubts import Rejection
from haulplan_connector.history.plan_inputs import chunks_of, events_of
from haulplan_connector.history.segments import Segment
from haulplan_connector.history.sources import Sources
from haulplan_connector.history.store import DOUBT_DAYS, EventStore
from haulplan_connector.serde import Subject
from tests.support import tms

DAYS = ("2026-03-09", "2026-03-10")
MONDAY, TUESDAY = map(datetime.date.fromisoformat, DAYS)
NOW = time.time()


class Log:
    """A store, and the three partitions that feed it."""

    def __init__(self):
        self.sources = Sources()
        for partition in range(3):
            self.sources.open(("topic", partition), "", "", 0)
        self.store, self.offset, self.fetched = EventStore(self.sources, ["topic"]), 0, []

    def add(self, record, partition=0, stamp=None, note=""):
        self.store.add(parse_event(record), json.dumps(record).encode(), *self._place(partition, stamp), note)

    def reject(self, event_type=None, key="", partition=0, **subject):
        subject = Subject(event_type, **{"depot_id": "A" if event_type else None, **subject})
        self.store.add_rejection(subject, Rejection("there", "why", key), *self._place(partition, None))

    def restart(self):
        """Every segment is then only on the state topic."""
        old, contents = self.store, {}
        for each in old.segments():
            saved = Segment(each.bucket, each.size, each.order_hashes, each.first_offsets)
            contents[saved] = old.file.content(each)

        def fetch(segments):
            self.fetched += segments
            return [(each, contents[each]) for each in segments]

        self.store = EventStore(self.sources, ["topic"], contents, fetch)

    def events(self, date=MONDAY):
        standing = self.store.day("A", date, NOW).standing
        return [parse_event(json.loads(value)) for value in self.store.values(standing)]

    def doubted(self, date=MONDAY, now=NOW, **options):
        return [(doubt.code, doubt.name) for doubt in self.store.day("A", date, now, **options).doubts]

    def _place(self, partition, stamp):
        self.offset += 1
        source = self.sources.live["topic", partition].number
        return source, self.offset, int(1000 * NOW) + self.offset if stamp is None else stamp


@pytest.fixture
def log():
    return Log()


def cancelled(number, **fields):
    return tms.event("OrderCancelled", "A", order_id=f"O{number}", **fields)


def rival(chance):
    rank = {
        "revision": chance.choice([None, 0, 1, 2**63 - 1]),
        "occurred_at": chance.choice([None, "2026-03-01T10:00:00Z", "2026-03-01T11:00:00.000001+01:00"]),
    }
    number, day = chance.randrange(6), chance.choice(DAYS)
    standing = chance.choice([None, day])
    return chance.choice(
        [
            tms.order("A", number, day, pallets=chance.randint(1, 9), **rank),
            cancelled(number, **rank),
            tms.vehicle("A", f"V{number}", day=standing, max_pallets=chance.randint(9, 20), **rank),
            tms.event("VehicleWithdrawn", "A", vehicle_id=f"V{number}", day=standing, **rank),
            tms.tariff("A", chance.randint(100, 900), **rank),
            tms.order("B", number, day, **rank),
        ]
    )


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_the_fold_however_the_partitions_interleave_and_whenever_it_restarts(log, seed):
    chance = random.Random(seed)
    records = [*tms.whole_day("A", orders=0), *(rival(chance) for _ in range(120))]
    placed = [(record, chance.randrange(3), stamp) for stamp, record in enumerate(records)]
    for each in sorted(placed, key=lambda each: each[1] * (-1) ** seed):
        log.add(*each)
        chance.choices([log.restart, log.events, log.store.segments, int], [1, seed % 3, 10, 10])[0]()

    for date in (MONDAY, TUESDAY):
        folded = Fold(map(parse_event, records)).day("A", date)
        assert build_day("A", date, log.events(date)).input_digest == folded.input_digest
        assert log.store.day("A", date, NOW).has_orders == bool(folded.orders)


def test_a_fast_clock_touches_no_event_but_its_own(log):
    log.add(tms.order("A", 0, DAYS[0]), 0, stamp=9000)
    log.add(tms.order("A", 1, DAYS[0]), 0, stamp=10)
    log.add(cancelled(1), 1, stamp=20)
    assert [event.order_id for event in log.events()] == ["O0"]

    log.add(cancelled(0), 0, stamp=30)  # In one partition the offsets decide.
    assert log.events() == []


def test_a_past_day_is_fetched_only_when_one_of_its_orders_is_named_again(log):
    for number in range(50):
        log.add(tms.order("A", number, str(MONDAY - datetime.timedelta(days=1 + number)), revision=2))
    log.restart()
    log.add(tms.order("A", 99, DAYS[0]))
    assert (len(log.events()), log.fetched) == (1, [])

    log.add(tms.order("A", 7, DAYS[0], revision=1))
    assert (len(log.events()), len(log.fetched)) == (1, 1)


def test_ids_that_are_used_again_each_day_do_not_pile_up(log):
    for day in range(20):
        date = MONDAY + datetime.timedelta(days=day)
        for number in range(5):
            log.add(tms.order("A", number, str(date)))
        assert len(log.events(date)) == 5
    assert len(log.store.segments()) == 1


def test_a_partition_that_is_read_anew_keeps_only_what_it_no_longer_holds(log):
    for number in range(4):
        log.add(tms.order("A", number, DAYS[0]))
    log.sources.retire(("topic", 0), 3)
    assert [event.order_id for event in log.events()] == ["O0", "O1"]


class TestDoubts:
    def test_a_rejected_revision_is_told_of_until_it_is_sent_again(self, log):
        log.add(tms.order("A", 1, DAYS[0], revision=1))
        log.reject("OrderPlaced", order_id="O1", day=TUESDAY, revision=2)
        log.restart()
        assert log.doubted(MONDAY) == log.doubted(TUESDAY) == [("input_rejected", "O1")]
        assert log.doubted(TUESDAY + datetime.timedelta(days=1)) == []

        log.add(tms.order("A", 1, DAYS[0], revision=1))
        assert log.doubted() == [("input_rejected", "O1")]
        log.add(tms.order("A", 1, DAYS[0], revision=2), partition=1)
        assert log.doubted(MONDAY) == log.doubted(TUESDAY) == []

    def test_a_rejected_event_that_would_have_lost_is_no_doubt(self, log):
        log.add(tms.order("A", 1, DAYS[0], revision=3))
        log.reject("OrderPlaced", order_id="O1", day=MONDAY, revision=2)
        log.reject("OrderPlaced", order_id="O1", day=MONDAY, depot_id="B")
        assert log.doubted() == []

    def test_a_rejected_cancellation_touches_only_its_orders_day(self, log):
        log.add(tms.order("A", 1, DAYS[0]))
        log.reject("OrderCancelled", order_id="O1", depot_id=None)
        assert (log.doubted(MONDAY), log.doubted(TUESDAY)) == ([("input_rejected", "O1")], [])

    def test_a_record_of_which_nothing_is_known_touches_every_plan_for_a_week(self, log):
        log.reject()
        assert log.doubted() == [("input_rejected", "")]
        assert log.doubted(now=NOW + (DOUBT_DAYS + 1) * 86_400) == []
        assert log.doubted(settled_before=NOW + 60) == []

    def test_a_flood_of_them_is_not_read_whole_and_still_names_the_days_orders(self, log):
        log.add(tms.order("A", 1, DAYS[0]))
        log.reject(key="O1")
        for number in range(40_000):
            log.reject(key=f"invoice {number}")
        assert ("input_rejected", "O1") in log.doubted()
        assert len(log.doubted()) < 30_000

    def test_its_key_may_say_whose_it_was(self, log):
        log.add(tms.order("A", 1, DAYS[0]))
        log.add(tms.order("B", 2, DAYS[0]))
        log.reject(key="B")
        log.reject(key="O1")
        assert log.doubted() == [("input_rejected", "O1")]

    def test_reference_data_touches_every_day(self, log):
        log.add(tms.vehicle("A", "V1"))
        log.reject("VehicleAvailable", vehicle_id="V1")
        log.reject("RulesChanged")
        assert sorted(log.doubted(now=NOW + 1e7)) == [("input_rejected", ""), ("input_rejected", "V1")]

    def test_an_event_that_was_half_read_is_told_of_while_it_stands(self, log):
        log.add(tms.order("A", 1, DAYS[0]), note="weight_kg is ignored")
        assert log.doubted() == [("ignored_field", "O1")]
        log.add(tms.order("A", 1, DAYS[0]))
        assert log.doubted() == []


def test_a_change_to_a_plans_input_leaves_most_of_its_chunks_as_they_were():
    chance = random.Random(1)
    events = [chance.randbytes(chance.randint(1, 200)) for _ in range(2000)]
    before, after = list(chunks_of(events)), list(chunks_of([*events[:500], *events[501:], b"new"]))
    assert [event for chunk in before for event in events_of(chunk)] == events
    assert len(set(after) - set(before)) <= 2 < len(before) / 5
