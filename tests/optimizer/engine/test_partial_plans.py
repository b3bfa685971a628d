"""Dives give parts of plans, and the search makes whole ones of them."""

import math
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from haulplan.colgen.branch_cut_price import branch_cut_and_price
from haulplan.colgen.settings import Settings
from haulplan.engine.journal import Journal
from haulplan.engine.partial_plans import complete
from haulplan.engine.steps import Run
from haulplan.model.run import Options
from haulplan.network.network import Network
from haulplan.rules import check
from haulplan_connector.files import load_day


def test_a_lead_is_part_of_a_plan_and_following_it_gives_a_legal_one():
    day = load_day([Path(__file__).parents[3] / "examples" / "parma.jsonl"])
    network = Network(day)

    def new_run():
        return Run(
            network,
            Journal(network, network.solution(()), 0.0, None),
            Options(),
            1,
            math.inf,
            threading.Event(),
        )

    leads, random = [], np.random.default_rng(0)

    def diving(context, *others):
        context = replace(context, on_relaxed=lambda _, dive: leads.extend(dive(random) for _ in range(3)))
        branch_cut_and_price(context, *others, 1, lambda _: None)

    first = new_run()
    first.search(1, iterations=2000)
    first.bound(diving, Settings(capacity_cuts=False, subset_rows=False, branching=False), lambda: 1e6)
    for lead in leads:
        assert len(network.solution(lead).routes) == len(lead)
        assert sum(len(route.orders) for route in lead) < network.order_count

    lead, second = max(leads, key=len), new_run()
    assert lead
    complete(second, lead, 0, 1, 0.2)
    best = second.incumbent.best
    audit = check(day, network.assignments(best))
    assert (audit.legal, audit.objective) == (True, best.objective)
    assert first.incumbent.bound <= best.objective < network.solution(lead).objective
