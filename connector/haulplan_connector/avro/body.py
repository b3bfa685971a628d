"""The Avro body of one record, without its framing."""

import functools
import io
import struct
from collections.abc import Iterable, Mapping
from typing import Any

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form

from haulplan_connector.avro.binary import Compiler, Read, choice_of
from haulplan_connector.avro.errors import RecordError

Fields = dict[str, Any]


class WriterSchema:
    """A schema that records are written with: one of ours, or a stranger's from a registry or a file.

    Its top is a record, or a union of records. ``references`` define the names that it uses. Records are read
    as they were written, and the event's model then resolves them: it fills in what an older schema lacks,
    passes over what a newer one adds, and widens numbers.
    """

    def __init__(self, definition: Any, references: Iterable[Any] = ()) -> None:
        self.definition = definition
        named: dict[str, Any] = {}
        try:
            for reference in references:
                fastavro.parse_schema(reference, named)
            self._schema = fastavro.parse_schema(definition, named)
            self._choose = _top(self._schema, named)
        except RecordError:
            raise
        except Exception as error:  # fastavro checks little, so nonsense raises all kinds.
            raise RecordError(f"its schema is not valid Avro: {error}") from error

    @functools.cached_property
    def fingerprint(self) -> bytes:
        """The CRC-64-AVRO that names the schema in single-object framing."""
        return bytes.fromhex(fingerprint(to_parsing_canonical_form(self.definition), "CRC-64-AVRO"))

    def read(self, value: bytes, start: int = 0) -> Fields:
        """The fields of the record that fills ``value`` from ``start``, with its name as ``type``."""
        fields, end = self.read_next(value, start)
        if end != len(value):
            raise RecordError(f"{len(value) - end} bytes follow the Avro record")
        return fields

    def read_next(self, data: bytes, at: int) -> tuple[Fields, int]:
        """The record at a place, and the place after it."""
        try:
            (name, read), at = self._choose(data, at)
            fields, at = read(data, at)
            fields["type"] = name
        except (LookupError, struct.error):
            raise RecordError("its bytes do not fit its Avro schema: they are cut short or corrupt") from None
        except (ValueError, ArithmeticError, TypeError) as error:
            raise RecordError(f"its bytes do not fit its Avro schema: {error}") from None
        return fields, at

    def write(self, fields: Mapping[str, Any]) -> bytes:
        """The body of a record, from its fields as a model dumps them."""
        stream = io.BytesIO()
        fastavro.schemaless_writer(stream, self._schema, fields)
        return stream.getvalue()


def _top(schema: Any, named: Mapping[str, Any]) -> Read:
    """Reads which record follows: its name, without the namespace, and its reader."""
    compiler, records = Compiler(named), []
    for branch in schema if isinstance(schema, list) else [schema]:
        record = named.get(branch) if isinstance(branch, str) else branch
        if record is None or record["type"] != "record":
            raise RecordError("its schema is neither a record nor a union of records")
        records.append((record["name"].rpartition(".")[2], compiler.reader(record)))
    return choice_of(records) if isinstance(schema, list) else lambda _data, at: (records[0], at)
