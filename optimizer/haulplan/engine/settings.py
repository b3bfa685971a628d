"""How a run divides its time. Shares are of the time limit, unless they say otherwise."""

from typing import NamedTuple


class EngineTuning(NamedTuple):
    kept_back: float = 0.02
    """For the last polish, and for checking and explaining the plan."""
    most_kept_back_s: float = 1.0
    first_search: float = 0.01
    """On all cores, before any bound: the relaxations start from a fair plan's arcs."""
    most_first_search_s: float = 1.0
    warm_up: float = 0.1
    """The search's head start on column generation, whose master begins with its tours."""
    warm_up_s_per_square: float = 1e-4
    """The same in seconds, by the square of the orders, so that small days are not held up."""
    handover_gain: float = 0.1
    """The anytime bound hands over once the latter half of its work has closed less than this part of the
    gap.
    """
    most_before_handover: float = 0.2
    """Or after this share, if column generation may follow."""
    anytime_beside_root: float = 0.2
    """It keeps this much time for each second of column generation, until that has proved something useful.
    """
    worthwhile_gain: float = 0.03
    """Where column generation gives up, it goes on down to this.

    Below it the search gains more from the core.
    """
    max_exact_orders: int = 1200
    """Pricing keeps dense matrices, which would take gigabytes beyond."""
    exact_trial: float = 0.03
    """Column generation gets this before its pace is judged."""
    least_trial_s: float = 1.0
    """Or this, since its first rounds are slower than the rest."""
    root_rounds: int = 150
    """About what the root takes. It is given up if at its pace these would outlast the time."""
    least_rounds_left: int = 40
    """What is assumed to remain once it has had more."""
    fair_gap: float = 5.0
    most_patience: float = 5.0
    """Where the anytime bound leaves a gap of several times so many percent, the root may be as many times
    too slow, up to this. It is often solved in far fewer rounds, and nothing else would prove as much.
    """
    most_for_root: float = 0.6
    """It is also given up if it has proved nothing useful by then, since the search can still use the rest.
    """
    span: float = 0.08
    """The search runs beside the bound in spans of this length. After each it takes in the bound's tours."""
    deepest_span: float = 0.25
    """Where iterations are slow, a span of the colony's may take this much, so that it can cool in full."""
    longest_span_s: float = 20.0
    least_bound_turn: float = 0.35
    """On one core the bound gets this part of a span after each, and as much again for each fruitless one."""
    patience: int = 2
    """After so many fruitless spans it begins to rest between them."""
    own_turn: int = 5
    """One span in so many is the colony's own. The others follow dives, which choose fleets better."""
    completing: float = 0.65
    """The part of a span in which a dive's partial plan is completed."""
    longest_completing_s: float = 5.0
    for_orders_left: float = 0.45
    """The part of that for the orders that the dive left. The rest goes over the whole plan, since some of
    the fixed tours must give way before it beats the best.
    """
    mip: float = 0.03
    """For set partitioning over all tours, at the end."""
    longest_mip_s: float = 8.0
    mip_columns: int = 12_000
    """More would not get past the MIP's root in that time."""
    single_trip_bound: float = 0.3
    """Where vehicles reload, for the bound.

    It is a weaker one, and the search needs more time on such days.
    """
    trips_bind_from: float = 0.75
    """If the vehicles in use make this share of the trips that they may, trips are scarcer than time."""
    tiny_nodes: int = 12
    tiny_sequences: int = 1_500_000
    tiny_sequences_per_s: int = 100_000
    """A day is proved by listing its duties if they are so few. Each takes about two microseconds."""
    shortening: int = 200
    """The iterations for each order that shorten a proved plan, where distance has no price."""
    iterations_per_round: int = 500
    """Under a work budget, a round of column generation stands for so many iterations of the search."""
    iterations_per_slice: int = 4000
    """And a slice of the anytime bound for so many."""
    least_slices: int = 2
    """Further slices, so that even a tiny budget gives a bound."""
    squares_per_round: int = 1200
    """Column generation runs if it has a round for so many pairs of orders: 200 orders need 33."""
    least_rounds: int = 10
    """If it runs at all, it gets so many, which prove a day of a few orders."""
    mip_nodes: int = 10
    """And the MIP gets so many nodes: it finds most of its plans at the root."""


class SplitTuning(NamedTuple):
    """For days whose orders may be split."""

    unsplit: float = 0.2
    """For the plan with every order whole, which the splits begin from and are measured against."""
    head_start_s_per_order: float = 0.1
    """The most for that, and for the search before any bound, so that a small day is not held up."""
    report_s: float = 2.0
    """How often its progress is passed on. Each report is checked by the readable rules."""
    runs: tuple[tuple[float, float], ...] = ((1.3, 0.3), (0.5, 0.2), (1.3, 1.5), (0.5, 0.3))
    """Annealing runs, in turn: the first temperature, and the reluctance to cut.

    No one pair suits all days.
    """
    first_run_s_per_order: float = 0.01
    longest_run: float = 0.25
    least_run_s: float = 0.02
    """A run's length begins at the first, and doubles up to the second. One under the third is not begun."""
    before_bound: tuple[float, float] = (0.25, 0.03)
    """For the search before any bound, on one core and on several."""
    after_bound: float = 0.25
    """And after it, on one core."""
    beside_bound: float = 0.3
    """On several cores, for the search beside the bound. Then column generation may have them all."""
    most_arc_flow_orders: int = 400
    """Its matrices are dense."""
    most_for_arc_flow: float = 0.4
    """The part of the bound's time that it may take from column generation."""
    arc_flow_rounds: int = 20
    arc_flow_gain: float = 0.02
    """It ends once so many rounds have closed less than this part of the gap."""
    fair_gap: float = 8.0
    """The gap, in percent, within which it leaves nothing for pricing over ranges of sizes to prove."""
    early_cuts: int = 2
    """Splits let the master fill every truck to the brim, so its bound is weak until it has capacity cuts."""
    nodes_in_a_minute: int = 450
    """About as many as pricing can solve a root for. Its work grows as their square."""
    scarce_share: float = 0.1
    most_scarce: int = 8
    """While some order is unserved, so many that only this share of vehicles can take have exact sizes."""
    least_rounds: int = 30
    """For the bounds under a work budget, so that even a tiny one gives a bound."""
    tiny_orders: int = 7
    tiny_nodes: int = 32
    """Listing the duties is tried on no more orders and combinations than these."""


ENGINE, SPLITTING = EngineTuning(), SplitTuning()
