"""What all parts of a plan or an audit have in common as JSON."""

import datetime
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer

from haulplan.model.units import NATURAL_UNITS, Unit, money, natural
from haulplan_connector.record import Record

Money = Annotated[Decimal, PlainSerializer(float, return_type=float, when_used="json")]
"""An exact amount of the depot's currency, and a number in JSON."""

Clock = Callable[[int], datetime.datetime]
"""Turns the model's seconds since midnight into an instant."""


class Part(Record):
    """A plan or an audit, or a part of one."""


def money_or_none(cents: int | None) -> Decimal | None:
    return None if cents is None else money(cents)


def natural_or_none(amount: int | None, unit: Unit | None) -> float | None:
    return None if amount is None or unit is None else natural(amount, unit)


def unit_name(unit: Unit | None) -> str | None:
    return None if unit is None else NATURAL_UNITS[unit][0]


def percent(value: float | None) -> float | None:
    """A percentage to six decimals: short, yet a cent in a million does not read as none."""
    return None if value is None else round(value, 6)
