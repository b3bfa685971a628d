"""What a rule reports: a fault, or a gauge of how much of a limit is used."""

from collections.abc import Iterator
from dataclasses import dataclass

from haulplan.model.units import Unit
from haulplan.rules.route import Visit


@dataclass(frozen=True, slots=True)
class Fault:
    """A broken rule that has no amount."""

    rule: str
    message: str
    visit: Visit | None = None


@dataclass(frozen=True, slots=True)
class Gauge:
    """A limit and the tour's value, which breaks it by being greater. ``subject`` names the value."""

    rule: str
    subject: str
    actual: int
    limit: int
    unit: Unit
    visit: Visit | None = None
    time_of_day: bool = False


Findings = Iterator[Fault | Gauge]


def at_most(
    rule: str, subject: str, actual: int, limit: int | None, unit: Unit, visit: Visit | None = None
) -> Findings:
    """A gauge, unless the limit is absent."""
    if limit is not None:
        yield Gauge(rule, subject, actual, limit, unit, visit)
