"""Numbers in a TMS's units and spelling."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from haulplan_connector.events.respelling import NUMBER
from haulplan_connector.mapping.expressions import ValueFaultError
from haulplan_connector.mapping.targets import Target
from haulplan_connector.problems import quoted

SECONDS = {"ns": "1e-9", "us": "1e-6", "ms": "0.001", "s": "1", "min": "60", "h": "3600"}
_KG = {"g": "0.001", "kg": "1", "q": "100", "t": "1000", "oz": "0.028349523125", "lb": "0.45359237"}
_M3 = {
    "cm3": "1e-6",
    "l": "0.001",
    "dm3": "0.001",
    "m3": "1",
    "in3": "0.000016387064",
    "ft3": "0.028316846592",
}
_KM = {"m": "0.001", "km": "1", "mi": "1.609344"}
_METRES = {"mm": "0.001", "cm": "0.01", "m": "1", "in": "0.0254", "ft": "0.3048"}
_MONEY = {"cents": "0.01", "whole": "1"}

_BY_WORD: dict[str, tuple[Mapping[str, str], str]] = {
    "kg": (_KG, "kg"),
    "m3": (_M3, "m3"),
    "km": (_KM, "km"),
    "m": (_METRES, "m"),
    "min": (SECONDS, "min"),
    "minutes": (SECONDS, "min"),
    "s": (SECONDS, "s"),
}
"""A field's name says its unit: the sizes of the units of that kind, and which of them is the field's."""


def ratio_of(unit: object, target: Target) -> tuple[Decimal, Decimal]:
    """The size of this unit, and of the field's own."""
    words = target.name.partition("_per_")[0].split("_")
    known = [_BY_WORD[word] for word in reversed(words) if word in _BY_WORD]
    if target.kind == "money":
        known = [(_MONEY, "whole")]
    if not known:
        raise ValueFaultError("it has no unit; use factor to scale it")
    sizes, own = known[0]
    if not isinstance(unit, str) or unit not in sizes:
        raise ValueFaultError(f"{quoted(unit)} is not one of its units; use {', '.join(sizes)}")
    return Decimal(sizes[unit]), Decimal(sizes[own])


def number_of(value: Any, decimal_mark: str = ".") -> Decimal:
    """Text may have no thousands separator, since it could be taken for the other decimal mark."""
    if isinstance(value, str) and (decimal_mark == "." or "." not in value):
        text = value.replace(decimal_mark, ".")
        if NUMBER.fullmatch(text):
            return Decimal(text)
    elif type(value) is int or (type(value) is float and math.isfinite(value)):
        return Decimal(str(value))
    remedy = '; for a decimal comma add decimal = ","' if "," in str(value) and decimal_mark == "." else ""
    raise ValueFaultError(f"{quoted(value)} is not a number{remedy}")
