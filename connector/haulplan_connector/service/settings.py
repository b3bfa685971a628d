"""How the service is to work. The flags of `haulplan serve` describe each setting."""

import os
from dataclasses import dataclass, field


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, slots=True, kw_only=True)
class ServiceSettings:
    group: str | None = None
    cores: int = field(default_factory=available_cores)
    threads: int | None = None
    time_limit_s: float | None = None
    gap_percent: float = 0.0
    seed: int = 0
    replan_after_s: float | None = None
    upstream_wait_s: float = 75.0

    @property
    def threads_per_solve(self) -> int:
        return min(self.threads or self.cores, self.cores)

    @property
    def solvers(self) -> int:
        return self.cores // self.threads_per_solve
