"""Draws docs/convergence.svg from three runs of ``python -m benchmarks.proof days``."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.results import Result, solve_all
from benchmarks.runner import Run, parser_for, running
from benchmarks.solving import solve
from benchmarks.worker import Task

_SHOWN_PERCENT = -4.0, 2.5


def _draw(axes: Axes, task: Task, run: Result) -> None:
    """Both lines are measured from the last plan, in percent of its tours' cost, as the gap is."""
    history = [*run.history, (run.seconds, run.objective, run.bound)]
    seconds, objectives, bounds = zip(*history, strict=True)
    for label, values in (("best plan", objectives), ("proved bound", bounds)):
        percents = [100 * ((value or 0) - run.objective) / run.cost for value in values]
        axes.step(seconds, percents, where="post", label=label)
    axes.set(title=task.name, xlabel="seconds", xlim=(0, task.seconds), ylim=_SHOWN_PERCENT)
    axes.grid(alpha=0.3)


def main() -> None:
    parser = parser_for("convergence", __doc__)
    parser.add_argument("--days", nargs="+", default=["day-01", "day-06", "day-13"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--out", type=Path, default=Path("docs/convergence.svg"))
    arguments = parser.parse_args()
    with running(arguments) as runner:
        runs = [Run(solve, Task(name, arguments.seconds), runner.ours) for name in arguments.days]
        results = solve_all(runner, runs)

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    (panels,) = figure.subplots(1, len(runs), sharey=True, squeeze=False)
    for axes, run in zip(panels, runs, strict=True):
        _draw(axes, run.task, results[run])
    panels[0].set_ylabel("% from the last plan")
    panels[-1].legend(loc="lower right")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "haulplan"}):
        figure.savefig(arguments.out, metadata={"Date": None})


if __name__ == "__main__":
    main()
