"""A benchmark measures the code that it says, resumes only its own results, and fails on a wrong bound."""

import re
import subprocess

import pytest

from benchmarks import proof, runner
from benchmarks.best_known import Best
from benchmarks.checkout import read_checkout
from benchmarks.log import ROOT, ResultsLog
from benchmarks.plans import peer_tables
from benchmarks.results import Result, contradictions
from benchmarks.runner import Run, Runner
from benchmarks.suites import SUITES
from benchmarks.worker import Task
from tests.benchmarks.jobs import whose


def commit(folder):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    subprocess.run(["git", *author, "commit", "-qm", "a commit", "--allow-empty"], cwd=folder, check=True)


def mark(folder, text):
    source = f"MARK = {text!r}\nOptions = None\ndef warm_up(): pass\n"
    (folder / "optimizer/haulplan/__init__.py").write_text(source)


@pytest.fixture
def other(tmp_path):
    """A checkout whose optimizer is only a mark."""
    folder = tmp_path / "other"
    (folder / "optimizer/haulplan").mkdir(parents=True)
    (folder / "connector").mkdir()
    mark(folder, "first")
    subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
    commit(folder)
    return folder


def new_runner(tmp_path):
    return Runner(ResultsLog(tmp_path / "log.jsonl"), tmp_path)


def test_a_result_is_reused_only_for_the_same_commit_files_and_task(other, tmp_path):
    def measure(seed=1):
        each = new_runner(tmp_path)
        return each.result(Run(whose, Task("none", 60, seed=seed), each.checkout(other)))

    first = measure()
    assert first["mark"] == "first"
    assert measure() == first
    assert measure(seed=2) != first
    commit(other)
    assert measure() != first
    mark(other, "edited")
    assert measure()["mark"] == "edited"


def test_an_edit_during_a_benchmark_does_not_reach_it(other, tmp_path):
    each, revision = new_runner(tmp_path), read_checkout(other).revision
    checkout = each.checkout(other)
    mark(other, "edited")
    assert each.result(Run(whose, Task("none", 60), checkout))["mark"] == "first"
    assert checkout.revision == revision != read_checkout(other).revision


def test_a_run_that_hangs_or_crashes_is_a_fault_and_is_not_kept(other, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_GRACE_S", 0)
    each = new_runner(tmp_path)
    checkout = each.checkout(other)
    tasks = Task("none", 0.1, variant="hang"), Task("none", 60, variant="crash")
    assert list(each.results([Run(whose, task, checkout) for task in tasks])) == []
    assert "killed after 0.2 s" in each.faults[0]
    assert "status 3" in each.faults[1]
    assert not (tmp_path / "log.jsonl").exists()


def test_half_a_line_in_the_log_loses_no_other(tmp_path):
    path = tmp_path / "log.jsonl"
    path.write_text('{"revision": "a", "ke')
    ResultsLog(path).add({"name": "x"}, {"value": 1}, "a")
    assert ResultsLog(path).find({"name": "x"}, "a") == {"value": 1}


def result(objective, bound, **more):
    return Result(objective, objective, 0, True, True, 1, 1, 100, bound, **more)


@pytest.mark.parametrize(
    ("ours", "others", "best", "fault"),
    [
        (result(1010, 1000), [result(1000, 990)], Best(1000, 1000), None),
        (result(1010, 1001), [], Best(1000, 1000), "the bound 10.01 is above a known plan of 10"),
        (result(1010, 900, history=[(0.5, 1010, 1001)]), [], Best(1000, 1000), "the bound 10.01"),
        (result(1010, 1001), [result(1000, None)], None, "the bound 10.01"),
        (result(1000, None), [result(1010, 1001)], None, "under another run's bound 10.01"),
        (result(999, 900), [], Best(1000, 1000), None),
        (result(999, 900), [], Best(1000, 1000, optimal=True), "under the optimum"),
    ],
)
def test_a_bound_one_cent_too_high_is_a_fault(ours, others, best, fault):
    found = contradictions(ours, others, best)
    assert [fault in each for each in found] == ([True] if fault else [])


def test_the_command_prints_its_tables_and_fails_on_a_wrong_bound(tmp_path, capsys, monkeypatch):
    arguments = ["small", "--only", "small-01", "--threads", "1", "--log", str(tmp_path / "log.jsonl")]
    proof.main(arguments)
    out = capsys.readouterr().out
    assert "| small-01 | 1 | 1743.45 | 1743.45 | 0.00% |" in out
    assert "settles no target" in out

    monkeypatch.setattr("benchmarks.results.best_known", lambda name: Best(174344, 174344))
    with pytest.raises(SystemExit, match=r"the bound 1743\.45 is above a known plan of 1743\.44"):
        proof.main(arguments)


def test_peers_are_compared_by_their_means_over_seeds():
    ours = {"f/a": {1: 0.0, 2: 3.0}, "f/b": {1: 1.0, 2: 1.0}}
    theirs = {"f/a": {1: 1.0, 2: 1.0}, "f/b": {1: 0.0, 2: None}}
    last = peer_tables({"haulplan": ours, "pyvrp": theirs}).splitlines()[-1]
    assert last == "| f | 2 | 1.25% (0.50% to 2.00%) | 0.67% (0.50% to 1.00%), 1 invalid | 1 / 1 |"


def test_make_bench_runs_what_the_tables_say():
    recipe = (ROOT / "Makefile").read_text().partition("\nbench:")[2].partition("\n\n")[0]
    made = {line.removesuffix(" $(BESIDE)") for line in re.findall(r"python -m (benchmarks\..*)", recipe)}
    pages = "".join((ROOT / "docs" / page).read_text() for page in ("benchmarks.md", "desk.md"))
    assert set(re.findall(r"`python -m (benchmarks\.[^`]*)`", pages)) == made
    assert {f"benchmarks.proof {suite}" for suite in SUITES} <= made
