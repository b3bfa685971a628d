"""The tuning of the anytime bound. Each value may change its speed or its strength, never its truth."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class RelaxationSettings:
    """
    Attributes
    ----------
    slice_work
        A slice ends at the first pause after this much work, in units of about two nanoseconds.
    max_classes
        Vehicle types are merged into at most so many classes, but never across travel profiles.
    max_narrow_classes, max_narrow_orders
        Walks have a class for each type, lane and zone if that makes at most so many classes, and at most so
        many orders over all classes.
    steps_per_order
        The steps of a walk's grid that an average order takes, at first.
    max_cells
        The most cells of a walk's table, over all orders.
    refinements
        How often the grids are made twice as fine once the multipliers have converged.
    knapsack_cells
        The steps into which a vehicle's capacity is cut, at first.
    first_arcs
        How many nearest neighbours each order has arcs from and to, until a pass over all arcs adds more.
    search_steps
        The evaluations spent on finding where to start.
    round_steps
        The subgradient steps in a round. Their mean is what is proved, and cuts are added between rounds.
    first_rate
        The first length of a step, as a share of an order's multiplier.
    momentum
        The weight of earlier subgradients in a step's direction.
    proof_share
        Passes over all arcs take at most so much work for each unit of other work.
    largest_cut
        The most orders in the set of a cut. 0 adds no cuts.
    max_branches
        The most ranges of vehicle counts that one relaxation keeps. 1 never branches.
    max_branching_types
        With more vehicle types than this, only the total count is branched on.
    tolerance
        The multipliers have converged when a round moves the bound by less than this share of it.
    """

    slice_work: int = 10_000_000
    max_classes: int = 12
    max_narrow_classes: int = 60
    max_narrow_orders: int = 5000
    steps_per_order: int = 24
    max_cells: int = 8_000_000
    refinements: int = 1
    knapsack_cells: int = 256
    first_arcs: int = 6
    search_steps: int = 30
    round_steps: int = 40
    first_rate: float = 0.01
    momentum: float = 0.7
    proof_share: float = 0.3
    largest_cut: int = 500
    max_branches: int = 24
    max_branching_types: int = 10
    tolerance: float = 3e-4
