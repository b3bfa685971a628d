"""The short fault run: one fault of each kind, on three brokers."""

import pytest

from deploy.local.jvm import UnavailableError
from tests.faults.run import MIX, run
from tests.faults.verify import faults_in
from tests.integration.conftest import unavailable

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def verdict(tmp_path_factory):
    try:
        return run(tmp_path_factory.mktemp("faults"), list(MIX))
    except UnavailableError as error:
        unavailable(f"no brokers: {error}")


def test_no_plan_is_lost_repeated_or_partial(verdict):
    assert verdict.faults == []
    assert verdict.aborted_plans >= 2  # The two blows before a commit did land.


def without_first_plan(events):
    return [event for event in events if event["plan_id"] != events[0]["plan_id"]]


def first_tour(events):
    """A plan may have no tours, as after the orders topic was made anew."""
    return next(event for event in events if event["type"] == "TourProposed")


def without_a_tour(events):
    tour = first_tour(events)
    return [event for event in events if event is not tour]


def without_a_closing(events):
    closing = "PlanProposed", first_tour(events)["plan_id"]
    return [event for event in events if (event["type"], event["plan_id"]) != closing]


def with_closing(**fields):
    return lambda events: [event | fields if event["type"] == "PlanProposed" else event for event in events]


@pytest.mark.parametrize(
    ("tamper", "found"),
    [
        (without_first_plan, "lost"),
        (lambda events: events + events, "repeated"),
        (without_a_tour, "partial"),
        (without_a_closing, "never closed"),
        (with_closing(input_digest="other"), "digest differs"),
        (with_closing(diagnostics=[]), "wrong about lost history"),
        (with_closing(supersedes="other"), "broken chain"),
    ],
)
def test_the_verifier_would_notice(verdict, tamper, found):
    traffic, plan_events, *rest = verdict.evidence
    assert any(fault.startswith(found) for fault in faults_in(traffic, tamper(plan_events), *rest))
