"""Moving subset rows' duals onto their orders loses what it says, and makes no tour look better."""

import random

import numpy as np
import pytest

from haulplan.colgen.columns import from_routes
from haulplan.colgen.duals import Duals
from haulplan.colgen.linear_cuts import linearised
from haulplan.colgen.rows import MasterRow, tabulate
from haulplan.network.network import Route

ORDERS = 8
ALL = np.ones(ORDERS, np.bool_)


def _cut(orders, numerators=(1, 1, 1), denominator=2, memory=None):
    return MasterRow(
        orders=orders,
        numerators=numerators,
        denominator=denominator,
        memory=memory,
        at_most=sum(numerators) // denominator,
    )


def _duals(rows, on_rows):
    on_orders = np.full(ORDERS, 100.0)
    value = on_orders.sum() + np.dot(on_rows, [row.at_most for row in rows])
    return Duals(on_orders, np.zeros(1), np.array(on_rows, float), value), tabulate(rows, ORDERS, 1)


def test_the_costliest_cut_goes_first_and_each_of_its_orders_pays_a_half():
    duals, table = _duals([_cut((0, 1, 2)), _cut((3, 4, 5))], [-30, -6])
    moved = linearised(duals, table, ALL, most_loss=10)
    assert moved.rows.tolist() == [-10, -6]
    assert moved.orders.tolist() == [90, 90, 90, 100, 100, 100, 100, 100]
    assert moved.value == duals.value - 10


def test_indicator_rows_and_cuts_that_cannot_charge_a_tour_of_these_orders_stay():
    duals, table = _duals([_cut((0, 4, 5)), MasterRow(orders=(0, 1, 2), at_most=1)], [-30, -30])
    assert linearised(duals, table, np.arange(ORDERS) < 4, np.inf) is duals


@pytest.mark.parametrize("most_loss", [-1, 0, 7, np.inf])
def test_the_value_is_that_of_the_new_duals_and_no_reduced_cost_falls(most_loss):
    rng = random.Random(0)
    for _ in range(50):
        rows = [
            _cut(orders, tuple(rng.randint(1, top - 1) for _ in orders), top, rng.choice([None, frozenset()]))
            for top in rng.choices(range(2, 9), k=5)
            for orders in [tuple(rng.sample(range(ORDERS), rng.randint(3, 6)))]
        ]
        duals, table = _duals(rows, [-rng.choice([0, 20, rng.uniform(0, 50)]) for _ in rows])
        moved = linearised(duals, table, ALL, most_loss)
        assert (moved.rows <= 0).all()
        assert moved.value == pytest.approx(moved.orders.sum() + moved.rows @ [row.at_most for row in rows])
        assert duals.value - moved.value <= max(most_loss, 0) + 1e-9
        tours = from_routes(
            [Route(0, tuple(rng.sample(range(ORDERS), size)), 0, 0) for size in range(1, ORDERS)]
        )
        assert (moved.reduced_costs(table, tours) >= duals.reduced_costs(table, tours) - 1e-9).all()
