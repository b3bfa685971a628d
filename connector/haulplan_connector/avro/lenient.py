"""Reads other people's schemas, where a field that nobody uses must not condemn its record.

Corrupt bytes are still refused. A value that is well encoded but means nothing, such as a date in the year
five million, is read as `Unreadable`, which no event's field accepts.
"""

from typing import Any

from haulplan_connector.avro.binary import (
    Compiler,
    Read,
    converted,
    read_bytes,
    read_long,
    record_of,
    union_of,
)
from haulplan_connector.avro.logical import conversion_of
from haulplan_connector.problems import Unreadable


def without_trimmings(schema: Any) -> Any:
    """The schema less what fastavro checks, Java does not, and reading has no need of."""
    if isinstance(schema, list):
        return [*map(without_trimmings, schema)]
    if not isinstance(schema, dict):
        return schema
    kept = {name: part for name, part in schema.items() if name not in ("default", "aliases", "precision")}
    for name in kept.keys() & {"type", "fields", "items", "values"}:
        kept[name] = without_trimmings(kept[name])
    return kept


def _read_text(data: bytes, at: int) -> tuple[Any, int]:
    raw, at = read_bytes(data, at)
    try:
        return raw.decode(), at
    except UnicodeDecodeError:
        return Unreadable(f"{raw[:20]!r}, which is not UTF-8,"), at


def _skip_empty_items(data: bytes, at: int) -> tuple[Any, int]:
    """Five bytes can count millions of them, so they are not made."""
    count, at = read_long(data, at)
    items: Any = Unreadable("an array of empty items") if count else []
    while count:
        if count < 0:
            at = read_long(data, at)[1]
        count, at = read_long(data, at)
    return items, at


def _takes_no_bytes(read: Read) -> bool:
    try:
        return read(b"", 0)[1] == 0
    except Exception:  # It wanted bytes, or is part of a record that is still being put together.
        return False


class LenientCompiler(Compiler):
    """It also reads recursive records, and keeps null fields, so that a mapping can tell null from absent."""

    def __init__(self, named: Any) -> None:
        super().__init__(named)
        self._unfinished: dict[str, list[Read]] = {}

    def reader(self, schema: Any, depth: int = 0) -> Read:
        if schema == "string":
            self._count(depth)
            return _read_text
        if isinstance(schema, str) and schema in self._unfinished:
            finished = self._unfinished[schema]
            return lambda data, at: finished[0](data, at)
        if isinstance(schema, list) and sum(bool(self._record_name(branch)) for branch in schema) > 1:
            return union_of([self._named_branch(branch, depth + 1) for branch in schema])
        return super().reader(schema, depth)

    def _record_name(self, schema: Any) -> str | None:
        schema = self._named.get(schema) if isinstance(schema, str) else schema
        is_record = isinstance(schema, dict) and schema["type"] == "record"
        return schema["name"].rpartition(".")[2] if is_record else None

    def _named_branch(self, schema: Any, depth: int) -> Read:
        """Where a field holds one of several records, ``_type`` tells a mapping which."""
        read, name = self.reader(schema, depth), self._record_name(schema)
        return read if name is None else converted(read, lambda fields: fields | {"_type": name})

    def _logical(self, schema: dict[str, Any], read: Read) -> Read:
        convert = conversion_of(schema)
        return read if convert is None else converted(read, convert)

    def _record(self, schema: dict[str, Any], depth: int) -> Read:
        finished = self._unfinished[schema["name"]] = []
        types = self._field_types(schema)
        finished.append(record_of([(name, False, self.reader(kind, depth)) for name, kind in types.items()]))
        self._unfinished.pop(schema["name"], None)
        return finished[0]

    def _array(self, read_item: Read) -> Read:
        return _skip_empty_items if _takes_no_bytes(read_item) else super()._array(read_item)
