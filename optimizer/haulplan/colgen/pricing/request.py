"""What one search of a subproblem is asked to do."""

from typing import NamedTuple

BY_COUNT, BY_BUCKET, BY_LOAD, EXACT, SAME_ORDERS = range(5)
"""How labels are compared. The first three look at cost, time and one more thing, and so prove nothing."""
FORWARD, IN_TIME, IN_LOAD, LAGRANGIAN = range(4)
"""A search goes forwards alone, both ways to a midpoint in time or in load, or under `lagrangian` bounds."""
UNCAPPED = 1 << 30


class LabellingRequest(NamedTuple):
    """What to search for.

    Attributes
    ----------
    rule
        How labels are compared. Under `SAME_ORDERS` every tour is wanted; otherwise the best through each
        node, and the best that ends or is joined at each.
    threshold, relative_cutoff
        Tours must cost less than the threshold. Once one is found, they must also come within this share of
        its (negative) cost. With no cutoff the threshold never moves.
    beam_width
        If positive, a label is also dropped once so many are as early, as cheap and as little loaded.
    near_miss
        Tours that the search happens to meet are kept up to so far above the threshold.
    discount
        The share of a completion bound's promised gain that is not counted. A search with any proves nothing.
    leaves_bounds, uses_bounds
        Whether this search leaves its labels as bounds for the next, and whether it uses those of the last.
    mode, midpoint
        A forward label is past the midpoint once its time, or its residual capacity negated, exceeds it.
        Backward labels then stand for the rest of its tours.
    load_price
        The Lagrangian multiplier on load.
    blur
        The beam also counts the labels that are later, or more loaded, by up to so many buckets.
    by_time
        Whether labels are filed in buckets by time, and not by load.
    """

    rule: int
    threshold: float
    relative_cutoff: float
    beam_width: int = 0
    max_labels: int = UNCAPPED
    near_miss: float = 0.0
    discount: float = 0.0
    leaves_bounds: bool = False
    uses_bounds: bool = False
    mode: int = FORWARD
    midpoint: int = 0
    load_price: float = 0.0
    by_time: bool = False
    blur: int = 0
