"""The Avro body of one record, without its framing."""

import functools
import io
import struct
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form

from haulplan_connector.avro.binary import Compiler, Read, choice_of
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.avro.lenient import LenientCompiler, without_trimmings

Fields = dict[str, Any]


class Datum(NamedTuple):
    """A value, and if it is an Avro record, that record's name without its namespace."""

    name: str | None
    value: Any

    def fields(self) -> Fields:
        """As an event's fields, with the record's name as ``type``."""
        if not isinstance(self.value, dict):
            raise RecordError("it holds no record")
        if self.name is not None:
            self.value["type"] = self.name
        return self.value


class WriterSchema:
    """A schema that records are written with: one of ours, or a stranger's from a registry or a file.

    ``references`` define the names that it uses. Records are read as they were written, and the event's model
    then resolves them: it fills in what an older schema lacks, passes over what a newer one adds, and widens
    numbers. Unless it is ``lenient``, its top must be a record or a union of records.
    """

    def __init__(self, definition: Any, references: Iterable[Any] = (), *, lenient: bool = False) -> None:
        self.definition = definition
        named: dict[str, Any] = {}
        try:
            if lenient:
                definition, references = without_trimmings(definition), without_trimmings([*references])
            for reference in references:
                fastavro.parse_schema(reference, named)
            self._schema = fastavro.parse_schema(definition, named)
            self._choose = _top(self._schema, named, lenient)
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
        return self.datum(value, start).fields()

    def read_sound(self, value: bytes, start: int) -> Fields | None:
        """As `read`, for a schema whose top is a record. None in place of any error, which `read` words."""
        try:
            (name, read), at = self._choose(value, start)
            fields, at = read(value, at)
        except Exception:
            return None
        fields["type"] = name
        return fields if at == len(value) else None

    def datum(self, value: bytes, start: int = 0) -> Datum:
        """What fills ``value`` from ``start``."""
        datum, end = self.next_datum(value, start)
        if end != len(value):
            raise RecordError(f"{len(value) - end} bytes follow the Avro record")
        return datum

    def read_next(self, data: bytes, at: int) -> tuple[Fields, int]:
        """The record at a place, and the place after it."""
        datum, at = self.next_datum(data, at)
        return datum.fields(), at

    def next_datum(self, data: bytes, at: int) -> tuple[Datum, int]:
        try:
            (name, read), at = self._choose(data, at)
            value, at = read(data, at)
        except RecursionError:
            raise RecordError("it is nested too deeply") from None
        except (LookupError, struct.error):
            raise RecordError("its bytes do not fit its Avro schema: they are cut short or corrupt") from None
        except (ValueError, ArithmeticError, TypeError) as error:
            raise RecordError(f"its bytes do not fit its Avro schema: {error}") from None
        return Datum(name, value), at

    def write(self, fields: Mapping[str, Any]) -> bytes:
        """The body of a record, from its fields as a model dumps them."""
        stream = io.BytesIO()
        fastavro.schemaless_writer(stream, self._schema, fields)
        return stream.getvalue()


def _top(schema: Any, named: Mapping[str, Any], lenient: bool) -> Read:
    """Reads which record follows: its name, without the namespace, and its reader."""
    compiler = LenientCompiler(named) if lenient else Compiler(named)
    records: list[tuple[str | None, Read]] = []
    for branch in schema if isinstance(schema, list) else [schema]:
        record = named.get(branch) if isinstance(branch, str) else branch
        if record is not None and record["type"] == "record":
            records.append((record["name"].rpartition(".")[2], compiler.reader(record)))
        elif lenient:
            records.append((None, compiler.reader(branch)))
        else:
            raise RecordError("its schema is neither a record nor a union of records")
    return choice_of(records) if isinstance(schema, list) else lambda _data, at: (records[0], at)
