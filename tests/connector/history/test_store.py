import datetime
import json
import random

import pytest

from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold, build_day
from haulplan_connector.history.store import EventStore
from haulplan_connector.kafka.reader import Cursor
from haulplan_connector.kafka.records import NO_HINTS
from tests.support import tms

DAYS = ("2026-03-09", "2026-03-10")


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
            tms.event("OrderCancelled", "A", order_id=f"O{number}", **rank),
            tms.vehicle("A", f"V{number}", day=standing, max_pallets=chance.randint(9, 20), **rank),
            tms.event("VehicleWithdrawn", "A", vehicle_id=f"V{number}", day=standing, **rank),
            tms.tariff("A", chance.randint(100, 900), **rank),
            tms.order("B", number, day, **rank),
        ]
    )


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_the_fold_however_the_partitions_interleave(seed):
    chance = random.Random(seed)
    log = [*tms.whole_day("A", orders=0), *(rival(chance) for _ in range(60))]
    placed = [(record, stamp, chance.randrange(3)) for stamp, record in enumerate(log)]
    store = EventStore()
    for record, stamp, partition in sorted(placed, key=lambda each: each[2] * (-1) ** seed):
        cursor = Cursor("topic", partition, 0, 0, stamp)
        store.add(parse_event(record), cursor, stamp, json.dumps(record).encode(), NO_HINTS)

    for date in map(datetime.date.fromisoformat, DAYS):
        events = [parse_event(json.loads(stored.value)) for stored in store.of_day("A", date)]
        folded = Fold(map(parse_event, log)).day("A", date)
        assert build_day("A", date, events).input_digest == folded.input_digest
        assert store.has_orders("A", date) == bool(folded.orders)
