"""How one plan differs from an earlier one."""

from dataclasses import dataclass
from typing import Literal

TourChangeKind = Literal["added", "removed", "changed", "resequenced", "reassigned"]


@dataclass(frozen=True, slots=True, kw_only=True)
class TourChange:
    """A vehicle whose sequence of order ids is not what it was.

    ``resequenced`` keeps the same orders; ``reassigned`` takes over the whole tour of ``from_vehicle_id``.
    """

    vehicle_id: str
    kind: TourChangeKind
    before: tuple[str, ...]
    after: tuple[str, ...]
    from_vehicle_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderMove:
    """An order that changed vehicle. None is on no tour: unserved, or not part of that day."""

    order_id: str
    from_vehicle_id: str | None
    to_vehicle_id: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Changes:
    """The vehicles that keep their tours, those that do not, and the orders that moved."""

    unchanged_vehicle_ids: tuple[str, ...]
    tours: tuple[TourChange, ...]
    orders: tuple[OrderMove, ...]
