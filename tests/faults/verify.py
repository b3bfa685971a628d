"""Holds what is on the topics to what the TMS sent. It shares no code with the service but the fold."""

import hashlib
from collections import Counter, defaultdict

import haulplan
from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold
from tests.faults.traffic import Due


def due_of(plan):
    return Due(plan["depot_id"], str(plan["day"]), plan["request_id"])


def faults_in(traffic, plan_events, diagnostics, letters):
    """Every broken promise, in words. ``plan_events`` are in each partition's order."""
    plans = [event for event in plan_events if event["type"] == "PlanProposed"]
    tours = defaultdict(list)
    for event in plan_events:
        if event["type"] == "TourProposed":
            tours[event["plan_id"]].append(event)
    answers = Counter(map(due_of, plans))
    yield from (f"lost: {due}" for due in traffic.due if due not in answers)
    yield from (f"repeated: {due}" for due, count in answers.items() if count > 1)
    yield from (f"not asked for: {due}" for due in answers if due not in traffic.due)
    yield from (f"never closed: {name}" for name in tours.keys() - {plan["plan_id"] for plan in plans})
    yield from (f"failed: {event}" for event in diagnostics if event["type"] == "PlanFailed")
    latest = {}
    for plan in plans:
        day = plan["depot_id"], plan["day"]
        if plan["supersedes"] != latest.get(day):
            yield f"broken chain: {plan['plan_id']}"
        latest[day] = plan["plan_id"]
        yield from (
            f"{fault}: {plan['plan_id']}" for fault in _faults_of(plan, tours[plan["plan_id"]], traffic)
        )
    if Counter(letter["value"] for letter in letters) != Counter(traffic.garbled):
        yield f"dead letters: {len(letters)} for {len(traffic.garbled)} garbled records"


def _faults_of(plan, tours, traffic):
    routes = [(tour["vehicle_id"], tuple(each["order_id"] for each in tour["services"])) for tour in tours]
    digest = hashlib.sha256()
    for vehicle_id, order_ids in routes:
        digest.update(b"".join(name.encode() + b"\0" for name in (vehicle_id, *order_ids)) + b"\0")
    numbers = [tour["tour_number"] for tour in tours]
    if numbers != [*range(1, plan["tour_count"] + 1)] or digest.hexdigest() != plan["tours_digest"]:
        yield "partial"
    ends = {(each["topic"], each["partition"]): each["end"] for each in plan["offsets"]}
    era = traffic.era_of.get(due_of(plan), 0)
    own = [sent for sent in traffic.sent if sent.record["depot_id"] == plan["depot_id"]]
    own = [sent for sent in own if sent.era == era or not sent.topic.endswith("orders")]
    losses = [notice["message"] for notice in plan["diagnostics"] if notice["code"] == "history_lost"]
    if bool(losses) != bool(era) or any("orders" not in loss for loss in losses):
        yield f"wrong about lost history {losses}"
    read = [sent for sent in own if sent.offset < ends[sent.topic, sent.partition]]
    due_at = traffic.due.get(due_of(plan), 0)
    if sum(sent.at < due_at for sent in own) != sum(sent.at < due_at for sent in read):
        yield "incomplete: it misses an event from before it was due"
    day = Fold(parse_event(sent.record) for sent in read).day(plan["depot_id"], plan["day"])
    if day.input_digest != plan["input_digest"]:
        yield "digest differs from the offline fold's"
    audit = haulplan.check(day, [haulplan.Assignment(*route) for route in routes])
    if not audit.legal or audit.objective != plan["objective"] * 100:
        yield "illegal or mispriced"
