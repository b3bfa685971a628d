"""Builds a subproblem's graph, without the nodes and arcs that no legal tour of its options can use.

Reach is found by shortest paths over the arcs themselves, so nothing assumes the triangle inequality.
"""

from collections.abc import Callable, Sequence

import numpy as np

from haulplan.colgen.columns import starts_of
from haulplan.colgen.pricing.grid import on_grid, pack
from haulplan.colgen.pricing.subproblem import (
    ARC,
    NODE,
    OPTION,
    START,
    Parameters,
    Subproblem,
    paid_on_the_way,
)
from haulplan.colgen.pricing.tariff_options import Specification, specifications
from haulplan.colgen.settings import PRICING
from haulplan.model.services import REPEATED_DAYS
from haulplan.model.units import DAY_S
from haulplan.network.network import Network
from haulplan.network.presolve import Presolved, presolve
from haulplan.network.resources import (
    START_FIELDS,
    cost,
    duty,
    labels_are_exact,
    limits,
    load,
    load_prices,
    only_forbid,
    parts,
    time,
)
from haulplan.network.resources.price_terms import Quantities, StopFees
from haulplan.network.resources.time import END_OF_TIME
from haulplan.network.tables import (
    DELIVERY,
    DIRECT,
    NO_LEG,
    PICKUP,
    UNLIMITED,
    Flags,
    Floats,
    Ints,
    Records,
    Tables,
)
from haulplan.network.walk import Relevance


def build_subproblems(
    network: Network,
    share: bool,
    neighbours: int | None,
    halted: Callable[[], bool] = lambda: False,
    joint_stops: Sequence[Ints] = (),
) -> list[Subproblem]:
    """The day's subproblems, largest first. Labels remember their ``neighbours`` nearest orders, or all.

    There are none if the building is halted.
    """
    follows = np.zeros((network.order_count, network.order_count), np.bool_)
    for order, successors in enumerate(network.successors):
        follows[order, successors] = True
    presolved, subproblems = presolve(network.tables).with_joint_stops(joint_stops), []
    follows &= ~presolved.impossible
    for specification in specifications(network, share):
        if halted():
            return []
        if (graph := _Graph(network.tables, specification, follows, presolved)).has_orders:
            subproblems.append(graph.subproblem(neighbours, joint_stops))
    return sorted(subproblems, key=lambda subproblem: -len(subproblem.arcs))


def _shortest(seeds: Floats, lengths: Floats) -> Floats:
    """The least distance to each node from the seeded ones."""
    while ((closer := np.minimum(seeds, (seeds[:, None] + lengths).min(axis=0))) < seeds).any():
        seeds = closer
    return seeds


def _option_rows(tables: Tables, specification: Specification) -> Records:
    rows = np.zeros(len(specification.options), OPTION)
    rows["vehicle_type"] = [option.vehicle_type for option in specification.options]
    rows["lane"] = [option.lane for option in specification.options]
    rows["always_returns"] = tables.vehicles["always_returns"][rows["vehicle_type"]]
    rows["last_fee"] = [StopFees.each(tables, lane)[-1:].sum() for lane in rows["lane"]]
    least = cost.lower_bound(tables, rows["lane"])
    least_pay = tables.vehicles["pay_at_no_work"][rows["vehicle_type"]]
    rows["fixed"], rows["per_metre"] = least.fixed + least_pay, least.per_metre
    rows["load_fixed"], rates, _ = load_prices.line_under(tables, rows["lane"])
    for name, rate in zip(load_prices.MEASURES, rates.T, strict=True):
        rows[f"per_{name}"] = rate
    return rows


def _specified_nodes(tables: Tables, specification: Specification) -> Records:
    """A node for each start, each order, and once more for each direct, after a pickup."""
    options = specification.options
    allows = pack(np.array([option.allows for option in options]).T)[:, 0]
    unneeded = np.zeros(len(allows), np.bool_)
    confirming = [unneeded if option.confirmed_by is None else option.confirmed_by for option in options]
    starts: dict[tuple[int, ...], list[int]] = {}
    for bit, option in enumerate(options):
        vehicle = tables.vehicles[option.vehicle_type]
        starts.setdefault(tuple(vehicle[name] for name in START_FIELDS), []).append(bit)

    kinds = tables.orders["kind"]
    before, after = (np.flatnonzero((allows != 0) & (kinds != kind)) for kind in (PICKUP, DELIVERY))
    nodes = np.zeros(len(starts) + len(before) + len(after), NODE)
    for node, bits in zip(nodes, starts.values(), strict=False):
        node["order"], node["vehicle_type"] = START, options[bits[0]].vehicle_type
        node["allows"] = sum(1 << bit for bit in bits)
        node["confirms"] = sum(1 << bit for bit in bits if options[bit].confirmed_by is None)
    served = nodes[len(starts) :]
    served["order"] = np.r_[before, after]
    served["collecting"][len(before) :] = True
    served["vehicle_type"] = options[0].vehicle_type
    served["allows"] = allows[served["order"]]
    served["confirms"] = pack(np.array(confirming).T)[served["order"], 0]
    return nodes


class _Graph:
    """A subproblem in the making, as dense matrices by [tail, head]."""

    def __init__(
        self, tables: Tables, specification: Specification, follows: Flags, presolved: Presolved
    ) -> None:
        self._tables, self._zone_metres = tables, int(specification.zone_metres)
        self._may_prune, self._presolved = only_forbid(tables), presolved
        vehicle_type = specification.options[0].vehicle_type
        self._vehicle, self._capacities = tables.vehicles[vehicle_type], tables.capacities[vehicle_type]
        self._options = _option_rows(tables, specification)
        self._lay_out(_specified_nodes(tables, specification), follows)
        useful = self._prune()
        self.has_orders = bool((useful & ~self._is_start).any())
        if self.has_orders:
            self._lay_out(self._nodes[useful], follows)
            self._prune()

    def _lay_out(self, nodes: Records, follows: Flags) -> None:
        tables, profile, indices = self._tables, self._vehicle["profile"], nodes["order"]
        self._nodes, self._is_start = nodes, indices == START
        self._orders = orders = tables.orders[indices]
        rows = np.where(self._is_start, tables.vehicles["start"][nodes["vehicle_type"]], indices)
        legs, carries = tables.legs[profile][np.ix_(rows, indices)], tables.carries[profile, indices]
        self._to_end = tables.legs[profile, rows, self._vehicle["end"]]
        opens_stop = self._is_start[:, None] | (orders["target"][:, None] != orders["origin"])
        self._stops = cost.added_stops(orders, opens_stop)
        self._service_s = time.service_s(orders, opens_stop)
        self._leg_seconds = legs["seconds"].astype(np.int64)
        self._used = limits.usage(
            legs["metres"].astype(np.int64) + carries["metres"],
            self._leg_seconds + carries["seconds"],
            time.all_service_s(orders, opens_stop),
        )
        self._busy_s = time.all_service_s(orders, opens_stop) + carries["seconds"]

        collecting = nodes["collecting"].astype(np.bool_)
        self._arcs: Flags = (
            (legs["metres"] != NO_LEG)
            & ~self._is_start
            & np.where(
                self._is_start[:, None], self._presolved.may_begin[indices], follows[np.ix_(indices, indices)]
            )
            & (nodes["allows"][:, None] & nodes["allows"] != 0)
            & (collecting == (collecting[:, None] | (orders["kind"] == PICKUP)))
        )
        if self._may_prune:
            fit = load.fit_together(tables, self._capacities, indices[:, None], indices)
            self._arcs &= self._is_start[:, None] | fit
        # A tour that opens with a pickup has no delivery, and belongs to another subproblem.
        if (orders["kind"][~self._is_start] == DELIVERY).any():
            self._arcs[np.ix_(self._is_start, collecting)] = False

    def _prune(self) -> Flags:
        """Drop the arcs that break a window or a limit even at best, and say which nodes are left."""
        if self._may_prune:
            self._earliest = self._earliest_ends()
            self._arcs &= np.isfinite(self._earliest)
            self._arcs &= self._earliest[:, None] + self._leg_seconds <= self._orders["close"]
            most = limits.loosest(self._vehicle, self._zone_metres, self._orders[~self._is_start])
            self._nodes["end_metres"] = self._keep_within(most.metres, self._used.metres, "metres")
            self._nodes["end_seconds"] = self._keep_within(most.driving_s, self._used.driving_s, "seconds")
        else:
            self._earliest = np.zeros(len(self._nodes))
        return np.asarray(np.where(self._is_start, self._arcs.any(axis=1), self._arcs.any(axis=0)))

    def _keep_within(self, most: int, used: Ints, unit: str) -> Floats:
        """Drop the arcs whose shortest tour exceeds a limit. Gives the least that is used after each node."""
        open_ended = pack(self._options["always_returns"][None] == 0)[0, 0]
        may_stay = (self._nodes["allows"] & open_ended != 0) & (self._nodes["collecting"] == 0)
        lengths = np.where(self._arcs, used, np.inf)
        last_leg = np.where(
            may_stay, 0, np.where(self._to_end["metres"] == NO_LEG, np.inf, self._to_end[unit])
        )
        before = _shortest(np.where(self._is_start, 0, np.inf), lengths)
        after = _shortest(np.where(self._is_start, np.inf, last_leg), lengths.T)
        self._arcs &= before[:, None] + lengths + after <= most
        return np.asarray(np.minimum(after, UNLIMITED))

    def _earliest_ends(self) -> Floats:
        """When each node can be done at best, with its windows taken as one."""
        departures = self._tables.vehicles["departure"][self._nodes["vehicle_type"]]
        ends = np.where(self._is_start, departures, np.inf)
        while True:
            arrivals = ends[:, None] + self._leg_seconds
            done = np.maximum(arrivals, self._orders["open"]) + self._busy_s
            usable = self._arcs & (arrivals <= self._orders["close"]) & (done <= self._vehicle["latest_end"])
            sooner = np.minimum(ends, np.where(usable, done, np.inf).min(axis=0))
            if (sooner == ends).all():
                return np.asarray(ends)
            ends = sooner

    def subproblem(self, neighbours: int | None, joint_stops: Sequence[Ints]) -> Subproblem:
        nodes, orders, served = self._nodes, self._orders, ~self._is_start
        customers, nodes["customer"][served] = np.unique(orders["whole"][served], return_inverse=True)
        held = np.unique(nodes["order"][served])
        parameters = self._parameters(held)._replace(max_orders=len(customers))
        nodes["whole"] = np.where(served, orders["whole"], START)
        for name in load_prices.MEASURES:
            nodes[name] = orders[name] * served
        latest = orders["close"] + time.service_s(orders, True)
        nodes["earliest"] = np.minimum(self._earliest, END_OF_TIME)
        nodes["latest"] = np.where(orders["role"] == DIRECT, END_OF_TIME, latest)
        amounts = self._tables.amounts[nodes["order"], parameters.dimension]
        nodes["load"] = amounts * (served & (orders["kind"] != DIRECT))
        nodes["lightest"] = self._lightest_parts()
        np.maximum.at(nodes["latest"], nodes["lightest"], nodes["latest"].copy())
        nodes["open"], nodes["close"] = orders["open"], orders["close"] if self._may_prune else END_OF_TIME
        self._narrow_by_presolve()
        starts = starts_of(self._arcs.sum(axis=1))
        nodes["arcs_from"], nodes["arcs_to"] = starts[:-1], starts[1:]
        ng_sets = pack(self._nearest(len(customers), neighbours, joint_stops))
        densities = load.densities(self._tables.amounts[held], self._tables.mixed)
        graph = Subproblem(
            parameters,
            nodes,
            self._arc_rows(parameters),
            self._options,
            densities,
            ng_sets,
            ng_sets,
            self._presolved.drops,
        )
        return on_grid(graph, *PRICING.coarse_grid)

    def _narrow_by_presolve(self) -> None:
        nodes = self._nodes
        nodes["may_end"] = ~self._is_start & self._presolved.may_end[nodes["order"]]
        latest_start = self._presolved.latest[nodes["order"]] - self._orders["handling_s"]
        closes_sooner = latest_start < nodes["close"]
        nodes["close"][closes_sooner] = np.maximum(latest_start[closes_sooner], -END_OF_TIME)

    def _ends_of_stops(self, joint_stops: Sequence[Ints]) -> Ints:
        """By [first or last, node]: the node at that end of its joint stop, or else itself."""
        node_of = {order: node for node, order in enumerate(self._nodes["order"].tolist())}
        ends = np.tile(np.arange(len(self._nodes)), (2, 1))
        for stop in joint_stops:
            if members := [node_of[order] for order in stop.tolist() if order in node_of]:
                ends[:, members] = [members[:1], members[-1:]]
        return ends

    def _lightest_parts(self) -> Ints:
        nodes, own = self._nodes, np.arange(len(self._nodes))
        ranked = np.lexsort((self._orders["handling_s"], nodes["load"], nodes["collecting"], nodes["whole"]))
        is_first = np.diff(2 * nodes["whole"][ranked] + nodes["collecting"][ranked], prepend=-UNLIMITED) != 0
        lightest = np.empty_like(own)
        lightest[ranked] = ranked[is_first][np.cumsum(is_first) - 1]
        other = nodes[lightest]
        may_follow = (
            ~self._is_start
            & (self._arcs <= self._arcs[lightest]).all(axis=1)
            & (nodes["allows"] & ~other["allows"] == 0)
            & (nodes["earliest"] >= other["earliest"])
            & (nodes["end_metres"] >= other["end_metres"])
        )
        return np.where(may_follow, lightest, own)

    def _arc_rows(self, parameters: Parameters) -> Records:
        at = np.nonzero(self._arcs)
        arcs = np.zeros(len(at[0]), ARC)
        arcs["head"], arcs["seconds"], arcs["stops"] = at[1], self._leg_seconds[at], self._stops[at]
        used = {name: getattr(self._used, name) for name in limits.ARC_FIELDS}
        for field, amounts in (used | {"service_s": self._service_s}).items():
            arcs[field] = np.minimum(amounts[at], 2**31 - 1)  # Understating these only loosens bounds.
        arcs["cost"] = paid_on_the_way(
            parameters, Quantities(self._stops[at], *(each[at] for each in self._used))
        )
        return arcs

    def _nearest(self, customer_count: int, neighbours: int | None, joint_stops: Sequence[Ints]) -> Flags:
        """By [node, customer]: the orders from which the node is the shortest round trip.

        A joint stop counts as its first order.
        """
        if neighbours is None:
            return np.ones((len(self._nodes), customer_count), np.bool_)
        first, last = self._ends_of_stops(joint_stops)
        one_way = np.where(self._arcs, self._used.metres, np.inf)[np.ix_(last, first)]
        round_trips = np.where(first == np.arange(len(first)), one_way + one_way.T, np.inf)
        customers = self._nodes["customer"]
        if parts.has_parts(self._tables):  # Or the parts of one order would fill the set.
            by_customer = np.full((customer_count, len(self._nodes)), np.inf)
            np.minimum.at(by_customer, customers, round_trips.T)
            round_trips, customers = by_customer.T, np.arange(customer_count)
        closest = np.argsort(round_trips, axis=1, kind="stable")[:, :neighbours]
        tails, places = np.nonzero(np.isfinite(np.take_along_axis(round_trips, closest, axis=1)))
        ng_sets = np.zeros((len(self._nodes), customer_count), np.bool_)
        ng_sets[tails, customers[closest[tails, places]]] = True
        later = np.flatnonzero(first != np.arange(len(first)))
        ng_sets[later, self._nodes["customer"][first[later]]] = True
        return ng_sets

    def _parameters(self, customers: Ints) -> Parameters:
        tables, lanes = self._tables, self._options["lane"]
        orders, stop_limits = tables.orders[customers], tables.lanes["max_stops"][lanes]
        services = len(orders) + int((orders["kind"] == DIRECT).sum())
        to_end = self._to_end["metres"]
        least, priced = cost.lower_bound(tables, lanes), cost.depends_on(tables, lanes)
        wage = duty.per_second(self._vehicle)
        first_time, last_time = self._horizon(orders)
        dimension, capacity = self._load_scale(customers)
        horizon = time.deadline(self._vehicle, bool(self._options["always_returns"].all()))
        if horizon >= END_OF_TIME and capacity >= UNLIMITED and last_time is not None:
            horizon = last_time  # With neither a shift nor a capacity, only the windows can give a midpoint.
        return Parameters(
            zone_metres=self._zone_metres,
            max_orders=len(orders),
            max_stops=int(min(stop_limits.max(), services)),
            loosest=limits.loosest(self._vehicle, self._zone_metres, orders),
            least_fee=float(least.per_stop[stop_limits > 0].min()) if stop_limits.any() else 0.0,
            least_rate=float(least.per_metre.min()),
            least_wage=wage,
            are_exact=labels_are_exact(tables) and not parts.has_parts(tables),
            relevance=Relevance(
                time=last_time is not None or not self._may_prune,
                stops=bool(
                    "stops" in priced
                    or min(stop_limits.min(), self._vehicle["max_stops"]) < services
                    or not self._may_prune
                ),
                metres="metres" in priced,
            ),
            rounding=(wage > 0)
            + cost.rounding(tables, lanes, np.r_[self._used.metres[self._arcs], to_end[to_end != NO_LEG]]),
            first_time=first_time,
            last_time=first_time if last_time is None else last_time,
            horizon=max(first_time, horizon),
            dimension=dimension,
            capacity=capacity,
            by_load=bool(tables.lanes["by_load"][lanes].any()),
            fee_drop=float(load_prices.line_under(tables, lanes).drop.max()),
            topped_up_below=float((tables.lanes["min_price"] - tables.lanes["fixed"])[lanes].max()),
        )

    def _horizon(self, orders: Records) -> tuple[int, int | None]:
        """The first moment at which an order can be done, and the last deadline if there is any."""
        ends = self._earliest[~self._is_start & np.isfinite(self._earliest)]
        first = int(ends.min()) if len(ends) else 0
        drops = orders[orders["role"] == DIRECT]
        closes = np.r_[orders["close"], self._tables.windows["close"][drops["drop_windows_to"] - 1]]
        finish = int(min(time.deadline(self._vehicle, returns) for returns in (False, True)))
        # Windows that repeat close for good only when no tour is likely to be out. Forgetting them is a
        # relaxation.
        never = END_OF_TIME if self._vehicle["begins_by"] == END_OF_TIME else REPEATED_DAYS * DAY_S
        closes = closes[closes < never]
        if len(closes):
            return first, int(closes.max())
        if finish < never:
            return first, finish
        return first, None

    def _load_scale(self, customers: Ints) -> tuple[int, int]:
        """The scarcest dimension of load, and the most capacity that there is in it."""
        scarcity = self._tables.amounts[customers].sum(axis=0) / np.maximum(1, self._capacities[DELIVERY])
        dimension = int(np.argmax(scarcity[: load.dimension_count(self._tables)]))
        kinds = [DELIVERY, PICKUP] if self._nodes["collecting"].any() else [DELIVERY]
        return dimension, int(self._capacities[kinds, dimension].max())
