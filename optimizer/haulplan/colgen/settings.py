"""The accelerations. Each may change the speed or the strength of the bound, never its truth."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """
    Attributes
    ----------
    shared_markets
        Whether vehicle types of one body share their labels.
    neighbours
        The size of the first ng-sets. None keeps every label elementary.
    smoothing
        How far the duals of early rounds are drawn towards those of the round before.
    max_labels
        For each thread. At about 400 bytes a label in all, this caps the memory of pricing.
    max_listed
        Once no more tours than this lie inside the gap they are listed, and labelling ends. 0 never tries.
    """

    shared_markets: bool = True
    neighbours: int | None = 8
    completion_bounds: bool = True
    smoothing: float = 0.5
    capacity_cuts: bool = True
    subset_rows: bool = True
    arc_removal: bool = True
    branching: bool = True
    max_labels: int = 1_500_000
    max_listed: int = 400_000
