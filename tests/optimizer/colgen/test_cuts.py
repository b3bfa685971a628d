"""Every cut is broken by the solution that it was found for, and by no plan."""

import random

import numpy as np

from haulplan.colgen.columns import from_routes
from haulplan.colgen.cuts.capacity import capacity_cuts
from haulplan.colgen.cuts.subset_rows import subset_rows
from haulplan.colgen.master import Master, master_data
from haulplan.colgen.rows import coefficients
from haulplan.colgen.support import support_of
from haulplan.colgen.thesis import reduced_degrees
from haulplan.network.network import Network
from tests.support.random_days import all_routes, random_day


def _activity(master, row, columns, values, unserved):
    of_tours = values @ coefficients(master.tabulate([row]), columns)[:, 0]
    return of_tours + (unserved[list(row.orders)] @ row.if_unserved if row.if_unserved else 0)


def test_cuts_separate_the_relaxation_from_all_plans():
    found = {"capacity": 0, "subset": 0}
    for seed in range(150):
        network, rng = Network(random_day(seed)), random.Random(seed)
        routes = all_routes(network)
        master = Master(master_data(network.tables, network.solution(())))
        master.add_columns(from_routes(routes))
        master.solve()
        support = support_of(master)
        cuts = {
            "capacity": capacity_cuts(network.tables, support, 20),
            "subset": subset_rows(support, 20, seed % 2 == 0, np.random.default_rng(seed)),
        }
        for kind, rows in cuts.items():
            found[kind] += len(rows)
            for row in rows:
                assert not row.at_least <= _activity(master, row, *support[:3]) <= row.at_most
                for _ in range(25):
                    plan = from_routes(network.solution(rng.sample(routes, len(routes))).routes)
                    unserved = 1 - np.bincount(plan.orders, minlength=network.order_count)
                    assert (
                        row.at_least
                        <= _activity(master, row, plan, np.ones(plan.size), unserved)
                        <= row.at_most
                    )
    assert min(found.values()) >= 5, found


def test_the_thesis_reduces_a_network_from_its_busiest_orders():
    successors = [range(6), range(3), range(1)]
    assert [reduced_degrees(successors, share) for share in (1, 0.7, 0.5, 0.3)] == [
        [6, 3, 1],
        [3, 3, 1],
        [2, 2, 1],
        [1, 1, 1],
    ]
