"""Draws docs/convergence.svg from the log of ``python -m benchmarks.proof days``."""

import argparse
import json
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_SECONDS = 60
_SHOWN_PERCENT = -4.0, 2.5


def _draw(axes: Axes, name: str, run: dict[str, Any]) -> None:
    """Both lines are measured from the last plan, in percent of its tours' cost, as the gap is."""
    cost = run["objective"] - run["unserved_cost"]
    history = [*run["history"], (run["seconds"], run["objective"], run["bound"])]
    seconds, objectives, bounds = zip(*history, strict=True)
    for label, values in (("best plan", objectives), ("proved bound", bounds)):
        percents = [100 * ((value or 0) - run["objective"]) / cost for value in values]
        axes.step(seconds, percents, where="post", label=label)
    axes.set(title=name, xlabel="seconds", xlim=(0, _SECONDS), ylim=_SHOWN_PERCENT)
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.convergence", description=__doc__)
    parser.add_argument("--log", type=Path, default=Path("build/proof.jsonl"))
    parser.add_argument("--days", nargs="+", default=["day-01", "day-06", "day-13"])
    parser.add_argument("--out", type=Path, default=Path("docs/convergence.svg"))
    arguments = parser.parse_args()
    runs = {run["key"]: run for run in map(json.loads, arguments.log.read_text().splitlines())}

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    (panels,) = figure.subplots(1, len(arguments.days), sharey=True, squeeze=False)
    for axes, name in zip(panels, arguments.days, strict=True):
        _draw(axes, name, runs[f"{name} {_SECONDS} s on 2"])
    panels[0].set_ylabel("% from the last plan")
    panels[-1].legend(loc="lower right")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "haulplan"}):
        figure.savefig(arguments.out, metadata={"Date": None})


if __name__ == "__main__":
    main()
