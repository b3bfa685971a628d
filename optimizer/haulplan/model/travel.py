"""Distances and driving times between locations."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

IMPASSABLE = -1
"""In both matrices of a `Travel`: the leg cannot be driven."""


@dataclass(frozen=True, slots=True, eq=False)
class Travel:
    """One travel profile: square matrices, from row to column, in the order of ``location_ids``.

    They may be asymmetric and need not obey the triangle inequality. The diagonal is never read.
    ``estimated`` marks the legs that come from coordinates rather than from a road engine.
    """

    location_ids: tuple[str, ...]
    metres: NDArray[np.int64]
    seconds: NDArray[np.int64]
    estimated: NDArray[np.bool_] | None = None
    index: Mapping[str, int] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        size = len(self.location_ids)
        if self.metres.shape != (size, size) or self.seconds.shape != (size, size):
            raise ValueError(f"travel matrices for {size} locations must be {size} by {size}")
        object.__setattr__(self, "index", {name: row for row, name in enumerate(self.location_ids)})

    def leg(self, origin: str, destination: str) -> tuple[int, int] | None:
        """The metres and seconds of a leg, or None if it is impassable."""
        if origin == destination:
            return 0, 0
        at = self.index[origin], self.index[destination]
        metres, seconds = int(self.metres[at]), int(self.seconds[at])
        return None if metres < 0 or seconds < 0 else (metres, seconds)
