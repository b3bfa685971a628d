"""A schema registry that speaks Confluent's API."""

import contextlib
import json
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient, SchemaRegistryError

from haulplan_connector.avro.body import WriterSchema
from haulplan_connector.avro.errors import RecordError, RegistryUnavailableError

_NOT_FOUND = range(40400, 40500)
"""The registry's own codes. A bare 404 is a wrong address, which must not condemn good records."""
_PASSING = (401, 403, 408, 429, 502, 503, 504)
"""Refusals that say nothing of the schema."""


class Registry:
    """Finds writers' schemas by id, and ids for ours. ``options`` go to Confluent's client."""

    def __init__(self, url: str, options: Mapping[str, str]) -> None:
        numbers = {name: int(value) for name, value in options.items() if value.isdigit() and _counts(name)}
        settings: dict[str, Any] = {"url": url, "timeout": 5, "max.retries": 0, **options, **numbers}
        self._registers = settings.pop("auto.register.schemas", "true").lower() != "false"
        self._client = SchemaRegistryClient(settings)
        self._schemas: dict[tuple[int | uuid.UUID, bool], WriterSchema | str | None] = {}
        self._deleted: set[tuple[str, int]] = set()
        self._with_deleted: set[int | uuid.UUID] = set()
        self._ids: dict[str, int] = {}

    def schema(self, schema_id: int | uuid.UUID, *, lenient: bool = True) -> WriterSchema | None:
        """The Avro schema with this id, or None if it is a JSON Schema."""
        if (schema_id, lenient) not in self._schemas:
            self._schemas[schema_id, lenient] = self._fetch(schema_id, lenient)
        schema = self._schemas[schema_id, lenient]
        if isinstance(schema, str):
            raise RecordError(schema)
        return schema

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

    def has_deleted_reference(self, schema_id: int | uuid.UUID) -> bool:
        """Whether a schema that was read refers to a version that is soft-deleted."""
        return schema_id in self._with_deleted

    def _fetch(self, schema_id: int | uuid.UUID, lenient: bool) -> WriterSchema | str | None:
        """The schema, or why it can never be used. That a schema is not found may change, and is raised."""
        references: dict[tuple[str, int], str] = {}
        with _asking(f"the schema {schema_id}", must_exist=True):
            schema = self._by_id(schema_id)
        if schema.schema_type == "JSON":
            return None
        try:
            if schema.schema_type != "PROTOBUF":
                with _asking(f"a schema that the schema {schema_id} refers to", must_exist=True):
                    self._collect(schema, references)
        except RecordError:
            if (resolved := self._resolved(schema_id, lenient)) is None:
                raise
            self._with_deleted.add(schema_id)
            return resolved
        if not self._deleted.isdisjoint(references):
            self._with_deleted.add(schema_id)
        try:
            definition, named = json.loads(schema.schema_str or ""), [*map(json.loads, references.values())]
            return WriterSchema(definition, named, lenient=lenient)
        except RecordError as error:
            return str(error)
        except (ValueError, RecursionError):
            return f"the schema {schema_id} is neither Avro nor JSON Schema"

    def _by_id(self, schema_id: int | uuid.UUID, form: str | None = None) -> Schema:
        if isinstance(schema_id, int):
            return self._client.get_schema(schema_id, fmt=form)
        return self._client.get_schema_by_guid(str(schema_id), fmt=form)

    def _resolved(self, schema_id: int | uuid.UUID, lenient: bool) -> WriterSchema | None:
        """The schema with its references written out by the registry, if it can do that.

        Apicurio gives no version of a subject whose versions are all soft-deleted, but still does this.
        """
        forget: Callable[[], None] = self._client.clear_caches
        forget()  # The client keeps a schema by its id, whatever the form.
        with _asking(f"the schema {schema_id}"):
            try:
                return WriterSchema(
                    json.loads(self._by_id(schema_id, "resolved").schema_str or ""), lenient=lenient
                )
            except SchemaRegistryError as error:
                if error.http_status_code in _PASSING:
                    raise
            except (json.JSONDecodeError, RecordError):
                pass
            finally:
                forget()
        return None

    def _collect(self, schema: Schema, found: dict[tuple[str, int], str]) -> None:
        """Add the schemas that this one refers to, each after those that it needs itself."""
        for reference in schema.references or ():
            key = (reference.subject or "", reference.version or 0)
            if key not in found:
                referred = self._version(*key)
                self._collect(referred, found)
                found[key] = referred.schema_str or ""

    def _version(self, subject: str, version: int) -> Schema:
        """A soft-deleted version is gone for writers, but records that were written with it stay good."""
        try:
            return self._client.get_version(subject, version).schema
        except SchemaRegistryError as error:
            if error.error_code not in _NOT_FOUND:
                raise
        self._deleted.add((subject, version))
        return self._client.get_version(subject, version, deleted=True).schema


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
