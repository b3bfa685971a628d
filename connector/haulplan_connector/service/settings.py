"""How the service is to work."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haulplan_connector.mapping import Mapping
    from haulplan_connector.roads.servers import RoadServers
    from haulplan_connector.serde import OutputFormat


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Tuning:
    """The service's waits and thresholds. Times are in seconds. None of them has a flag."""

    turn_s: float = 0.05
    """The shortest turn of the main loop."""
    read_slice_s: float = 0.2
    """The longest that one turn reads the inputs."""
    mark_every_s: float = 5.0
    """How often the inputs' ends and all topics' ids are checked when no job is waiting."""
    stalled_after_s: float = 120.0
    """The service is not ready while its reading is further behind than this, and begins anew if stuck."""
    longest_pause_s: float = 4.0
    """A step that keeps failing is tried again at least this often."""
    restart_pause_s: float = 2.0
    """Between the end of one session and the start of the next."""

    request_life_s: float = 24 * 3600
    """A request that is older when first seen is not answered."""
    late_cutoff_s: float = 3600.0
    """A cutoff that comes while we run may queue this long past its day's end."""
    loading_quiet_s: float = 2.0
    """A depot that turns up after a cutoff is probably still being loaded, so its plan waits for a pause."""
    longest_loading_s: float = 20.0
    """The longest wait for that pause."""
    unconfigured_wait_s: float = 300.0
    """A depot with orders and no DepotConfigured gets a PlanFailed once it has been quiet this long."""

    preempt_after_s: float = 1.0
    """How long a job waits for a less urgent one to end, before that one is put back in the queue."""
    preempt_grace_s: float = 3.0
    """How long the solver of a job that is put back has to stop, before it is killed."""
    overrun_grace_s: float = 15.0
    """Past its time limit, before a solver is told to stop; and again before it is killed."""
    build_limit_s: float = 600.0
    """For building a day from its events, which the time limit does not count."""
    road_limit_s: float = 120.0
    """For asking the road servers before a plan."""
    most_attempts: int = 8
    """A job that takes the whole service down, as by using up its memory, must not do so for ever."""
    reduced_after: int = 4
    """After this many attempts a job gets one thread and ``reduced_time_limit_s``."""
    reduced_time_limit_s: float = 10.0

    change_quiet_s: float = 1.0
    """A burst of changes to a planned day gives one PlanOutdated, after this pause."""
    longest_change_wait_s: float = 10.0
    """A steady stream of changes cannot put it off for longer."""
    inline_day_bytes: int = 100_000
    """A day with more bytes of events is compared with its plan in a process of its own."""

    checkpoint_every_s: float = 5.0
    """While input arrives. A checkpoint is also saved with each job, and at a stop."""
    state_wait_s: float = 2.0
    """The longest that a finished plan waits for its input to be saved."""
    last_checkpoint_s: float = 10.0
    """The longest that a stop waits for its checkpoint."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ServiceSettings:
    """The flags of `haulplan serve` describe each setting."""

    group: str | None = None
    cores: int = field(default_factory=available_cores)
    threads: int | None = None
    time_limit_s: float | None = None
    gap_percent: float = 0.0
    seed: int = 0
    replan_after_s: float | None = None
    upstream_wait_s: float = 75.0
    mapping: "Mapping | None" = None
    output_format: "OutputFormat" = "avro"
    road_servers: "RoadServers | None" = None
    settled_before: float = 0.0
    reread: bool = False
    tuning: Tuning = Tuning()

    @property
    def threads_per_solve(self) -> int:
        return min(self.threads or self.cores, self.cores)

    @property
    def solvers(self) -> int:
        return self.cores // self.threads_per_solve
