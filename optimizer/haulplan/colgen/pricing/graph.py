"""Builds a market's graph, without the nodes and arcs that no legal tour of its offers can use.

Reach is found by shortest paths over the arcs themselves, so nothing assumes the triangle inequality.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.columns import starts_of
from haulplan.colgen.pricing.grid import COARSE, on_grid, pack
from haulplan.colgen.pricing.market import ARC, NODE, OFFER, START, Market, Shape
from haulplan.colgen.pricing.offers import Mask, Offer, Stall, stalls
from haulplan.network.network import Network
from haulplan.network.orders import END_OF_TIME
from haulplan.network.tables import DELIVERY, DIRECT, NO_LEG, PICKUP, UNLIMITED, Floats, Records, Tables

_LOADS = (("pallets", "max_floor"), ("grams", "max_grams"), ("litres", "max_litres"))


def build_markets(
    network: Network, share: bool, neighbours: int | None, halted: Callable[[], bool] = lambda: False
) -> list[Market]:
    """The day's markets, largest first. Labels remember their ``neighbours`` nearest orders, or all.

    There are none if the building is halted.
    """
    follows = np.zeros((network.order_count, network.order_count), np.bool_)
    for order, successors in enumerate(network.successors):
        follows[order, successors] = True
    markets = []
    for stall in stalls(network, share):
        if halted():
            return []
        if (graph := _Graph(network.tables, stall, follows)).has_orders:
            markets.append(graph.market(neighbours))
    return sorted(markets, key=lambda market: -len(market.arcs))


def _shortest(seeds: Floats, lengths: Floats) -> Floats:
    """The least distance to each node from the seeded ones."""
    while ((closer := np.minimum(seeds, (seeds[:, None] + lengths).min(axis=0))) < seeds).any():
        seeds = closer
    return seeds


def _offer_row(tables: Tables, offer: Offer) -> tuple[int, int, int, int]:
    lane = tables.lanes[offer.lane]
    fees = np.diff(tables.fees[lane["fees"], : lane["max_stops"] + 1], prepend=0)
    return offer.vehicle_type, offer.lane, tables.vehicles[offer.vehicle_type]["always_returns"], fees[-1]


def _stall_nodes(tables: Tables, stall: Stall) -> Records:
    """A node for each start, each order, and once more for each direct, after a pickup."""
    allows = pack(np.array([offer.allows for offer in stall.offers]).T)[:, 0]
    unneeded = np.zeros(len(allows), np.bool_)
    confirming = [unneeded if offer.confirmed_by is None else offer.confirmed_by for offer in stall.offers]
    starts: dict[tuple[int, int], list[int]] = {}
    for bit, offer in enumerate(stall.offers):
        vehicle = tables.vehicles[offer.vehicle_type]
        starts.setdefault((vehicle["start"], vehicle["departure"]), []).append(bit)

    kinds = tables.orders["kind"]
    before, after = (np.flatnonzero((allows != 0) & (kinds != kind)) for kind in (PICKUP, DELIVERY))
    nodes = np.zeros(len(starts) + len(before) + len(after), NODE)
    for node, bits in zip(nodes, starts.values(), strict=False):
        node["order"], node["vehicle_type"] = START, stall.offers[bits[0]].vehicle_type
        node["allows"] = sum(1 << bit for bit in bits)
        node["confirms"] = sum(1 << bit for bit in bits if stall.offers[bit].confirmed_by is None)
    served = nodes[len(starts) :]
    served["order"] = np.r_[before, after]
    served["collecting"][len(before) :] = True
    served["vehicle_type"] = stall.offers[0].vehicle_type
    served["allows"] = allows[served["order"]]
    served["confirms"] = pack(np.array(confirming).T)[served["order"], 0]
    return nodes


class _Graph:
    """A market in the making, as dense matrices by [tail, head]."""

    def __init__(self, tables: Tables, stall: Stall, follows: Mask) -> None:
        self._tables, self._stall = tables, stall
        self._body = tables.vehicles[stall.offers[0].vehicle_type]
        self._offers = np.array([_offer_row(tables, offer) for offer in stall.offers], OFFER)
        self._lay_out(_stall_nodes(tables, stall), follows)
        useful = self._prune()
        self.has_orders = bool((useful & ~self._is_start).any())
        if self.has_orders:
            self._lay_out(self._nodes[useful], follows)
            self._prune()

    def _lay_out(self, nodes: Records, follows: Mask) -> None:
        tables, profile = self._tables, self._body["profile"]
        self._nodes, self._is_start = nodes, nodes["order"] == START
        self._orders = orders = tables.orders[nodes["order"]]
        rows = np.where(self._is_start, tables.vehicles["start"][nodes["vehicle_type"]], nodes["order"])
        legs, carries = (
            tables.legs[profile][np.ix_(rows, nodes["order"])],
            tables.carries[profile, nodes["order"]],
        )
        self._home = tables.legs[profile, rows, -1]
        opens_stop = self._is_start[:, None] | (orders["target"][:, None] != orders["origin"])
        self._stops = opens_stop.astype(np.int64) + (orders["origin"] != orders["target"])
        self._service = orders["handling_s"] + opens_stop * orders["fixed_s"]
        self._leg_seconds = legs["seconds"].astype(np.int64)
        self._metres = legs["metres"].astype(np.int64) + carries["metres"]
        self._seconds = self._leg_seconds + carries["seconds"]
        self._after_service = carries["seconds"] + orders["drop_s"]

        collecting = nodes["collecting"].astype(np.bool_)
        self._arcs: Mask = (
            (legs["metres"] != NO_LEG)
            & ~self._is_start
            & (self._is_start[:, None] | follows[np.ix_(nodes["order"], nodes["order"])])
            & (nodes["allows"][:, None] & nodes["allows"] != 0)
            & (collecting == (collecting[:, None] | (orders["kind"] == PICKUP)))
        )
        together = (
            ~self._is_start[:, None]
            & (orders["kind"][:, None] == orders["kind"])
            & (orders["kind"] != DIRECT)
        )
        for amount, capacity in _LOADS:
            room = np.where(
                collecting & (amount == "pallets"), self._body["max_collected"], self._body[capacity]
            )
            self._arcs &= ~together | (orders[amount][:, None] + orders[amount] <= room)
        # A tour that opens with a pickup has no delivery, and belongs to another market.
        if (orders["kind"][~self._is_start] == DELIVERY).any():
            self._arcs[np.ix_(self._is_start, collecting)] = False

    def _prune(self) -> Mask:
        """Drop the arcs that break a window or a limit even at best, and say which nodes are left."""
        served = self._orders[~self._is_start]
        self._earliest = self._earliest_ends()
        self._arcs &= np.isfinite(self._earliest)
        self._arcs &= self._earliest[:, None] + self._leg_seconds <= self._orders["close"]
        open_ended = pack(self._offers["always_returns"][None] == 0)[0, 0]
        may_stay = (self._nodes["allows"] & open_ended != 0) & (self._nodes["collecting"] == 0)
        for field, unit, lengths, most in (
            ("home_metres", "metres", self._metres, min(self._stall.max_metres, served["max_metres"].max())),
            ("home_seconds", "seconds", self._seconds, served["max_driving_s"].max()),
        ):
            costs = np.where(self._arcs, lengths, np.inf)
            last_leg = np.where(
                may_stay, 0, np.where(self._home["metres"] == NO_LEG, np.inf, self._home[unit])
            )
            outward = _shortest(np.where(self._is_start, 0, np.inf), costs)
            homeward = _shortest(np.where(self._is_start, np.inf, last_leg), costs.T)
            self._arcs &= outward[:, None] + costs + homeward <= most
            self._nodes[field] = np.minimum(homeward, UNLIMITED)
        return np.asarray(np.where(self._is_start, self._arcs.any(axis=1), self._arcs.any(axis=0)))

    def _earliest_ends(self) -> Floats:
        """When each node can be done at best, with its windows taken as one."""
        ends = np.where(
            self._is_start, self._tables.vehicles["departure"][self._nodes["vehicle_type"]], np.inf
        )
        while True:
            arrivals = ends[:, None] + self._leg_seconds
            done = np.maximum(arrivals, self._orders["open"]) + self._service + self._after_service
            usable = self._arcs & (arrivals <= self._orders["close"]) & (done <= self._body["latest_end"])
            sooner = np.minimum(ends, np.where(usable, done, np.inf).min(axis=0))
            if (sooner == ends).all():
                return np.asarray(ends)
            ends = sooner

    def market(self, neighbours: int | None) -> Market:
        nodes, orders = self._nodes, self._orders
        shape = self._shape()
        members, nodes["member"][~self._is_start] = np.unique(
            nodes["order"][~self._is_start], return_inverse=True
        )
        latest = orders["close"] + orders["handling_s"] + orders["fixed_s"]
        nodes["earliest"] = np.minimum(self._earliest, END_OF_TIME)
        nodes["latest"] = np.where(orders["kind"] == DIRECT, END_OF_TIME, latest)
        nodes["load"] = orders[_LOADS[shape.load_kind][0]] * (~self._is_start & (orders["kind"] != DIRECT))
        nodes["open"], nodes["close"] = orders["open"], orders["close"]
        starts = starts_of(self._arcs.sum(axis=1))
        nodes["arcs_from"], nodes["arcs_to"] = starts[:-1], starts[1:]
        at = np.nonzero(self._arcs)
        arcs = np.zeros(len(at[0]), ARC)
        arcs["head"], arcs["seconds"], arcs["stops"] = at[1], self._leg_seconds[at], self._stops[at]
        working_s = self._leg_seconds + self._service + self._after_service
        for field, amounts in (
            ("service_s", self._service),
            ("metres", self._metres),
            ("working_s", working_s),
        ):
            arcs[field] = np.minimum(amounts[at], 2**31 - 1)  # Understating these only loosens bounds.
        arcs["cost"] = shape.least_fee * self._stops[at] + shape.least_rate * self._metres[at]
        remembers = pack(self._nearest(len(members), neighbours))
        return on_grid(Market(shape, nodes, arcs, self._offers, remembers, remembers), *COARSE)

    def _nearest(self, member_count: int, neighbours: int | None) -> Mask:
        """By [node, member]: the orders from which the node is the shortest round trip."""
        if neighbours is None:
            return np.ones((len(self._nodes), member_count), np.bool_)
        round_trips = np.where(self._arcs & self._arcs.T, self._metres + self._metres.T, np.inf)
        closest = np.argsort(round_trips, axis=1, kind="stable")[:, :neighbours]
        tails, places = np.nonzero(np.isfinite(np.take_along_axis(round_trips, closest, axis=1)))
        remembers = np.zeros((len(self._nodes), member_count), np.bool_)
        remembers[tails, self._nodes["member"][closest[tails, places]]] = True
        return remembers

    def _shape(self) -> Shape:
        tables, body = self._tables, self._body
        orders = tables.orders[np.unique(self._nodes["order"][~self._is_start])]
        lanes = tables.lanes[self._offers["lane"]]
        fees = np.concatenate([np.diff(tables.fees[lane["fees"], : lane["max_stops"] + 1]) for lane in lanes])
        services = len(orders) + int((orders["kind"] == DIRECT).sum())
        lengths = np.r_[self._metres[self._arcs], self._home["metres"][self._home["metres"] != NO_LEG]]
        first_time, last_time = self._horizon(orders)
        load_kind, capacity = self._load_scale(orders)
        return Shape(
            max_metres=int(self._stall.max_metres),
            max_orders=len(orders),
            max_stops=int(min(lanes["max_stops"].max(), services)),
            most_metres=int(min(self._stall.max_metres, orders["max_metres"].max())),
            most_working_s=int(orders["max_working_s"].max()),
            least_fee=float(fees.min() if len(fees) else 0),
            least_rate=float(lanes["per_km"].min() / 1000),
            counts_stops=bool(fees.any() or min(lanes["max_stops"].min(), body["max_stops"]) < services),
            counts_metres=len(np.unique(lanes["per_km"])) > 1,
            counts_time=last_time is not None,
            rounding=float((lanes["per_km"] * np.gcd.reduce(lengths) % 1000 != 0).any()),
            first_time=first_time,
            last_time=first_time if last_time is None else last_time,
            load_kind=load_kind,
            capacity=capacity,
            grams_per_pallet=_densest(orders["grams"], orders["pallets"]),
            litres_per_pallet=_densest(orders["litres"], orders["pallets"]),
        )

    def _horizon(self, orders: Records) -> tuple[int, int | None]:
        """The first moment at which an order can be done, and the last deadline if there is any."""
        ends = self._earliest[~self._is_start & np.isfinite(self._earliest)]
        first = int(ends.min()) if len(ends) else 0
        drops = orders[orders["kind"] == DIRECT]
        closes = np.r_[orders["close"], self._tables.windows["close"][drops["drop_windows_to"] - 1]]
        closes = closes[closes < END_OF_TIME]
        finish = int(min(self._body["latest_end"], self._body["latest_return"]))
        if len(closes):
            return first, int(closes.max())
        if finish < END_OF_TIME:
            return first, finish
        return first, None

    def _load_scale(self, orders: Records) -> tuple[int, int]:
        """The scarcest kind of room, and the most that there is of it."""
        kind = int(np.argmax([orders[amount].sum() / max(1, self._body[room]) for amount, room in _LOADS]))
        amount, room = _LOADS[kind]
        capacity = int(self._body[room])
        if amount == "pallets" and self._nodes["collecting"].any():
            capacity = max(capacity, int(self._body["max_collected"]))
        return kind, capacity


def _densest(amounts: NDArray[Any], pallets: NDArray[Any]) -> int:
    if ((amounts > 0) & (pallets == 0)).any():
        return -1
    return int((-(-amounts // np.maximum(pallets, 1))).max(initial=0))
