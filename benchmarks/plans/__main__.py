"""Run from the repository's root: ``python -m benchmarks.plans solomon|families|thousand|days|merged``."""

import argparse
import csv
import json
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from benchmarks.best_known import Best, note_plan, read_best
from benchmarks.plans.runs import US, Task, run_all
from benchmarks.plans.tables import day_table, merged_table, peer_tables


class Suite(NamedTuple):
    """Public instances of some families and sizes, and who runs them for how long."""

    families: tuple[str, ...]
    customers: range
    seconds: float
    peers: tuple[str, ...]


_FAMILIES = "cvrp", "vrpb", "hfvrp", "ovrp", "vrpmtw", "ortec", "gehring-homberger"
SUITES = {
    "solomon": Suite(("solomon",), range(100, 101), 10, ("pyvrp", "vroom", "ortools")),
    "families": Suite(_FAMILIES, range(1000), 30, ("pyvrp",)),
    "thousand": Suite(("gehring-homberger", "pcvrptw"), range(1000, 1001), 60, ("pyvrp",)),
}


def _chosen(arguments: argparse.Namespace, *names: str) -> bool:
    return any(fnmatch(name, pattern) for name in names for pattern in arguments.only)


def _public(arguments: argparse.Namespace) -> str:
    suite, folder = SUITES[arguments.suite], arguments.data / "benchmarks"
    with (folder / "best-known.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if int(row["customers"]) in suite.customers]
    best = {(row["family"], row["instance"]): float(row["best_known"]) for row in rows}
    names = [key for key in best if key[0] in suite.families and _chosen(arguments, *key)][:: arguments.every]
    tasks = []
    for family, name in names:
        files = [path for path in (folder / family).glob(f"{name}.*") if path.suffix not in (".sol", ".tour")]
        tasks += [
            Task(
                solver, family, name, arguments.seconds or suite.seconds, 1, arguments.seed, (str(files[0]),)
            )
            for solver in arguments.solvers or (US, *suite.peers)
        ]
    return peer_tables(run_all(tasks, arguments.log, arguments.jobs), best)


def _day_files(arguments: argparse.Namespace) -> list[Path]:
    files = sorted((arguments.data / "days").glob("day-*.jsonl"))
    return [path for path in files if _chosen(arguments, path.stem)][:: arguments.every]


def _day_task(arguments: argparse.Namespace, path: Path, seconds: float) -> Task:
    files = str(arguments.data / "days" / "network.jsonl"), str(path)
    return Task(US, "days", path.stem, seconds, arguments.threads, arguments.seed, files)


def _days(arguments: argparse.Namespace) -> str:
    limits = [arguments.seconds] if arguments.seconds else [1, 10]
    tasks = [_day_task(arguments, path, seconds) for seconds in limits for path in _day_files(arguments)]
    results = run_all(tasks, arguments.log, 1)
    for task, result in results.items():
        if not result.valid:
            raise SystemExit(f"{task.key}: the plan breaks a rule")
        note_plan(task.name, Best(result.objective, result.cost, result.unserved))
    return day_table(results, read_best())


def _merged(arguments: argparse.Namespace) -> str:
    days = _day_files(arguments)
    events = [(path.stem, json.loads(line)) for path in days for line in path.read_text().splitlines()]
    merged = arguments.log.with_name(f"merged-{'-'.join(path.stem[-2:] for path in days)}.jsonl")
    merged.parent.mkdir(parents=True, exist_ok=True)
    with merged.open("w") as file:
        for day, event in events:
            ids = {field: f"{day}-{event[field]}" for field in ("order_id", "vehicle_id") if field in event}
            print(json.dumps(event | ids | {"day": events[0][1]["day"]}), file=file)
    (result,) = run_all([_day_task(arguments, merged, arguments.seconds or 300)], arguments.log, 1).values()
    if not result.valid:
        raise SystemExit("the merged day's plan breaks a rule")
    best = read_best()
    return merged_table(result, [best[path.stem] for path in days])


def main() -> None:
    reports = dict.fromkeys(SUITES, _public) | {"days": _days, "merged": _merged}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plans", description=__doc__)
    add = parser.add_argument
    add("suite", choices=reports)
    add("--data", type=Path, default=Path("../shared"), help="the folder with benchmarks/ and days/")
    add(
        "--only",
        nargs="+",
        default=["*"],
        metavar="PATTERN",
        help="families, instances or days, such as 'R1*'",
    )
    add("--every", type=int, default=1, metavar="N", help="take only every Nth of them")
    add("--solvers", nargs="+", choices=(US, *SUITES["solomon"].peers), help="in place of the suite's")
    add("--seconds", type=float, help="in place of the suite's time limit")
    add("--seed", type=int, default=1)
    add("--jobs", type=int, default=2, help="one-thread runs side by side, on public instances")
    add("--threads", type=int, default=2, help="the threads for a synthetic day")
    add(
        "--log",
        type=Path,
        default=Path("build/plans.jsonl"),
        help="results so far; delete it to start afresh",
    )
    arguments = parser.parse_args()
    print(reports[arguments.suite](arguments))


if __name__ == "__main__":
    main()
