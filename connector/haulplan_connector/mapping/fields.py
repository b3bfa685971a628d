"""How a rule fills an event's fields: from expressions and constants, in records and lists."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import create_model

from haulplan_connector.events.parsing import parse_part
from haulplan_connector.mapping.conversions import OPTIONS, Convert, Shared, code_table, conversion
from haulplan_connector.mapping.expressions import Expression, ValueFaultError, from_json
from haulplan_connector.mapping.targets import Target, targets_of
from haulplan_connector.problems import InputError, Problem, nearest, quoted
from haulplan_connector.record import Record

Scope = dict[str, Any]
"""What an expression is evaluated on: a record's fields, and names such as ``_key`` beside them."""

Filler = Callable[[Scope, list[Problem]], Any]
"""Gives a field's value. If it cannot, it adds the fault to the list and gives None."""

METADATA = ("_topic", "_key", "_headers", "_type", "_envelope")
_VALUE_KEYS = ("from", "const", "default", "optional", *OPTIONS)


class Field(NamedTuple):
    fill: Filler
    is_constant: bool = False
    names: frozenset[str] = frozenset()
    """What a single value takes from the record."""


def problem_of(fault: ValueFaultError, field: str) -> Problem:
    cause, _, remedy = str(fault).partition("; ")
    return Problem(cause, remedy, field=field)


def check_keys(table: Mapping[str, Any], known: Any, what: str) -> None:
    for name in table:
        if name not in known:
            raise ValueFaultError(
                f"{quoted(name)} is not {what}; the nearest is {nearest(name, known, likeness=0)}"
            )


def flag(table: Mapping[str, Any], name: str) -> bool:
    value = table.get(name, False)
    if not isinstance(value, bool):
        raise ValueFaultError(f"{name} is {quoted(value)}; use true or false")
    return value


def item_scopes(each: Expression, scope: Scope, *, lenient: bool = False) -> list[Scope]:
    """A scope for each item of a list. An item that is no object is ``_item`` in its scope."""
    items = each.value(scope, lenient=lenient)
    items = from_json(items) if isinstance(items, str) else items
    if items is not None and not isinstance(items, list):
        raise ValueFaultError(f"{quoted(items)} is not a list")
    around = {name: scope[name] for name in METADATA if name in scope} | {"_parent": scope}
    return [(item if isinstance(item, dict) else {}) | around | {"_item": item} for item in items or ()]


def fill_record(fields: Mapping[str, Field], scope: Scope, faults: list[Problem]) -> dict[str, Any]:
    return {name: value for name, field in fields.items() if (value := field.fill(scope, faults)) is not None}


class FieldCompiler:
    """Checks the ``fields`` of one rule against its event. It gathers every fault in ``problems``."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self.problems: list[Problem] = []
        self.names: set[str] = set()
        """All that its expressions take from a record."""

    def expression(self, text: object) -> Expression:
        expression = Expression.parse(text)
        self.names |= expression.names
        return expression

    def record(self, model: type[Record], table: Mapping[str, Any], prefix: str = "") -> dict[str, Field]:
        targets, fields = targets_of(model), {}
        for name, spec in table.items():
            try:
                check_keys({name: spec}, targets, f"a field of {model.__name__}")
                fields[name] = self._field(targets[name], spec, prefix + name)
            except ValueFaultError as fault:
                self.problems.append(problem_of(fault, prefix + name))
        for name, target in targets.items():
            if target.required and name not in table:
                self.problems.append(Problem("is missing", f"{model.__name__} needs it", field=prefix + name))
        return fields

    def _field(self, target: Target, spec: Any, path: str) -> Field:
        if isinstance(spec, list) and target.kind == "list" and target.item:
            return _list(
                [self._field(target.item, item, f"{path}[{at}]") for at, item in enumerate(spec)], target
            )
        if not isinstance(spec, dict):
            return self._value(target, {"from": spec}, path)
        if "each" in spec:
            return self._each(target, spec, path)
        if spec.keys().isdisjoint(("from", "const")):
            if target.model is not None:
                return _group(self.record(target.model, spec, f"{path}."))
            if target.kind == "map" and target.item:
                return _group(
                    {key: self._field(target.item, part, f"{path}.{key}") for key, part in spec.items()}
                )
        return self._value(target, spec, path)

    def _each(self, target: Target, spec: Mapping[str, Any], path: str) -> Field:
        check_keys(spec, ("each", "item", "optional"), "an option beside each")
        if target.kind != "list" or target.item is None or "item" not in spec:
            raise ValueFaultError(
                "each is only for a list, and needs an item that says how to fill each entry"
            )
        each, optional = self.expression(spec["each"]), flag(spec, "optional")
        item = self._field(target.item, spec["item"], f"{path}[]")

        def fill(scope: Scope, faults: list[Problem]) -> Any:
            try:
                items = [item.fill(inner, faults) for inner in item_scopes(each, scope, lenient=optional)]
            except ValueFaultError as fault:
                return faults.append(problem_of(fault, f"{path} (from {each.text})"))
            return _entries(items, target)

        return Field(fill)

    def _value(self, target: Target, spec: Mapping[str, Any], path: str) -> Field:
        check_keys(spec, _VALUE_KEYS, "an option of a field")
        if "const" in spec:
            if len(spec) > 1:
                raise ValueFaultError(
                    "const takes no other option; write it in the field's own unit and form"
                )
            constant = _checked(spec["const"], target)
            return Field(lambda _scope, _faults: constant, is_constant=True)
        if "from" not in spec:
            raise ValueFaultError("it has neither from nor const")
        source, convert = self.expression(spec["from"]), conversion(target, spec, self._shared)
        _check_codes(code_table(spec, self._shared) or {}, convert, target)
        default = _checked(spec["default"], target) if "default" in spec else None
        optional, place = flag(spec, "optional"), f"{path} (from {source.text})"

        def fill(scope: Scope, faults: list[Problem]) -> Any:
            try:
                value = convert(source.value(scope, lenient=optional))
            except ValueFaultError as fault:
                return faults.append(problem_of(fault, place))
            return default if value is None else value

        return Field(fill, names=source.names)


@functools.cache
def _holder_of(target: Target) -> type[Record]:
    return create_model("Constant", __base__=Record, value=(target.annotation, ...))


def _checked(constant: Any, target: Target) -> Any:
    """A constant as its field holds it, so that a wrong one is found at the start."""
    try:
        return parse_part(_holder_of(target), {"value": constant}).model_dump()["value"]
    except InputError as error:
        raise ValueFaultError(str(error.problems[0]).removeprefix("value").lstrip(":. ")) from None


def _check_codes(table: Mapping[str, Any], convert: Convert, target: Target) -> None:
    for code in table:
        try:
            if (value := convert(code)) is not None:
                _checked(value, target)
        except ValueFaultError as fault:
            raise ValueFaultError(f"the code {code}: {fault}") from None


def _group(fields: Mapping[str, Field]) -> Field:
    """A record or a map. It is null if all that it takes is null, as a window of two empty columns."""
    taken = [name for name, field in fields.items() if not field.is_constant]

    def fill(scope: Scope, faults: list[Problem]) -> Any:
        record = fill_record(fields, scope, faults)
        return record if not taken or any(name in record for name in taken) else None

    return Field(fill, is_constant=not taken)


def _list(items: list[Field], target: Target) -> Field:
    return Field(
        lambda scope, faults: _entries([item.fill(scope, faults) for item in items], target),
        is_constant=all(item.is_constant for item in items),
    )


def _entries(items: list[Any], target: Target) -> list[Any] | None:
    """With no entry an optional list is null: no window is any time, where an empty list would be never."""
    if target.leaf.kind != "number":  # A null distance is a leg that cannot be driven, and keeps its place.
        items = [item for item in items if item is not None]
    return items if items or target.required else None
