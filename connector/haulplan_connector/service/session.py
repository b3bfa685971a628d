"""One reading of the log from its beginning, with the loop that acts on it."""

import contextlib
import sqlite3
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import structlog
from confluent_kafka import KafkaException

from haulplan_connector.avro.errors import RegistryUnavailableError
from haulplan_connector.kafka.checks import check_cluster
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import ClusterError, LogChangedError, cause_of
from haulplan_connector.kafka.records import records_of
from haulplan_connector.kafka.topics import require_topics
from haulplan_connector.service.cutoffs import cutoffs_around
from haulplan_connector.service.inputs import Inputs
from haulplan_connector.service.ledger import Ledger
from haulplan_connector.service.monitor import Monitor
from haulplan_connector.service.runner import JobRunner
from haulplan_connector.service.scheduler import Scheduler
from haulplan_connector.service.settings import ServiceSettings
from haulplan_connector.service.shards import Shards
from haulplan_connector.service.solver import Solver
from haulplan_connector.service.stale_plans import StalePlanDetector
from haulplan_connector.service.writer import TooLargeError

log = structlog.get_logger()

OUTAGES = (KafkaException, ClusterError, RegistryUnavailableError)

_LETTERS_SHARD = 0
_MARK_EVERY_S = 5.0
_LONGEST_PAUSE_S = 4.0


@dataclass(slots=True)
class _PeriodicTask:
    """A step of the loop. One that fails pauses, a little longer each time, and the others go on."""

    work: Callable[[float], None]
    every_s: float = 0.0
    next_at: float = 0.0
    pause_s: float = 0.0
    trouble: str | None = None

    def run_if_due(self) -> None:
        if time.monotonic() < self.next_at:
            return
        try:
            self.work(time.time())
            self.pause_s, self.trouble = 0.0, None
        except (LogChangedError, sqlite3.Error):
            raise
        except Exception as error:
            self.pause_s, self.trouble = min(2 * self.pause_s + 0.25, _LONGEST_PAUSE_S), cause_of(error)
            if isinstance(error, OUTAGES):
                log.warning("waiting to try again", cause=self.trouble, repeats=True)
            else:
                log.exception("internal error", cause=self.trouble, repeats=True)
        self.next_at = time.monotonic() + max(self.every_s, self.pause_s)


class Session:
    """Everything happens on one thread, so nothing changes between looking at the ledger and writing."""

    def __init__(
        self,
        connection: Connection,
        settings: ServiceSettings,
        solvers: list[Solver],
        monitor: Monitor,
        started_at: float,
        resources: contextlib.ExitStack,
    ) -> None:
        require_topics(connection)
        self._connection = connection
        self._solvers = solvers
        self._monitor = monitor
        self._ledger = ledger = resources.enter_context(contextlib.closing(Ledger(connection)))
        ledger.open()
        for problem in check_cluster(connection):
            getattr(log, problem.severity)("topic check", problem=str(problem))
        inputs = resources.enter_context(contextlib.closing(Inputs(connection, settings.upstream_wait_s)))
        self._inputs = inputs
        inputs.watermark.mark(time.time())
        group = settings.group or f"{connection.topic_prefix}planners"
        self._shards = shards = resources.enter_context(contextlib.closing(Shards(connection, ledger, group)))
        self._scheduler = Scheduler(inputs, ledger, started_at)
        self._stale_plans = StalePlanDetector(connection, inputs, ledger, shards, settings.replan_after_s)
        self._runner = JobRunner(connection, settings, inputs, ledger, shards, solvers, monitor)
        resources.callback(self._runner.close)
        self._unconfigured: set[str] = set()
        self._wanted_until = 0.0
        self._tasks = [
            _PeriodicTask(shards.poll),
            _PeriodicTask(lambda _: ledger.read()),
            _PeriodicTask(lambda _: inputs.read(0)),
            _PeriodicTask(lambda _: self._runner.collect()),
            _PeriodicTask(lambda _: self._runner.publish()),
            _PeriodicTask(self._start_jobs, 0.15),
            _PeriodicTask(self._mark),
            _PeriodicTask(self._check_plans, 0.25),
            _PeriodicTask(self._publish_letters, 0.25),
            _PeriodicTask(self._report, 0.5),
        ]
        for cursor in inputs.reader.cursors.values():
            monitor.lost.labels(cursor.topic, cursor.partition).set(cursor.start)
            if cursor.start:
                log.warning(
                    "history lost", topic=cursor.topic, partition=cursor.partition, before=cursor.start
                )

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            began = time.monotonic()
            for task in self._tasks:
                if not stop.is_set():
                    task.run_if_due()
                self._monitor.beat()
            time.sleep(max(0.0, began + 0.05 - time.monotonic()))

    def _start_jobs(self, now: float) -> None:
        self._stale_plans.refresh(now)
        due = [*self._scheduler.due(now, self._is_ours), *self._stale_plans.replans(now)]
        running = {(job.depot_id, job.name) for job in self._runner.jobs}
        waiting = [
            job for job in due if (job.depot_id, job.name) not in running and self._is_ours(job.depot_id)
        ]
        self._monitor.waiting.set(len(waiting))
        self._wanted_until = self._stale_plans.needs_input_until
        for job in waiting:
            # A shard's last holder may have read further than we have, and a plan must not go back on it.
            needed = max(job.due_at, self._shards.held_since(self._ledger.shard_of(job.depot_id)) or 0.0)
            self._wanted_until = max(self._wanted_until, needed)
            if needed <= self._inputs.watermark.complete_at:
                self._runner.try_start(job)

    def _is_ours(self, depot_id: str) -> bool:
        return self._shards.holds(self._ledger.shard_of(depot_id))

    def _mark(self, now: float) -> None:
        watermark = self._inputs.watermark
        if watermark.marked_at < self._wanted_until or abs(now - watermark.marked_at) >= _MARK_EVERY_S:
            watermark.mark(now)

    def _check_plans(self, now: float) -> None:
        self._stale_plans.refresh(now)
        self._stale_plans.check_one(now, {(job.depot_id, job.day) for job in self._runner.jobs})

    def _publish_letters(self, _now: float) -> None:
        if self._shards.held_since(_LETTERS_SHARD) is None:
            return
        letters, entries = self._inputs.dead_letters.unpublished(self._ledger)
        if not letters:
            return
        try:
            records = records_of(letters, self._connection, self._inputs.codec)
            self._shards.commit(_LETTERS_SHARD, records, entries)
        except TooLargeError:
            self._inputs.dead_letters.cut_shorter()
            return
        for letter in letters:
            self._monitor.dead_letters.labels(letter.topic).inc()
            log.warning("dead letter", **letter.model_dump(include={"topic", "partition", "offset", "cause"}))

    def _report(self, now: float) -> None:
        monitor, inputs = self._monitor, self._inputs
        behind = inputs.reader.behind(inputs.watermark.ends)
        for where in inputs.watermark.ends:
            monitor.lag.labels(*where).set(behind.get(where, 0))
        for depot_id, depot in inputs.depots().items():
            *_, coming = cutoffs_around(depot.config, now)
            monitor.to_cutoff.labels(depot_id).set(coming.at - now)
        monitor.running.set(len(self._runner.jobs))
        monitor.shards.set(self._shards.held)
        if (reason := self._why_not_ready()) != monitor.not_ready:
            log.info("ready" if reason is None else "not ready", **({"cause": reason} if reason else {}))
        monitor.not_ready = reason
        for depot_id in inputs.changed_at.keys() - inputs.depots().keys() - self._unconfigured:
            if inputs.changed_at[depot_id] + _MARK_EVERY_S < inputs.watermark.complete_at:
                self._unconfigured.add(depot_id)
                log.warning("a depot has events but no DepotConfigured, and so no cutoff", depot=depot_id)

    def _why_not_ready(self) -> str | None:
        if trouble := next((task.trouble for task in self._tasks if task.trouble), None):
            return trouble
        if not self._inputs.watermark.complete_at:
            return "reading the log"
        if not self._shards.has_joined:
            return "joining the consumer group"
        return None if any(solver.warm for solver in self._solvers) else "warming up the solver"
