"""What-ifs: the day with some of its limits loosened."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Literal, TypeVar

from haulplan.model.day import Day, Notice, Window, Windows
from haulplan.model.policy import MILLION

_Holder = Literal["limits", "limits and vehicles", "rules", "zones", "vehicles", "windows", "shifts"]
_Value = TypeVar("_Value")

_LIMITS: dict[str, tuple[_Holder, str, int]] = {
    # By the planner's name: what holds the limit, its field there, and our units in one of the planner's.
    "max_driving_min": ("limits and vehicles", "max_driving_s", 60),
    "max_working_min": ("limits", "max_working_s", 60),
    "max_km": ("limits and vehicles", "max_metres", 1000),
    "max_delivery_leg_km": ("limits", "max_delivery_leg_metres", 1000),
    "max_first_pickup_km": ("limits", "max_first_pickup_metres", 1000),
    "first_pickup_detour": ("limits", "first_pickup_detour", MILLION),
    "max_pickup_leg_km": ("limits", "max_pickup_leg_metres", 1000),
    "pickup_detour": ("limits", "pickup_detour", MILLION),
    "max_stops": ("rules", "max_stops", 1),
    "max_start_km": ("rules", "max_start_metres", 1000),
    "pickup_overload_percent": ("rules", "pickup_overload", MILLION // 100),
    "zone_max_km": ("zones", "", 1000),
    "max_pallets": ("vehicles", "max_pallets", 100),
    "max_kg": ("vehicles", "max_grams", 1000),
    "max_m3": ("vehicles", "max_litres", 1000),
    "window_close_min": ("windows", "", 60),
    "shift_close_min": ("shifts", "", 60),
}

_PRESETS = {
    # Table 6.4 of Ruinelli (2011).
    "thesis": "max_working_min=+3%,max_driving_min=+3%,"
    "max_delivery_leg_km=+15%,max_pickup_leg_km=+15%,max_first_pickup_km=+15%",
}

_CHANGE = re.compile(r"\+([0-9]{1,5}(?:\.[0-9]{1,6})?)\s*(%?)")


@dataclass(frozen=True, slots=True)
class Relaxation:
    """A limit raised, wherever it is set, by an amount in its own unit or by a percentage."""

    limit: str
    by: Decimal
    percent: bool

    def __str__(self) -> str:
        return f"{self.limit}=+{self.by.normalize():f}{'%' if self.percent else ''}"

    def raised(self, value: int) -> int:
        more = self.by * value / 100 if self.percent else self.by * _LIMITS[self.limit][2]
        return value + int(more.to_integral_value(ROUND_HALF_UP))


def parse_relaxations(specs: Iterable[str]) -> tuple[Relaxation, ...]:
    """Read ``LIMIT=+N%``, ``LIMIT=+N`` and the names of presets, apart or joined by commas.

    Of two for one limit the later counts. Raises ValueError, naming the spec, for anything else.
    """
    found: dict[str, Relaxation] = {}
    for spec in (
        part.strip() for text in ([specs] if isinstance(specs, str) else specs) for part in text.split(",")
    ):
        for relaxation in parse_relaxations([_PRESETS[spec]]) if spec in _PRESETS else [_parse(spec)]:
            found[relaxation.limit] = relaxation
    return tuple(found[limit] for limit in sorted(found))


def _parse(spec: str) -> Relaxation:
    name, _, change = (part.strip() for part in spec.partition("="))
    if name not in _LIMITS:
        known = [*_LIMITS, *_PRESETS]
        near = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"
        raise ValueError(f"cannot relax {spec!r}: no limit or preset has that name; {hint}")
    match = _CHANGE.fullmatch(change)
    if match is None:
        raise ValueError(
            f"cannot relax {spec!r}: give an increase below 100000, as in {name}=+10 or {name}=+3%"
        )
    if match[2] and _LIMITS[name][0] in ("windows", "shifts"):
        raise ValueError(f"cannot relax {spec!r}: a time of day moves by minutes, as in {name}=+15")
    return Relaxation(name, Decimal(match[1]), percent=bool(match[2]))


def relaxed(day: Day, relaxations: Sequence[Relaxation]) -> Day:
    """The day under looser limits. Every tour that was legal stays legal, at the same price."""
    for relaxation in relaxations:
        day = _loosen(day, relaxation)
    return day


def ineffective_relaxations(day: Day, relaxations: Sequence[Relaxation]) -> Iterator[Notice]:
    """Those that change nothing, lest a saving of 0 be read as a limit that does not bind."""
    for relaxation in relaxations:
        looser = _loosen(day, relaxation)
        parts = ("rules", "vehicles", "orders", "locations")
        if all(getattr(looser, part) == getattr(day, part) for part in parts):
            message = f"{relaxation} changes nothing: the day sets no such limit, or the rise is too small"
            yield Notice(code="nothing_to_relax", message=message)


def _loosen(day: Day, relaxation: Relaxation) -> Day:
    holder, field, _ = _LIMITS[relaxation.limit]

    def looser(value: _Value) -> _Value:
        record: Any = value
        limit = getattr(record, field)
        return value if limit is None else replace(record, **{field: relaxation.raised(limit)})

    def each(values: Mapping[str, _Value]) -> dict[str, _Value]:
        return {key: looser(value) for key, value in values.items()}

    rules = day.rules
    match holder:
        case "limits" | "limits and vehicles":
            return replace(
                day,
                rules=replace(rules, limits=looser(rules.limits), regions=each(rules.regions)),
                vehicles=day.vehicles if holder == "limits" else each(day.vehicles),
            )
        case "rules":
            return replace(day, rules=looser(rules))
        case "zones":
            zones = {zone: relaxation.raised(metres) for zone, metres in rules.zone_max_metres.items()}
            return replace(day, rules=replace(rules, zone_max_metres=zones))
        case "vehicles":
            return replace(day, vehicles=each(day.vehicles))
        case "windows":
            return _close_windows_later(day, relaxation)
        case "shifts":
            vehicles = {
                key: replace(vehicle, shift=vehicle.shift and _later(vehicle.shift, relaxation))
                for key, vehicle in day.vehicles.items()
            }
            return replace(day, vehicles=vehicles)


def _later(window: Window, relaxation: Relaxation) -> Window:
    return Window(window.open, relaxation.raised(window.close))


def _close_windows_later(day: Day, relaxation: Relaxation) -> Day:
    def later(windows: Windows) -> Windows:
        return windows and tuple(_later(window, relaxation) for window in windows)

    return replace(
        day,
        locations={key: replace(place, windows=later(place.windows)) for key, place in day.locations.items()},
        orders={
            key: replace(order, windows=later(order.windows), to_windows=later(order.to_windows))
            for key, order in day.orders.items()
        },
    )
