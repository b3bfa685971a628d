"""How one plan differs from an earlier one, as JSON."""

from typing import Self

from haulplan.model.changes import Changes
from haulplan_connector.documents.base import Part


class TourChangePart(Part):
    """A vehicle whose tour is not what it was."""

    vehicle_id: str
    """The vehicle."""
    kind: str
    """added, removed, changed, resequenced (the same orders) or reassigned (another vehicle's whole tour)."""
    before: list[str]
    """The order ids of its services before."""
    after: list[str]
    """The order ids of its services now."""
    from_vehicle_id: str | None = None
    """The vehicle that had a reassigned tour."""


class OrderMovePart(Part):
    """An order that changed vehicle."""

    order_id: str
    """The order."""
    from_vehicle_id: str | None = None
    """Its vehicle before; null if it was on no tour."""
    to_vehicle_id: str | None = None
    """Its vehicle now; null if it is on no tour."""


class ChangesPart(Part):
    """How a plan differs from an earlier one."""

    unchanged_vehicle_ids: list[str]
    """The vehicles that keep their services, in the same sequence."""
    tours: list[TourChangePart]
    """The vehicles that do not."""
    orders: list[OrderMovePart]
    """The orders that changed vehicle."""

    @classmethod
    def of(cls, changes: Changes) -> Self:
        return cls.model_validate(changes, from_attributes=True)
