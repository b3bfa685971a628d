"""Publishes a replayed plan, beside any running service."""

import contextlib

from haulplan_connector.documents import PlanDocument
from haulplan_connector.history.changes import parts_of
from haulplan_connector.history.plan_inputs import PlanInputWriter
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.state import StateTopic
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.records import records_of
from haulplan_connector.kafka.topics import ensure_own_topic
from haulplan_connector.serde import Encoder, OutputFormat
from haulplan_connector.service.answers import Provenance, answer
from haulplan_connector.service.jobs import PlanningJob
from haulplan_connector.service.ledger import Ledger, PlanEntry
from haulplan_connector.service.writer import ShardWriter


def publish_replayed(
    connection: Connection, snapshot: DaySnapshot, plan: PlanDocument, output_format: OutputFormat = "avro"
) -> PlanDocument:
    """Make it the day's plan, and return it with its published id. Its writer's name fences no service."""
    ensure_own_topic(connection, "ledger")
    with contextlib.closing(Ledger(connection)) as ledger:
        ledger.open()
        writer = ShardWriter(connection, ledger.shard_of(plan.depot_id), name="replay")
        ledger.read_all()
        previous = ledger.get(PlanEntry, plan.depot_id, plan.day)
    previous_id = None if previous is None else previous.plan_id
    job = PlanningJob(plan.depot_id, plan.day, "replay", f"{previous_id}/{plan.plan_id}", due_at=0)
    plan = plan.model_copy(update={"plan_id": job.answer_id})
    with StateTopic.opened(connection) as state:
        if state is not None:
            PlanInputWriter(state).save(plan.plan_id, snapshot)
    provenance = Provenance(snapshot.offsets, parts_of(snapshot.events), previous_id, snapshot.as_of)
    events, entries = answer(job, provenance, plan)
    writer.commit(records_of(events, connection, Encoder(connection.codec(), output_format)), entries)
    return plan
