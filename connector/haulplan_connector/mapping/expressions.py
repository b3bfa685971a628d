"""JMESPath expressions, which can only select and combine: they cannot loop, or reach outside the record.

JMESPath gives null for a name that is not there, so a misspelt weight would be planned as nothing. Here that
is a fault, unless the caller asks for leniency or the expression itself offers an alternative.
"""

import datetime
import functools
import itertools
import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Self

import jmespath
from jmespath import functions, visitor
from jmespath.exceptions import JMESPathError
from jmespath.lexer import Lexer

from haulplan_connector.problems import Unreadable, nearest, quoted

Node = Any
"""Of the tree that jmespath parses an expression into."""

_NOT_SENT = "__debezium_unavailable_value"
_KEEPS_ROOT = {
    "subexpression",
    "index_expression",
    "projection",
    "value_projection",
    "filter_projection",
    "pipe",
}
"""Nodes whose first child alone is evaluated on the node's own input."""
_LONGEST_EXPRESSION = 2000
_MOST_NAMES_COMPARED = 300


class ValueFaultError(ValueError):
    """A value that cannot be had. The message is the cause, and after a semicolon the remedy."""


def from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise ValueFaultError(f"{quoted(text)} is not JSON") from None


def is_withheld(value: object) -> bool:
    """Whether it is Debezium's stand-in for a long value that an update left as it was."""
    return value == _NOT_SENT or value == [_NOT_SENT]


class _Functions(functions.Functions):
    @functions.signature({"types": ["string", "null"]})
    def _func_from_json(self, text: str | None) -> Any:
        return None if text is None else from_json(text)

    @functions.signature({"types": ["string", "null"]})
    def _func_upper(self, text: str | None) -> str | None:
        return None if text is None else text.upper()

    @functions.signature({"types": ["array-number"]})
    def _func_product(self, numbers: list[float]) -> float:
        return math.prod(numbers)

    @functions.signature({"types": []})
    def _func_to_number(self, value: Any) -> Any:
        """JMESPath's own gives null for 12,5."""
        number = super()._func_to_number(value)  # type: ignore[misc]
        if number is None and value is not None:
            raise ValueFaultError(f"{quoted(value)} is not a number")
        return number


def plain(value: Any) -> Any:
    """The value as JSON would hold it. An object's own values are left until they are selected."""
    if type(value) in (int, float, dict, bool) or value is None:
        return value
    if is_withheld(value):
        raise ValueFaultError(
            "Debezium did not send this long value; set the table's REPLICA IDENTITY to FULL"
        )
    if isinstance(value, list):
        return [*map(plain, value)]
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Unreadable):
        raise ValueFaultError(f"{value} cannot be read")
    return value


@functools.lru_cache(maxsize=256)
def _nearest_name(name: str, names: tuple[str, ...]) -> str | None:
    """Kept, since the search is slow and all of a topic's records lack the same name."""
    return nearest(name, names)


class _Lenient(visitor.TreeInterpreter):
    def visit_field(self, node: Node, value: Any) -> Any:
        return plain(value.get(node["value"])) if isinstance(value, dict) else None


class _Strict(visitor.TreeInterpreter):
    def visit_field(self, node: Node, value: Any) -> Any:
        name = node["value"]
        if value is None:
            return None
        if not isinstance(value, dict):
            raise ValueFaultError(f"{quoted(value)} is not an object, and so has no {name}")
        if name not in value:
            like = _nearest_name(name, tuple(itertools.islice(value, _MOST_NAMES_COMPARED)))
            remedy = f"it has {quoted(like)}" if like else "a field that may be absent needs optional = true"
            raise ValueFaultError(f"the record has no {quoted(name)}; {remedy}")
        return plain(value[name])

    def visit_or_expression(self, node: Node, value: Any) -> Any:
        first, second = node["children"]
        found = _LENIENT.visit(first, value)
        return found if is_true(found) else self.visit(second, value)

    def visit_function_expression(self, node: Node, value: Any) -> Any:
        if node["value"] != "not_null":
            return super().visit_function_expression(node, value)
        *first, last = node["children"]
        for child in first:
            if (found := _LENIENT.visit(child, value)) is not None:
                return found
        return self.visit(last, value)


_OPTIONS = visitor.Options(custom_functions=_Functions())
_LENIENT, _STRICT = _Lenient(_OPTIONS), _Strict(_OPTIONS)


def is_true(value: Any) -> bool:
    """As JMESPath has it, where zero is true."""
    return not (value is None or value is False or value in ("", [], {}))


class Expression:
    def __init__(self, text: str, tree: Node) -> None:
        self.text, self._tree = text, tree
        self.names = frozenset(_root_names(tree))
        """The names that it takes from the record itself; ``@`` if it takes the whole."""

    @classmethod
    def parse(cls, text: object) -> Self:
        """Raises `ValueFaultError`."""
        if not isinstance(text, str):
            raise ValueFaultError(
                f"{quoted(text)} is not an expression; for a constant write {{ const = ... }}"
            )
        if len(text) > _LONGEST_EXPRESSION:
            raise ValueFaultError(
                f"the expression is too long; the limit is {_LONGEST_EXPRESSION} characters"
            )
        try:
            tree: Any = jmespath.compile(text).parsed
            _check_functions(tree)
        except (JMESPathError, RecursionError) as error:
            where = (
                f" at character {at + 1}" if (at := getattr(error, "lex_position", None)) is not None else ""
            )
            remedy = "put text in 'single quotes', numbers in `backticks` and odd names in \"double quotes\""
            raise ValueFaultError(f"{quoted(text)} is not JMESPath{where}; {remedy}") from None
        for token, following in itertools.pairwise(Lexer().tokenize(text)):
            if token["type"] in ("eq", "ne") and following["type"] == "quoted_identifier":
                name = following["value"]
                raise ValueFaultError(f'"{name}" names a field; write \'{name}\' for text, or ("{name}")')
        return cls(text, tree)

    def conjuncts(self) -> list["Expression"]:
        """The parts that ``&&`` joins."""
        if self._tree["type"] != "and_expression":
            return [self]
        return [part for child in self._tree["children"] for part in Expression(self.text, child).conjuncts()]

    def value(self, scope: Any, *, lenient: bool = False) -> Any:
        """Raises `ValueFaultError`."""
        try:
            return (_LENIENT if lenient else _STRICT).visit(self._tree, scope)
        except ValueFaultError:
            raise
        except (ValueError, TypeError, ArithmeticError) as error:
            raise ValueFaultError(f"it cannot be evaluated ({str(error)[:200].replace(';', ',')})") from None


def _children(node: Node) -> list[Node]:
    return [child for child in node["children"] if isinstance(child, dict)]


def _root_names(node: Node) -> Iterator[str]:
    if node["type"] == "field":
        yield node["value"]
    elif node["type"] in ("current", "identity"):
        yield "@"
    elif node["type"] != "expref":
        for child in _children(node)[: 1 if node["type"] in _KEEPS_ROOT else None]:
            yield from _root_names(child)


def _check_functions(node: Node) -> None:
    if node["type"] == "function_expression":
        name, given, known = node["value"], len(node["children"]), _Functions.FUNCTION_TABLE
        if name not in known:
            raise ValueFaultError(
                f"{name}() is no function; the nearest is {nearest(name, known, likeness=0)}()"
            )
        wanted: Any = known[name]["signature"]
        if given < len(wanted) or (given > len(wanted) and not wanted[-1].get("variadic")):
            raise ValueFaultError(f"{name}() takes {len(wanted)} arguments, not {given}")
    for child in _children(node):
        _check_functions(child)
