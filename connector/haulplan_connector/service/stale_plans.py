"""Notices when a day has changed since its plan."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from haulplan_connector.history.changes import changes_between
from haulplan_connector.outputs.events import PlanOutdated
from haulplan_connector.service.answers import Failure
from haulplan_connector.service.inputs import Inputs
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import ChangeEntry, Ledger, PlanEntry
from haulplan_connector.service.settings import ServiceSettings
from haulplan_connector.service.shards import Shards
from haulplan_connector.service.solver import Solver
from haulplan_connector.service.tasks import DayDigest, DigestDay

log = structlog.get_logger()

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
    is_large: bool = False


class _Comparison(NamedTuple):
    """A day that is being built, as it was at ``taken_at``."""

    key: DayKey
    watched: _Watched
    day_version: int
    taken_at: float


@dataclass
class StalePlanDetector:
    """Building a large day takes seconds, so a helper process does that while the service goes on."""

    inputs: Inputs
    ledger: Ledger
    shards: Shards
    settings: ServiceSettings

    def __post_init__(self) -> None:
        self._days: dict[DayKey, _Watched] = {}
        self._helper: Solver | None = None
        self._pending: _Comparison | None = None

    def close(self) -> None:
        if self._helper is not None:
            self._helper.close()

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
        """Compare one day with its plan, if any may have changed."""
        self._collect(busy)
        for key, watched in sorted(self._days.items(), key=lambda item: item[1].tried_at):
            if (
                key in busy
                or not self._is_worth_a_look(key[0], watched, now)
                or (watched.is_large and self._pending)
            ):
                continue
            day = self.inputs.stored_day(*key)
            watched.is_large = day.size > self.settings.tuning.inline_day_bytes
            if day.version == watched.day_version:
                watched.checked_at = now
            elif not (watched.is_large and self._pending):
                watched.tried_at = now  # So that one which keeps failing does not hold up the others.
                self._begin(_Comparison(key, watched, day.version, now))
                return

    def _begin(self, comparison: _Comparison) -> None:
        snapshot = self.inputs.day_now(*comparison.key)
        if not comparison.watched.is_large:
            self._compare(comparison, DayDigest.of(snapshot))
            return
        self._helper = self._helper or Solver(self.settings.tuning, solves=False)
        self._helper.start(DigestDay(snapshot))
        self._pending = comparison

    def _collect(self, busy: Collection[DayKey]) -> None:
        """Use the helper's result, unless the day has had a new plan or another holder meanwhile."""
        if self._helper is None or (result := self._helper.poll()) is None or self._pending is None:
            return
        comparison, self._pending = self._pending, None
        key = comparison.key
        held_since = self.shards.held_since(self.ledger.shard_of(key[0]))
        if isinstance(result, Failure):
            comparison.watched.checked_at = comparison.taken_at
            log.error("a day could not be compared with its plan", depot=key[0], cause=result.message)
        elif (
            held_since is not None
            and held_since <= comparison.taken_at
            and key not in busy
            and self._days.get(key) is comparison.watched
        ):
            self._compare(comparison, result)

    def replans(self, now: float) -> Iterator[PlanningJob]:
        """The outdated plans whose days have stayed the same for the quiet period."""
        for (depot_id, day), watched in self._days.items():
            entry = watched.entry
            if self.settings.replan_after_s is None or not watched.checked_at:
                continue
            change = self._last_change(entry)
            if change.input_digest == entry.input_digest:
                continue
            due_at = change.seen_at + self.settings.replan_after_s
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
        tuning, looked_at = self.settings.tuning, max(watched.checked_at, watched.seen_at)
        settled_at = min(changed_at + tuning.change_quiet_s, looked_at + tuning.longest_change_wait_s)
        return changed_at >= watched.checked_at and now >= settled_at

    def _compare(self, comparison: _Comparison, day: DayDigest) -> None:
        (depot_id, date), watched, day_version, taken_at = comparison
        entry = watched.entry
        change = self._last_change(entry)
        if day.digest != change.input_digest:
            outdated = PlanOutdated(
                plan_id=entry.plan_id,
                depot_id=depot_id,
                day=date,
                planned_digest=entry.input_digest,
                input_digest=day.digest,
                changes=changes_between(entry.parts, day.parts),
            )
            events = [] if day.digest == entry.input_digest else [outdated]
            change = change.model_copy(update={"input_digest": day.digest, "seen_at": taken_at})
            self.shards.commit(self.ledger.shard_of(depot_id), events, [change])
            log.info("plan is outdated" if events else "plan is up to date again", id=entry.plan_id)
        watched.checked_at, watched.day_version = taken_at, day_version
