"""Which cutoffs and requests are due and not yet answered."""

from collections.abc import Callable, Iterator

from haulplan_connector.service.cutoffs import Cutoff, cutoffs_around, end_of
from haulplan_connector.service.inputs import Depot, Inputs
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import Ledger

_QUIET_S, _LONGEST_WAIT_S = 2.0, 20.0
"""A depot that turns up after a cutoff is probably still being loaded, so its plan waits for a pause."""
_LATE_S = 3600.0
"""A cutoff that comes while we run is not lost for having to queue past its day's end."""


class Scheduler:
    """Keeps no list: it works the jobs out afresh from the inputs and the ledger, as any instance would."""

    def __init__(self, inputs: Inputs, ledger: Ledger, started_at: float) -> None:
        self._inputs = inputs
        self._ledger = ledger
        self._started_at = started_at
        self._first_seen: dict[tuple[str, Cutoff], float] = {}

    def due(self, now: float, is_ours: Callable[[str], bool]) -> list[PlanningJob]:
        """The jobs of our depots: cutoffs first, and the longest waiting first."""
        depots = [depot for depot_id, depot in self._inputs.depots().items() if is_ours(depot_id)]
        cutoffs = [job for depot in depots for job in self._cutoffs(depot, now)]
        requests = [job for job in self._requests() if is_ours(job.depot_id)]
        return sorted(cutoffs, key=lambda job: (job.due_at, job.day)) + requests

    def _cutoffs(self, depot: Depot, now: float) -> Iterator[PlanningJob]:
        depot_id = depot.config.depot_id
        *past, _next = cutoffs_around(depot.config, now)
        for cutoff in past:
            job = PlanningJob(depot_id, cutoff.day, "cutoff", cutoff.day.isoformat(), cutoff.at)
            if self._is_answered(job):
                self._first_seen.pop((depot_id, cutoff), None)
            elif max(self._started_at, depot.configured_at) <= cutoff.at:
                if now < max(cutoff.at, end_of(cutoff.day, depot.config.timezone)) + _LATE_S:
                    yield job
            elif self._was_missed(depot, cutoff, now):
                first_seen = self._first_seen.setdefault((depot_id, cutoff), now)
                settled_at = min(self._inputs.changed_at[depot_id] + _QUIET_S, first_seen + _LONGEST_WAIT_S)
                if settled_at <= now:
                    yield PlanningJob(depot_id, cutoff.day, "cutoff", job.detail, max(cutoff.at, settled_at))

    def _was_missed(self, depot: Depot, cutoff: Cutoff, now: float) -> bool:
        """Whether a cutoff from before this instance's start, or the depot's, is still worth a plan."""
        depot_id = depot.config.depot_id
        if end_of(cutoff.day, depot.config.timezone) <= now:
            return False
        if depot.configured_at <= cutoff.at and self._ledger.knows(depot_id):
            return True
        return self._inputs.store.has_orders(depot_id, cutoff.day)

    def _requests(self) -> Iterator[PlanningJob]:
        for key, (request, seen_at) in list(self._inputs.requests.items()):
            job = PlanningJob(request.depot_id, request.day, "request", request.request_id, seen_at, request)
            if self._is_answered(job):
                del self._inputs.requests[key]
            else:
                yield job

    def _is_answered(self, job: PlanningJob) -> bool:
        return self._ledger.job(job.depot_id, job.name).answered
