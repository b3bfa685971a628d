"""The process of one run: ``python -m benchmarks.worker MODULE:FUNCTION TASK_JSON RESULT_FILE``."""

import importlib
import json
import os
import resource
import sys
from pathlib import Path
from typing import NamedTuple

import haulplan


class Task(NamedTuple):
    """What a job is given. ``variant`` is the job's to read: a peer's name, say, or a method."""

    name: str
    seconds: float
    threads: int = 2
    seed: int = 1
    variant: str = ""

    def __str__(self) -> str:
        settings = f"{self.seconds:g} s, threads {self.threads}, seed {self.seed}"
        return " ".join(filter(None, (self.name, self.variant, f"({settings})")))

    def options(self) -> haulplan.Options:
        return haulplan.Options(time_limit_s=self.seconds, threads=self.threads, seed=self.seed)


def peak_mib() -> int:
    """The most memory that this process has held."""
    if (status := Path("/proc/self/status")).exists():  # On Linux, ru_maxrss starts from the parent's.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) >> 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)


def compile_kernels(_task: Task) -> dict[str, object]:
    haulplan.warm_up()
    return {}


def main() -> None:
    job, task, result_file = sys.argv[1:]
    if not Path(haulplan.__file__).is_relative_to(wanted := os.environ["PYTHONPATH"].split(os.pathsep)[0]):
        raise SystemExit(f"haulplan was imported from {haulplan.__file__}, not from {wanted}")
    module, _, function = job.partition(":")
    result = getattr(importlib.import_module(module), function)(Task(*json.loads(task)))
    Path(result_file).write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main()
