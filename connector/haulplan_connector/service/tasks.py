"""The work that is done in a solver process."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import haulplan
from haulplan.model.day import Assignment, Day, Notice
from haulplan.model.run import Options, Progress
from haulplan_connector.documents import AuditDocument, PlanDocument

Document = PlanDocument | AuditDocument
OnProgress = Callable[[Progress], None]


class Task(Protocol):
    @property
    def time_limit_s(self) -> float: ...

    def run(self, on_progress: OnProgress, stop: threading.Event) -> Document: ...

    def fallback(self, best: Progress | None, cause: str) -> "Task | None":
        """What to do instead if it fails, given its last progress."""


@dataclass(frozen=True, slots=True)
class Solve:
    day: Day
    plan_id: str
    options: Options
    start: tuple[Assignment, ...] = ()
    relax: tuple[str, ...] = ()
    retries: int = 1

    @property
    def time_limit_s(self) -> float:
        return self.options.time_limit_s

    def run(self, on_progress: OnProgress, stop: threading.Event) -> Document:
        plan = haulplan.solve(
            self.day, self.options, start=self.start, relax=self.relax, on_progress=on_progress, stop=stop
        )
        return PlanDocument.of(plan, self.plan_id)

    def fallback(self, best: Progress | None, cause: str) -> Task | None:
        if best is not None and best.tours and not self.relax:
            return Rescue(self, best, cause)
        return replace(self, retries=self.retries - 1) if self.retries else None


@dataclass(frozen=True, slots=True)
class Rescue:
    """Checks and explains the best tours of a solve that failed. It runs none of the code that did."""

    solve: Solve
    best: Progress
    cause: str
    retries: int = 1
    time_limit_s: float = 60.0

    def run(self, on_progress: OnProgress, stop: threading.Event) -> Document:
        message = f"This is the best plan found in the {self.best.seconds:.0f} s before {self.cause}."
        notices = (*self.solve.day.notices, Notice(code="solver_failed", message=message))
        plan = haulplan.rescue(replace(self.solve.day, notices=notices), self.best, start=self.solve.start)
        return PlanDocument.of(plan, self.solve.plan_id)

    def fallback(self, best: Progress | None, cause: str) -> Task | None:
        return replace(self, retries=self.retries - 1) if self.retries else None


@dataclass(frozen=True, slots=True)
class Check:
    """An audit. With ``options`` the day is planned too, from ``start``, for comparison."""

    day: Day
    tours: tuple[Assignment, ...]
    options: Options | None = None
    start: tuple[Assignment, ...] = ()
    retries: int = 1

    @property
    def time_limit_s(self) -> float:
        return 60.0 if self.options is None else self.options.time_limit_s

    def run(self, on_progress: OnProgress, stop: threading.Event) -> Document:
        audit = haulplan.check(self.day, self.tours)
        if self.options is not None:
            audit = haulplan.compare(
                audit, haulplan.solve(self.day, self.options, start=self.start, stop=stop)
            )
        return AuditDocument.of(audit)

    def fallback(self, best: Progress | None, cause: str) -> Task | None:
        return replace(self, options=None, retries=self.retries - 1) if self.retries else None
