"""Which cutoffs and requests are due and not yet answered."""

import datetime
from collections.abc import Callable, Iterator

from haulplan_connector.service.cutoffs import Cutoff, cutoffs_around, end_of
from haulplan_connector.service.inputs import Depot, Inputs
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import Ledger
from haulplan_connector.service.settings import Tuning

_UNCONFIGURED_DAYS = 3
"""From today on, in UTC: the days whose cutoff may be near, for a depot whose clock is not known."""


class Scheduler:
    """Keeps no list: it works the jobs out afresh from the inputs and the ledger, as any instance would."""

    def __init__(self, inputs: Inputs, ledger: Ledger, started_at: float, tuning: Tuning) -> None:
        self._inputs = inputs
        self._ledger = ledger
        self._started_at = started_at
        self._tuning = tuning
        self._first_seen: dict[tuple[str, Cutoff], float] = {}

    def due(self, now: float, is_ours: Callable[[str], bool]) -> list[PlanningJob]:
        """The jobs of our depots: cutoffs first, and the longest waiting first."""
        depots = self._inputs.depots()
        cutoffs = [
            job for name, depot in depots.items() if is_ours(name) for job in self._cutoffs(depot, now)
        ]
        unconfigured = filter(is_ours, {*self._inputs.changed_at, *self._ledger.depot_ids} - depots.keys())
        cutoffs += (job for depot_id in unconfigured for job in self._unplannable(depot_id, now))
        requests = [job for job in self._requests() if is_ours(job.depot_id)]
        return sorted(cutoffs, key=lambda job: (job.due_at, job.day)) + requests

    def _cutoffs(self, depot: Depot, now: float) -> Iterator[PlanningJob]:
        depot_id, tuning = depot.config.depot_id, self._tuning
        *past, _next = cutoffs_around(depot.config, now)
        for cutoff in past:
            job = PlanningJob(depot_id, cutoff.day, "cutoff", cutoff.day.isoformat(), cutoff.at)
            if self._is_answered(job):
                self._first_seen.pop((depot_id, cutoff), None)
            elif max(self._started_at, depot.configured_at) <= cutoff.at:
                if now < max(cutoff.at, end_of(cutoff.day, depot.config.timezone)) + tuning.late_cutoff_s:
                    yield job
            elif self._was_missed(depot, cutoff, now):
                first_seen = self._first_seen.setdefault((depot_id, cutoff), now)
                quiet_at = self._inputs.changed_at[depot_id] + tuning.loading_quiet_s
                if (settled_at := min(quiet_at, first_seen + tuning.longest_loading_s)) <= now:
                    yield PlanningJob(depot_id, cutoff.day, "cutoff", job.detail, max(cutoff.at, settled_at))

    def _was_missed(self, depot: Depot, cutoff: Cutoff, now: float) -> bool:
        """Whether a cutoff from before this instance's start, or the depot's, is still worth a plan."""
        depot_id = depot.config.depot_id
        if end_of(cutoff.day, depot.config.timezone) <= now:
            return False
        if depot.configured_at <= cutoff.at and depot_id in self._ledger.depot_ids:
            return True
        return bool(self._inputs.watermark.complete_at) and self._inputs.has_orders(depot_id, cutoff.day)

    def _unplannable(self, depot_id: str, now: float) -> Iterator[PlanningJob]:
        """A depot with no DepotConfigured has no cutoff to wait for, so its coming days fail beforehand.

        These jobs have names of their own, so the real cutoffs are still planned once it is configured.
        """
        inputs, tuning = self._inputs, self._tuning
        has_lost = bool(inputs.losses)
        wait_s = tuning.loading_quiet_s if has_lost else tuning.unconfigured_wait_s
        due_at = inputs.changed_at.get(depot_id, self._started_at) + wait_s
        if has_lost:  # A TMS that keeps sending must not put it off for ever.
            due_at = min(due_at, max(loss.found_at for loss in inputs.losses) + tuning.longest_loading_s)
        if now < due_at or not inputs.watermark.complete_at:
            return
        today = datetime.datetime.fromtimestamp(now, datetime.UTC).date()
        for ahead in range(_UNCONFIGURED_DAYS):
            day = today + datetime.timedelta(days=ahead)
            job = PlanningJob(depot_id, day, "cutoff", f"unconfigured/{day}", due_at)
            if self._is_answered(job) or self._ledger.job(depot_id, f"cutoff/{day}").answered:
                continue
            if inputs.has_orders(depot_id, day) or (
                ahead == 1 and has_lost and depot_id in self._ledger.depot_ids
            ):
                yield job

    def _requests(self) -> Iterator[PlanningJob]:
        for key, (request, _, seen_at) in list(self._inputs.requests.items()):
            job = PlanningJob(request.depot_id, request.day, "request", request.request_id, seen_at, request)
            if self._is_answered(job):
                del self._inputs.requests[key]
            else:
                yield job

    def _is_answered(self, job: PlanningJob) -> bool:
        return self._ledger.job(job.depot_id, job.name).answered
