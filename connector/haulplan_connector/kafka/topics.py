"""Creating the topics, and finding their partitions, ids and settings."""

import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from confluent_kafka import KafkaError, KafkaException, Producer, TopicCollection
from confluent_kafka.admin import AdminClient, ConfigResource  # type: ignore[attr-defined]
from confluent_kafka.cimpl import NewTopic

from haulplan_connector.kafka.connection import TIMEOUT_S, Connection
from haulplan_connector.kafka.errors import ClusterError
from haulplan_connector.roles import OWN_ROLES, PARTITIONS, ROLES, SHARDS, STATE_PARTITIONS, Role

LARGE_MESSAGE_BYTES = 16 * 2**20

_HOUR_MS = 3_600_000
_OUT_OF_REACH = (KafkaError._TIMED_OUT, KafkaError._TRANSPORT, KafkaError.REQUEST_TIMED_OUT)
_KEEP_ALL = {"cleanup.policy": "delete", "retention.ms": "-1"}
_SETTINGS: dict[Role, dict[str, str]] = {
    "dead-letters": {"retention.ms": str(30 * 24 * 3600 * 1000)},
    "ledger": {"cleanup.policy": "compact", "max.message.bytes": str(LARGE_MESSAGE_BYTES)},
    "state": {
        "cleanup.policy": "compact",
        "max.message.bytes": str(LARGE_MESSAGE_BYTES),
        "segment.ms": str(6 * _HOUR_MS),  # The newest segment is never compacted, and a start reads it.
        "min.compaction.lag.ms": str(_HOUR_MS),  # What a reader has begun to load stays for that long.
    },
}


def create_topics(
    connection: Connection,
    roles: Iterable[Role] = ROLES,
    *,
    partitions: int = PARTITIONS,
    shards: int = SHARDS,
    replication_factor: int | None = None,
) -> dict[str, bool]:
    """Create the topics that are missing, and tell by name whether each is new."""
    admin = connection.admin()
    cluster = metadata_of(admin)
    wanted = {connection.name_of(role): role for role in roles}
    missing = [
        NewTopic(
            name,
            {"ledger": shards, "state": STATE_PARTITIONS}.get(role, partitions),
            replication_factor or -1,
            config=_SETTINGS.get(role, _KEEP_ALL),
        )
        for name, role in wanted.items()
        if name not in cluster.topics
    ]
    created = dict.fromkeys(wanted, False)
    if is_embedded(cluster):
        # It ignores CreateTopics, but makes any topic that it is asked about.
        admin = connection.admin(create_on_use=True)
        return created | {topic.topic: bool(partitions_of(admin, topic.topic)) for topic in missing}
    for name, outcome in (admin.create_topics(missing, request_timeout=60) if missing else {}).items():
        try:
            outcome.result()
            created[name] = True
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise _kind_of(error.args[0])(
                    f"cannot create the topic {name}: {error.args[0].str()}"
                ) from None
    deadline = time.monotonic() + TIMEOUT_S  # The brokers hear of a new topic a moment after the controller.
    while missing and wanted.keys() - metadata_of(admin).topics.keys() and time.monotonic() < deadline:
        time.sleep(0.1)
    return created


def is_embedded(cluster: Any) -> bool:
    """Whether this is the metadata of the broker inside librdkafka, which the demo uses."""
    return bool((cluster.cluster_id or "").startswith("mockCluster"))


class MissingTopicError(ClusterError):
    def __init__(self, topic: str, remedy: str = "run `haulplan topics create`") -> None:
        super().__init__(f"the topic {topic} does not exist; {remedy}")


class NotAuthorizedError(ClusterError):
    """The cluster's access rules forbid it."""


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
    raise _kind_of(found.error)(f"the topic {topic}: {found.error.str()}")


def _kind_of(error: Any) -> type[ClusterError]:
    forbidden = (
        KafkaError.TOPIC_AUTHORIZATION_FAILED,
        KafkaError.CLUSTER_AUTHORIZATION_FAILED,
        KafkaError.POLICY_VIOLATION,
    )
    return NotAuthorizedError if error.code() in forbidden else ClusterError


def require_topics(connection: Connection, mapped_topics: Iterable[str] = ()) -> None:
    """Raises `MissingTopicError`, unless only topics that the service makes itself are missing."""
    admin = connection.admin()
    for role in ROLES:
        if role not in OWN_ROLES:
            partitions_of(admin, connection.name_of(role))
    for topic in mapped_topics:
        try:
            partitions_of(admin, topic)
        except MissingTopicError:
            raise MissingTopicError(topic, "the mapping names it, and it is the TMS's to create") from None


def ensure_own_topic(connection: Connection, role: Role) -> None:
    """Create the ledger or the state topic if it is missing, with as many replicas as the plans have."""
    admin = connection.admin()
    try:
        partitions_of(admin, connection.name_of(role))
    except MissingTopicError:
        plans = connection.name_of("plans")
        partitions = metadata_of(admin, plans).topics[plans].partitions.values()
        replicas = min((len(each.replicas) for each in partitions), default=None)
        create_topics(connection, [role], replication_factor=replicas)


def describes_topics(cluster: Any) -> bool:
    """The client asks a controller for ids and settings. The embedded broker and some proxies name none."""
    return cluster.controller_id in cluster.brokers and not is_embedded(cluster)


def ids_of(admin: AdminClient, topics: Collection[str]) -> dict[str, str]:
    """A topic that is deleted and made anew gets another id. Brokers before Kafka 2.8 give none."""
    ids = {}
    for topic, answer in admin.describe_topics(TopicCollection([*topics]), request_timeout=TIMEOUT_S).items():
        try:
            found = answer.result().topic_id
        except KafkaException as error:
            if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                raise MissingTopicError(topic) from None
            raise
        if found is not None and (found.get_most_significant_bits() or found.get_least_significant_bits()):
            ids[topic] = str(found)
    return ids


@dataclass(frozen=True, slots=True, kw_only=True)
class TopicConfig:
    """The settings of a topic that matter here. ``expiry`` says in words when it deletes, if it does."""

    is_compacted: bool
    expiry: str
    tombstone_life_s: float
    max_message_bytes: int
    min_insync_replicas: int
    allows_unclean_election: bool

    @classmethod
    def of(cls, values: Mapping[str, str]) -> Self:
        """Settings that a broker does not have take Kafka's defaults."""
        policy, expiry = values.get("cleanup.policy", "delete"), []
        age_ms, size = int(values.get("retention.ms", 168 * _HOUR_MS)), int(values.get("retention.bytes", -1))
        if "delete" in policy and age_ms >= 0:
            hours = age_ms / _HOUR_MS
            expiry.append(f"after {hours / 24:.0f} days" if hours >= 48 else f"after {hours:.2g} h")
        if "delete" in policy and size >= 0:
            expiry.append(f"past {size} bytes in a partition")
        return cls(
            is_compacted="compact" in policy,
            expiry=" or ".join(expiry),
            tombstone_life_s=int(values.get("delete.retention.ms", 24 * _HOUR_MS)) / 1000,
            max_message_bytes=int(values.get("max.message.bytes", 2**20)),
            min_insync_replicas=int(values.get("min.insync.replicas", 1)),
            allows_unclean_election=values.get("unclean.leader.election.enable") == "true",
        )


def configs_of(admin: AdminClient, topics: Collection[str]) -> dict[str, TopicConfig]:
    """The settings of those topics that the cluster lets us see."""
    if not topics or not describes_topics(metadata_of(admin, next(iter(topics)))):
        return {}
    found = _settings_of(admin, [ConfigResource("topic", topic) for topic in topics])
    return {topic: TopicConfig.of(values) for topic, values in found.items()}


def creates_on_use(admin: AdminClient, broker_id: int) -> bool:
    """Whether a broker says that it creates any topic that a client names."""
    try:
        found = _settings_of(admin, [ConfigResource("broker", str(broker_id))])
    except KafkaException:  # Hosted clusters keep their brokers' settings to themselves, in many ways.
        return False
    return any(values.get("auto.create.topics.enable") == "true" for values in found.values())


def _settings_of(admin: AdminClient, resources: list[ConfigResource]) -> dict[str, dict[str, str]]:
    found = {}
    for resource, answer in admin.describe_configs(resources, request_timeout=TIMEOUT_S).items():
        try:
            entries = answer.result().values()
        except KafkaException as error:
            if error.args[0].code() in _OUT_OF_REACH:  # Any other answer is a refusal, and will stay one.
                raise
        else:
            found[resource.name] = {each.name: each.value for each in entries if each.value is not None}
    return found
