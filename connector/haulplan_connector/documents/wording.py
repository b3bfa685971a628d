"""Phrases about a plan that the page and the terminal share. They are plain text, for either to escape."""

import math
from decimal import Decimal

from haulplan_connector.documents.audit import ComparisonPart
from haulplan_connector.documents.changes import ChangesPart, TourChangePart

NO_USEFUL_BOUND = "No useful bound was proved"
"""Said in place of a gap that `gap_is_useful` turns down."""


def amount(money: Decimal | None) -> str:
    return "-" if money is None else f"{money:,.2f}"


def number(value: float | None) -> str:
    """A quantity with no more decimals than it needs."""
    return "" if value is None else f"{value:,.3f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def gap(percent: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{math.ceil(round(percent * 100, 6)) / 100:.2f}%"


def gap_is_useful(percent: float | None) -> bool:
    """Over 100%, a gap shows only that the bound is weak, and nothing about the plan."""
    return percent is not None and percent <= 100


def km(distance: float) -> str:
    """Whole kilometres, with decimals for a short distance, so that only none at all reads as 0."""
    if distance >= 10:
        return f"{distance:,.0f}"
    return number(round(distance, 1 if distance >= 1 else 2 if distance >= 0.01 else 3))


def verdict(code: str) -> str:
    return {"too_dear": "dearer than its penalty"}.get(code, code.replace("_", " "))


def standing(comparison: ComparisonPart, currency: str) -> str:
    """How far an audited plan lies from our plan and our bound."""

    def beside(difference: Decimal, percent: float | None, what: str) -> str:
        share = "" if percent is None else f" ({abs(percent):.2f}%)"
        return f"{amount(abs(difference))} {currency}{share} {'below' if difference < 0 else 'above'} {what}"

    ours = f"our plan of {amount(comparison.our_objective)}"
    text = beside(comparison.above_plan, comparison.above_plan_percent, ours)
    if comparison.above_bound is None:
        return f"{text}; no bound was proved"
    bound = f"our bound of {amount(comparison.lower_bound)}"
    return f"{text}, and {beside(comparison.above_bound, comparison.above_bound_percent, bound)}"


def changes_summary(changes: ChangesPart) -> str:
    kept = counted(len(changes.unchanged_vehicle_ids), "tour")
    return f"{kept} untouched, {len(changes.tours):,} changed; {counted(len(changes.orders), 'order')} moved"


def tour_change(change: TourChangePart) -> str:
    if change.kind == "reassigned":
        return f"takes over the tour of {change.from_vehicle_id}"
    if change.kind == "resequenced":
        return f"now goes {', '.join(change.after)}"
    gained = [order_id for order_id in dict.fromkeys(change.after) if order_id not in change.before]
    lost = [order_id for order_id in dict.fromkeys(change.before) if order_id not in change.after]
    return "; ".join(f"{verb} {', '.join(ids)}" for verb, ids in (("gains", gained), ("loses", lost)) if ids)
