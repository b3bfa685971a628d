"""The results as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from benchmarks.best_known import Best
from benchmarks.plans.runs import Result, Task

Results = Mapping[Task, Result]


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def _mean(excesses: Sequence[float | None]) -> str:
    valid = [excess for excess in excesses if excess is not None]
    failed = f"{len(excesses) - len(valid)} invalid"
    if not valid:
        return failed
    return f"{fmean(valid):.2f}%" + (f" ({failed})" if len(valid) < len(excesses) else "")


def peer_tables(results: Results, best_known: Mapping[tuple[str, str], float]) -> str:
    """Each solver's excess over the best known cost: by instance, then the mean of each family."""
    solvers = list(dict.fromkeys(task.solver for task in results))
    excess: dict[str, dict[str, dict[str, float | None]]] = {}
    for task, result in results.items():
        above = result.objective / best_known[task.family, task.name] - 100 if result.valid else None
        excess.setdefault(task.family, {}).setdefault(task.name, {})[task.solver] = above
    each = (
        [family, name, *(_mean([of[solver]]) for solver in solvers)]
        for family, names in excess.items()
        for name, of in names.items()
    )
    means = (
        [family, len(names), *(_mean([of[solver] for of in names.values()]) for solver in solvers)]
        for family, names in excess.items()
    )
    return (
        _table(["family", "instance", *solvers], each)
        + "\n"
        + _table(["family", "instances", *solvers], means)
    )


def day_table(results: Results, best: Mapping[str, Best]) -> str:
    """Each day's excess over its best known objective, as a share of that plan's tours' cost."""
    limits = sorted({task.seconds for task in results})
    days = sorted({task.name for task in results})
    excess = {
        (task.name, task.seconds): 100 * (result.objective - best[task.name].objective) / best[task.name].cost
        for task, result in results.items()
    }
    rows = [
        [day, f"{best[day].objective / 100:.0f}", *(f"{excess[day, s]:.2f}%" for s in limits)] for day in days
    ]
    for label, summary in (("mean", fmean), ("worst", max)):
        rows.append([label, "", *(f"{summary([excess[day, s] for day in days]):.2f}%" for s in limits)])
    longest = (max(result.seconds for task, result in results.items() if task.seconds == s) for s in limits)
    rows.append(["longest run", "", *(f"{seconds:.2f} s" for seconds in longest)])
    return _table(["day", "best known", *(f"{s:g} s" for s in limits)], rows)


def merged_table(result: Result, apart: Sequence[Best]) -> str:
    """The merged day beside the best plans of its days."""
    cost, unserved = sum(best.cost for best in apart), sum(best.unserved for best in apart)
    merged = [f"{result.cost / 100:.0f} ({result.cost / cost - 1:+.1%})", result.unserved]
    rows = [
        [f"{len(apart)} days apart", f"{cost / 100:.0f}", unserved, "", ""],
        ["merged", *merged, f"{result.seconds:.0f} s", f"{result.peak_mb} MB"],
    ]
    return _table(["plan", "tours' cost", "unserved", "time", "peak memory"], rows)
