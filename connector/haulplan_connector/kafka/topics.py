"""Creating the topics, and finding their partitions."""

import time
from collections.abc import Iterable
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError
from haulplan_connector.roles import PARTITIONS, ROLES, SHARDS, Role

_KEEP_ALL = {"cleanup.policy": "delete", "retention.ms": "-1"}
_SETTINGS: dict[Role, dict[str, str]] = {
    "dead-letters": {"retention.ms": str(30 * 24 * 3600 * 1000)},
    "ledger": {"cleanup.policy": "compact", "max.message.bytes": str(16 * 2**20)},
}


def create_topics(
    connection: Connection,
    roles: Iterable[Role] = ROLES,
    *,
    partitions: int = PARTITIONS,
    shards: int = SHARDS,
    replication_factor: int | None = None,
) -> dict[str, bool]:
    """Create the topics that are missing, and tell by name whether each is new.

    Inputs are kept for ever and never compacted, since a day is rebuilt and replayed from them.
    """
    admin = connection.admin()
    cluster = metadata_of(admin)
    wanted = {connection.name_of(role): role for role in roles}
    missing = [
        NewTopic(
            name,
            shards if role == "ledger" else partitions,
            replication_factor or -1,
            config=_SETTINGS.get(role, _KEEP_ALL),
        )
        for name, role in wanted.items()
        if name not in cluster.topics
    ]
    created = dict.fromkeys(wanted, False)
    if is_embedded(cluster):
        # It ignores CreateTopics, but makes any topic that it is asked about.
        return created | {topic.topic: bool(partitions_of(admin, topic.topic)) for topic in missing}
    for name, outcome in (admin.create_topics(missing, request_timeout=60) if missing else {}).items():
        try:
            outcome.result()
            created[name] = True
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise ClusterError(f"cannot create the topic {name}: {error.args[0].str()}") from None
    deadline = time.monotonic() + TIMEOUT_S  # The brokers hear of a new topic a moment after the controller.
    while missing and wanted.keys() - metadata_of(admin).topics.keys() and time.monotonic() < deadline:
        time.sleep(0.1)
    return created


def is_embedded(cluster: Any) -> bool:
    """Whether this is the metadata of the broker inside librdkafka, which the demo uses."""
    return bool((cluster.cluster_id or "").startswith("mockCluster"))


class MissingTopicError(ClusterError):
    def __init__(self, topic: str) -> None:
        super().__init__(f"the topic {topic} does not exist; run `haulplan topics create`")


def metadata_of(client: AdminClient | Producer, topic: str | None = None) -> Any:
    try:
        return client.list_topics(topic, timeout=TIMEOUT_S)
    finally:
        client.poll(0)  # Only its log has the cause of a failure to connect.


def partitions_of(client: AdminClient | Producer, topic: str) -> list[int]:
    found = metadata_of(client, topic).topics[topic]
    if found.error is None:
        if not found.partitions:
            raise ClusterError(f"the topic {topic} has no partitions yet")
        return sorted(found.partitions)
    if found.error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
        raise MissingTopicError(topic)
    raise ClusterError(f"the topic {topic}: {found.error.str()}")


def require_topics(connection: Connection) -> None:
    """Raises `MissingTopicError`, unless only the ledger is missing."""
    admin = connection.admin()
    for role in ROLES:
        if role != "ledger":
            partitions_of(admin, connection.name_of(role))
