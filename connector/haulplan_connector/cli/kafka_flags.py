"""The flags of the commands that use Kafka."""

import contextlib
import dataclasses
import datetime
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan_connector.kafka.connection import Connection
    from haulplan_connector.mapping import Mapping


def _option(metavar: str, text: str, *names: str, variable: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, envvar=variable, rich_help_panel="Kafka")


@dataclasses.dataclass(frozen=True, kw_only=True)
class KafkaFlags:
    """Where the cluster is. What no flag gives, `Connection` takes from the environment."""

    bootstrap_servers: Annotated[
        str, _option("HOST:PORT,...", "The brokers.", variable="HAULPLAN_BOOTSTRAP_SERVERS")
    ] = "127.0.0.1:9092"
    topic_prefix: Annotated[
        str, _option("TEXT", "What the topics' names begin with.", variable="HAULPLAN_TOPIC_PREFIX")
    ] = "haulplan."
    topic: Annotated[
        list[str] | None, _option("ROLE=NAME", "One topic's whole name; or HAULPLAN_TOPIC_<ROLE>.")
    ] = None
    schema_registry: Annotated[
        str | None, _option("URL", "A Confluent-compatible registry.", variable="HAULPLAN_SCHEMA_REGISTRY")
    ] = None
    kafka_option: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "A librdkafka setting; or HAULPLAN_KAFKA_<NAME>.", "--kafka-option", "-X"),
    ] = None
    client_config: Annotated[
        Path | None,
        _option("FILE", "librdkafka settings, NAME=VALUE on each line.", variable="HAULPLAN_CLIENT_CONFIG"),
    ] = None
    registry_option: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "A setting of the registry's client; or HAULPLAN_REGISTRY_<NAME>."),
    ] = None

    @contextlib.contextmanager
    def connected(self, log_level: int = logging.ERROR) -> Iterator["Connection"]:
        """The connection, for a command to which any trouble with the cluster is an error, with its cause."""
        from confluent_kafka import KafkaException

        from haulplan_connector.avro.errors import RecordError, RegistryUnavailableError
        from haulplan_connector.kafka.errors import ClusterError, cause_of
        from haulplan_connector.logs import configure_logs, last_client_error

        configure_logs(log_level)
        connection = self._connection()
        try:
            yield connection
        except KafkaException as error:
            place = f"Kafka at {connection.servers}"
            raise InputError(Problem(last_client_error() or cause_of(error), place=place)) from None
        except (ClusterError, RecordError, RegistryUnavailableError) as error:
            raise InputError(str(error)) from None

    def _connection(self) -> "Connection":
        from pydantic import ValidationError
        from pydantic_settings import SettingsError

        from haulplan_connector.kafka.connection import Connection

        text = self.client_config.read_text("utf-8-sig", "replace") if self.client_config else ""
        lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
        settings: dict[str, Any] = {
            "bootstrap_servers": self.bootstrap_servers,
            "topic_prefix": self.topic_prefix,
            "schema_registry": self.schema_registry or None,
            "topic": _pairs("--topic", self.topic or ()),
            "kafka": _pairs("--client-config", lines) | _pairs("--kafka-option", self.kafka_option or ()),
            "registry": _pairs("--registry-option", self.registry_option or ()),
        }
        try:
            return Connection(**settings)
        except ValidationError as error:
            raise InputError(
                *(fault["msg"].removeprefix("Value error, ") for fault in error.errors())
            ) from None
        except SettingsError as error:
            raise InputError(f"a HAULPLAN_* variable cannot be read: {error}") from None


def _pairs(flag: str, entries: Iterable[str]) -> dict[str, str]:
    pairs = {}
    for number, entry in enumerate(entries, 1):
        name, equals, value = entry.partition("=")
        if not equals or not name.strip():  # It is not quoted, since it may be a secret.
            raise InputError(Problem(f"entry {number} is not NAME=VALUE", place=flag))
        pairs[name.strip()] = value.strip()
    return pairs


def parse_instant(text: str) -> datetime.datetime:
    """The value of an ``--as-of`` flag."""
    try:
        instant = datetime.datetime.fromisoformat(text)
    except ValueError:
        instant = None
    if instant is None or instant.tzinfo is None:
        raise typer.BadParameter(f"{text!r} is no instant; write it with its offset: 2026-03-08T17:00+01:00")
    return instant


AsOf = Annotated[
    datetime.datetime | None,
    typer.Option(parser=parse_instant, metavar="INSTANT", help="Pass over the records stamped after this."),
]
PlanId = Annotated[str | None, typer.Option(metavar="ID", help="Take the input exactly as this plan saw it.")]
MappingPath = Annotated[
    Path | None,
    typer.Option(
        "--mapping", metavar="FILE", envvar="HAULPLAN_MAPPING", help="Turns a TMS's own topics into events."
    ),
]
OutputFormatFlag = Annotated[
    Literal["avro", "json", "cloudevents", "cloudevents-binary"],
    typer.Option(envvar="HAULPLAN_OUTPUT_FORMAT", help="How published events are encoded."),
]


def mapping_at(path: Path | None) -> "Mapping | None":
    """The value of a ``--mapping`` flag. Raises `InputError`."""
    from haulplan_connector.mapping import load_mapping

    return None if path is None else load_mapping(path)
