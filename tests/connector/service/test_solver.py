"""A solver that dies or overruns gives the best plan so far or a failure, and the next task runs as usual."""

import contextlib
import datetime
import signal

import pytest

from haulplan import Options
from haulplan_connector.events import parse_event
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.serde.outcomes import pack
from haulplan_connector.service.answers import Failure
from haulplan_connector.service.settings import Tuning
from haulplan_connector.service.solver import Solver
from haulplan_connector.service.tasks import Solve
from tests.support import tms
from tests.support.failing_tasks import FailsAfterAPlan, Overruns, Raises
from tests.support.kafka import until

PACKED = [pack(parse_event(record)) for record in tms.whole_day("A")]
DAY = DaySnapshot("A", datetime.date.fromisoformat(tms.FAR_DAY), PACKED, [], [])
JOB = (DAY, "the-plan", Options(time_limit_s=0.2, threads=1))


@pytest.fixture(scope="module")
def solver():
    with contextlib.closing(Solver(Tuning(overrun_grace_s=4))) as one:
        yield one


def result_of(solver, task):
    until(lambda: solver.poll() or solver.is_free)
    solver.start(task)
    return until(solver.poll)


@pytest.mark.parametrize(
    ("blow", "cause"), [(signal.SIGKILL, "died of signal 9"), (signal.SIGSTOP, "overran")]
)
def test_the_best_plan_so_far_is_rescued(solver, blow, cause):
    plan = result_of(solver, FailsAfterAPlan(*JOB, blow=blow))
    assert (plan.plan_id, len(plan.tours), plan.unserved) == ("the-plan", 2, [])
    assert [cause in notice.message for notice in plan.diagnostics if notice.code == "solver_failed"] == [
        True
    ]


def test_an_overrun_is_asked_to_stop_before_it_is_killed(solver):
    assert len(result_of(solver, Overruns(*JOB)).tours) == 2


def test_with_no_plan_so_far_it_fails_after_one_more_try(solver):
    assert result_of(solver, Raises(*JOB)) == Failure("the solver raised ZeroDivisionError: always")


def test_an_abandoned_task_gives_nothing_and_does_not_stop_the_next(solver):
    until(lambda: solver.poll() or solver.is_free)
    solver.start(Overruns(DAY, "abandoned", JOB[2]))
    solver.abandon()
    assert until(lambda: solver.poll() or solver.is_free) is True
    assert result_of(solver, Solve(*JOB)).plan_id == "the-plan"
