"""Runs solvers, each in a fresh process, and keeps what our checker says of their tours."""

import json
import multiprocessing
import resource
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import haulplan
from benchmarks.plans.peers import run_peer
from haulplan_connector.files import load_day
from haulplan_connector.files.benchmarks import day_of, read_instance

US = "haulplan"


class Task(NamedTuple):
    """One solver on one public instance or, with several files, on a day."""

    solver: str
    family: str
    name: str
    seconds: float
    threads: int
    seed: int
    files: tuple[str, ...]

    @property
    def key(self) -> str:
        return " ".join(map(str, self[:-1]))


class Result(NamedTuple):
    """Money is in hundredths. A ``valid`` plan breaks no rule, and leaves out no mandatory customer."""

    objective: int
    cost: int
    unserved: int
    valid: bool
    seconds: float
    peak_mb: int


def _run(task: Task) -> Result:
    paths = [Path(file) for file in task.files]
    instance = read_instance(paths[0]) if len(paths) == 1 else None
    day = load_day(paths) if instance is None else day_of(instance)
    if task.solver == US:
        haulplan.warm_up()
    began = time.monotonic()
    if task.solver == US or instance is None:
        options = haulplan.Options(time_limit_s=task.seconds, threads=task.threads, seed=task.seed)
        tours = haulplan.solve(day, options).assignments
    else:
        tours = tuple(run_peer(task.solver, instance, day, task.seconds, task.seed))
    seconds = time.monotonic() - began
    audit = haulplan.check(day, tours)
    complete = instance is None or all(
        day.orders[out.order_id].unserved_cost is not None for out in audit.unserved
    )
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return Result(
        audit.objective, audit.cost, len(audit.unserved), audit.legal and complete, seconds, peak_mb
    )


def run_all(tasks: Sequence[Task], log: Path, side_by_side: int) -> dict[Task, Result]:
    """Each task's result. Those already in the log are not run again, and new ones are appended."""
    log.parent.mkdir(parents=True, exist_ok=True)
    log.touch()
    known = {row.pop("task"): Result(**row) for row in map(json.loads, log.read_text().splitlines())}
    if waiting := [task for task in tasks if task.key not in known]:
        haulplan.warm_up()  # compile once, not in each process
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(side_by_side, context, max_tasks_per_child=1)
        try:
            running = {pool.submit(_run, task): task for task in waiting}
            for done, future in enumerate(as_completed(running), 1):
                task, result = running[future], future.result()
                known[task.key] = result
                with log.open("a") as file:
                    print(json.dumps({"task": task.key, **result._asdict()}), file=file)
                print(f"{done}/{len(waiting)} {task.key}: {result.objective / 100:.2f}", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
    return {task: known[task.key] for task in tasks}
