"""A disorderly TMS. It repeats, shuffles and scatters its events, aborts some and garbles others."""

import itertools
import json
import time
from collections import Counter
from typing import NamedTuple

from haulplan_connector.events import EVENT_TYPES, parse_event
from tests.support import tms
from tests.support.kafka import PATIENCE_S


class Sent(NamedTuple):
    """A committed record. The broker had it by the time ``at``. ``era`` counts the orders topics before."""

    record: dict
    topic: str
    partition: int
    offset: int
    at: float
    era: int


class Due(NamedTuple):
    """What must get exactly one plan: a request, or with no id a cutoff."""

    depot: str
    day: str
    request_id: str | None


class Traffic:
    """``sent``, ``garbled`` and ``due`` are the truth that the verifier holds the service to."""

    def __init__(self, topics, depots, chance):
        self.depots = [f"D{number}" for number in range(depots)]
        self.sent, self.garbled, self.due = [], [], {}
        self.era, self.era_of = 0, {}
        self._topics, self._chance = topics, chance
        self._codec = topics.connection.codec()
        self._producer = topics.producer(reconnect_backoff_max_ms=500)
        self._turns = itertools.cycle(self.depots)
        self._days_ahead = Counter()
        self._resent = set()
        self._serial = itertools.count(1)
        self._send([record for depot in self.depots for record in tms.network(depot)])

    def new_day(self):
        """The next depot's next day, with a cutoff in a moment, which a longer lead time makes possible."""
        depot = next(self._turns)
        self._days_ahead[depot] += 1
        lead = self._days_ahead[depot]
        day = tms.local_day(lead)
        self._send(self._orders(depot, day))
        self._abort(tms.order(depot, 0, day, order_id="ABORTED"))
        self._garble()
        cutoff_at = int(time.time()) + 2
        self._send([tms.configured(depot, cutoff_at, cutoff_days_before=lead, revision=lead)])
        self._expect([Due(depot, day, None)], cutoff_at)

    def forget_orders(self):
        """The orders topic has been made anew."""
        self.era += 1
        self._producer = self._topics.producer(reconnect_backoff_max_ms=500)

    def resend_a_day(self):
        """Other orders under the same ids and revisions, which only the loss of the old ones lets win."""
        depot = self._chance.choice([each for each in self.depots if (each, self.era) not in self._resent])
        self._resent.add((depot, self.era))
        self._send(self._orders(depot, tms.local_day(self._days_ahead[depot])))

    def ask(self, count):
        """Change some depots' latest days, and ask for new plans."""
        known = sorted(self._days_ahead)
        asked = []
        for depot in self._chance.sample(known, min(count, len(known))):
            day, serial = tms.local_day(self._days_ahead[depot]), next(self._serial)
            self._send([tms.tariff(depot, 300 + serial % 50, revision=serial)])
            asked.append(Due(depot, day, f"R{serial}"))
        now = time.time()
        self._send([tms.request(due.depot, due.request_id, due.day) for due in asked])
        self._expect(asked, now)

    def _expect(self, due, at):
        self.due |= dict.fromkeys(due, at)
        self.era_of |= dict.fromkeys(due, self.era)

    def _orders(self, depot, day):
        """Each in three revisions, of which the last may be a cancellation. The first order always stands."""
        records = []
        for number in range(6):
            name = f"{day}/{number}"
            for revision in range(3):
                pallets = self._chance.randint(2, 6)
                records.append(
                    tms.order(depot, number, day, order_id=name, revision=revision, pallets=pallets)
                )
            if number and self._chance.random() < 0.2:
                records[-1] = tms.event("OrderCancelled", depot, order_id=name, revision=2)
        return records

    def _send(self, records):
        records = records + self._chance.choices(records, k=(len(records) + 1) // 2)
        self._chance.shuffle(records)
        reports = []
        for record in records:
            topic = self._topics.prefix + EVENT_TYPES[record["type"]].topic
            value = json.dumps(record)
            if self._chance.random() < 0.5:
                value = self._codec.encode(topic, record["type"], parse_event(record).model_dump())
            self._producer.produce(
                topic,
                value,
                partition=self._chance.randrange(2),
                on_delivery=lambda error, message, record=record: reports.append((record, error, message)),
            )
        assert self._producer.flush(PATIENCE_S) == 0
        for record, error, message in reports:
            assert error is None, error
            self.sent.append(
                Sent(record, message.topic(), message.partition(), message.offset(), time.time(), self.era)
            )

    def _abort(self, record):
        upstream = self._topics.producer(transactional_id=f"{self._topics.prefix}tms")
        upstream.begin_transaction()
        self._topics.send_json(record, producer=upstream)
        upstream.abort_transaction()

    def _garble(self):
        value = b"garbled %d" % next(self._serial)
        self._topics.send_bytes("orders", value, self._producer, partition=self._chance.randrange(2))
        self.garbled.append(value)
