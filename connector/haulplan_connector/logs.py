"""Logs on standard error: readable on a terminal, and JSON anywhere else."""

import logging
import sys
import time
from collections.abc import MutableMapping
from typing import Any

import structlog

_REPEAT_S = 30.0


class _Once:
    """Drops a line marked ``repeats`` that has just been given, as an outage would many times a second."""

    def __init__(self) -> None:
        self._given: set[str] = set()
        self._since = 0.0

    def __call__(
        self, _logger: Any, _level: str, event: MutableMapping[str, Any]
    ) -> MutableMapping[str, Any]:
        if event.pop("repeats", False):
            if time.monotonic() - self._since > _REPEAT_S:
                self._given, self._since = set(), time.monotonic()
            if repr(event) in self._given:
                raise structlog.DropEvent
            self._given.add(repr(event))
        return event


class _FromLibrdkafka(logging.Handler):
    last_error: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        facility, _client, text = record.args if isinstance(record.args, tuple) else ("", "", record.msg)
        # One set of options goes to all kinds of client, and each remarks on those meant for the others.
        if facility != "CONFWARN":
            detail = str(text).partition("]: ")[2].partition(" (after ")[0] or str(text)
            if facility == "FAIL":
                self.last_error = detail
            structlog.get_logger().log(
                min(record.levelno, logging.WARNING), "kafka client", detail=detail, repeats=True
            )


_CLIENTS = _FromLibrdkafka()


def last_client_error() -> str | None:
    """Why a connection last failed. The call that it fails says only that it timed out."""
    return _CLIENTS.last_error


def configure_logs(level: int) -> None:
    as_json = not sys.stderr.isatty()
    # Values are shown by repr, so that no id can steer the terminal; tracebacks show no variables.
    console = structlog.dev.ConsoleRenderer(
        repr_native_str=True, exception_formatter=structlog.dev.plain_traceback
    )
    structlog.configure(
        processors=[
            _Once(),
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            *([structlog.processors.format_exc_info] if as_json else []),
            structlog.processors.JSONRenderer(default=str) if as_json else console,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )
    clients = logging.getLogger("librdkafka")
    clients.handlers, clients.propagate = [_CLIENTS], False
    _CLIENTS.last_error = None
    clients.setLevel(logging.DEBUG if level <= logging.DEBUG else logging.WARNING)
