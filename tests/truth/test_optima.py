"""On days that the root LP does not settle, `solve` proves the optimum, and never claims more on the way."""

import pytest

import haulplan
from tests.truth.days import days
from tests.truth.oracle import best_plan, optimum, relaxation

# One worker takes them all, so that the oracle solves each day once.
pytestmark = pytest.mark.xdist_group("truth")
each_day = pytest.mark.parametrize("day", days().values(), ids=days())


@each_day
def test_the_lp_leaves_a_gap_for_cuts_and_branching_to_close(day):
    assert optimum(day) - relaxation(day) >= 0.01 * haulplan.check(day, best_plan(day)).cost


@each_day
@pytest.mark.parametrize("threads", [1, 2])
def test_the_optimum_is_proved_and_lies_between_every_bound_and_plan(day, threads):
    reports, least = [], optimum(day)
    plan = haulplan.solve(
        day, haulplan.Options(time_limit_s=600, threads=threads), on_progress=reports.append
    )
    assert reports
    for report in reports:
        assert (report.lower_bound or 0) <= least <= report.objective, report.stage
    assert (plan.lower_bound, plan.objective) == (least, least)
