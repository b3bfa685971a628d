"""A strict reader of Avro's binary encoding, put together once for each schema.

fastavro parses schemas, converts logical types and writes. Its own reader is not used, because it forgives
corrupt bytes: an index of -1 picks the last symbol or branch, and five bytes can make millions of nulls.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fastavro.read import LOGICAL_READERS

from haulplan_connector.avro.errors import RecordError

MAX_SCHEMA_DEPTH = 32
MAX_SCHEMA_PARTS = 10_000
"""Types in a schema, counting a named type at each use: a few lines can otherwise spell out millions."""

Read = Callable[[bytes, int], tuple[Any, int]]
"""From bytes and a place in them, to the value there and the place after it."""


def read_long(data: bytes, at: int) -> tuple[int, int]:
    byte = data[at]
    zigzag, shift = byte & 0x7F, 7
    while byte > 0x7F:
        if shift > 63:
            raise ValueError("a number has more than 64 bits")
        at += 1
        byte = data[at]
        zigzag |= (byte & 0x7F) << shift
        shift += 7
    return (zigzag >> 1) ^ -(zigzag & 1), at + 1


def read_bytes(data: bytes, at: int) -> tuple[bytes, int]:
    size, at = read_long(data, at)
    if not 0 <= size <= len(data) - at:
        raise IndexError
    return data[at : at + size], at + size


def _read_string(data: bytes, at: int) -> tuple[str, int]:
    head = data[at]
    end = at + 1 + (head >> 1)
    if not head & 0x81 and end <= len(data):  # The usual case: a length of one byte, and not negative.
        return data[at + 1 : end].decode(), end
    text, at = read_bytes(data, at)
    return text.decode(), at


def _packed(layout: str) -> Read:
    unpack, size = struct.Struct(layout).unpack_from, struct.calcsize(layout)
    return lambda data, at: (unpack(data, at)[0], at + size)


def choice_of(choices: Sequence[Any]) -> Read:
    """Reads an index, and gives that symbol or branch."""

    def read(data: bytes, at: int) -> tuple[Any, int]:
        index, at = read_long(data, at)
        if not 0 <= index < len(choices):
            raise ValueError(f"{index} is no index of a union or an enum")
        return choices[index], at

    return read


_PRIMITIVES: dict[str, Read] = {
    "null": lambda _data, at: (None, at),
    "boolean": lambda data, at: ((False, True)[data[at]], at + 1),
    "int": read_long,
    "long": read_long,
    "float": _packed("<f"),
    "double": _packed("<d"),
    "bytes": read_bytes,
    "string": _read_string,
}


def union_of(branches: Sequence[Read]) -> Read:
    choose = choice_of(range(len(branches)))

    def read(data: bytes, at: int) -> tuple[Any, int]:
        index, at = choose(data, at)
        return branches[int(index)](data, at)

    return read


def _optional(read_value: Read) -> Read:
    """The union of null and one type, whose indexes are the bytes 0 and 2."""
    read_any = union_of([_PRIMITIVES["null"], read_value])
    return lambda data, at: read_value(data, at + 1) if data[at] == 2 else read_any(data, at)


def record_of(fields: Sequence[tuple[str, bool, Read]]) -> Read:
    """An optional field comes with the reader of its value. If it is null it is left out, as if absent."""

    def read(data: bytes, at: int) -> tuple[dict[str, Any], int]:
        values = {}
        for name, is_optional, read_field in fields:
            if is_optional:
                index = data[at]
                at += 1
                if index == 0:
                    continue
                if index != 2:
                    raise ValueError(f"{read_long(data, at - 1)[0]} is no index of a union or an enum")
            values[name], at = read_field(data, at)
        return values, at

    return read


def _array(read_item: Read) -> Read:
    def read(data: bytes, at: int) -> tuple[list[Any], int]:
        items = []
        count, at = read_long(data, at)
        while count:
            if count < 0:  # The block's size in bytes follows.
                count, at = -count, read_long(data, at)[1]
            for _ in range(count):
                item, after = read_item(data, at)
                if after == at:
                    raise ValueError("an array's items take no bytes")
                items.append(item)
                at = after
            count, at = read_long(data, at)
        return items, at

    return read


def _map(read_value: Read) -> Read:
    def read_entry(data: bytes, at: int) -> tuple[tuple[str, Any], int]:
        key, at = _read_string(data, at)
        value, at = read_value(data, at)
        return (key, value), at

    return converted(_array(read_entry), dict)


def converted(read_raw: Read, convert: Callable[..., Any], *arguments: object) -> Read:
    def read(data: bytes, at: int) -> tuple[Any, int]:
        value, at = read_raw(data, at)
        return convert(value, *arguments), at

    return read


class Compiler:
    """Makes the readers of one schema that fastavro has parsed. ``named`` defines the names in it.

    It reads our own schemas, and it is how format 1 read all others. Old plans replay only while that stays.
    """

    def __init__(self, named: Mapping[str, Any]) -> None:
        self._named = named
        self._parts = 0

    def reader(self, schema: Any, depth: int = 0) -> Read:
        self._count(depth)
        if isinstance(schema, str):
            return _PRIMITIVES.get(schema) or self.reader(self._named[schema], depth)
        if isinstance(schema, list):
            branches = [self.reader(branch, depth + 1) for branch in schema]
            return _optional(branches[1]) if _is_optional(schema) else union_of(branches)
        return self._logical(schema, self._complex(schema, depth + 1))

    def _count(self, depth: int) -> None:
        self._parts += 1
        if depth > MAX_SCHEMA_DEPTH:
            raise RecordError(f"its schema is recursive, or nests deeper than {MAX_SCHEMA_DEPTH} levels")
        if self._parts > MAX_SCHEMA_PARTS:
            raise RecordError(f"its schema has more than {MAX_SCHEMA_PARTS} parts")

    def _logical(self, schema: dict[str, Any], read: Read) -> Read:
        convert = LOGICAL_READERS.get(f"{schema['type']}-{schema.get('logicalType')}")
        return read if convert is None else converted(read, convert, schema, None)

    def _field(self, name: str, kind: Any, depth: int) -> tuple[str, bool, Read]:
        return name, _is_optional(kind), self.reader(kind[1] if _is_optional(kind) else kind, depth)

    def _field_types(self, schema: dict[str, Any]) -> dict[str, Any]:
        types = {field["name"]: field["type"] for field in schema["fields"]}
        if len(types) < len(schema["fields"]):
            raise RecordError("its schema has two fields of one name")
        return types

    def _record(self, schema: dict[str, Any], depth: int) -> Read:
        return record_of([self._field(name, kind, depth) for name, kind in self._field_types(schema).items()])

    def _array(self, read_item: Read) -> Read:
        return _array(read_item)

    def _complex(self, schema: dict[str, Any], depth: int) -> Read:
        match schema["type"]:
            case "record" | "error":
                return self._record(schema, depth)
            case "array":
                return self._array(self.reader(schema["items"], depth))
            case "map":
                return _map(self.reader(schema["values"], depth))
            case "enum":
                return choice_of(schema["symbols"])
            case "fixed":
                return _packed(f"{schema['size']}s")
        return self.reader(schema["type"], depth)


def _is_optional(schema: Any) -> bool:
    return isinstance(schema, list) and len(schema) == 2 and schema[0] == "null"
