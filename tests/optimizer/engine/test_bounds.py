"""No bound is ever above the optimum, and more time ends in a proof."""

import csv
import math
import threading
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.instances import load_instance, read_records
from haulplan.colgen import thesis
from haulplan.colgen.prover import prove
from haulplan.colgen.settings import Settings
from haulplan.engine.journal import Journal
from haulplan.engine.run import optimize
from haulplan.engine.steps import Run
from haulplan.model.run import Options
from haulplan.network.network import Network
from haulplan.rules import check
from haulplan_connector.files.benchmarks import read_benchmark
from tests.support.random_days import all_routes, exhaustive_optimum, random_day

ALL = Settings(max_labels=100_000)
NO_CUTS = replace(ALL, capacity_cuts=False, subset_rows=False)
ROOT = replace(NO_CUTS, branching=False, max_labels=1_000_000)
SWITCHED_OFF = {
    "nothing": ALL,
    "sharing": replace(ALL, shared_markets=False),
    "ng-routes": replace(ALL, neighbours=None),
    "completion bounds": replace(ALL, completion_bounds=False),
    "smoothing": replace(ALL, smoothing=0),
    "listing": replace(ALL, max_listed=0),
    "listing and arc removal": replace(ALL, max_listed=0, arc_removal=False),
    "listing and capacity cuts": replace(ALL, max_listed=0, capacity_cuts=False),
    "listing and subset rows": replace(ALL, max_listed=0, subset_rows=False),
    "cuts": NO_CUTS,
    "cuts and listing": replace(NO_CUTS, max_listed=0),
}


def bounded(network, settings, method=None, threads=1):
    """Column generation on its own, from the empty plan.

    The ledger never lets a bound pass its best plan, so a good plan from the search would hide a wrong bound.
    """
    journal = Journal(network, network.solution(()), 0.0, None)
    run = Run(network, journal, Options(), threads, math.inf, threading.Event())
    run.bound(method or (lambda *parts: prove(*parts, threads, journal.begin)), settings, lambda: 1e6)
    return run


@cache
def _tiny(seed):
    network = Network(random_day(1000 + seed))
    return network, exhaustive_optimum(network, all_routes(network))


@pytest.mark.parametrize("off", SWITCHED_OFF)
def test_random_tiny_days_end_proved_at_the_exhaustive_optimum(off):
    for seed in range(60):
        network, optimum = _tiny(seed)
        ledger = bounded(network, SWITCHED_OFF[off]).ledger
        assert (ledger.bound, ledger.best.objective) == (optimum, optimum), seed


def test_too_few_labels_weaken_the_bound_and_no_more():
    weakened = 0
    for seed in range(60):
        network, optimum = _tiny(seed)
        bound = bounded(network, replace(ALL, max_labels=16)).ledger.bound or 0
        assert bound <= optimum, seed
        weakened += bound < optimum
    assert weakened > 3


@pytest.mark.parametrize("incremental", [False, True])
def test_the_thesis_pricers_reach_the_same_root(incremental):
    for seed in range(20):
        network, _ = _tiny(seed)
        theirs = bounded(
            network,
            thesis.SETTINGS,
            lambda context, exchange, _: thesis.generate(context, exchange, incremental),
        )
        assert theirs.ledger.bound == bounded(network, ROOT).ledger.bound, seed


def test_the_small_days_are_proved_at_their_listed_optima():
    for expected in read_records("small/expected.jsonl"):
        day = load_instance(expected["file"].removesuffix(".jsonl"))
        optimum = round(100 * expected["optimum"])
        outcome = optimize(day, Options(time_limit_s=600))
        assert (outcome.lower_bound, check(day, outcome.tours).objective) == (optimum, optimum), expected[
            "file"
        ]
        for off in ("nothing", "cuts and listing"):
            ledger = bounded(Network(day), SWITCHED_OFF[off], threads=2).ledger
            assert (ledger.bound, ledger.best.objective) == (optimum, optimum), expected["file"]


def _solomon(public, customers, series):
    if not (table := public / "solomon-bounds.csv").exists():
        pytest.skip(f"needs {table}")
    with table.open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["customers"]) == customers]
    for row in rows:
        if row["instance"].lstrip("RC")[0] in series:
            path = public / "solomon" / f"{row['instance']}.vrp"
            yield row, Network(read_benchmark(path, customers=customers))


def test_solomon_25_has_the_known_roots_and_optima(public):
    for row, network in _solomon(public, 25, "1"):
        root = float(row["elementary_root_computed"])
        at_root = bounded(network, ROOT)
        value = at_root.ledger.bound if at_root.is_over() else at_root.duals.value
        assert value / 100 == pytest.approx(root, abs=0.006), row["instance"]
        ledger, optimum = bounded(network, Settings()).ledger, round(100 * float(row["optimum"]))
        assert (ledger.bound, ledger.best.objective) == (optimum, optimum), row["instance"]


def test_day_13_has_the_known_elementary_root():
    day = load_instance("day-13")
    assert bounded(Network(day), ROOT).duals.value / 100 == pytest.approx(19988.26, abs=0.005)
