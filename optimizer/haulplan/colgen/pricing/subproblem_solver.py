"""Searches one subproblem in the way that has proved quickest for it.

Short tours are labelled forwards, under completion bounds. All options then start as one group, which shares
its labels and one coarse bound. If that takes too many labels each option becomes a group of its own, whose
bound knows just that option's orders and fees. On long tours such bounds are weak, and labelling is
bidirectional instead.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.bidirectional import Bidirectional
from haulplan.colgen.pricing.grid import on_grid
from haulplan.colgen.pricing.labeller import Labeller, LabellingResult
from haulplan.colgen.pricing.option_group import OptionGroup, Round
from haulplan.colgen.pricing.request import LabellingRequest
from haulplan.colgen.pricing.subproblem import Subproblem
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING, Settings, Thinning
from haulplan.network.resources import cost
from haulplan.network.tables import Flags, Floats, Tables


class PricingLevel(NamedTuple):
    """How subproblems are searched.

    Attributes
    ----------
    labels
        About the most that the exact search of a group takes. Fewer make it quicker, and its bounds lower.
        With none a subproblem is only searched roughly, which spares the exact search the wild duals of the
        first rounds.
    active_only
        Whether to pass over the groups whose last search found nothing.
    thinning
        How a bidirectional search is thinned, if it is not to be exact. One with no labels always is.
    """

    labels: int
    active_only: bool = False
    thinning: Thinning | None = None


class PricingResult(NamedTuple):
    """Tours not yet priced, and a lower bound on each option's reduced costs if all were searched exactly.

    ``capped`` says that more labels might have raised a bound.
    """

    columns: list[Columns]
    least_costs: Floats | None = None
    capped: bool = False


class SubproblemSolver:
    def __init__(
        self, tables: Tables, subproblem: Subproblem, settings: Settings, bidirectional: Bidirectional | None
    ) -> None:
        self.subproblem, self.bidirectional = subproblem, bidirectional
        self._tables, self._lanes = tables, tables.lanes[subproblem.options["lane"]]
        self._whole = OptionGroup(
            subproblem, (1 << len(subproblem.options)) - 1, self._lanes[0], settings.completion_bounds
        )
        self._fine_grids = PRICING.fine_grids if settings.fine_grids else ()
        self._singles: list[list[OptionGroup]] = []
        """By option: its group or, once that has proved hard, one for each of its bands."""

    @property
    def effort(self) -> int:
        """About how many labels an exact search takes."""
        if self.bidirectional:
            return self.bidirectional.effort
        return sum(group.effort for group in (self._whole, *chain(*self._singles)))

    def solve(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, level: PricingLevel
    ) -> PricingResult:
        if self.bidirectional:
            return _both_ways(self.bidirectional, labeller, is_open, duals, rows, level)
        this, whole = Round(labeller, is_open, duals, rows, self._finer), self._whole
        if level.labels and self._singles:
            return self._option_by_option(this, level)
        if level.active_only and not whole.is_active:
            return PricingResult([])
        if not level.labels:
            return PricingResult([whole.search_roughly(this).columns])
        if whole.is_bounded and (len(self._lanes) > 1 or self._bands(0)):
            found = whole.attempt(this, self._label_limit())
            if found.complete or labeller.halted:
                return PricingResult([found.columns], found.least_costs)
            if whole.is_bounded:
                self._singles = [
                    [OptionGroup(self.subproblem, 1 << bit, lane, True)]
                    for bit, lane in enumerate(self._lanes)
                ]
                return self._option_by_option(this, level)
        found = whole.prove(this, level.labels)
        return PricingResult([found.columns], found.least_costs, not found.complete)

    def prepare_all(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, *, relax: bool
    ) -> Callable[[LabellingRequest], LabellingResult]:
        """Ready exact searches of all options together, and give the way to run them."""
        if self.bidirectional:
            return self.bidirectional.prepare(labeller, is_open, duals, rows, relax=relax)
        labeller.prepare(self.subproblem, is_open, duals, rows)
        return labeller.search

    def _option_by_option(self, this: Round, level: PricingLevel) -> PricingResult:
        surplus = self._surplus(this.duals, this.rows)
        results: list[LabellingResult] = []
        least_costs = np.full(len(surplus), -np.inf)
        for option in _undominated(surplus):
            own, is_whole = self._search_option(this, option, level)
            results += own
            if is_whole:
                # A tour costs the other option no less than it costs this one, less the surplus.
                least = min(found.least_costs[option] for found in own)
                least_costs = np.maximum(least_costs, least - surplus[option])
        return PricingResult(
            [found.columns for found in results],
            least_costs if np.isfinite(least_costs).all() else None,
            not all(found.complete for found in results),
        )

    def _bands(self, option: int) -> range:
        """Its rows of ``load_bands``, if there are several."""
        bands = range(self._lanes[option]["bands_from"], self._lanes[option]["bands_to"])
        return bands if len(bands) > 1 else range(0)

    def _search_option(
        self, this: Round, option: int, level: PricingLevel
    ) -> tuple[list[LabellingResult], bool]:
        """A result for each of its groups that is due, and whether they cover all of its tours."""
        groups = self._singles[option]
        due = [group for group in groups if group.is_active or not level.active_only]
        if due and len(groups) < len(self._bands(option)) and not this.labeller.halted:
            found = groups[0].attempt(this, PRICING.labels_before_bands)
            if found.complete:
                return [found], True
            lane = self._lanes[option]
            groups = due = [
                OptionGroup(self.subproblem, 1 << option, lane, True, band) for band in self._bands(option)
            ]
            self._singles[option] = due
        results = [group.prove(this, level.labels) for group in due if not this.labeller.halted]
        return results, len(results) == len(groups)

    def _label_limit(self) -> int:
        """The labels at which a bound for each option, which costs time by the arc, would be quicker."""
        return 3000 + len(self.subproblem.arcs) * len(self.subproblem.options) // 3

    @cached_property
    def _finer(self) -> tuple[Subproblem, ...]:
        return tuple(
            filter(Labeller.grid_fits, (on_grid(self.subproblem, *steps) for steps in self._fine_grids))
        )

    @cached_property
    def _excess(self) -> Floats:
        """By [a, b]: the most that option a charges above b for a tour of b's; infinite if a may refuse."""
        nodes, options = self.subproblem.nodes, self.subproblem.options
        bits = np.arange(len(options))[:, None]
        takes = np.hstack(
            [nodes["allows"] >> bits & 1, (nodes["confirms"] & nodes["allows"]) >> bits & 1]
        ).astype(float)
        excess = cost.excess(
            self._tables, options["lane"], options["lane"], self.subproblem.parameters.max_stops
        )
        covers = ((1 - takes) @ takes.T == 0) & (
            options["always_returns"][:, None] <= options["always_returns"]
        )
        excess = np.where(covers, excess, np.inf)
        np.fill_diagonal(excess, 0)
        return excess

    def _surplus(self, duals: Duals, rows: RowTable) -> Floats:
        """The excess in reduced cost."""
        types = self.subproblem.options["vehicle_type"]
        fleet_duals = duals.types[types] + rows.weights[types][:, rows.by_type] @ duals.rows[rows.by_type]
        return np.asarray(self._excess - (fleet_duals[:, None] - fleet_duals))


def _both_ways(
    searches: Bidirectional,
    labeller: Labeller,
    is_open: Flags,
    duals: Duals,
    rows: RowTable,
    level: PricingLevel,
) -> PricingResult:
    if level.thinning or not level.labels:
        thinning = level.thinning or PRICING.rough_search
        return PricingResult([searches.search_thinly(labeller, is_open, duals, rows, thinning).columns])
    found = searches.search_exactly(
        labeller, is_open, duals, rows, PRICING.bidirectional_labels * level.labels
    )
    proves = found.least_costs.min() > -np.inf
    return PricingResult([found.columns], found.least_costs if proves else None, not found.complete)


def _undominated(surplus: Floats) -> list[int]:
    """An option is left out if one that is kept takes all of its tours, and at no higher reduced cost."""
    beats = surplus <= 0
    kept: list[int] = []
    for option in np.argsort(beats.sum(axis=0), kind="stable").tolist():
        if not beats[kept, option].any():
            kept.append(option)
    return kept
