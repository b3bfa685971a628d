"""/healthz, /readyz and /metrics."""

import socket
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import structlog
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from haulplan_connector.problems import InputError

log = structlog.get_logger()

DEFAULT_ADDRESS = ("127.0.0.1", 9464)

_STUCK_S = 180.0
"""Longer than all the time-outs of one turn of the service's loop, with the broker down."""


class Monitor:
    """What the service's loop tells the outside. ``not_ready`` is the reason, or None."""

    def __init__(self) -> None:
        self.not_ready: str | None = "starting"
        self._last_turn = time.monotonic()
        self._server: ThreadingHTTPServer | None = None
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        ours: dict[str, Any] = {"namespace": "haulplan", "registry": self.registry}
        place = ["topic", "partition"]
        self.lag = Gauge("lag_records", "Offsets between the last one read and the end", place, **ours)
        self.lost = Gauge("lost_records", "Offsets deleted before the first was read", place, **ours)
        self.losses = Gauge("history_losses", "Losses of input that plans are warned of", **ours)
        self.foreign = Counter("foreign_records", "Records that the mapping passed over", **ours)
        self.checkpoint = Gauge("checkpoint_timestamp_seconds", "When all input was last saved", **ours)
        self.warnings = Gauge(
            "plan_warnings", "The latest plan's warnings about its input", ["depot"], **ours
        )
        self.dead_letters = Counter("dead_letters", "Dead letters published", ["topic"], **ours)
        self.answers = Counter("answers", "Cutoffs and requests answered, by event type", ["type"], **ours)
        self.to_cutoff = Gauge("seconds_to_cutoff", "Time to the next cutoff", ["depot"], **ours)
        self.gap = Gauge("gap_percent", "The latest plan's proved gap; NaN if none", ["depot"], **ours)
        self.waiting = Gauge("jobs_waiting", "Cutoffs and requests that are due and not started", **ours)
        self.running = Gauge("jobs_running", "Cutoffs and requests being solved or published", **ours)
        self.shards = Gauge("shards_held", "Shards that this instance holds", **ours)
        buckets = (0.5, 1, 2, 5, 10, 30, 60, 90, 120, 300, 600, 1800)
        self.solve_time = Histogram("solve_seconds", "Time in the solver", buckets=buckets, **ours)

    def beat(self) -> None:
        self._last_turn = time.monotonic()

    def respond(self, path: str) -> tuple[HTTPStatus, str, bytes]:
        if path == "/metrics":
            return HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest(self.registry)
        if path not in ("/healthz", "/readyz"):
            return HTTPStatus.NOT_FOUND, "text/plain", b"try /healthz, /readyz or /metrics\n"
        trouble = self.not_ready if path == "/readyz" else None
        if time.monotonic() - self._last_turn > _STUCK_S:
            trouble = "the service's loop is stuck"
        status = HTTPStatus.OK if trouble is None else HTTPStatus.SERVICE_UNAVAILABLE
        return status, "text/plain; charset=utf-8", f"{trouble or 'ok'}\n".encode()

    def listen(self, address: tuple[str, int] | None) -> tuple[str, int]:
        """With no address given, a second instance on the machine takes any free port."""
        try:
            self._server = _Server(address or DEFAULT_ADDRESS, self)
        except OSError as error:
            if address is not None:
                raise InputError(f"cannot listen on {address[0]}:{address[1]}: {error.strerror}") from None
            self._server = _Server((DEFAULT_ADDRESS[0], 0), self)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        host, port = str(self._server.server_address[0]), self._server.server_port
        log.info("listening", host=host, port=port)
        return host, port

    def close(self) -> None:
        if self._server is not None:
            self._server.shutdown()
            self._server.server_close()


class _Server(ThreadingHTTPServer):
    def __init__(self, address: tuple[str, int], monitor: Monitor) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self.monitor = monitor
        super().__init__(address, _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        status, content_type, body = self.server.monitor.respond(self.path.partition("?")[0])
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """Probes come every few seconds, and are no news."""
