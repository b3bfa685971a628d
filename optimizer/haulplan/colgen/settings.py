"""The accelerations and their tuning.

Each may change the speed or the strength of the bound, never its truth.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from haulplan.network.resources import only_forbid
from haulplan.network.tables import Tables


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """Which accelerations a run uses. Tests switch them off one at a time.

    Attributes
    ----------
    shared_labels
        Whether the vehicle types of one class share their labels.
    neighbours
        The size of the first ng-sets. None keeps every label elementary.
    fine_grids
        Whether completion bounds may move to them, which pays only over many rounds.
    bidirectional_from
        Labelling is bidirectional if the mean order of the first plan is on a tour of so many.
    smoothing
        How far the duals of early rounds are drawn towards those of the round before.
    max_labels
        For each thread. At about 400 bytes a label in all, this caps the memory of pricing.
    max_enumerated
        Once no more tours than this lie inside the gap they are enumerated, and labelling ends. 0 never
        tries.
    enumerate_first
        The labels with which to try enumerating all tours at the outset, on a day whose orders fit one word.
    """

    shared_labels: bool = True
    neighbours: int | None = 8
    completion_bounds: bool = True
    fine_grids: bool = True
    bidirectional_from: float = 7
    smoothing: float = 0.5
    capacity_cuts: bool = True
    subset_rows: bool = True
    arc_removal: bool = True
    branching: bool = True
    max_labels: int = 1_500_000
    max_enumerated: int = 400_000
    enumerate_first: int = 300_000

    def valid_for(self, tables: Tables) -> "Settings":
        """Without what is proved only for rules that forbid tours, if the day has a rule that does more."""
        if only_forbid(tables):
            return self
        return replace(self, neighbours=None, completion_bounds=False, capacity_cuts=False)


class Thinning(NamedTuple):
    """A heuristic search: its arcs at each order, and its request's beam and blur."""

    degree: int
    beam_width: int
    blur: int


class PricingTuning(NamedTuple):
    """How much work labelling spends on what.

    Shares are of a lane's fixed price, unless they say otherwise.
    """

    coarse_grid: tuple[int, int] = (32, 128)
    """Steps of time and of load for completion bounds. Most subproblems need no more."""
    fine_grids: tuple[tuple[int, int], ...] = ((48, 384), (128, 256))
    """For hard ones. Every order on a tour may gain up to a step, so a finer grid is tighter, and slower."""
    finer_by: float = 0.02
    """The share by which a grid must be tighter than one that costs less, to be worth its time."""
    most_cells: int = 32_000_000
    """In one layer of completion bounds: 128 MB."""
    tracked_share: float = 0.04
    """An indicator row doubles the completion bounds' work if they track it, so it must cost this share."""
    multiplier_shares: tuple[float, ...] = (0.0, 0.03, 0.06, 0.1, 0.15, 0.22, 0.32)
    """What the whole of a limit may be priced at. Each trial costs a pass of completion bounds."""
    band_multiplier_shares: tuple[float, ...] = (0.0, 0.08, 0.16, 0.25, 0.37, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
    """The same for the load in a band. They reach higher, since a low band is worth a part of a truck."""
    labels_before_bands: int = 6000
    """An option that takes more is searched band by band, which costs a completion bound for each."""
    multiplier_gain: float = 0.001
    """The share that a step to the next of these must gain."""
    retune_after: int = 6
    """The searches after which multipliers may be tuned again, since the duals have moved by then."""
    relative_cutoff: float = 0.3
    """Once a tour is found, others must gain this part of what it gains: lesser ones seldom enter the basis.
    """
    near_miss: float = 0.03
    """Tours within this share of paying are pooled: after the next cuts they may."""
    rough_labels: int = 20_000
    """A rough search of short tours that takes more is thinned from then on, which is ten times quicker."""
    dense_search: Thinning = Thinning(8, 1, 4)
    """How it is thinned. The first rounds' duals are far off, so their best tours are no better to have."""
    ranking_share_an_hour: float = 0.03
    """What it counts for driving when it ranks arcs: enough to break a flat tariff's ties."""
    beam_labels: int = 5000
    """What a heuristic search aims at, to be quick beside a solve of the master."""
    beam_width: int = 3
    """So many better labels rule one out in it."""
    discount_step: float = 0.01
    """How fast it learns to discount completion bounds, which promise too much on long tours."""
    most_discount: float = 0.3
    """Beyond this it would lose the best tours."""
    tolerance_step: float = 0.04
    """The first pricing tolerance, as a share of the median order's dual: it costs the bound about 1%."""
    tolerance_growth: float = 1.3
    """How the further steps grow, so that a hard subproblem finds its tolerance in a few tries."""
    label_growth: float = 1.25
    most_label_growth: float = 10
    """Each such step gives a search so many times the labels, up to the second figure in all."""
    widest_zone: float = 0.75
    """Cuts are linearised only in a zone with at most this part of the orders, lest most of their gain go."""
    midpoint_step: float = 0.012
    """The share of its range by which the midpoint moves when one direction takes twice the labels."""
    most_midpoint_steps: float = 3
    """After one search. A direction that was cut short, or had nothing to do, says little about how far."""
    midpoint_margin: float = 0.05
    """The share of the range that each direction keeps, so that its labels still tell when to move back."""
    rough_search: Thinning = Thinning(10, 1, 4)
    """For most rounds, and all those in which the duals are still far off."""
    middle_search: Thinning = Thinning(14, 3, 2)
    """Where the rough search finds nothing. It takes a third of the time of the next."""
    quick_search: Thinning = Thinning(32, 4, 2)
    """Near the optimum, where neither does."""
    long_cutoff: float = 0.02
    """The relative cutoff of an exact bidirectional search, which is too dear to give only a few tours."""
    thinned_miss: float = 0.03
    """All three also give the tours within this share of a tour's price of paying, since few long ones do
    pay.
    """
    thinned_labels: int = 60_000
    """The most for any of them, which then still gives what it has found."""
    bidirectional_labels: int = 20
    """An exact bidirectional search gets so many times a forward one's labels: cut short, it proves nothing.
    """
    midpoint_labels: int = 100_000
    """A search to a midpoint that takes more each way is slower than one under Lagrangian bounds, where they
    exist.
    """
    first_multipliers: tuple[float, float] = (0.3, 0.1)
    """For Lagrangian bounds: what each limit is first priced at, as a share of a tour's price, and the step.
    """
    least_multiplier_step: float = 0.015
    """Finer steps gain less than the duals move between rounds."""
    ascent_steps: int = 4
    """The most in one direction and round."""
    tuning_degree: int = 10
    """Multipliers are tuned on so many arcs at each order, which rank them as all arcs would."""
    slack_below: float = 0.9
    """A limit is lifted in pricing if the first plan would also keep to this part of it."""
    illegal_searches: int = 12
    """It is restored for good once so many searches have found a best tour that breaks it."""
    pool_size: int = 60_000
    """The tours kept for pricing by inspection, which must stay quicker than labelling."""
    pool_batch: int = 300
    """The most that one inspection hands the master: more slow it down more than they save rounds."""
    settling_batch: int = 20
    """The enumerated tours that the readable rules judge at a time. Each takes as long as a small round."""
    fixing_labels: int = 100_000
    """Reduced-cost fixing that takes more labels removes too few arcs to pay."""


class TreeTuning(NamedTuple):
    """When cutting, proving and branching stop.

    Shares are of the gap, unless they say otherwise. Most pairs are for short tours and for long ones.
    """

    first_labels: int = 10_000
    """A proof begins with searches of so many labels, since a rough bound is often enough."""
    useful_within: float = 0.15
    """Duals further than this share of the master's value from a proof are no basis for estimates."""
    first_proof: tuple[float, float] = (0.06, 0.002)
    """How near the first bound comes to the master, as a share of the price, for short and for long tours.
    On long ones cuts may make pricing too dear to prove another."""
    box_share: float = 0.03
    """At the root each order's dual stays within this share of the mean dual from a centre, to stop wild
    swings.
    """
    box_growth: tuple[float, float] = (1.5, 2.0)
    """How the box widens when it moves: after finding columns in it, and after none, when it was far off."""
    opening_stall: tuple[float, float] = (3e-4, 4e-5)
    """The share of the price that a first round must gain, for short tours and for long, whose proofs are
    dear.
    """
    cycles: int = 40
    """The most tours whose cycles one round forbids. Each makes labels remember more."""
    capacity_cuts: int = 20
    """The most that one round adds. Pricing tracks few of them."""
    subset_rows: tuple[int, int] = (60, 30)
    """The same. Each one that binds weakens dominance."""
    first_rounds: tuple[int, int] = (4, 2)
    """The rounds of cuts before the root's bound is proved again. Proofs are dearer than rounds."""
    linear_loss: float = 0.2
    """The part of a proof's shortfall that the next may give up, to linearise the cuts that held it back."""
    worthwhile_at_root: float = 0.006
    """What a round of cuts must close, on average, to beat branching."""
    worthwhile_in_node: float = 0.015
    """The same below the root, where a cut serves fewer nodes."""
    rounds_in_node: int = 3
    """More make nodes dearer than splitting them."""
    retry_at: float = 0.8
    """The gap must shrink to this before reduced-cost fixing can remove enough more arcs."""
    tours_per_label: tuple[int, int] = (8, 50)
    """Enumeration takes about so many times the labels of fixing, which tells whether to try it."""
    trivial_labels: int = 20_000
    """With fewer in all subproblems, fixing is cheap enough to try at any gap."""
    widest_gap: float = 0.18
    """Otherwise, in a gap of more than this share of a tour's price, nearly all arcs would stay."""
    strong_branching_iterations: int = 60
    """Enough dual simplex steps to rank candidates."""
    promise_share: float = 0.1
    """A degenerate master may not move; this part of the best reduced cost counts as progress meanwhile."""
    dive_sure: float = 0.85
    """A dive fixes the tours with this value or more together, which saves rounds."""
    dive_noise: float = 0.3
    """Blurs the values by which it chooses, so that dives from one solution differ."""
    dive_left_open: float = 0.35
    """It leaves this share of the orders to the search, which finds the last tours better."""
    dive_spent: float = 0.4
    """And it stops once it has spent this share, to leave the search something to gain."""


PRICING, TREE = PricingTuning(), TreeTuning()
