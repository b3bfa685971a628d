"""The model's integer units, and how people read them."""

import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal
from zoneinfo import ZoneInfo

Unit = Literal["seconds", "metres", "grams", "litres", "centipallets", "stops", "thousandths"]
"""``thousandths`` are of whatever a named load counts, such as crates."""

NATURAL_UNITS: dict[Unit, tuple[str, int]] = {
    "seconds": ("min", 60),
    "metres": ("km", 1000),
    "grams": ("kg", 1000),
    "litres": ("m3", 1000),
    "centipallets": ("pallets", 100),
    "stops": ("stops", 1),
    "thousandths": ("units", 1000),
}
"""For each unit, the one that planners use and how many of ours make one of theirs."""

DAY_S = 86_400

_END_OF_CALENDAR = 5000 * 365 * DAY_S
"""A datetime ends with the year 9999, and a window that stands for "never closes" may lie past that."""


def half_up(amount: int | Fraction, divisor: int = 1) -> int:
    """The nearest whole number to the quotient."""
    return (2 * amount + divisor) // (2 * divisor)


def natural(amount: int, unit: Unit) -> float:
    """An amount in the planner's unit. Three decimals are exact for all but minutes, which get two."""
    return round(amount / NATURAL_UNITS[unit][1], 2 if unit == "seconds" else 3)


def quantity(amount: int, unit: Unit) -> str:
    """An amount in words, such as ``8.7 min``."""
    number = f"{natural(amount, unit):.3f}".rstrip("0").rstrip(".")
    name = NATURAL_UNITS[unit][0]
    return f"{number} {name.removesuffix('s') if number == '1' else name}"


def money(cents: int) -> Decimal:
    """Cents as an exact amount with two decimals."""
    return Decimal(cents).scaleb(-2)


def instant(date: datetime.date, timezone: str, seconds: int) -> datetime.datetime:
    """The moment so many elapsed seconds after the date's local midnight, at the UTC offset then in force."""
    zone = ZoneInfo(timezone)
    midnight = datetime.datetime.combine(date, datetime.time(), zone).astimezone(datetime.UTC)
    local = (midnight + datetime.timedelta(seconds=min(seconds, _END_OF_CALENDAR))).astimezone(zone)
    # Python subtracts two times of one named zone by their clock faces, which is wrong when clocks change.
    return local.astimezone(datetime.timezone(local.utcoffset() or datetime.timedelta()))


def on_a_later_day(date: datetime.date, timezone: str, seconds: int, days: int) -> int:
    """When the depot's clock shows the same time again, so many days later, in seconds from the same
    midnight.
    """
    elapsed = seconds + days * DAY_S
    if not 0 <= seconds <= elapsed < _END_OF_CALENDAR:
        return elapsed
    then = instant(date, timezone, seconds)
    later = (then + datetime.timedelta(days=days)).replace(tzinfo=ZoneInfo(timezone))
    return seconds + int((later - then).total_seconds())


def clock(date: datetime.date, timezone: str, seconds: int) -> str:
    """What the depot's clock shows then, such as ``08:37`` or ``02:15:30 (+1 day)``."""
    moment = instant(date, timezone, seconds)
    face = moment.strftime("%H:%M:%S" if moment.second else "%H:%M")
    days = (moment.date() - date).days
    return f"{face} ({days:+d} day{'s' if abs(days) > 1 else ''})" if days else face
