"""No bound is ever above the optimum, and more time ends in a proof."""

import csv
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.instances import load_instance, read_records
from haulplan.colgen import thesis
from haulplan.colgen.settings import Settings
from haulplan.engine.run import optimize
from haulplan.model.run import Options
from haulplan.network.network import Network
from haulplan.rules import check
from haulplan_connector.files.benchmarks import read_benchmark
from tests.support.bounding import bounded
from tests.support.random_days import all_routes, exhaustive_optimum, random_day

ALL = Settings(max_labels=100_000, enumerate_first=0)
NO_CUTS = replace(ALL, capacity_cuts=False, subset_rows=False)
ROOT = replace(NO_CUTS, branching=False, max_labels=1_000_000)
SWITCHED_OFF = {
    "nothing": replace(ALL, enumerate_first=100_000),
    "enumerating first": ALL,
    "sharing": replace(ALL, shared_labels=False),
    "ng-routes": replace(ALL, neighbours=None),
    "completion bounds": replace(ALL, completion_bounds=False),
    "smoothing": replace(ALL, smoothing=0),
    "enumeration": replace(ALL, max_enumerated=0),
    "enumeration and arc removal": replace(ALL, max_enumerated=0, arc_removal=False),
    "enumeration and capacity cuts": replace(ALL, max_enumerated=0, capacity_cuts=False),
    "enumeration and subset rows": replace(ALL, max_enumerated=0, subset_rows=False),
    "forward labelling": replace(ALL, bidirectional_from=0),
    "forward labelling and enumeration": replace(ALL, bidirectional_from=0, max_enumerated=0),
    "cuts": NO_CUTS,
    "cuts and enumeration": replace(NO_CUTS, max_enumerated=0),
}


@cache
def _tiny(seed):
    network = Network(random_day(1000 + seed))
    return network, exhaustive_optimum(network, all_routes(network))


@pytest.mark.parametrize("off", SWITCHED_OFF)
def test_random_tiny_days_end_proved_at_the_exhaustive_optimum(off):
    for seed in range(60):
        network, optimum = _tiny(seed)
        incumbent = bounded(network, SWITCHED_OFF[off]).incumbent
        assert (incumbent.bound, incumbent.best.objective) == (optimum, optimum), seed


def test_too_few_labels_weaken_the_bound_and_no_more():
    weakened = 0
    for seed in range(60):
        network, optimum = _tiny(seed)
        bound = bounded(network, replace(ALL, max_labels=16)).incumbent.bound or 0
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
            lambda context, subproblem_set, _: thesis.generate(context, subproblem_set, incremental),
        )
        assert theirs.incumbent.bound == bounded(network, ROOT).incumbent.bound, seed


def test_the_small_days_are_proved_at_their_listed_optima():
    for expected in read_records("small/expected.jsonl"):
        day = load_instance(expected["file"].removesuffix(".jsonl"))
        optimum = round(100 * expected["optimum"])
        outcome = optimize(day, Options(time_limit_s=600))
        assert (outcome.lower_bound, check(day, outcome.tours).objective) == (optimum, optimum), expected[
            "file"
        ]
        for off in ("nothing", "cuts and enumeration"):
            incumbent = bounded(Network(day), SWITCHED_OFF[off], threads=2).incumbent
            assert (incumbent.bound, incumbent.best.objective) == (optimum, optimum), expected["file"]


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
        value = at_root.incumbent.bound if at_root.is_over() else at_root.duals.value
        assert value / 100 == pytest.approx(root, abs=0.006), row["instance"]
        incumbent, optimum = bounded(network, Settings()).incumbent, round(100 * float(row["optimum"]))
        assert (incumbent.bound, incumbent.best.objective) == (optimum, optimum), row["instance"]


def test_day_13_has_the_known_elementary_root():
    day = load_instance("day-13")
    assert bounded(Network(day), ROOT).duals.value / 100 == pytest.approx(19988.26, abs=0.005)
