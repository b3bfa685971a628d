"""What a running service publishes. The tests share one, and each has a depot of its own."""

import base64
import contextlib
import datetime
import json
import math
import signal
import time
import uuid
from decimal import Decimal

import pytest

from benchmarks.instances import events_of
from tests.support import tms
from tests.support.kafka import Topics, digest_of, until
from tests.support.tms import FAR_DAY


@pytest.fixture(scope="module")
def topics(broker, tmp_path_factory):
    prefix = f"t{uuid.uuid4().hex[:8]}."
    with contextlib.closing(Topics(broker.address, prefix, tmp_path_factory.mktemp("service"))) as shared:
        yield shared


@pytest.fixture(scope="module", autouse=True)
def service(topics):
    return topics.serve().ready()


@pytest.fixture
def depot():
    return uuid.uuid4().hex[:6]


def planned(topics, depot, *records, request_id="first", **fields):
    topics.send(*records, tms.request(depot, request_id, **fields))
    return topics.plan(depot, request_id=request_id)


def test_a_cutoff_gives_the_whole_plan_with_what_was_read(topics, depot):
    tomorrow = tms.local_day(1)
    records = tms.whole_day(depot, tomorrow, cutoff_at=time.time() + 2)
    records.append(tms.order(depot, 9, tomorrow, pallets=11))
    topics.send(*records)

    plan = topics.plan(depot)

    assert (plan["trigger"], str(plan["day"]), plan["supersedes"]) == ("cutoff", tomorrow, None)
    assert plan["input_digest"] == digest_of(records, depot, tomorrow)
    tours = topics.events("plans", type="TourProposed", plan_id=plan["plan_id"])
    assert [tour["tour_number"] for tour in tours] == [1, 2]
    assert (plan["tour_count"], plan["cost"]) == (2, sum(tour["cost"] for tour in tours))
    assert (plan["unserved_order_ids"], plan["unserved_cost"]) == (["O9"], Decimal(10000))
    assert len(plan["offsets"]) == 8
    unserved = topics.expect("diagnostics", type="OrderUnserved", plan_id=plan["plan_id"])
    assert (unserved["verdict"], unserved["reasons"][0]["rule"]) == ("impossible", "pallets")
    for message in topics.all_messages("plans"):
        assert dict(message.headers())["type"] in (b"TourProposed", b"PlanProposed")


def test_a_full_size_day_is_planned_at_its_cutoff(topics, cli, tmp_path):
    tomorrow = tms.local_day(1)
    records = events_of("day-13")
    for record in records:
        if "day" in record:
            record["day"] = tomorrow
        if record["type"] == "DepotConfigured":
            record |= tms.configured("PARMA", time.time() + 3, location_id="DEPOT", time_limit_s=2)
    (tmp_path / "day.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert cli("publish", tmp_path / "day.jsonl", *topics.flags).code == 0

    plan = topics.plan("PARMA", trigger="cutoff")

    assert plan["input_digest"] == digest_of(records, "PARMA", tomorrow)
    served = {name for names in topics.served(plan).values() for name in names}
    assert len(served) + len(plan["unserved_order_ids"]) == 115
    printed = [json.loads(line) for line in cli("tail", "plans", *topics.flags).out.splitlines()]
    tours = [each for each in printed if each["type"] == "TourProposed" and each["depot_id"] == "PARMA"]
    (tmp_path / "plan.json").write_text(json.dumps({"tours": tours}))
    audit = cli("check", tmp_path / "day.jsonl", "--plan", tmp_path / "plan.json", "--out", "-")
    assert (audit.code, json.loads(audit.out)["cost"]) == (0, float(plan["cost"]))


def test_a_day_with_no_orders_gets_an_empty_plan_at_its_cutoff(topics, depot):
    topics.send(*tms.network(depot))
    topics.send_json(tms.configured(depot, time.time() + 2), timestamp=1000 * int(time.time() - 5))
    plan = topics.plan(depot, day=tms.local_day(1))
    assert (plan["tour_count"], plan["objective"]) == (0, 0)


def test_a_request_is_answered_once_and_an_old_one_never(topics, depot):
    first = planned(topics, depot, *tms.whole_day(depot))
    topics.send_json(tms.request(depot, "stale"), timestamp=1000 * int(time.time() - 25 * 3600))
    second = planned(topics, depot, tms.request(depot, "first"), request_id="second")

    plans = topics.events("plans", type="PlanProposed", depot_id=depot)
    assert [plan["request_id"] for plan in plans] == ["first", "second"]
    assert second["supersedes"] == first["plan_id"] != second["plan_id"]


def test_a_stale_event_does_not_bring_an_order_back_from_a_past_day(topics, depot):
    moved = tms.order(depot, 0, "2020-01-06", revision=2)
    plan = planned(topics, depot, moved, *tms.whole_day(depot, orders=2))
    past = planned(topics, depot, request_id="past", day="2020-01-06")
    assert [*topics.served(plan).values(), *topics.served(past).values()] == [["O1"], ["O0"]]


def test_aborted_records_never_count_and_an_open_transaction_is_waited_for(topics, depot):
    topics.send(*tms.whole_day(depot, orders=1))
    upstream = topics.producer(transactional_id=depot, transaction_timeout_ms=600_000)
    upstream.begin_transaction()
    topics.send_json(tms.order(depot, 7), producer=upstream, partition=0)
    topics.send_json(tms.order(depot, 8), partition=0)  # Committed, but behind the open transaction.
    topics.send(tms.request(depot, "first"))
    time.sleep(1.5)
    assert not topics.events("plans", depot_id=depot)

    upstream.abort_transaction()

    assert [sorted(names) for names in topics.served(topics.plan(depot)).values()] == [["O0", "O8"]]


def test_changes_outdate_a_plan_and_a_replan_starts_from_it(topics, depot):
    first = planned(topics, depot, *tms.whole_day(depot))
    topics.send(tms.order(depot, 0), tms.order(depot, 5, "2099-03-10"))  # A repeat, and another day's.
    topics.send(tms.order(depot, 4, pallets=10), tms.tariff(depot, 310))
    topics.send(tms.event("VehicleWithdrawn", depot, vehicle_id="V9", day=FAR_DAY))
    second = until(
        lambda: [
            each
            for each in topics.events("diagnostics", type="PlanOutdated", plan_id=first["plan_id"])
            if len(each["changes"]) > 1
        ]
    )[0]
    assert second["changes"] == [
        {"kind": "order", "id": "O4", "change": "added"},
        {"kind": "tariff", "id": "T", "change": "changed"},
    ]

    replan = planned(topics, depot, request_id="again")

    assert replan["input_digest"] == second["input_digest"] != first["input_digest"]
    assert sorted(replan["changes"]["unchanged_vehicle_ids"]) == sorted(topics.served(first))
    assert [(tour["kind"], tour["after"]) for tour in replan["changes"]["tours"]] == [("added", ["O4"])]


def test_a_replan_keeps_the_parts_of_a_split_order(topics, depot):
    large = tms.order(depot, 7, pallets=14, splittable=True)
    first = planned(topics, depot, *tms.whole_day(depot, orders=1), large)
    again = planned(topics, depot, tms.order(depot, 8, pallets=10), request_id="again")

    assert sum("O7" in tour for tour in topics.served(first).values()) == 2
    assert (first["tour_count"], again["tour_count"], again["unserved_order_ids"]) == (2, 3, [])
    assert sorted(again["changes"]["unchanged_vehicle_ids"]) == sorted(topics.served(first))


def test_a_locked_tour_is_kept_until_it_is_released(topics, depot):
    which = {"vehicle_id": "V3", "day": FAR_DAY}
    lock = tms.event("TourLocked", depot, services=[{"order_id": "O1"}], **which)
    locked = planned(topics, depot, *tms.whole_day(depot, orders=2), lock)
    free = planned(topics, depot, tms.event("TourReleased", depot, **which), request_id="free")

    assert (topics.served(locked)["V3"], locked["tour_count"], free["tour_count"]) == (["O1"], 2, 1)
    assert topics.expect("plans", plan_id=locked["plan_id"], vehicle_id="V3")["locked"]


def test_a_what_if_never_reaches_the_plans_topic(topics, depot):
    rules = tms.event("RulesChanged", depot, max_stops=1)
    real = planned(topics, depot, *tms.whole_day(depot, orders=2), rules)
    topics.send(tms.request(depot, "if", relax=["max_stops=+1"]))

    what_if = topics.expect("diagnostics", type="WhatIfEvaluated", depot_id=depot)

    assert what_if["what_if"]["saving"] == real["cost"] - what_if["cost"] > 0
    assert [each["rule"] for each in what_if["what_if"]["violations"]] == ["max_stops"]
    assert len(topics.events("diagnostics", type="WhatIfTour", plan_id=what_if["plan_id"])) == 1
    assert {each["plan_id"] for each in topics.events("plans", depot_id=depot)} == {real["plan_id"]}
    assert planned(topics, depot, request_id="after")["supersedes"] == real["plan_id"]


def test_a_plan_carries_its_pauses_and_level_and_a_vehicle_with_clashing_limits_is_left_out(topics, depot):
    lunch = [{"open": "12:00", "close": "13:00", "minutes": 30}]
    records = (
        *tms.network(depot, vehicles=0),
        tms.configured(depot),
        tms.tariff(depot, per_hour=30.125, revision=1),
        tms.event("RulesChanged", depot, driver_hours="eu"),
        tms.vehicle(depot, "V", breaks=lunch),
        tms.vehicle(depot, "W", driver_limits={"daily_rest_min": 20}),
        tms.order(depot, 0, windows=[{"open": "09:00", "close": "11:00"}]),
        tms.order(depot, 1, windows=[{"open": "14:00", "close": "17:00"}]),
    )

    plan = planned(topics, depot, *records, on_time_percent=90)

    (tour,) = topics.events("plans", type="TourProposed", plan_id=plan["plan_id"])
    assert [each["kind"] for each in tour["pauses"]] == ["break"]
    assert float(tour["price"]["hours"]) == pytest.approx(30.125 * tour["duty_min"] / 60, abs=0.01)
    assert plan["on_time_level"]["percent"] == 90
    assert ("contradictory_limits", "W") in [
        (each["code"], each["vehicle_id"]) for each in plan["diagnostics"]
    ]


def test_a_submitted_plan_is_audited(topics, depot):
    tours = [{"vehicle_id": "V0", "services": [{"order_id": f"O{number}"} for number in range(3)]}]
    submitted = tms.event("PlanSubmitted", depot, request_id="a", day=FAR_DAY, tours=tours, compare=True)
    topics.send(*tms.whole_day(depot, orders=3), submitted)

    audit = topics.expect("diagnostics", type="PlanAudited", depot_id=depot, request_id="a")

    assert not audit["legal"]
    assert [(each["rule"], each["amount"]) for each in audit["violations"]] == [("pallets", 2)]
    assert audit["comparison"]["above_plan"] < 0
    assert not topics.events("plans", depot_id=depot)


def test_a_request_that_cannot_be_planned_fails_with_its_cause(topics, depot):
    topics.send(tms.request(depot, "early"))
    failed = topics.expect("diagnostics", type="PlanFailed", depot_id=depot, request_id="early")
    assert (failed["code"], "is not configured" in failed["message"]) == ("bad_input", True)

    topics.send(*tms.whole_day(depot), tms.request(depot, "typo", relax=["max_drivng_min=+3%"]))
    failed = topics.expect("diagnostics", type="PlanFailed", depot_id=depot, request_id="typo")
    assert "max_drivng_min" in failed["message"]


def test_an_unusable_record_is_dead_lettered_and_the_day_still_planned(topics, service, depot, cli):
    negative = json.dumps(tms.order(depot, 5, pallets=-1)).encode()
    causes = {b"\xff\xfe": "neither Avro", negative: "pallets: -1 is too small", None: "tombstone"}
    places = {value: topics.send_bytes("orders", value, key=b"k", headers={"h": b"1"}) for value in causes}

    assert planned(topics, depot, *tms.whole_day(depot))["tour_count"] == 2

    for value, sent in places.items():
        letter = topics.expect("dead-letters", partition=sent.partition(), offset=sent.offset())
        assert (letter["topic"], letter["key"], letter["value"]) == (sent.topic(), b"k", value)
        assert letter["headers"] == [{"name": "h", "value": b"1"}]
        assert causes[value] in letter["cause"]
    printed = json.loads(cli("tail", "dead-letters", *topics.flags).out.splitlines()[0])
    assert base64.urlsafe_b64decode(printed["value"]) == b"\xff\xfe"
    until(lambda: service.metric(f'haulplan_dead_letters_total{{topic="{topics.prefix}orders"}}') == 3)


def test_json_values_count_and_an_unknown_field_is_warned_of_once(topics, service, depot):
    records = [*tms.whole_day(depot, orders=0), *(tms.order(depot, number, palets=1) for number in (0, 1))]
    topics.send_json(*records[:-1])
    untyped = {name: value for name, value in records[-1].items() if name != "type"}
    topics.send_bytes("orders", json.dumps(untyped), headers={"type": b"OrderPlaced"})

    assert planned(topics, depot)["input_digest"] == digest_of(records, depot, FAR_DAY)
    (warning,) = (line for line in service.logged("unknown field") if "palets" in line["problem"])
    assert "nearest known name is pallets" in warning["problem"]


def test_a_plan_tells_of_input_that_was_rejected_or_half_read(topics, depot):
    topics.send(*tms.whole_day(depot, orders=1))
    topics.send_json(tms.order(depot, 0, revision=2, pallets=-1), tms.order(depot, 1, weight_kg=90000))
    topics.send_json(tms.order(depot, 2, kind="teleport"), tms.order(depot, 3, "2099-03-10", kg=-1))

    plan = planned(topics, depot, tms.order(depot, 4, location_id="NOWHERE"))

    notices = {each["order_id"]: each for each in plan["diagnostics"] if each["order_id"]}
    assert {name: (each["code"], each["severity"]) for name, each in notices.items()} == {
        "O0": ("input_rejected", "warning"),
        "O1": ("ignored_field", "warning"),
        "O2": ("input_rejected", "warning"),
        "O4": ("unknown_location", "warning"),
    }
    assert "an earlier one stands" in notices["O0"]["message"]
    assert "weight_kg" in notices["O1"]["message"]
    assert (plan["unserved_order_ids"], plan["objective"] - plan["cost"]) == (["O4"], 10000)
    assert plan["lower_bound"] is None or 10000 < plan["lower_bound"] <= plan["objective"]
    unserved = topics.expect("diagnostics", type="OrderUnserved", plan_id=plan["plan_id"])
    assert (unserved["location_id"], unserved["reasons"][0]["rule"]) == ("NOWHERE", "unknown_location")


def test_a_cutoff_goes_before_a_long_request(topics, service, depot):
    """The solver is frozen, as if it were deep in a solve."""
    other = f"{depot}-2"
    service.ready().signal_solver(signal.SIGSTOP)
    started = len(service.logged("job started"))
    topics.send(*tms.whole_day(other), tms.request(other, "long", time_limit_s=3600))
    until(lambda: len(service.logged("job started")) > started)

    topics.send(*tms.whole_day(depot, tms.local_day(1), cutoff_at=time.time() + 1))
    service.expect("job put back")
    with contextlib.suppress(ProcessLookupError):
        service.signal_solver(signal.SIGCONT)

    answers = [topics.plan(depot, trigger="cutoff")["plan_id"], topics.plan(other)["plan_id"]]
    service.expect("published", id=answers[1])
    assert [line["id"] for line in service.logged("published")][-2:] == answers
    assert [line["attempt"] for line in service.logged("job started", id=answers[1])] == [1, 1]


def test_a_killed_solver_still_gives_a_plan(topics, service, depot):
    service.signal_solver(signal.SIGSTOP)
    started = len(service.logged("job started"))
    topics.send(*tms.whole_day(depot), tms.request(depot, "first"))
    until(lambda: len(service.logged("job started")) > started)

    service.signal_solver(signal.SIGKILL)

    assert topics.plan(depot)["tour_count"] == 2
    assert service.logged("solver failed", cause="the solver died of signal 9")


def test_health_and_metrics(topics, service, depot):
    plan = planned(topics, depot, *tms.whole_day(depot))
    to_cutoff = until(lambda: service.metric(f'haulplan_seconds_to_cutoff{{depot="{depot}"}}'))
    assert 7 * 3600 < to_cutoff <= 8 * 3600
    service.expect("published", id=plan["plan_id"])
    gap = service.metric(f'haulplan_gap_percent{{depot="{depot}"}}')
    assert math.isnan(gap) if plan["gap_percent"] is None else gap == plan["gap_percent"]
    assert service.metric("haulplan_solve_seconds_count") >= 1
    until(lambda: service.metric(f'haulplan_lag_records{{partition="0",topic="{topics.prefix}orders"}}') == 0)
    assert [service.get(path)[0] for path in ("/healthz", "/readyz", "/other")] == [200, 200, 404]


class TestReplay:
    @pytest.fixture
    def history(self, topics, depot):
        """A plan, an instant after it, and then a dearer tariff, a moved site and one more order."""
        plan = planned(topics, depot, *tms.whole_day(depot))
        instant = topics.send_bytes("orders", json.dumps(tms.order(depot, 0))).timestamp()[1] + 1
        time.sleep(0.01)
        moved = tms.event("LocationUpserted", depot, location_id="L1", nation="IT", lat=45.5, lon=9)
        topics.send(tms.tariff(depot, 400), moved, tms.order(depot, 4))
        return plan, datetime.datetime.fromtimestamp(instant / 1000, datetime.UTC).isoformat()

    @pytest.fixture
    def run(self, cli, topics, depot):
        return lambda command, *flags: cli(command, "--depot", depot, "--day", FAR_DAY, *topics.flags, *flags)

    def test_it_rebuilds_a_day_as_planned_as_of_an_instant_and_as_it_is(self, topics, depot, history, run):
        plan, instant = history
        as_planned = run("replay", "--plan-id", plan["plan_id"], "--out", "-")
        as_of = run("replay", "--as-of", instant, "--out", "-")
        now = run("replay", "--out", "-")

        digests = [json.loads(result.out)["input_digest"] for result in (as_planned, as_of, now)]
        assert digests[0] == digests[1] == plan["input_digest"] != digests[2]
        assert "the same input" in as_planned.err
        for change in ("order O4 added", "location L1 changed", "tariff T changed"):
            assert change in now.err
        assert len(topics.events("plans", type="PlanProposed", depot_id=depot)) == 1

    def test_a_published_replay_joins_the_chain_and_fences_nobody(self, topics, service, depot, history, run):
        plan, instant = history
        assert run("replay", "--as-of", instant, "--publish").code == 0
        replayed = topics.plan(depot, trigger="replay")
        topics.expect("diagnostics", type="PlanOutdated", plan_id=replayed["plan_id"])
        again = run("replay", "--plan-id", replayed["plan_id"], "--out", "-")

        assert json.loads(again.out)["input_digest"] == plan["input_digest"]
        assert replayed["supersedes"] == plan["plan_id"]
        assert planned(topics, depot, request_id="next")["supersedes"] == replayed["plan_id"]
        assert not service.logged("shard released after a failed write")

    @pytest.mark.parametrize("name", ["day.avro", "day.jsonl"])
    def test_an_exported_log_is_solved_with_no_broker(self, history, run, cli, tmp_path, name):
        plan, _ = history
        assert run("export", "--plan-id", plan["plan_id"], "--out", tmp_path / name).code == 0
        solved = cli("solve", tmp_path / name, "--out", "-")
        assert json.loads(solved.out)["input_digest"] == plan["input_digest"]

    def test_what_is_not_there_is_named(self, history, run, cli, topics):
        plan, _ = history
        unknown = run("replay", "--plan-id", "nothing")
        assert (unknown.code, plan["plan_id"] in unknown.err) == (2, True)
        nowhere = cli("export", "--depot", "nowhere", "--day", FAR_DAY, *topics.flags)
        assert (nowhere.code, "no events for the depot 'nowhere'" in nowhere.err) == (2, True)
