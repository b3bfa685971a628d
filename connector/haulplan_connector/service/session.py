"""One reading of the log, from the latest checkpoint on, with the loop that acts on it."""

import contextlib
import gc
import sqlite3
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import structlog
from confluent_kafka import KafkaException

from haulplan_connector.avro.errors import RegistryUnavailableError
from haulplan_connector.history.state import StateTopic
from haulplan_connector.kafka.checks import check_cluster
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import ClusterError, LogChangedError, cause_of
from haulplan_connector.kafka.reader import LogReader
from haulplan_connector.kafka.topics import NotAuthorizedError, ensure_own_topic, require_topics
from haulplan_connector.serde import Encoder
from haulplan_connector.service.checkpoints import Checkpointer
from haulplan_connector.service.cutoffs import cutoffs_around
from haulplan_connector.service.inputs import Carryover, Inputs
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

_LEADER_SHARD = 0
"""Its holder publishes the dead letters and saves the checkpoints."""


@dataclass(slots=True)
class _PeriodicTask:
    """A step of the loop. One that fails pauses, a little longer each time, and the others go on."""

    work: Callable[[float], None]
    every_s: float = 0.0
    next_at: float = 0.0
    pause_s: float = 0.0
    trouble: str | None = None

    def run_if_due(self, longest_pause_s: float) -> None:
        if time.monotonic() < self.next_at:
            return
        if self.trouble is not None:
            gc.collect()  # Its traceback holds the clients that it made, and each of those has threads.
        try:
            self.work(time.time())
            self.pause_s, self.trouble = 0.0, None
        except (LogChangedError, sqlite3.Error):
            raise
        except Exception as error:
            self.pause_s, self.trouble = min(2 * self.pause_s + 0.25, longest_pause_s), cause_of(error)
            if isinstance(error, OUTAGES):
                log.warning("waiting to try again", cause=self.trouble, repeats=True)
            else:
                log.exception("internal error", cause=self.trouble, repeats=True)
        self.next_at = time.monotonic() + max(self.every_s, self.pause_s)


@dataclass(frozen=True, slots=True)
class Service:
    """What outlives a session."""

    connection: Connection
    settings: ServiceSettings
    solvers: list[Solver]
    monitor: Monitor
    started_at: float
    carryover: Carryover


class Session:
    """All decisions are taken on one thread, so nothing changes between reading the ledger and writing."""

    def __init__(self, service: Service, resources: contextlib.ExitStack) -> None:
        connection, settings, monitor = service.connection, service.settings, service.monitor
        self._solvers, self._monitor, self._tuning = service.solvers, monitor, settings.tuning
        state = _prepare_topics(connection, settings, resources)
        self._ledger = ledger = resources.enter_context(contextlib.closing(Ledger(connection)))
        ledger.open()
        self._own_topics = resources.enter_context(
            LogReader(connection, [ledger.topic, *([state.topic] if state else [])])
        )
        self._own_topics.check_ids()
        self._inputs = inputs = resources.enter_context(contextlib.closing(Inputs(connection, settings)))
        inputs.open(state, service.carryover)
        inputs.mark(time.time())
        group = settings.group or f"{connection.topic_prefix}planners"
        encoder = Encoder(inputs.codec, settings.output_format)
        self._shards = shards = resources.enter_context(
            contextlib.closing(Shards(connection, ledger, group, encoder))
        )
        self._scheduler = Scheduler(inputs, ledger, service.started_at, settings.tuning)
        self._stale_plans = resources.enter_context(
            contextlib.closing(StalePlanDetector(inputs, ledger, shards, settings))
        )
        self._checkpointer = Checkpointer(state, inputs, settings.tuning, monitor) if state else None
        self._runner = JobRunner(
            connection, settings, inputs, ledger, shards, service.solvers, self._checkpointer, monitor
        )
        resources.callback(self._runner.close)
        self._unconfigured: set[str] = set()
        self._wanted_until = 0.0
        self._tasks = [
            _PeriodicTask(shards.poll),
            _PeriodicTask(lambda _: ledger.read()),
            _PeriodicTask(lambda _: inputs.read()),
            _PeriodicTask(lambda _: self._runner.collect()),
            _PeriodicTask(lambda _: self._runner.publish()),
            _PeriodicTask(self._start_jobs, 0.15),
            _PeriodicTask(self._mark),
            _PeriodicTask(self._save_state),
            _PeriodicTask(self._check_plans, 0.25),
            _PeriodicTask(self._publish_letters, 0.25),
            _PeriodicTask(self._report, 0.5),
            _PeriodicTask(lambda _: self._own_topics.check_ids(), settings.tuning.mark_every_s),
        ]
        for source in inputs.progress():
            monitor.lost.labels(*source.where).set(source.start)
        for loss in inputs.losses:
            log.warning("history lost", topic=loss.topic, cause=loss.cause)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            began = time.monotonic()
            for task in self._tasks:
                if not stop.is_set():
                    task.run_if_due(self._tuning.longest_pause_s)
                self._monitor.beat()
            time.sleep(max(0.0, began + self._tuning.turn_s - time.monotonic()))
        if self._checkpointer is not None:
            self._checkpointer.finish()

    def _start_jobs(self, now: float) -> None:
        self._stale_plans.refresh(now)
        due = [*self._scheduler.due(now, self._is_ours), *self._stale_plans.replans(now)]
        needed_until = self._runner.start([job for job in due if self._is_ours(job.depot_id)])
        self._wanted_until = max(needed_until, self._stale_plans.needs_input_until)

    def _is_ours(self, depot_id: str) -> bool:
        return self._shards.holds(self._ledger.shard_of(depot_id))

    def _mark(self, now: float) -> None:
        marked_at = self._inputs.watermark.marked_at
        wanted_until = max(
            self._wanted_until, self._checkpointer.needs_input_until if self._checkpointer else 0
        )
        if marked_at < wanted_until or abs(now - marked_at) >= self._tuning.mark_every_s:
            self._inputs.mark(now)

    def _save_state(self, now: float) -> None:
        if self._checkpointer is not None:
            self._checkpointer.step(now, self._shards.holds(_LEADER_SHARD))

    def _check_plans(self, now: float) -> None:
        self._stale_plans.refresh(now)
        self._stale_plans.check_one(now, {(job.depot_id, job.day) for job in self._runner.jobs})

    def _publish_letters(self, _now: float) -> None:
        if self._shards.held_since(_LEADER_SHARD) is None:
            return
        letters, entries = self._inputs.dead_letters.unpublished(self._ledger)
        if not letters:
            return
        try:
            self._shards.commit(_LEADER_SHARD, letters, entries)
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
        monitor.losses.set(len(inputs.losses))
        monitor.foreign.inc(inputs.foreign)
        inputs.foreign = 0
        if (reason := self._why_not_ready()) != monitor.not_ready:
            log.info("ready" if reason is None else "not ready", **({"cause": reason} if reason else {}))
        monitor.not_ready = reason
        for depot_id in inputs.changed_at.keys() - inputs.depots().keys() - self._unconfigured:
            if inputs.changed_at[depot_id] + self._tuning.mark_every_s < inputs.watermark.complete_at:
                self._unconfigured.add(depot_id)
                log.warning("a depot has events but no DepotConfigured, and so no cutoff", depot=depot_id)

    def _why_not_ready(self) -> str | None:
        if trouble := next((task.trouble for task in self._tasks if task.trouble), None):
            return trouble
        if not self._inputs.watermark.complete_at:
            return "reading the log"
        if not self._shards.has_joined:
            return "joining the consumer group"
        if (waited_s := self._inputs.watermark.waited_s) > self._tuning.stalled_after_s:
            return f"the inputs have not been read to their ends for {waited_s:.0f} s"
        return None if any(solver.warm for solver in self._solvers) else "warming up the solver"


def _prepare_topics(
    connection: Connection, settings: ServiceSettings, resources: contextlib.ExitStack
) -> StateTopic | None:
    """Make our own topics if they are missing, and log what is wrong with any. The state is optional."""
    mapped = settings.mapping.topics if settings.mapping else ()
    require_topics(connection, mapped)
    ensure_own_topic(connection, "ledger")
    with contextlib.suppress(NotAuthorizedError):
        ensure_own_topic(connection, "state")
    for problem in check_cluster(connection, mapped):
        getattr(log, problem.severity)("topic check", problem=str(problem), repeats=True)
    state = resources.enter_context(StateTopic.opened(connection))
    if state is None:
        log.warning("no state is kept, so each start reads all the inputs", topic=connection.name_of("state"))
    return state
