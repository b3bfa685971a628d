"""The master program, on the worked example of the thesis's Appendix B."""

import numpy as np
import pytest

from haulplan.colgen.columns import from_routes
from haulplan.colgen.master import Master, MasterData
from haulplan.colgen.rows import MasterRow
from haulplan.network.network import Route


def _master(penalty=10000, vehicles=(1, 3)):
    return Master(MasterData(np.full(3, penalty), np.array(vehicles), 1.0))


def _solved(master):
    master.solve()
    assert master.duals.value == pytest.approx(master.objective)
    return master.objective


def test_appendix_b_objectives():
    master = _master()
    objectives = [_solved(master)]
    for route in (Route(0, (0, 1), 10, 0), Route(0, (2,), 8, 0), Route(1, (0, 1), 5, 0)):
        master.add_columns(from_routes([route]))
        objectives.append(_solved(master))
    assert objectives == pytest.approx([30000, 10010, 10010, 13])


@pytest.fixture
def triangle():
    """Three orders, with a tour for each pair and one for the first alone. The LP takes half of each pair."""
    master = _master(vehicles=(3,))
    master.add_columns(from_routes(Route(0, orders, 100, 0) for orders in [(0, 1), (1, 2), (0, 2), (0,)]))
    assert _solved(master) == pytest.approx(150)
    return master


def test_a_subset_row_closes_the_triangle(triangle):
    triangle.add_rows([MasterRow(orders=(0, 1, 2), denominator=2, numerators=(1, 1, 1), at_most=1)])
    assert _solved(triangle) == pytest.approx(200)


def test_a_probe_leaves_the_master_as_it_was(triangle):
    sides = [MasterRow(orders=(), at_most=1, is_cut=False), MasterRow(orders=(), at_least=2, is_cut=False)]
    assert triangle.strong_branch(sides, 100, lambda: False) == pytest.approx([10100, 200])
    assert (_solved(triangle), triangle.rows) == (pytest.approx(150), ())


def test_a_snapshot_restores_the_same_program(triangle):
    triangle.add_rows([MasterRow(orders=(), at_least=2, is_cut=False)])
    triangle.solve()
    again = Master.restore(MasterData(np.full(3, 10000), np.array([3]), 1.0), triangle.snapshot())
    assert _solved(again) == pytest.approx(200)
