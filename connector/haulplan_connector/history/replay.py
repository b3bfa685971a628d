"""Rebuilds a day from the log: as it is now, as of an instant, or as a published plan saw it.

It reads without joining a group or committing an offset, so a running service does not notice.
"""

import contextlib
import datetime
from dataclasses import replace
from typing import Any

from haulplan_connector.events import Event
from haulplan_connector.history.changes import changes_between, parts_of
from haulplan_connector.history.ingester import DaySnapshot, Ingester
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Offsets
from haulplan_connector.outputs.events import (
    InputChange,
    PlanProposed,
)
from haulplan_connector.problems import InputError, Problem


class _OneDepot(Ingester):
    def __init__(
        self, connection: Connection, depot_id: str, starts: Offsets, as_of: datetime.datetime | None
    ) -> None:
        super().__init__(connection, starts)
        self._depot_id = depot_id
        self._as_of = as_of
        self._until_ms = float("inf") if as_of is None else 1000 * as_of.timestamp()

    def admit(self, event: Event, message: Any) -> bool:
        return event.depot_id == self._depot_id and message.timestamp()[1] <= self._until_ms

    def read_day(self, ends: Offsets, date: datetime.date, true_ends: Offsets) -> DaySnapshot:
        self.reader.read_to(ends, self.take)
        hidden = {where: end - ends[where] for where, end in true_ends.items() if end > ends[where]}
        snapshot = self.snapshot(self._depot_id, date, hidden)
        # The reader may have run on past these ends, though nothing from there was taken.
        offsets = [
            each.model_copy(update={"end": ends.get((each.topic, each.partition), each.start)})
            for each in snapshot.offsets
        ]
        return replace(snapshot, offsets=offsets, as_of=self._as_of)


def rebuild(
    connection: Connection,
    depot_id: str,
    date: datetime.date,
    as_of: datetime.datetime | None = None,
    plan: PlanProposed | None = None,
) -> DaySnapshot:
    """The day from all that is committed, from the records stamped up to ``as_of``, or as a plan saw it."""
    if plan is not None:
        if as_of is not None:
            raise InputError("give --as-of or --plan-id, not both")
        return _rebuild_as_planned(connection, plan)
    with contextlib.closing(_OneDepot(connection, depot_id, {}, as_of)) as ingester:
        ingester.reader.discover()
        ends = ingester.reader.high_watermarks()
        snapshot = ingester.read_day(ingester.reader.last_stable_offsets(), date, ends)
    if not snapshot.events:
        when = "" if as_of is None else f" as of {as_of.isoformat()}"
        lost = (notice.message for notice in snapshot.notices)
        raise InputError(f"the log has no events for the depot {depot_id!r}{when}", *lost)
    return snapshot


def input_changes(connection: Connection, plan: PlanProposed, now: DaySnapshot) -> list[InputChange] | None:
    """What differs from a plan's input, or None if the log no longer holds that."""
    try:
        then = _rebuild_as_planned(connection, plan)
    except InputError:
        return None
    return changes_between(parts_of(then.events), parts_of(now.events))


def _rebuild_as_planned(connection: Connection, plan: PlanProposed) -> DaySnapshot:
    """The day from the offsets that a plan read. Raises `InputError` unless it has the plan's digest."""
    starts = {(each.topic, each.partition): each.start for each in plan.offsets}
    ends = {(each.topic, each.partition): each.end for each in plan.offsets}
    with contextlib.closing(_OneDepot(connection, plan.depot_id, starts, plan.as_of)) as ingester:
        ingester.reader.discover()
        present = ingester.reader.last_stable_offsets()
        for (topic, partition), end in ends.items():
            if present.get((topic, partition), -1) < end:
                cause = f"the plan read {topic} partition {partition} to offset {end}, which is not there now"
                raise InputError(Problem(cause, "give the topic names that the service had"))
        snapshot = ingester.read_day(ends, plan.day, ends)
    lost = [each for each in snapshot.offsets if each.start > starts.get((each.topic, each.partition), 0)]
    with contextlib.suppress(InputError):
        if snapshot.day().input_digest == plan.input_digest:
            return snapshot
    cause = "its topics were compacted or made anew, or the service had a schema registry"
    if lost:
        cause = f"{lost[0].topic} partition {lost[0].partition} has lost all before offset {lost[0].start}"
    raise InputError(f"the input of {plan.plan_id} cannot be rebuilt: {cause}")
