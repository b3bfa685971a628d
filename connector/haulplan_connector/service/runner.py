"""Takes jobs from their start to their published answer."""

import math
import time
from dataclasses import dataclass

import structlog

import haulplan
from haulplan.model.run import Options
from haulplan_connector.documents import PlanDocument
from haulplan_connector.events import PlanSubmitted
from haulplan_connector.history.changes import parts_of
from haulplan_connector.history.ingester import DaySnapshot
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.records import records_of
from haulplan_connector.service.answers import Failure, Provenance, Result, answer
from haulplan_connector.service.inputs import Inputs
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import Ledger, PlanEntry
from haulplan_connector.service.monitor import Monitor
from haulplan_connector.service.settings import ServiceSettings
from haulplan_connector.service.shards import Shards
from haulplan_connector.service.solver import Solver
from haulplan_connector.service.tasks import Check, Solve, Task

log = structlog.get_logger()

MOST_ATTEMPTS = 8
"""A job that takes the whole service down, as by using up a container's memory, must not do so for ever."""
_REDUCED_AFTER, _REDUCED_TIME_LIMIT_S = 4, 10.0


@dataclass(slots=True)
class _Run:
    job: PlanningJob
    provenance: Provenance
    started_at: float
    solver: Solver | None = None
    result: Result | None = None


@dataclass
class JobRunner:
    """At most one job at a time for each day, so that a day's plans form a chain."""

    connection: Connection
    settings: ServiceSettings
    inputs: Inputs
    ledger: Ledger
    shards: Shards
    solvers: list[Solver]
    monitor: Monitor

    def __post_init__(self) -> None:
        self._runs: list[_Run] = []

    def close(self) -> None:
        for run in list(self._runs):
            self._drop(run)

    @property
    def jobs(self) -> list[PlanningJob]:
        return [run.job for run in self._runs]

    def try_start(self, job: PlanningJob) -> None:
        """Start a job, if a solver is free and the shard may be written."""
        shard = self.ledger.shard_of(job.depot_id)
        solver = next((solver for solver in self.solvers if solver.is_free), None)
        entry = self.ledger.job(job.depot_id, job.name)
        busy = any((other.depot_id, other.day) == (job.depot_id, job.day) for other in self.jobs)
        if solver is None or busy or entry.answered or self.shards.held_since(shard) is None:
            return
        previous = self.ledger.get(PlanEntry, job.depot_id, job.day)
        run = _Run(job, Provenance([], {}, previous.plan_id if previous else None), time.monotonic())
        if entry.attempts >= MOST_ATTEMPTS:
            cause = f"the service stopped or lost the depot during each of {entry.attempts} attempts"
            run.result = Failure(cause, "too_many_attempts")
        else:
            self.shards.commit(shard, [], [entry.model_copy(update={"attempts": entry.attempts + 1})])
            self._begin(run, solver, previous, entry.attempts + 1)
        self._runs.append(run)

    def collect(self) -> None:
        """Take the solvers' results, and drop the jobs that are no longer ours to answer."""
        for solver in self.solvers:
            result = solver.poll()
            for run in self._runs:
                if result is not None and run.solver is solver:
                    run.solver, run.result = None, result
                    self.monitor.solve_time.observe(time.monotonic() - run.started_at)
        for run in list(self._runs):
            if self._is_overtaken(run):
                log.info("job dropped", id=run.job.answer_id)
                self._drop(run)

    def publish(self) -> None:
        for run in list(self._runs):
            shard = self.ledger.shard_of(run.job.depot_id)
            # The ledger is asked only once it has been read to the end that goes with the lease.
            if run.result is None or self.shards.held_since(shard) is None or self._is_overtaken(run):
                continue
            self._runs.remove(run)
            self._runs.append(
                run
            )  # To the back, so that one which keeps failing does not hold up the others.
            try:
                events, entries = answer(run.job, run.provenance, run.result)
                self.shards.commit(shard, records_of(events, self.connection, self.inputs.codec), entries)
            except ValueError as error:  # Too large or unfit for its schema, so waiting will not help.
                run.result = Failure(f"the answer could not be published: {error}", "not_publishable")
                continue
            self._runs.remove(run)
            self._report(run, type(events[-1]).__name__)

    def _begin(self, run: _Run, solver: Solver, previous: PlanEntry | None, attempt: int) -> None:
        job = run.job
        try:
            snapshot = self.inputs.day_now(job.depot_id, job.day)
            run.provenance = Provenance(
                snapshot.offsets, parts_of(snapshot.events), run.provenance.previous_plan_id
            )
            haulplan.parse_relaxations(job.relax)
            task = self._task(job, snapshot, previous, attempt)
        except Exception as error:
            if not isinstance(error, ValueError):
                log.exception("the day could not be built", id=job.answer_id)
            run.result = Failure(str(error) or type(error).__name__, "bad_input")
            return
        for notice in snapshot.notices:
            log.warning(notice.code, id=job.answer_id, detail=notice.message)
        log.info("job started", id=job.answer_id, trigger=job.trigger, attempt=attempt)
        run.solver, run.started_at = solver, time.monotonic()
        solver.start(task)

    def _task(
        self, job: PlanningJob, snapshot: DaySnapshot, previous: PlanEntry | None, attempt: int
    ) -> Task:
        limit = (
            getattr(job.request, "time_limit_s", None)
            or self.settings.time_limit_s
            or snapshot.time_limit_s
            or Options().time_limit_s
        )
        reduced = attempt > _REDUCED_AFTER
        options = Options(
            time_limit_s=min(limit, _REDUCED_TIME_LIMIT_S) if reduced else limit,
            threads=1 if reduced else self.settings.threads_per_solve,
            gap_percent=self.settings.gap_percent,
            seed=self.settings.seed,
        )
        day = snapshot.day()
        start = () if previous is None else previous.tours
        if isinstance(job.request, PlanSubmitted):
            return Check(day, job.request.assignments, options if job.request.compare else None, start)
        return Solve(day, job.answer_id, options, start, job.relax)

    def _is_overtaken(self, run: _Run) -> bool:
        """Whether it is answered or another's, or the day has a newer plan than it started from."""
        job = run.job
        if self.shards.is_anothers(self.ledger.shard_of(job.depot_id)):
            return True
        if self.ledger.job(job.depot_id, job.name).answered:
            return True
        if run.result is None:
            return False
        latest = self.ledger.get(PlanEntry, job.depot_id, job.day)
        return (latest.plan_id if latest else None) != run.provenance.previous_plan_id

    def _drop(self, run: _Run) -> None:
        if run.solver is not None:
            run.solver.abandon()
        self._runs.remove(run)

    def _report(self, run: _Run, closing: str) -> None:
        self.monitor.answers.labels(closing).inc()
        result, job = run.result, run.job
        if isinstance(result, Failure):
            log.error("published", type=closing, id=job.answer_id, code=result.code, cause=result.message)
        elif isinstance(result, PlanDocument) and result.what_if is None:
            gap = result.gap_percent
            self.monitor.gap.labels(job.depot_id).set(math.nan if gap is None else gap)
            totals = {"tours": len(result.tours), "unserved": len(result.unserved), "gap_percent": gap}
            log.info("published", type=closing, id=job.answer_id, cost=str(result.cost), **totals)
        else:
            log.info("published", type=closing, id=job.answer_id)
