"""Reads a day's plans back from the output topics."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from haulplan_connector.avro.errors import RecordError
from haulplan_connector.documents import PlanDocument
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.reader import Cursor, LogReader
from haulplan_connector.kafka.records import headers_of
from haulplan_connector.outputs.events import OrderUnserved, OutputEvent, PlanProposed, TourProposed
from haulplan_connector.outputs.plans import assemble
from haulplan_connector.problems import InputError, Problem
from haulplan_connector.serde import decode_output


@dataclass
class Published:
    """What has been published for one day. ``plans`` are the closing events, the latest last."""

    plans: list[PlanProposed] = field(default_factory=list)
    parts: list[OutputEvent] = field(default_factory=list)

    def add(self, event: OutputEvent) -> None:
        if isinstance(event, PlanProposed):
            self.plans.append(event)
        else:
            self.parts.append(event)

    @property
    def latest(self) -> PlanProposed | None:
        return self.plans[-1] if self.plans else None

    def find(self, plan_id: str) -> PlanProposed:
        for plan in self.plans:
            if plan.plan_id == plan_id:
                return plan
        known = ", ".join(plan.plan_id for plan in self.plans[-5:]) or "none"
        raise InputError(Problem(f"this day has no plan {plan_id!r}", f"its latest are: {known}"))

    def document(self, plan: PlanProposed) -> PlanDocument:
        try:
            return assemble(plan, self.parts)
        except ValueError as error:
            raise InputError(str(error)) from None


def read_published(connection: Connection, depot_id: str, date: datetime.date) -> Published:
    types = {model.__name__.encode() for model in (PlanProposed, TourProposed, OrderUnserved)}
    codec, published = connection.codec(), Published()

    def handle(message: Any, _cursor: Cursor) -> None:
        headers = headers_of(message)
        if message.key() != depot_id.encode() or dict(headers).get("type") not in types:
            return
        try:
            event = decode_output(codec, message.value(), headers)
        except RecordError as error:
            place = f"{message.topic()} offset {message.offset()}"
            raise InputError(Problem(str(error), place=place)) from None
        if event is not None and dict(event).get("day") == date:
            published.add(event)

    with LogReader(connection, {connection.name_of("plans"), connection.name_of("diagnostics")}) as reader:
        reader.discover()
        reader.read_to(reader.last_stable_offsets(), handle)
    return published
