"""The service, from its start to its stop."""

import contextlib
import gc
import sqlite3
import threading
import time

import structlog

from haulplan_connector.history.sources import Loss
from haulplan_connector.history.state import SegmentsLostError
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import LogChangedError, LogReplacedError, cause_of
from haulplan_connector.service.inputs import Carryover
from haulplan_connector.service.monitor import Monitor
from haulplan_connector.service.session import OUTAGES, Service, Session
from haulplan_connector.service.settings import ServiceSettings
from haulplan_connector.service.solver import Solver

log = structlog.get_logger()


def serve(connection: Connection, settings: ServiceSettings, monitor: Monitor, stop: threading.Event) -> None:
    """Run until ``stop`` is set. Jobs that are then unfinished are left to the next instance."""
    started_at = time.time()
    # Wrong settings are refused at once, and not waited out.
    connection.codec(), connection.admin()
    inputs = connection.topics_read(settings.mapping)
    # A batch of records would set off the cycle collector again and again, for a fifth of the reading time.
    gc.freeze()
    gc.set_threshold(100_000)
    with contextlib.ExitStack() as running:
        solvers = [
            running.enter_context(contextlib.closing(Solver(settings.tuning)))
            for _ in range(settings.solvers)
        ]
        service = Service(connection, settings, solvers, monitor, started_at, Carryover())
        while not stop.is_set():
            try:
                with contextlib.ExitStack() as resources:
                    Session(service, resources).run(stop)
            except LogChangedError as error:
                monitor.not_ready = str(error)
                log.error("history lost; reading the log again", cause=str(error))
                if isinstance(error, LogReplacedError) and error.topic in inputs:
                    service.carryover.losses.append(Loss(error.topic, str(error)))
                elif isinstance(error, SegmentsLostError):
                    service.carryover.lost_segments |= error.names
            except sqlite3.Error as error:
                monitor.not_ready = f"the scratch file in TMPDIR failed: {error}"
                log.error("reading the log again", cause=monitor.not_ready)
            except OUTAGES as error:
                monitor.not_ready = cause_of(error)
                log.warning("waiting for Kafka", cause=monitor.not_ready, repeats=True)
            gc.collect()  # The session's clients, with their threads.
            monitor.beat()
            stop.wait(settings.tuning.restart_pause_s)
    log.info("stopped")
