"""Bounds the work spent on judging tours with the readable rules."""

from collections.abc import Sequence
from dataclasses import dataclass

from haulplan.model.day import Day
from haulplan.model.tour import Tour
from haulplan.rules import judge

_TOUR_OVERHEAD = 4


@dataclass(slots=True)
class StepBudget:
    """A budget in steps, each about the work of judging one service.

    It counts instead of timing, so that the same plan always gets the same explanation.
    """

    steps: int

    @property
    def spent(self) -> bool:
        return self.steps <= 0

    def judge(self, day: Day, vehicle_id: str, order_ids: Sequence[str]) -> Tour:
        self.steps -= _TOUR_OVERHEAD + len(order_ids)
        return judge(day, vehicle_id, order_ids)
