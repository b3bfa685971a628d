"""What is published for a job: its events, and the ledger entries that go with them."""

import datetime
import time
from dataclasses import dataclass
from typing import Literal

from haulplan_connector.documents import AuditDocument, PlanDocument
from haulplan_connector.history.changes import Parts
from haulplan_connector.outputs.events import OffsetRange, OutputEvent, PlanAudited, PlanFailed
from haulplan_connector.outputs.plans import plan_events
from haulplan_connector.service.cutoffs import end_of
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import Entry, JobEntry, PlanEntry

_WATCH_PAST_DAY_S = 24 * 3600
_MOST_MESSAGE = 4000


@dataclass(frozen=True, slots=True)
class Failure:
    message: str
    code: Literal["bad_input", "solver_failed", "too_many_attempts", "not_publishable"] = "solver_failed"


Result = PlanDocument | AuditDocument | Failure


@dataclass(frozen=True, slots=True)
class Provenance:
    """What a job was worked from: the input, and the day's plan at the time."""

    offsets: list[OffsetRange]
    parts: Parts
    previous_plan_id: str | None
    as_of: datetime.datetime | None = None


def answer(job: PlanningJob, provenance: Provenance, result: Result) -> tuple[list[OutputEvent], list[Entry]]:
    entries: list[Entry] = [JobEntry(scope=job.depot_id, name=job.name, answered=True)]
    common = {"trigger": job.trigger, "request_id": job.request_id, "offsets": provenance.offsets}
    if isinstance(result, Failure):
        whose = {"plan_id": job.answer_id, "depot_id": job.depot_id, "day": job.day}
        cause = {"code": result.code, "message": result.message[:_MOST_MESSAGE]}
        return [PlanFailed.model_validate({**common, **whose, **cause})], entries
    if isinstance(result, AuditDocument):
        return [PlanAudited.model_validate({**dict(result), **common, "audit_id": job.answer_id})], entries
    events = plan_events(
        result,
        trigger=job.trigger,
        request_id=job.request_id,
        offsets=provenance.offsets,
        supersedes=provenance.previous_plan_id,
        as_of=provenance.as_of,
    )
    if result.what_if is None:
        entries.append(_plan_entry(result, provenance.parts))
    return events, entries


def _plan_entry(plan: PlanDocument, parts: Parts) -> PlanEntry:
    day_ends, now = end_of(plan.day, plan.timezone), time.time()
    return PlanEntry(
        scope=plan.depot_id,
        name=plan.day.isoformat(),
        plan_id=plan.plan_id,
        input_digest=plan.input_digest,
        tours=plan.assignments,
        parts=parts,
        watch_until=day_ends if now < day_ends else now + _WATCH_PAST_DAY_S,
    )
