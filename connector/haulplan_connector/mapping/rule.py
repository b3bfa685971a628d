"""One rule of a mapping: which records it takes, and which event it makes of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from haulplan_connector.events import (
    EVENT_TYPES,
    Event,
    OrderCancelled,
    OrderPlaced,
    TourLocked,
    TourReleased,
    VehicleAvailable,
    VehicleWithdrawn,
)
from haulplan_connector.mapping.conversions import Shared, code_table
from haulplan_connector.mapping.expressions import Expression, ValueFaultError
from haulplan_connector.mapping.fields import Field, FieldCompiler, check_keys, flag, problem_of
from haulplan_connector.mapping.targets import targets_of
from haulplan_connector.problems import InputError, Problem, quoted

CANCELLATIONS: dict[type[Event] | None, type[Event]] = {
    OrderPlaced: OrderCancelled,
    VehicleAvailable: VehicleWithdrawn,
    TourLocked: TourReleased,
}
_SOURCES = ("events", "rows", "debezium", "tombstones")
_KEYS = ("topics", "files", "source", "key", "depots", "when", "each", "event", "copy", "fields")
_RANKING = ("revision", "occurred_at")
_OUTSIDE_THE_VALUE = frozenset({"_topic", "_key", "_headers"})


@dataclass(frozen=True, slots=True)
class Rule:
    number: int
    topics: tuple[str, ...]
    files: tuple[str, ...]
    source: str
    key_column: str | None
    """The column that a key holds, where it is not an object."""
    depots: tuple[str, ...]
    """Every depot that a row may belong to."""
    outer_conditions: tuple[Expression, ...]
    """The parts of its filter that can be tested without decoding the value."""
    conditions: tuple[Expression, ...]
    each: Expression | None
    event_type: type[Event] | None
    """None if the records are our own events."""
    fields: Mapping[str, Field]
    copied: tuple[str, ...]
    """The fields that are taken under their own names, where the record has them."""
    names: frozenset[str]
    """All that its expressions take from a record."""

    def __str__(self) -> str:
        return f"rule {self.number}" + (f" ({self.event_type.__name__})" if self.event_type else "")

    @property
    def cancellation(self) -> type[Event] | None:
        """The event for a row that is gone, if the rule reads a table and there is one."""
        return CANCELLATIONS.get(self.event_type) if self.source in ("rows", "debezium") else None


def parse_rule(number: int, table: Any, shared: Shared) -> Rule:
    """Raises `InputError`."""
    compiler = FieldCompiler(shared)
    try:
        rule = _rule(number, table, shared, compiler)
        _check_table(rule)
    except ValueFaultError as fault:
        compiler.problems.insert(0, problem_of(fault, ""))
    if compiler.problems:
        raise InputError(*(problem.at(f"rule {number}") for problem in compiler.problems))
    return rule


def _rule(number: int, table: Any, shared: Shared, compiler: FieldCompiler) -> Rule:
    if not isinstance(table, dict) or not isinstance(specs := table.get("fields", {}), dict):
        raise ValueFaultError("it is not a table with a table of fields; write [[rule]] and [rule.fields]")
    check_keys(table, _KEYS, "a key of a rule")
    topics, files, source = (
        _texts(table, "topics"),
        _texts(table, "files"),
        str(table.get("source", "events")),
    )
    if not topics and not files:
        raise ValueFaultError('it reads nothing; add topics = ["..."] or files = ["..."]')
    for topic in topics:
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", topic):
            raise ValueFaultError(f"{quoted(topic)} is no topic name; name each topic in full")
    check_keys({source: None}, _SOURCES, "a source")
    event_type, copied = _event_type(table), {}
    if event_type is not None and flag(table, "copy"):
        copied = {
            name: {"from": name, "optional": True} for name in targets_of(event_type) if name not in specs
        }
        if source in ("rows", "debezium") and event_type in CANCELLATIONS:
            copied = {name: spec for name, spec in copied.items() if name not in _RANKING}
    parts = compiler.expression(table["when"]).conjuncts() if "when" in table else []
    return Rule(
        number=number,
        topics=topics,
        files=files,
        source=source,
        key_column=str(table["key"]) if "key" in table else None,
        outer_conditions=tuple(part for part in parts if part.names <= _OUTSIDE_THE_VALUE),
        conditions=tuple(part for part in parts if not part.names <= _OUTSIDE_THE_VALUE),
        each=compiler.expression(table["each"]) if "each" in table else None,
        event_type=event_type,
        fields={} if event_type is None else compiler.record(event_type, copied | specs),
        depots=_texts(table, "depots") or _coded_depots(specs.get("depot_id"), shared, compiler.problems),
        copied=tuple(copied),
        names=frozenset(compiler.names),
    )


def _texts(table: Mapping[str, Any], name: str) -> tuple[str, ...]:
    texts = table.get(name, [])
    texts = [texts] if isinstance(texts, str) else texts
    if not isinstance(texts, list) or not all(isinstance(each, str) and each for each in texts):
        raise ValueFaultError(f"{name} is {quoted(texts)}; give a list of names")
    return tuple(dict.fromkeys(texts))


def _event_type(table: Mapping[str, Any]) -> type[Event] | None:
    if "event" in table:
        check_keys({str(table["event"]): None}, EVENT_TYPES, "an input event")
        return EVENT_TYPES[table["event"]]
    if needless := sorted(table.keys() - {"topics", "files", "when"}):
        raise ValueFaultError(f'it has {needless[0]} but no event; add one, such as event = "OrderPlaced"')
    return None


def _coded_depots(spec: Any, shared: Shared, problems: list[Problem]) -> tuple[str, ...]:
    """A code table for ``depot_id`` lists the depots."""
    table = code_table(spec, shared) if isinstance(spec, dict) and not problems else None
    return tuple(dict.fromkeys(map(str, (table or {}).values())))


def _check_table(rule: Rule) -> None:
    if rule.cancellation is None:
        return
    for name in _RANKING:
        if name in rule.fields:
            cause = f"a delete has no {name} of its own, and would lose to the row that it deletes"
            raise ValueFaultError(f"{cause}; leave {name} out, since a row's changes come in order")
    if rule.each is not None and rule.source == "rows":
        raise ValueFaultError(
            "each cannot be used with rows, since a tombstone does not say which items went"
        )
