import logging
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

import haulplan
from haulplan import Limits, Options, Progress, Rules
from haulplan.engine import run
from haulplan.engine.outcome import Outcome
from tests.conftest import ROOT
from tests.support.random_days import random_day
from tests.support.sketch import EURO, KM, PALLET, broken, delivery, sketch, tours, truck

BRIEFLY = Options(iterations=200, threads=1)


def pairs_day(names, **settings):
    """Each truck costs 100 and has room for two orders."""
    vehicles = [truck(name, max_pallets=2 * PALLET) for name in "UVWX"]
    return sketch([delivery(name, name, pallets=PALLET) for name in names], vehicles=vehicles, **settings)


@pytest.fixture
def engine_says(monkeypatch):
    """Puts a fixed outcome in the engine's place."""

    def install(outcome):
        def optimize(day, options, start=(), on_progress=None, stop=None):
            for progress in outcome.history if on_progress else ():
                on_progress(replace(progress, tours=outcome.tours))
            return outcome

        monkeypatch.setattr(run, "optimize", optimize)

    return install


@pytest.mark.parametrize("seed", range(8))
def test_our_own_plans_audit_clean_and_every_unserved_order_has_a_reason(seed, caplog):
    day = random_day(seed)
    plan = haulplan.solve(day, BRIEFLY)
    audit = haulplan.check(day, plan.assignments)
    assert (audit.violations, audit.objective, caplog.records) == ((), plan.objective, [])
    assert all(order.reasons and order.verdict != "missing" for order in plan.unserved)
    assert (plan.changes, plan.what_if) == (None, None)


def test_a_lock_is_kept_though_it_costs_a_truck():
    plan = haulplan.solve(pairs_day("ABCD", locks=tours(W="C", U="")), BRIEFLY)
    assert [tour.assignment for tour in plan.tours if tour.locked] == list(tours(W="C"))
    assert ([tour.vehicle_id for tour in plan.tours], plan.objective) == (["V", "W", "X"], 300 * EURO)


def test_every_figure_of_a_locked_day_includes_the_locked_price(engine_says):
    history = (
        Progress(stage="ants", seconds=0, objective=100 * EURO, unserved_cost=0, lower_bound=90 * EURO),
    )
    engine_says(Outcome(tours=tours(U="A B"), objective=100 * EURO, lower_bound=90 * EURO, history=history))
    day, seen = pairs_day("ABC", locks=tours(W="C")), []
    plan = haulplan.solve(day, on_progress=seen.append)
    for state in (plan, plan.history[0], seen[0], haulplan.rescue(day, seen[0])):
        assert (state.objective, state.lower_bound) == (200 * EURO, 190 * EURO)


def test_the_orders_of_an_illegal_lock_are_planned_freely():
    plan = haulplan.solve(pairs_day("ABC", locks=tours(W="A B C")), BRIEFLY)
    assert (plan.objective, [notice.code for notice in plan.notices]) == (200 * EURO, ["lock_not_kept"])
    assert not any(tour.locked for tour in plan.tours)


@pytest.mark.parametrize(
    ("outcome", "objective", "logged"),
    [
        (
            Outcome(tours=tours(U="A B", V="C"), objective=20000, lower_bound=20001),
            200,
            "is above a checked plan",
        ),
        (Outcome(tours=tours(U="A B", V="C"), objective=15000, lower_bound=100), 200, "was priced at"),
        (Outcome(tours=tours(U="A A B", V="C"), objective=20000, lower_bound=100), 20_100, "is illegal"),
    ],
)
def test_a_fault_of_the_engine_is_logged_and_leaves_a_legal_plan_with_no_bound(
    engine_says, caplog, outcome, objective, logged
):
    engine_says(outcome)
    plan = haulplan.solve(pairs_day("ABC"))
    assert (plan.objective, plan.lower_bound, plan.gap_percent) == (objective * EURO, None, None)
    assert all(tour.legal for tour in plan.tours)
    assert caplog.records[0].levelno == logging.ERROR
    assert logged in caplog.records[0].message


def test_estimates_and_binding_limits_reach_the_plan(engine_says):
    duals = {"order_prices": {"A": 60, "B": 40}, "vehicle_values": dict.fromkeys("UVWX", 5)}
    engine_says(Outcome(tours=tours(U="A B"), objective=100 * EURO, lower_bound=100 * EURO, **duals))
    plan = haulplan.solve(pairs_day("AB"))
    assert (plan.optimal, plan.marginal_costs) == (True, {"A": 60, "B": 40})
    assert [(value.vehicle_ids, value.saving) for value in plan.vehicle_values] == [(tuple("UVWX"), 5)]
    assert [(limit.rule, limit.vehicle_ids) for limit in plan.binding_limits] == [("pallets", ("U",))]


def test_a_late_order_changes_one_tour():
    start = tours(X="D A", V="B E", W="C")
    plan = haulplan.solve(pairs_day("ABCDEF"), BRIEFLY, start=start)
    assert plan.changes.unchanged_vehicle_ids == ("V", "X")
    assert [(move.order_id, move.to_vehicle_id) for move in plan.changes.orders] == [("F", "W")]


def test_a_what_if_gives_its_saving_and_the_real_rules_that_it_breaks():
    day = pairs_day("AB", rules=Rules(limits=Limits(max_delivery_leg_metres=9 * KM)))
    what_if = haulplan.solve(day, BRIEFLY, relax=["thesis"]).what_if
    assert (what_if.baseline_objective, what_if.saving) == (200 * EURO, 100 * EURO)
    assert broken(what_if) == [("delivery_leg", KM)]
    useless = haulplan.solve(day, BRIEFLY, relax=["max_delivery_leg_km=+0.5"]).what_if
    assert (useless.relaxations, useless.saving, useless.violations) == (("max_delivery_leg_km=+0.5",), 0, ())


def test_an_audit_is_compared_with_our_plan_and_bound(engine_says):
    engine_says(Outcome(tours=tours(U="A B", V="C"), objective=200 * EURO, lower_bound=150 * EURO))
    day = pairs_day("ABC")
    comparison = haulplan.compare(
        haulplan.check(day, tours(U="A", V="B", W="C")), haulplan.solve(day)
    ).comparison
    assert (comparison.above_plan, comparison.above_plan_percent) == (100 * EURO, 50)
    assert (comparison.above_bound, comparison.above_bound_percent) == (150 * EURO, 100)


def test_ctrl_c_stops_both_runs_of_a_what_if_and_the_handler_is_put_back(monkeypatch):
    optimize, stopped = run.optimize, []

    def interrupted(day, options, start, on_progress, stop):
        if not stopped:
            signal.raise_signal(signal.SIGINT)
        stopped.append(stop.is_set())
        return optimize(day, options, start, on_progress, stop)

    monkeypatch.setattr(run, "optimize", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = haulplan.solve(pairs_day("AB"), relax=["thesis"], stop=threading.Event())
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert stopped == [True, True]
    assert plan.what_if is not None


def test_importing_the_library_does_not_load_the_engine():
    code = "import sys, haulplan; sys.exit(bool({'numba', 'highspy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "optimizer").returncode == 0
