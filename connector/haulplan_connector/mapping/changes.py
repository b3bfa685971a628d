"""What became of a table's row: from Debezium's envelope, or from a topic that holds rows and tombstones."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from haulplan_connector.mapping.expressions import ValueFaultError, is_withheld
from haulplan_connector.mapping.message import Message
from haulplan_connector.problems import quoted

Row = dict[str, Any]


class Change(NamedTuple):
    kind: Literal["insert", "upsert", "delete", "tombstone", "none"]
    after: Row | None = None
    before: Row | None = None
    envelope: Mapping[str, Any] | None = None


def change_of(message: Message, source: str, key_column: str | None) -> Change:
    """Raises `ValueFaultError`."""
    data, _, cloud_event = message.content
    if source == "tombstones":  # The key stands for the record.
        return Change("none") if data is not None else Change("insert", key_columns(message, key_column))
    if data is None:
        return Change("tombstone")
    if source == "debezium":
        operation = data.get("op") or (cloud_event or {}).get("iodebeziumop")
        if operation is not None and not data.keys().isdisjoint(("before", "after", "source")):
            return _debezium(operation, data)
        if not message.is_export:
            raise ValueFaultError('it has no Debezium envelope; for flattened rows use source = "rows"')
    if source != "events" and data.get("__deleted") in (True, "true"):  # As Debezium marks a flattened row.
        return Change("delete", None, data, cloud_event)
    return Change("insert" if message.is_export else "upsert", data, None, cloud_event)


def key_columns(message: Message, key_column: str | None) -> Row:
    """``key_column`` is the name for a key that is one bare value."""
    if isinstance(key := message.key, dict):
        return key
    return {} if key is None or key_column is None else {key_column: key}


def _debezium(operation: object, envelope: Row) -> Change:
    before, after = (
        row if isinstance(row := envelope.get(name), dict) else None for name in ("before", "after")
    )
    if operation == "d":
        return Change("delete", None, before, envelope)
    if operation == "m":
        return Change("none")
    if operation == "t":
        raise ValueFaultError(
            "the table was truncated, which does not say which rows went; delete them instead"
        )
    if operation not in ("c", "r", "u") or after is None:
        raise ValueFaultError(f"its Debezium operation {quoted(operation)} is unknown, or has no row")
    if before is not None:
        after = {
            name: before.get(name, value) if is_withheld(value) else value for name, value in after.items()
        }
    return Change("insert" if operation == "c" else "upsert", after, before, envelope)


def known_columns(before: Row, key: Row) -> Row | None:
    """What an old row really says, or None if that is only its key.

    Unless a table's replica identity is FULL, Debezium fills the other columns with null or, where they
    cannot be null, with zero or empty text.
    """
    known = {name: value for name, value in before.items() if name not in key and not _is_filler(value)}
    return known | key if any(value is not None for value in known.values()) else None


def _is_filler(value: Any) -> bool:
    return value in ("", 0, "00:00:00") or str(value).startswith("1970-01-01")
