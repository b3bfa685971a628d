"""The Avro body of one record, without its framing."""

import copy
import functools
import io
from collections.abc import Iterable, Mapping
from typing import Any

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form

from haulplan_connector.avro.errors import RecordError

MAX_SCHEMA_DEPTH = 32
MAX_SCHEMA_PARTS = 10_000
"""Types in a schema, counting a named type at each use: a few lines can otherwise spell out millions."""

Fields = dict[str, Any]


class _NoChoice:
    """No type, and no value that a model takes."""

    def __repr__(self) -> str:
        return "an index outside the schema"


def _guarded(choices: Iterable[Any]) -> list[Any]:
    """A union's branches or an enum's symbols, then padding for every negative index that one byte holds.

    fastavro indexes these lists as Python does, so a corrupt index of -1 would else pick the last choice.
    """
    return [*choices, *[_NoChoice()] * 64]


class WriterSchema:
    """A schema that records are written with: one of ours, or a stranger's from a registry or a file.

    Its top is a record, or a union of records. ``references`` define the names that it uses.
    """

    def __init__(self, definition: Any, references: Iterable[Any] = ()) -> None:
        self.definition = definition
        self._named: dict[str, Any] = {}
        self._parts = 0
        try:
            for reference in references:
                fastavro.parse_schema(reference, self._named)
            self._schema = fastavro.parse_schema(copy.deepcopy(definition), self._named)
            tree = self._spell_out(self._schema, 0)
        except RecordError:
            raise
        except Exception as error:
            raise RecordError(f"its schema is not valid Avro: {error}") from error
        tops = tree if isinstance(tree, list) else [tree]
        if not any(isinstance(top, dict) and top["type"] == "record" for top in tops):
            raise RecordError("its schema is neither a record nor a union of records")
        # Marked as parsed, fastavro reads with these very objects rather than with a copy.
        parsed = {"__fastavro_parsed": True, "__named_schemas": {}}
        self._tops = [{**top, **parsed} if isinstance(top, dict) else top for top in tops]
        self._is_union = isinstance(tree, list)

    @functools.cached_property
    def fingerprint(self) -> bytes:
        """The CRC-64-AVRO that names the schema in single-object framing."""
        return bytes.fromhex(fingerprint(to_parsing_canonical_form(self.definition), "CRC-64-AVRO"))

    def read(self, value: bytes, start: int = 0) -> Fields:
        """The fields of the record that fills ``value`` from ``start``, with its name as ``type``."""
        stream = io.BytesIO(value)
        stream.seek(start)
        fields = self.read_next(stream)
        if stream.tell() != len(value):
            raise RecordError(f"{len(value) - stream.tell()} bytes follow the Avro record")
        return fields

    def read_next(self, stream: io.BytesIO) -> Fields:
        try:
            index: Any = fastavro.schemaless_reader(stream, "long") if self._is_union else 0
            record = self._tops[index]
            fields: Any = fastavro.schemaless_reader(stream, record)
            fields["type"] = record["name"].rpartition(".")[2]
        except Exception as error:  # Corrupt bytes raise anything from EOFError to OverflowError.
            raise RecordError(f"its bytes do not fit its Avro schema ({type(error).__name__})") from error
        return fields  # type: ignore[no-any-return]

    def write(self, fields: Mapping[str, Any]) -> bytes:
        """The body of a record, from its fields as a model dumps them."""
        stream = io.BytesIO()
        fastavro.schemaless_writer(stream, self._schema, fields)
        return stream.getvalue()

    def _spell_out(self, schema: Any, depth: int) -> Any:
        """A copy with each name replaced by its definition, refusing what corrupt bytes could abuse."""
        self._parts += 1
        if depth > MAX_SCHEMA_DEPTH:
            raise RecordError(f"its schema is recursive, or nests deeper than {MAX_SCHEMA_DEPTH} levels")
        if self._parts > MAX_SCHEMA_PARTS:
            raise RecordError(f"its schema has more than {MAX_SCHEMA_PARTS} parts")
        if isinstance(schema, str):
            return self._spell_out(self._named[schema], depth) if schema in self._named else schema
        if isinstance(schema, list):
            return _guarded(self._spell_out(branch, depth + 1) for branch in schema)
        schema = {key: value for key, value in schema.items() if not key.startswith("__")}
        match schema["type"]:
            case "record" | "error":
                schema["fields"] = [
                    {**field, "type": self._spell_out(field["type"], depth + 1)} for field in schema["fields"]
                ]
            case "enum":
                schema["symbols"] = _guarded(schema["symbols"])
            case "map":
                schema["values"] = self._spell_out(schema["values"], depth + 1)
            case "array":
                schema["items"] = self._spell_out(schema["items"], depth + 1)
                if _takes_no_bytes(schema["items"]):
                    raise RecordError("its schema has an array of items that take no bytes")
        return schema


def _takes_no_bytes(schema: Any) -> bool:
    """Five bytes could claim millions of such items."""
    if not isinstance(schema, dict):
        return bool(schema == "null")
    if "fields" in schema and schema["type"] in ("record", "error"):
        return all(_takes_no_bytes(field["type"]) for field in schema["fields"])
    return bool(schema["type"] == "null" or (schema["type"] == "fixed" and schema["size"] <= 0))
