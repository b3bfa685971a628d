"""The input topics as the running service sees them."""

import datetime
import time
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import structlog

from haulplan_connector.events import DepotConfigured, Event, Request
from haulplan_connector.history.ingester import Ingester
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.sources import Loss
from haulplan_connector.history.state import Checkpoint, PendingRequest, StateTopic
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import LogChangedError
from haulplan_connector.kafka.reader import Cursor
from haulplan_connector.serde import Decoder, Reading, Rejected, unpack
from haulplan_connector.service.dead_letters import DeadLetterBuffer
from haulplan_connector.service.settings import ServiceSettings
from haulplan_connector.service.watermark import Watermark

log = structlog.get_logger()


class Depot(NamedTuple):
    config: DepotConfigured
    configured_at: float


class SeenRequest(NamedTuple):
    request: Request
    packed: bytes
    seen_at: float


@dataclass
class Carryover:
    """What one session has found out for the next, which starts from a checkpoint that may not show it."""

    losses: list[Loss] = field(default_factory=list)
    lost_segments: set[str] = field(default_factory=set)


class Inputs(Ingester):
    """Beside the store: the depots, when each last changed, the recent requests and the unusable records."""

    def __init__(self, connection: Connection, settings: ServiceSettings) -> None:
        super().__init__(connection, Reading(mapping=settings.mapping), settings.settled_before)
        self.watermark = Watermark(self.reader, settings.upstream_wait_s)
        self.dead_letters = DeadLetterBuffer(Decoder(self.codec, Reading.FORMAT_1))
        self.requests: dict[tuple[str, str], SeenRequest] = {}
        self.changed_at: dict[str, float] = {}
        self._settings = settings
        self._read_at = time.monotonic()
        self._depots: dict[str, Depot] = {}
        self._unread_depots: set[str] = set()
        self._has_orders: dict[tuple[str, datetime.date], tuple[float, bool]] = {}

    def close(self) -> None:
        super().close()
        self.dead_letters.close()

    def open(self, state: StateTopic | None, carryover: Carryover) -> None:
        """Go on from the latest checkpoint, if there is one."""
        if state is None or (saved := state.load()) is None:
            self.begin({})
        else:
            self.resume(state, saved.without(carryover.lost_segments), reread=self._settings.reread)
            self.store.load_open_days(datetime.date.today() - datetime.timedelta(days=1))
            self._unread_depots = self.store.depot_ids()
            self.changed_at = dict.fromkeys(self._unread_depots, time.time())
            for pending in saved.checkpoint.requests:
                self._note_request(cast(Request, unpack(pending.packed)), pending.packed, pending.seen_at)
            log.info("checkpoint loaded", age_s=round(time.time() - saved.checkpoint.saved_at))
        for loss in carryover.losses:
            self.sources.lose(loss)

    def checkpoint(self, segment_count: int) -> Checkpoint:
        unpublished = self.dead_letters.first_offsets()
        for source in self.progress():
            position = self.reader.cursors[source.where].position
            source.resume = min(position, unpublished.get(source.where, position))
        return Checkpoint(
            saved_at=time.time(),
            sources=[replace(source) for source in self.sources.by_number.values()],
            losses=self.sources.losses,
            requests=[
                PendingRequest(packed=each.packed, seen_at=each.seen_at) for each in self.requests.values()
            ],
            segment_count=segment_count,
        )

    def mark(self, now: float) -> None:
        self.discover()
        self.watermark.mark(now)

    def read(self) -> None:
        """Read on for a moment, and no longer, since the service has other things to do."""
        tuning, began = self._settings.tuning, time.monotonic()
        while self.reader.read(self.take, 0):
            self._read_at = time.monotonic()
            if self._read_at >= began + tuning.read_slice_s:
                break
        self.watermark.advance()
        if min(self.watermark.waited_s, began - self._read_at) > tuning.stalled_after_s:
            raise LogChangedError("the inputs have records, yet the client delivers none")

    def depots(self) -> dict[str, Depot]:
        """Those that are configured."""
        for depot_id in list(self._unread_depots):
            if (stored := self.store.config(depot_id)) is not None:
                self._depots[depot_id] = Depot(cast(DepotConfigured, unpack(stored[0])), stored[1] / 1000)
            self._unread_depots.remove(depot_id)
        return self._depots

    def has_orders(self, depot_id: str, date: datetime.date) -> bool:
        changed_at = self.changed_at.get(depot_id, 0.0)
        if self._has_orders.get((depot_id, date), (None,))[0] != changed_at:
            is_named = date in self.store.dates(depot_id)
            self._has_orders[depot_id, date] = (
                changed_at,
                is_named and self.stored_day(depot_id, date).has_orders,
            )
        return self._has_orders[depot_id, date][1]

    def admit(self, event: Event, packed: bytes, message: Any) -> bool:
        now = time.time()
        if event.topic == "commands" and isinstance(event, Request):
            if 0 <= message.timestamp()[1] / 1000 < now - self._settings.tuning.request_life_s:
                log.debug("request too old to answer", depot=event.depot_id, request_id=event.request_id)
            else:
                self._note_request(event, packed, now)
            return False
        self.changed_at[event.depot_id] = now
        if type(event) is DepotConfigured:
            self._unread_depots.add(event.depot_id)
        return True

    def reject(self, message: Any, cursor: Cursor, rejected: Rejected) -> None:
        super().reject(message, cursor, rejected)
        self.dead_letters.add(message, cursor, rejected.cause)

    def day_now(self, depot_id: str, date: datetime.date) -> DaySnapshot:
        return self.snapshot(depot_id, date, self.watermark.hidden)

    def _note_request(self, request: Request, packed: bytes, now: float) -> None:
        rival = self.requests.get((request.depot_id, request.request_id))
        if rival is None or request.precedence >= rival.request.precedence:
            seen_at = now if rival is None else rival.seen_at
            self.requests[request.depot_id, request.request_id] = SeenRequest(request, packed, seen_at)
