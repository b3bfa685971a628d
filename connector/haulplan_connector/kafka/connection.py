"""Where Kafka is, how to log in, and what the topics are called."""

import logging
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from confluent_kafka import Consumer, KafkaException, Producer
from confluent_kafka.admin import AdminClient
from pydantic import SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from haulplan_connector.avro.codec import Codec
from haulplan_connector.mapping import Mapping as MappingFile
from haulplan_connector.problems import InputError
from haulplan_connector.roles import INPUT_ROLES, OWN_ROLES, ROLES, Role

TIMEOUT_S = 10.0
"""For one question to the cluster."""

_OURS_TO_SET = frozenset(
    {
        "auto.offset.reset",
        "enable.auto.commit",
        "enable.auto.offset.store",
        "enable.idempotence",
        "enable.partition.eof",
        "group.id",
        "isolation.level",
        "transactional.id",
    }
)
"""The guarantees rest on these."""

_Client = TypeVar("_Client")


class Connection(BaseSettings):
    """Each field is also a ``HAULPLAN_*`` variable, and so is each entry of a mapping.

    ``HAULPLAN_KAFKA_SASL_PASSWORD`` is librdkafka's ``sasl.password``, ``HAULPLAN_REGISTRY_TIMEOUT`` the
    registry client's ``timeout``, and ``HAULPLAN_TOPIC_ORDERS`` the name of the orders topic.
    """

    model_config = SettingsConfigDict(
        env_prefix="HAULPLAN_",
        env_nested_delimiter="_",
        env_nested_max_split=1,
        env_ignore_empty=True,
        frozen=True,
        hide_input_in_errors=True,
    )

    bootstrap_servers: str = "127.0.0.1:9092"
    topic_prefix: str = "haulplan."
    schema_registry: SecretStr | None = None
    topic: dict[str, str] = {}
    kafka: dict[str, SecretStr] = {}
    registry: dict[str, SecretStr] = {}

    @field_validator("kafka", "registry")
    @classmethod
    def _dotted(cls, options: dict[str, SecretStr]) -> dict[str, SecretStr]:
        """Variables have underscores for dots. Where both spellings are given, the dotted one is a flag's."""
        ordered = sorted(options.items(), key=lambda item: "." in item[0])
        options = {name.replace("_", ".").replace("log.level", "log_level"): value for name, value in ordered}
        if refused := sorted(_OURS_TO_SET & options.keys()):
            raise ValueError(f"{refused[0]} cannot be set, because haulplan's guarantees depend on its value")
        return options

    @field_validator("topic")
    @classmethod
    def _known_roles(cls, names: dict[str, str]) -> dict[str, str]:
        names = {role.replace("_", "-"): name for role, name in names.items()}
        names.pop("prefix", None)  # HAULPLAN_TOPIC_PREFIX is a setting of its own.
        if unknown := sorted(names.keys() - set(ROLES)):
            raise ValueError(f"no topic has the role {unknown[0]!r}; the roles are {', '.join(ROLES)}")
        return names

    def model_post_init(self, _context: Any) -> None:
        for role in ROLES:
            name = self.name_of(role)
            if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name):
                raise ValueError(f"{name!r} is no topic name: use letters, digits, '.', '_' and '-'")
            if role not in INPUT_ROLES and name in self.input_topics:
                raise ValueError(f"{name} cannot be both an input and the {role} topic")
            for own in OWN_ROLES:
                if role != own and name == self.name_of(own):
                    raise ValueError(f"{name} cannot be both the {own} and the {role} topic")

    def name_of(self, role: Role) -> str:
        if role == "state" and "ledger" in self.topic:  # Services with ledgers of their own share no state.
            return self.topic.get(role, f"{self.topic['ledger']}-state")
        return self.topic.get(role, self.topic_prefix + role)

    @property
    def servers(self) -> str:
        """The brokers in force: librdkafka's own setting, where it is given, wins."""
        return _revealed(self.kafka).get("bootstrap.servers", self.bootstrap_servers)

    @property
    def input_topics(self) -> list[str]:
        """Several roles may share one topic."""
        return list(dict.fromkeys(self.name_of(role) for role in INPUT_ROLES))

    @property
    def reader_group(self) -> str:
        """The client demands a group even of a reader that joins none."""
        return f"{self.name_of('ledger')}.reader"

    def topics_read(self, mapping: MappingFile | None) -> list[str]:
        """The inputs and a mapping's topics. Raises `InputError` if it names one that we write."""
        mapped = mapping.topics if mapping else ()
        for role in ROLES:
            if role not in INPUT_ROLES and self.name_of(role) in mapped:
                raise InputError(f"the mapping cannot read {self.name_of(role)}, which is the {role} topic")
        return list(dict.fromkeys((*self.input_topics, *mapped)))

    def codec(self) -> Codec:
        if self.schema_registry is None:
            return Codec()
        from haulplan_connector.avro.registry import Registry  # Its HTTP stack is slow to import.

        try:
            return Codec(Registry(self.schema_registry.get_secret_value(), _revealed(self.registry)))
        except (ValueError, TypeError, OSError) as error:
            raise InputError(f"the schema registry's settings: {self._masked(str(error))}") from None

    def admin(self, *, create_on_use: bool = False) -> AdminClient:
        return self._client(AdminClient, {}, {"allow.auto.create.topics": create_on_use})

    def producer(
        self, transactional_id: str | None = None, defaults: Mapping[str, object] | None = None
    ) -> Producer:
        defaults = {
            "partitioner": "murmur2_random",  # As Java's, so that both send a key to one partition.
            "compression.type": "gzip",
            "message.max.bytes": 16 * 2**20,  # Before compression; the broker's limit is after it.
            "message.timeout.ms": 30_000,
            **(defaults or {}),
        }
        if transactional_id is None:
            return self._client(Producer, defaults, {"enable.idempotence": True})
        del defaults["message.timeout.ms"]  # It follows the transaction's.
        defaults["transaction.timeout.ms"] = 30_000
        return self._client(Producer, defaults, {"transactional.id": transactional_id})

    def consumer(self, group: str, defaults: Mapping[str, object] | None = None) -> Consumer:
        usual = {
            "group.protocol": "classic",
            "fetch.wait.max.ms": 100,
            "fetch.queue.backoff.ms": 10,
            "queued.max.messages.kbytes": 4096,
        }
        fixed = {
            "group.id": group,
            "isolation.level": "read_committed",
            "auto.offset.reset": "error",
            "enable.auto.commit": False,
            "enable.auto.offset.store": False,
            "enable.partition.eof": True,
        }
        return self._client(Consumer, {**usual, **(defaults or {})}, fixed)

    def _client(
        self, kind: Callable[[Any], _Client], defaults: Mapping[str, object], fixed: Mapping[str, object]
    ) -> _Client:
        settings = {
            "bootstrap.servers": self.bootstrap_servers,
            "client.id": "haulplan",
            "reconnect.backoff.max.ms": 2000,
            "logger": logging.getLogger("librdkafka"),
            **defaults,
            **_revealed(self.kafka),
            "allow.auto.create.topics": False,  # Or a mere question would make one, with the wrong settings.
            **fixed,
        }
        try:
            return kind(settings)
        except KafkaException as error:
            raise InputError(f"the Kafka settings: {self._masked(error.args[0].str())}") from None

    def _masked(self, text: str) -> str:
        for name, value in _revealed({**self.kafka, **self.registry}).items():
            if value and re.search(r"password|secret|token|jaas|user\.info|key\.pem|oauthbearer", name):
                text = text.replace(value, "***")
        return re.sub(r"[^/\s]*@", "***@", text)


def _revealed(options: Mapping[str, SecretStr]) -> dict[str, str]:
    return {name: value.get_secret_value() for name, value in options.items()}
