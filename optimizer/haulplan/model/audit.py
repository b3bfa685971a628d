"""The verdict on a given plan. Money is in cents."""

from dataclasses import dataclass

from haulplan.model.plan import Itinerary
from haulplan.model.tour import Violation


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """An audited plan's objective beside ours for the same day. An illegal plan may lie below the bound."""

    our_objective: int
    lower_bound: int | None
    above_plan: int
    above_plan_percent: float | None
    above_bound: int | None
    above_bound_percent: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Audit(Itinerary):
    """A given plan, timed and priced, with every rule that it breaks.

    Leaving an order out is legal, at its penalty. ``cost`` does not count the tours of
    ``unpriced_vehicle_ids``, and no ``comparison`` is made while there are any.
    """

    violations: tuple[Violation, ...]
    unpriced_vehicle_ids: tuple[str, ...] = ()
    comparison: Comparison | None = None

    @property
    def legal(self) -> bool:
        return not self.violations
