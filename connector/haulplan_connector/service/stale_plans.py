"""Notices when a day has changed since its plan."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import structlog

from haulplan_connector.history.changes import changes_between, parts_of
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.records import records_of
from haulplan_connector.outputs.events import PlanOutdated
from haulplan_connector.problems import InputError
from haulplan_connector.service.inputs import Inputs
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import ChangeEntry, Ledger, PlanEntry
from haulplan_connector.service.shards import Shards

log = structlog.get_logger()

_QUIET_S, _LONGEST_WAIT_S = 1.0, 10.0
"""A burst of changes gives one event, but a steady stream of them cannot put it off for long."""

DayKey = tuple[str, datetime.date]


@dataclass(slots=True)
class _Watched:
    """``entry`` is the ledger's, as first seen at ``seen_at``. The day was compared at ``checked_at``."""

    version: int
    entry: PlanEntry
    seen_at: float
    checked_at: float = 0.0
    tried_at: float = 0.0
    day_version: int | None = None


@dataclass
class StalePlanDetector:
    connection: Connection
    inputs: Inputs
    ledger: Ledger
    shards: Shards
    replan_after_s: float | None

    def __post_init__(self) -> None:
        self._days: dict[DayKey, _Watched] = {}

    def refresh(self, now: float) -> None:
        """Follow the ledger. Days that are over, or another instance's, leave memory here."""
        days = {}
        for depot_id, day, version in self.ledger.watched(now):
            watched = self._days.get((depot_id, day))
            if self.shards.is_anothers(self.ledger.shard_of(depot_id)):
                continue
            if watched and watched.version == version:
                days[depot_id, day] = watched
            elif entry := self.ledger.get(PlanEntry, depot_id, day):
                days[depot_id, day] = _Watched(version, entry, now)
        self._days = days

    @property
    def needs_input_until(self) -> float:
        """A plan is compared only with a log that has been read at least as far as its maker had."""
        return max((watched.seen_at for watched in self._days.values()), default=0.0)

    def check_one(self, now: float, busy: Collection[DayKey]) -> None:
        """Compare one day with its plan, if any may have changed. Building a day takes a moment."""
        for key, watched in sorted(self._days.items(), key=lambda item: item[1].tried_at):
            if key not in busy and self._is_worth_a_look(key[0], watched, now):
                watched.tried_at = now  # So that one which keeps failing does not hold up the others.
                day_version = self.inputs.store.version_of_day(*key)
                changed = day_version != watched.day_version
                if changed:
                    self._compare(*key, watched.entry, now)
                watched.checked_at, watched.day_version = now, day_version
                if changed:
                    return

    def replans(self, now: float) -> Iterator[PlanningJob]:
        """The outdated plans whose days have stayed the same for the quiet period."""
        for (depot_id, day), watched in self._days.items():
            entry = watched.entry
            if self.replan_after_s is None or not watched.checked_at:
                continue
            change = self._last_change(entry)
            if change.input_digest == entry.input_digest:
                continue
            due_at = change.seen_at + self.replan_after_s
            job = PlanningJob(depot_id, day, "changes", f"{entry.plan_id}/{change.input_digest}", due_at)
            unseen_change = watched.checked_at < min(self.inputs.changed_at.get(depot_id, 0.0), due_at)
            if due_at <= now and not unseen_change and not self.ledger.job(depot_id, job.name).answered:
                yield job

    def _last_change(self, plan: PlanEntry) -> ChangeEntry:
        change = self.ledger.get(ChangeEntry, plan.scope, plan.name)
        if change is not None and change.plan_id == plan.plan_id:
            return change
        return ChangeEntry(
            scope=plan.scope, name=plan.name, plan_id=plan.plan_id, input_digest=plan.input_digest, seen_at=0
        )

    def _is_worth_a_look(self, depot_id: str, watched: _Watched, now: float) -> bool:
        held_since = self.shards.held_since(self.ledger.shard_of(depot_id))
        if held_since is None or self.inputs.watermark.complete_at < max(watched.seen_at, held_since):
            return False
        changed_at = self.inputs.changed_at.get(depot_id, 0.0)
        settled = now >= min(
            changed_at + _QUIET_S, max(watched.checked_at, watched.seen_at) + _LONGEST_WAIT_S
        )
        return changed_at >= watched.checked_at and settled

    def _compare(self, depot_id: str, day: datetime.date, entry: PlanEntry, now: float) -> None:
        snapshot, change = self.inputs.day_now(depot_id, day), self._last_change(entry)
        try:
            digest = snapshot.day().input_digest
        except InputError:
            digest = ""
        if digest == change.input_digest:
            return
        events = []
        if digest != entry.input_digest:
            changes = changes_between(entry.parts, parts_of(snapshot.events))
            outdated = PlanOutdated(
                plan_id=entry.plan_id,
                depot_id=depot_id,
                day=day,
                planned_digest=entry.input_digest,
                input_digest=digest,
                changes=changes,
            )
            events.append(outdated)
        change = change.model_copy(update={"input_digest": digest, "seen_at": now})
        records = records_of(events, self.connection, self.inputs.codec)
        self.shards.commit(self.ledger.shard_of(depot_id), records, [change])
        log.info("plan is outdated" if events else "plan is up to date again", id=entry.plan_id)
