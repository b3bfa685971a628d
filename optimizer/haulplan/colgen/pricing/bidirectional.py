"""Steers bidirectional labelling in one subproblem: its mode, its midpoint, its arcs and its limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from haulplan.colgen.columns import evaluated
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.labeller import Labeller, LabellingResult
from haulplan.colgen.pricing.lagrangian import ascend
from haulplan.colgen.pricing.modified_costs import Multipliers, Selection
from haulplan.colgen.pricing.request import EXACT, IN_LOAD, IN_TIME, LAGRANGIAN, LabellingRequest
from haulplan.colgen.pricing.subproblem import START, Subproblem
from haulplan.colgen.pricing.thinning import cheapest_arcs
from haulplan.colgen.rows import RowTable
from haulplan.colgen.settings import PRICING, Thinning
from haulplan.network.resources import can_label_backward, limits
from haulplan.network.resources.time import END_OF_TIME
from haulplan.network.tables import DELIVERY, UNLIMITED, Flags, Floats, Tables

_UNBOUNDED = Selection(bounded=False)


class _CriticalResource:
    """One resource's range, the midpoint in it, and the labels that a search to it first took."""

    def __init__(self, mode: int, low: int, high: int) -> None:
        self.mode, self._low, self._high = mode, low, high
        self._share, self.labels = 0.5, 0

    @property
    def midpoint(self) -> int:
        return int(self._low + self._share * (self._high - self._low))

    def note(self, found: LabellingResult) -> None:
        """Move the midpoint into the half that took more labels."""
        self.labels = self.labels or found.labels
        forward, backward = found.labels - found.backward_labels, found.backward_labels
        most, margin = PRICING.most_midpoint_steps, PRICING.midpoint_margin
        steps = min(max(math.log2((1 + backward) / (1 + forward)), -most), most)
        self._share = min(max(self._share + PRICING.midpoint_step * steps, margin), 1 - margin)


class _Limits(NamedTuple):
    """The capacity and the working time that a subproblem's tours never exceed, each in one sum."""

    capacity: int
    working_s: int


def _delivery_capacity(tables: Tables, subproblem: Subproblem) -> int:
    vehicle_type = subproblem.options["vehicle_type"][0]
    return int(tables.capacities[vehicle_type, DELIVERY, subproblem.parameters.dimension])


def _limits(tables: Tables, subproblem: Subproblem) -> _Limits:
    parameters, orders = subproblem.parameters, subproblem.nodes["order"]
    vehicle_type, served = subproblem.options["vehicle_type"][0], tables.orders[orders[orders != START]]
    loosest = limits.loosest(tables.vehicles[vehicle_type], parameters.zone_metres, served)
    only_delivers = (served["kind"] == DELIVERY).all()
    return _Limits(_delivery_capacity(tables, subproblem) if only_delivers else UNLIMITED, loosest.working_s)


def _critical_resources(tables: Tables, subproblem: Subproblem, capacity: int) -> list[_CriticalResource]:
    """One for each resource that only grows along a tour, up to a limit."""
    parameters, resources = subproblem.parameters, []
    if parameters.relevance.time and parameters.horizon < END_OF_TIME:
        resources.append(_CriticalResource(IN_TIME, parameters.first_time, parameters.horizon))
    if tables.mixed:  # What a tour may still deliver never grows, whatever it collects.
        capacity = _delivery_capacity(tables, subproblem)
    if capacity < UNLIMITED:
        resources.append(_CriticalResource(IN_LOAD, -capacity, 0))
    return resources if can_label_backward(tables) else []


class Bidirectional:
    """What it learns only steers the search, so threads share it without a lock.

    It searches ``relaxed`` tables, from `without_slack_limits`, until their best tours prove illegal too
    often. ``effort`` is the labels that its last exact search took.
    """

    def __init__(self, tables: Tables, relaxed: Tables, subproblem: Subproblem, tour_price: float) -> None:
        self.effort = 0
        self._tables, self._subproblem, self._tour_price = tables, subproblem, tour_price
        self._illegal, self._searches = 0, 0
        self._use(relaxed)
        if not self.is_possible and relaxed is not tables:
            self._use(tables)

    def _use(self, relaxed: Tables) -> None:
        most = _limits(relaxed, self._subproblem)
        self._critical_resources = _critical_resources(relaxed, self._subproblem, most.capacity)
        self._relaxed, self._limits = relaxed, np.array(most)
        first_share, self._step = PRICING.first_multipliers
        self._shares = np.where(self._limits < UNLIMITED, first_share, 0.0)
        self._is_lagrangian = False

    @property
    def is_possible(self) -> bool:
        return bool(self._critical_resources)

    def prepare(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, *, relax: bool
    ) -> Callable[[LabellingRequest], LabellingResult]:
        """Ready exact searches in the way that has proved best, and give the function that runs them."""
        if self._is_lagrangian:
            terms = self._prepare_lagrangian(labeller, is_open, duals, rows, self._shares, relax=relax)
            return lambda request: labeller.search(
                request._replace(mode=LAGRANGIAN, load_price=terms.load_price)
            )
        labeller.prepare(self._subproblem, is_open, duals, rows, _UNBOUNDED, self._relaxed if relax else None)
        critical = self._best_resource()
        mode, midpoint = critical.mode, critical.midpoint

        def search(request: LabellingRequest) -> LabellingResult:
            found = labeller.search(request._replace(mode=mode, midpoint=midpoint))
            if not request.leaves_bounds and not request.uses_bounds:
                critical.note(found)
            return found

        return search

    def search_thinly(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, thinning: Thinning
    ) -> LabellingResult:
        """Look for tours that pay on `cheapest_arcs`, with a beam."""
        arcs = cheapest_arcs(self._subproblem, is_open, duals, thinning.degree)
        request = LabellingRequest(
            EXACT,
            PRICING.thinned_miss * self._tour_price,
            0.0,
            thinning.beam_width,
            PRICING.thinned_labels,
            blur=thinning.blur,
        )
        critical = self._best_resource()
        request = request._replace(mode=critical.mode, midpoint=critical.midpoint)

        def search(relax: bool) -> LabellingResult:
            labeller.prepare(
                self._subproblem, arcs, duals, rows, _UNBOUNDED, self._relaxed if relax else None
            )
            return labeller.search(request)

        found = self._until_legal(labeller, search)
        critical.note(found)
        return found

    def _best_resource(self) -> _CriticalResource:
        """Each is tried once, and from then on the one that took the fewest labels."""
        return min(self._critical_resources, key=lambda critical: critical.labels)

    def search_exactly(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, labels: int
    ) -> LabellingResult:
        """Prove lower bounds with so many labels each way.

        If a search to a midpoint needs more, Lagrangian bounds take over.
        """
        request = LabellingRequest(EXACT, 0.0, PRICING.long_cutoff, max_labels=labels)
        may_change = (
            not self._is_lagrangian
            and (self._limits < UNLIMITED).any()
            and self._critical_resources[0].mode == IN_TIME
        )
        if may_change:
            request = request._replace(max_labels=min(labels, PRICING.midpoint_labels))
        self._searches += self._is_lagrangian
        if self._searches % PRICING.retune_after == 1:
            self._tune(
                labeller, cheapest_arcs(self._subproblem, is_open, duals, PRICING.tuning_degree), duals, rows
            )
        found = self._until_legal(
            labeller, lambda relax: self.prepare(labeller, is_open, duals, rows, relax=relax)(request)
        )
        self.effort = found.labels
        if may_change and not (found.complete or labeller.halted):
            self._is_lagrangian = True
            return self.search_exactly(labeller, is_open, duals, rows, labels)
        return found

    def _prepare_lagrangian(
        self, labeller: Labeller, is_open: Flags, duals: Duals, rows: RowTable, shares: Floats, *, relax: bool
    ) -> LabellingRequest:
        load_price, work_price = (shares * self._tour_price / np.maximum(self._limits, 1)).tolist()
        selection = _UNBOUNDED._replace(multipliers=Multipliers(working_s=work_price))
        labeller.prepare(self._subproblem, is_open, duals, rows, selection, self._relaxed if relax else None)
        return LabellingRequest(
            EXACT, 0.0, 0.0, max_labels=PRICING.midpoint_labels, mode=LAGRANGIAN, load_price=load_price
        )

    def _tune(self, labeller: Labeller, arcs: Flags, duals: Duals, rows: RowTable) -> None:
        """Any multipliers give true bounds.

        The best make the relaxation's cheapest tour just keep its limits.
        """

        def bound_at(shares: Floats) -> float:
            request = self._prepare_lagrangian(labeller, arcs, duals, rows, shares, relax=True)
            return labeller.estimate(request) - self._tour_price * float(shares.sum())

        free = np.flatnonzero(self._limits < UNLIMITED).tolist()
        self._shares, moved = ascend(self._shares, free, self._step, bound_at)
        while not moved and self._step / 2 >= PRICING.least_multiplier_step:
            self._step /= 2
            self._shares, moved = ascend(self._shares, free, self._step, bound_at)

    def _until_legal(self, labeller: Labeller, search: Callable[[bool], LabellingResult]) -> LabellingResult:
        """Search again if a label circled, and with all limits if the best tour breaks a lifted one."""
        relax = self._relaxed is not self._tables
        while True:
            found = search(relax)
            if labeller.halted:
                return found
            if relax and not self._has_legal_best(found):
                relax, self._illegal = False, self._illegal + 1
                if self._illegal == PRICING.illegal_searches:
                    self._use(self._tables)
            elif not found.circled:
                return found

    def _has_legal_best(self, found: LabellingResult) -> bool:
        if found.best >= 0:
            return True
        return evaluated(self._tables, found.columns.take(np.argsort(found.costs)[:1])).size > 0
