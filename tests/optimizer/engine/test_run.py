"""The engine as a whole: its methods, its ways to stop, and what it reports."""

import os
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from haulplan.engine.run import optimize
from haulplan.model.run import Options
from haulplan.rules import check
from haulplan_connector.files import load_day
from tests.support.random_days import random_day

AMPLE = Options(time_limit_s=600)


@pytest.fixture(scope="module")
def parma():
    return load_day([Path(__file__).parents[3] / "examples" / "parma.jsonl"])


def _checked(day, outcome):
    audit = check(day, outcome.tours)
    assert (audit.legal, audit.objective) == (True, outcome.objective)
    assert (outcome.lower_bound or 0) <= outcome.objective
    return outcome


@pytest.mark.parametrize("without", ["orders", "vehicles"])
def test_a_day_with_nothing_to_plan_is_proved_at_its_penalties(without):
    day = replace(random_day(1), **{without: {}})
    outcome = _checked(day, optimize(day, AMPLE))
    assert outcome.lower_bound == outcome.objective == sum(map(day.penalty, day.orders.values()))


def test_a_run_ends_once_the_gap_that_was_asked_is_proved(parma):
    outcome = _checked(parma, optimize(parma, replace(AMPLE, gap_percent=12)))
    assert 0 < outcome.history[-1].gap_percent <= 12


def test_progress_only_improves_and_a_stop_returns_the_best_so_far(parma):
    stop, seen = threading.Event(), []

    def watch(progress):
        seen.append(progress)
        if progress.stage == "cuts":
            stop.set()

    outcome = _checked(parma, optimize(parma, AMPLE, on_progress=watch, stop=stop))
    for earlier, later in pairwise(seen):
        assert later.objective <= earlier.objective
        assert (later.lower_bound or 0) >= (earlier.lower_bound or 0)
    assert check(parma, seen[-1].tours).objective == outcome.objective
    assert [stage.name for stage in outcome.stages][:3] == ["ants", "columns", "cuts"]
    assert outcome.order_prices.keys() == parma.orders.keys()


def test_an_error_in_the_callback_ends_the_run(parma):
    def fail(progress):
        if progress.stage == "columns":
            raise KeyError("from the caller")

    with pytest.raises(KeyError, match="from the caller"):
        optimize(parma, AMPLE, on_progress=fail)


def test_a_work_budget_gives_one_plan_and_bound_on_any_number_of_threads(parma):
    one, three = (optimize(parma, Options(iterations=40_000, threads=threads, seed=4)) for threads in (1, 3))
    assert "cuts" in [stage.name for stage in one.stages]
    assert (one.tours, one.lower_bound) == (three.tours, three.lower_bound)


@pytest.mark.parametrize(
    ("split", "stages"),
    [("s_30_0_0", ["ants"]), ("s_10_15_5", ["ants", "columns", "mip"]), ("s_0_20_10", ["columns", "mip"])],
)
def test_the_thesis_method_runs_the_stages_of_its_split(split, stages):
    day = random_day(5)
    outcome = _checked(day, optimize(day, Options(time_limit_s=1, method="thesis", thesis_split=split)))
    assert [stage.name for stage in outcome.stages] == stages


_SIGNATURES = """
import sys
from numba.core.dispatcher import Dispatcher
from haulplan.engine.run import warm_up

warm_up()
for name, module in list(sys.modules.items()):
    for kernel in vars(module).values() if name.startswith("haulplan.") else ():
        if isinstance(kernel, Dispatcher):
            print(len(kernel.signatures), kernel.__name__)
"""


def test_warming_up_loads_each_kernel_exactly_once():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    lines = subprocess.check_output(
        [sys.executable, "-c", _SIGNATURES], env=environment, text=True
    ).splitlines()
    assert len(lines) > 10
    assert [line for line in lines if not line.startswith("1 ")] == []
