"""How small a gap is proved, and how soon: ``python -m benchmarks.proof days|root|small|solomon|optima``.

Every run has a process of its own with warm kernels, and every plan is checked by the readable rules. Results
are appended to a log, so that an interrupted benchmark resumes.
"""

import argparse
import csv
import json
import math
import multiprocessing
import resource
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import haulplan
from benchmarks.best_known import Best, note_plan
from haulplan.colgen import thesis
from haulplan.colgen.prover import prove
from haulplan.colgen.settings import Settings
from haulplan.engine.journal import Journal
from haulplan.engine.steps import Run
from haulplan.model.day import Day
from haulplan.model.run import Options, gap_percent
from haulplan.network.network import Network
from haulplan_connector.files import load_day
from haulplan_connector.files.benchmarks import read_benchmark

Result = dict[str, Any]
_ROOT_ONLY = Settings(capacity_cuts=False, subset_rows=False, branching=False)
_THESIS_CUTOFF = 20


def _load(files: Sequence[str], customers: int | None) -> Day:
    if customers is None:
        return load_day([Path(file) for file in files])
    return read_benchmark(Path(files[0]), customers=customers)


def _solve(files: Sequence[str], customers: int | None, seconds: float, threads: int) -> Result:
    day = _load(files, customers)
    haulplan.warm_up()
    history: list[tuple[float, int, int | None]] = []
    began = time.monotonic()
    plan = haulplan.solve(
        day,
        Options(time_limit_s=seconds, threads=threads),
        on_progress=lambda now: history.append((round(now.seconds, 2), now.objective, now.lower_bound)),
    )
    return {
        "seconds": time.monotonic() - began,
        "objective": plan.objective,
        "unserved_cost": plan.unserved_cost,
        "unserved": len(plan.unserved),
        "bound": plan.lower_bound,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "history": history,
    }


def _root(files: Sequence[str], customers: int | None, method: str, seconds: float, threads: int) -> Result:
    """The exact root relaxation alone, from the same seeded first plan for either method."""
    network = Network(_load(files, customers))
    haulplan.warm_up()
    journal = Journal(network, network.solution(()), 0.0, None)
    run = Run(network, journal, Options(), threads, math.inf, threading.Event())
    run.search(threads, iterations=20_000)
    began = time.monotonic()

    def time_left() -> float:
        return began + seconds - time.monotonic()

    if method == "thesis":
        run.bound(
            lambda context, exchange, _: thesis.generate(context, exchange, True), thesis.SETTINGS, time_left
        )
    else:
        run.bound(lambda *parts: prove(*parts, threads, journal.begin), _ROOT_ONLY, time_left)
    value = run.ledger.bound if run.is_over() else run.duals and run.duals.value
    return {"seconds": time.monotonic() - began, "root": value if time_left() > 0 else None}


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.data: Path = arguments.data
        self._arguments = arguments
        self._log: Path = arguments.log
        self._log.parent.mkdir(parents=True, exist_ok=True)
        lines = self._log.read_text().splitlines() if self._log.exists() else []
        self._done = {entry["key"]: entry for entry in map(json.loads, lines)}

    def wants(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self._arguments.only)

    def seconds(self, default: float) -> float:
        return float(self._arguments.seconds or default)

    def run(self, key: str, job: Callable[..., Result], *arguments: object) -> Result:
        key = f"{key} on {self._arguments.threads}"
        if key not in self._done:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                self._done[key] = {"key": key} | process.submit(
                    job, *arguments, self._arguments.threads
                ).result()
            with self._log.open("a") as file:
                print(json.dumps(self._done[key]), file=file)
        return self._done[key]

    def day_files(self, name: str) -> list[str]:
        return [str(self.data / "days" / file) for file in ("network.jsonl", f"{name}.jsonl")]

    def solomon(self) -> list[tuple[dict[str, str], list[str]]]:
        with (self.data / "benchmarks" / "solomon-bounds.csv").open(newline="") as file:
            rows = [
                row for row in csv.DictReader(file) if self.wants(f"{row['instance']}.{row['customers']}")
            ]
        return [(row, [str(self.data / "benchmarks" / "solomon" / f"{row['instance']}.vrp")]) for row in rows]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    )


def _money(cents: float | None) -> str:
    return "none" if cents is None else f"{cents / 100:.2f}".removesuffix(".00")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise SystemExit(fault)


def days(bench: Bench) -> str:
    seconds, rows, gaps, savings = bench.seconds(60), [], [], []
    for reference in sorted((bench.data / "days" / "reference").glob("day-*.json")):
        if not bench.wants(name := reference.stem):
            continue
        result = bench.run(f"{name} {seconds:g} s", _solve, bench.day_files(name), None, seconds)
        objective, bound, penalties = result["objective"], result["bound"], result["unserved_cost"]
        theirs = round(100 * json.loads(reference.read_text())["objective"])
        _require(bound is None or bound <= theirs, f"{name}: the bound is above the reference plan")
        note_plan(name, Best(objective, objective - penalties, result["unserved"]))
        gap = gap_percent(objective, bound, penalties)
        gaps.append(math.inf if gap is None else gap)
        savings.append(100 * (theirs - objective) / (theirs - penalties))
        rows.append(
            [
                name,
                _money(objective),
                _money(bound),
                f"{gaps[-1]:.2f}",
                f"{savings[-1]:.2f}",
                f"{result['seconds']:.0f}",
                result["megabytes"],
            ]
        )
    rows.append(["mean", "", "", f"{statistics.fmean(gaps):.2f}", f"{statistics.fmean(savings):.2f}", "", ""])
    return _table(
        ["day", "objective", "bound", "gap %", "under the reference %", "seconds", "peak MiB"], rows
    )


def root(bench: Bench) -> str:
    rows = []
    for name in filter(bench.wants, ("day-13", "day-14")):
        ours = bench.run(f"{name} root", _root, bench.day_files(name), None, "default", 600)
        cutoff = bench.seconds(_THESIS_CUTOFF * ours["seconds"])
        theirs = bench.run(
            f"{name} thesis root in {cutoff:.0f} s", _root, bench.day_files(name), None, "thesis", cutoff
        )
        more = "" if theirs["root"] else "over "
        ratio = theirs["seconds"] / ours["seconds"]
        rows.append(
            [
                name,
                _money(ours["root"]),
                f"{ours['seconds']:.2f}",
                f"{more}{theirs['seconds']:.1f}",
                f"{more}{ratio:.0f}",
            ]
        )
    return _table(["day", "root bound", "seconds", "seconds by the thesis's method", "ratio"], rows)


def small(bench: Bench) -> str:
    folder = bench.data / "days" / "small"
    haulplan.warm_up()
    times = []
    for expected in map(json.loads, (folder / "expected.jsonl").read_text().splitlines()):
        result = _solve([str(folder / expected["file"])], None, 60, 2)
        optimum = round(100 * expected["optimum"])
        _require(
            result["objective"] == result["bound"] == optimum, f"{expected['file']}: not proved at {optimum}"
        )
        times.append(result["seconds"])
    return f"All {len(times)} small days are proved at the listed optima, the slowest in {max(times):.1f} s."


def _against_optimum(
    bench: Bench, row: dict[str, str], files: list[str], seconds: float
) -> tuple[Result, float]:
    """A run, and by what percentage its bound lies under the optimum."""
    name, optimum = f"{row['instance']}.{row['customers']}", round(100 * float(row["optimum"]))
    result = bench.run(f"{name} {seconds:g} s", _solve, files, int(row["customers"]), seconds)
    _require(
        (result["bound"] or 0) <= optimum <= result["objective"],
        f"{name}: the optimum is not between bound and plan",
    )
    return result, 100 * (optimum - (result["bound"] or 0)) / optimum


def solomon(bench: Bench) -> str:
    rows, shortfalls = [], []
    for row, files in bench.solomon():
        if row["customers"] == "100" and row["instance"].lstrip("RC").startswith("1"):
            result, shortfall = _against_optimum(bench, row, files, bench.seconds(60))
            shortfalls.append(shortfall)
            rows.append(
                [
                    row["instance"],
                    row["optimum"],
                    _money(result["objective"]),
                    _money(result["bound"]),
                    f"{shortfall:.2f}",
                    f"{result['seconds']:.1f}",
                ]
            )
    rows.append(["mean", "", "", "", f"{statistics.fmean(shortfalls):.2f}", ""])
    return _table(["instance", "optimum", "plan", "bound", "bound under the optimum %", "seconds"], rows)


def optima(bench: Bench) -> str:
    """Every known optimum must lie between bound and plan, and every root that is reached must match."""
    seconds, sizes = bench.seconds(10), dict[str, list[tuple[bool, bool, float]]]()
    for row, files in bench.solomon():
        if not row["optimum"]:
            continue
        result, shortfall = _against_optimum(bench, row, files, seconds)
        name, value = f"{row['instance']}.{row['customers']}", None
        if row["elementary_root_computed"]:
            value = bench.run(
                f"{name} root in {seconds:g} s", _root, files, int(row["customers"]), "default", seconds
            )["root"]
            known = 100 * float(row["elementary_root_computed"])
            # A root that proves the optimum ends the run, and is then rounded up to the prices' grid.
            agrees = value is None or abs(value - known) < 0.6 or value == 10 * math.ceil(known / 10 - 1e-6)
            _require(agrees, f"{name}: the root is {value}, not {known}")
        sizes.setdefault(row["customers"], []).append(
            (result["bound"] == result["objective"], value is not None, shortfall)
        )
    rows = [
        [
            size,
            len(runs),
            sum(run[0] for run in runs),
            sum(run[1] for run in runs),
            f"{statistics.median(run[2] for run in runs):.2f}",
        ]
        for size, runs in sizes.items()
    ]
    return _table(
        ["customers", "instances", "proved optimal", "roots matched", "median bound under the optimum %"],
        rows,
    )


def main() -> None:
    suites = {suite.__name__: suite for suite in (days, root, small, solomon, optima)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proof", description=__doc__)
    add = parser.add_argument
    add("suite", choices=suites)
    add("--data", type=Path, default=Path("../shared"), help="the folder with benchmarks/ and days/")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="such as 'day-1*' or 'R1*.50'")
    add("--seconds", type=float, help="in place of the suite's time limit")
    add("--threads", type=int, default=2)
    add(
        "--log",
        type=Path,
        default=Path("build/proof.jsonl"),
        help="results so far; delete it to start afresh",
    )
    arguments = parser.parse_args()
    print(suites[arguments.suite](Bench(arguments)))


if __name__ == "__main__":
    main()
