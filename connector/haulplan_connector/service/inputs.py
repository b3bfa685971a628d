"""The input topics as the running service sees them."""

import datetime
import time
from typing import Any, NamedTuple, cast

import structlog

from haulplan_connector.events import DepotConfigured, Event, Request
from haulplan_connector.history.ingester import DaySnapshot, Ingester
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor
from haulplan_connector.service.dead_letters import DeadLetterBuffer
from haulplan_connector.service.watermark import Watermark

log = structlog.get_logger()

REQUEST_LIFE_S = 24 * 3600
_TURN_S = 0.2


class Depot(NamedTuple):
    config: DepotConfigured
    configured_at: float


class SeenRequest(NamedTuple):
    request: Request
    seen_at: float


class Inputs(Ingester):
    """Beside the store: the depots, when each last changed, the recent requests and the unusable records."""

    def __init__(self, connection: Connection, upstream_wait_s: float) -> None:
        super().__init__(connection)
        self.watermark = Watermark(self.reader, upstream_wait_s)
        self.dead_letters = DeadLetterBuffer()
        self.requests: dict[tuple[str, str], SeenRequest] = {}
        self.changed_at: dict[str, float] = {}
        self._depots: dict[str, Depot | None] = {}

    def close(self) -> None:
        super().close()
        self.dead_letters.close()

    def read(self, wait_s: float) -> None:
        """Read on for a moment, and no longer, since the service has other things to do."""
        deadline = time.monotonic() + _TURN_S
        more = self.reader.read(self.take, wait_s)
        while more and time.monotonic() < deadline:
            more = self.reader.read(self.take, 0)
        self.watermark.advance()

    def depots(self) -> dict[str, Depot]:
        for depot_id in [depot_id for depot_id, depot in self._depots.items() if depot is None]:
            stored = self.store.find(depot_id, ("depot",))
            self._depots[depot_id] = Depot(cast(DepotConfigured, self.event_of(stored)), stored.stamp / 1000)
        return cast(dict[str, Depot], self._depots)

    def admit(self, event: Event, message: Any) -> bool:
        now = time.time()
        if isinstance(event, Request):
            self._note_request(event, message.timestamp()[1] / 1000, now)
            return False
        self.changed_at[event.depot_id] = now
        if type(event) is DepotConfigured:
            self._depots[event.depot_id] = None
        return True

    def reject(self, message: Any, cursor: Cursor, cause: str) -> None:
        self.dead_letters.add(message, cursor, cause)

    def day_now(self, depot_id: str, date: datetime.date) -> DaySnapshot:
        return self.snapshot(depot_id, date, self.watermark.hidden)

    def _note_request(self, request: Request, sent_at: float, now: float) -> None:
        if 0 <= sent_at < now - REQUEST_LIFE_S:
            log.debug("request too old to answer", depot=request.depot_id, request_id=request.request_id)
            return
        rival = self.requests.get((request.depot_id, request.request_id))
        if rival is None or request.precedence >= rival.request.precedence:
            seen_at = now if rival is None else rival.seen_at
            self.requests[request.depot_id, request.request_id] = SeenRequest(request, seen_at)
