"""A schema registry that speaks Confluent's API."""

import contextlib
import json
import uuid
from collections.abc import Iterator, Mapping
from typing import Any

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient, SchemaRegistryError

from haulplan_connector.avro.body import WriterSchema
from haulplan_connector.avro.errors import RecordError, RegistryUnavailableError

_NOT_FOUND = range(40400, 40500)
"""The registry's own codes. A bare 404 is a wrong address, which must not condemn good records."""


class Registry:
    """Finds writers' schemas by id, and ids for ours. ``options`` go to Confluent's client."""

    def __init__(self, url: str, options: Mapping[str, str]) -> None:
        numbers = {name: int(value) for name, value in options.items() if value.isdigit() and _counts(name)}
        settings: dict[str, Any] = {"url": url, "timeout": 5, "max.retries": 0, **options, **numbers}
        self._registers = settings.pop("auto.register.schemas", "true").lower() != "false"
        self._client = SchemaRegistryClient(settings)
        self._schemas: dict[int | uuid.UUID, WriterSchema | None] = {}
        self._ids: dict[str, int] = {}

    def schema(self, schema_id: int | uuid.UUID) -> WriterSchema | None:
        """The Avro schema with this id, or None if it is a JSON Schema."""
        if schema_id not in self._schemas:
            self._schemas[schema_id] = self._fetch(schema_id)
        return self._schemas[schema_id]

    def id_of(self, topic: str, schema: WriterSchema) -> int:
        """The id of one of our schemas, under a subject of its topic and its full name."""
        subject = f"{topic}-{schema.definition['namespace']}.{schema.definition['name']}"
        if subject not in self._ids:
            text = Schema(json.dumps(schema.definition), "AVRO")
            with _asking(f"the subject {subject}"):
                if self._registers:
                    self._ids[subject] = self._client.register_schema(subject, text)
                else:
                    self._ids[subject] = self._client.lookup_schema(subject, text).schema_id or 0
        return self._ids[subject]

    def _fetch(self, schema_id: int | uuid.UUID) -> WriterSchema | None:
        references: dict[tuple[str, int], str] = {}
        with _asking(f"the schema {schema_id}", must_exist=True):
            if isinstance(schema_id, int):
                schema = self._client.get_schema(schema_id)
            else:
                schema = self._client.get_schema_by_guid(str(schema_id))
            if schema.schema_type == "JSON":
                return None
            self._collect(schema, references)
        try:
            definition, named = json.loads(schema.schema_str or ""), [*map(json.loads, references.values())]
        except (ValueError, RecursionError):
            raise RecordError(f"the schema {schema_id} is neither Avro nor JSON Schema") from None
        return WriterSchema(definition, named)

    def _collect(self, schema: Schema, found: dict[tuple[str, int], str]) -> None:
        """Add the schemas that this one refers to, each after those that it needs itself."""
        for reference in schema.references or ():
            key = (reference.subject or "", reference.version or 0)
            if key not in found:
                referred = self._client.get_version(*key).schema
                self._collect(referred, found)
                found[key] = referred.schema_str or ""


def _counts(option: str) -> bool:
    """Whether the client wants a number for this option."""
    return option.endswith(("timeout", "capacity", ".sec", ".ms", ".retries"))


@contextlib.contextmanager
def _asking(what: str, *, must_exist: bool = False) -> Iterator[None]:
    try:
        yield
    except SchemaRegistryError as error:
        if must_exist and error.error_code in _NOT_FOUND:
            raise RecordError(f"the schema registry does not have {what}") from error
        cause = f"HTTP {error.http_status_code}, {str(error.error_message)[:300]}"
        raise RegistryUnavailableError(f"the schema registry refused {what}: {cause}") from error
    except Exception as error:  # Its text may hold the address, and so a password.
        cause = type(error).__name__
        raise RegistryUnavailableError(f"the schema registry did not answer for {what} ({cause})") from error
