"""The bound on its own meets the optimum from below, on days that need cuts, fixing and branching.

The run is told of a plan one cent above the optimum and never learns of a better one. So fixing and
enumeration work in the narrowest gap that holds the optimum, and no plan caps a bound that is too high.
"""

from collections import Counter
from dataclasses import replace
from itertools import cycle, islice

import numpy as np
import pytest

from haulplan.colgen import node
from haulplan.colgen.duals import Duals
from haulplan.colgen.incumbent import Incumbent
from haulplan.colgen.pricing.labelling_pricer import LabellingPricer
from haulplan.colgen.settings import Settings
from haulplan.network.network import Network
from tests.support.bounding import bounded
from tests.truth.days import days
from tests.truth.oracle import optimum

pytestmark = pytest.mark.xdist_group("truth")

ALL = Settings(max_labels=200_000, enumerate_first=0)
VARIANTS = {
    "all": ALL,
    "labelling to the end": replace(ALL, max_enumerated=0),
    "bidirectional": replace(ALL, bidirectional_from=0),
    "no cuts": replace(ALL, capacity_cuts=False, subset_rows=False),
}


def _excess(day, settings=ALL):
    run = bounded(Network(day), settings, stuck_at=optimum(day) + 1)
    return run.incumbent.bound - optimum(day), {stage.name for stage in run.journal.stages}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_bound_ends_at_the_optimum(monkeypatch, variant):
    reached, remove_arcs = Counter(), node.remove_arcs

    def counted(subproblems, arcs, *rest):
        left, labels = remove_arcs(subproblems, arcs, *rest)
        reached["fixing"] += sum(map(sum, left)) < sum(map(sum, arcs))
        return left, labels

    monkeypatch.setattr(node, "remove_arcs", counted)
    for name, day in days().items():
        excess, stages = _excess(day, VARIANTS[variant])
        assert excess == 0, name
        reached.update(stages)
    assert min(reached["fixing"], reached["branching"]) >= 5, reached
    assert reached["cuts"] == (0 if variant == "no cuts" else len(days()))


def test_the_bound_ends_at_the_optimum_if_every_other_proof_linearises_the_cuts(monkeypatch):
    is_hard, linearised, losses = cycle([True, False]), node.linearised, []

    def hard_orders(pricer, _):
        return np.ones(len(pricer.subproblem_set.tables.orders), np.bool_) if next(is_hard) else None

    def noted(duals, *rest):
        moved = linearised(duals, *rest)
        losses.append(duals.value - moved.value)
        return moved

    monkeypatch.setattr(LabellingPricer, "_hard_orders", hard_orders)
    monkeypatch.setattr(node, "linearised", noted)
    for name, day in islice(days().items(), 0, None, 2):
        assert _excess(day, VARIANTS["labelling to the end"])[0] == 0, name
    assert sum(loss > 1 for loss in losses) >= 5


def test_the_optimum_is_found_and_proved_from_the_empty_plan():
    for name, day in days().items():
        incumbent = bounded(Network(day), Settings()).incumbent
        assert (incumbent.bound, incumbent.best.objective) == (optimum(day),) * 2, name


@pytest.mark.parametrize(("owner", "method", "cents"), [(Duals, "bound", 1), (Incumbent, "gap_above", -1)])
def test_a_planted_fault_of_one_cent_is_caught(monkeypatch, owner, method, cents):
    right = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: right(*arguments) + cents * 1.01)
    assert any(_excess(day)[0] > 0 for day in days().values())
