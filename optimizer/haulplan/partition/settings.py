"""The tuning of set partitioning. It may change which plan is found, never its legality."""

from typing import NamedTuple


class PartitionTuning(NamedTuple):
    """How large the MIPs are, and which columns they get."""

    first_columns: int = 300
    """The first MIP has so many columns, and two for each order: few enough to give a plan at once."""
    growth_percent: int = 160
    """Each MIP's size beside the last one's. The earlier ones together then cost about as much as it."""
    columns_per_node: int = 20
    """Under a limit on nodes, which does not bound the work at the root, the columns allowed for each."""
    pool_rank_weight: float = 0.5
    """What a tour's place in the pool counts beside its reduced cost. Tours of good plans fit together
    more often than reduced costs suggest."""
    evaluations_per_call: int = 100_000
    """The tours priced in one call of the kernel, which cannot be interrupted."""
    poll_s: float = 0.01
    """How often the caller looks at the clock while HiGHS runs, and so how late it may return."""


PARTITION = PartitionTuning()
