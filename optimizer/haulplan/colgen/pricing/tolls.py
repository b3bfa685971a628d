"""Spreads one round's duals over a market's nodes and offers."""

from typing import NamedTuple

import numpy as np

from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.market import START, Market
from haulplan.colgen.pricing.touches import add_touch_row, choose_gates
from haulplan.colgen.pricing.workspace import CUT_WORDS, FIELDS, Tolls, Workspace
from haulplan.colgen.rows import TOUCH, RowTable
from haulplan.network.bits import WORD
from haulplan.network.jit import inlined, routine
from haulplan.network.tables import Tables


class Rents(NamedTuple):
    """Cents for a stop, a metre and a second of work.

    Completion bounds charge them, and a label is paid them for all that its limits still allow. A legal tour
    stays within those, so it is never charged more than it is paid.
    """

    stop: float = 0.0
    metre: float = 0.0
    second: float = 0.0


class Terms(NamedTuple):
    """The offers to search, their rents, and whether to prune by completion bounds."""

    offers: int = (1 << WORD) - 1
    rents: Rents = Rents()
    bounded: bool = True


@routine
def levy(tables: Tables, market: Market, terms: Terms, duals: Duals, rows: RowTable, work: Workspace) -> None:
    """Fill the workspace's tolls, and the counts of rows in its tally.

    There is room for a limited number of rows. One that finds none is left out if it is a charge, and given
    to every tour if it is a bonus. Both lower reduced costs, so a floor under them stays a floor.
    """
    tally, tolls = work.tally[0], work.tolls
    for index, node in enumerate(market.nodes):
        toll = tolls.nodes[index]
        toll["prize"] = 0.0 if node["order"] == START else duals.orders[node["order"]]
        toll["touches"], toll["out_of_reach"], toll["allows"] = 0, 0, node["allows"] & terms.offers
    cuts, gift = 0, 0.0
    tally["touch_rows"] = tally["bonuses"] = tally["lures"] = 0
    for row in range(len(duals.rows)):
        if duals.rows[row] == 0 or rows.by_type[row]:
            continue
        if rows.denominators[row] == TOUCH:
            cost = -duals.rows[row] * rows.weights[market.offers[0]["vehicle_type"], row]
            gift += add_touch_row(market, rows, row, cost, work)
        elif (
            cuts < CUT_WORDS * FIELDS
            and _shares_in(market, terms.offers, rows, row) >= rows.denominators[row]
        ):
            _add_subset_row(market, rows, row, cuts, tolls)
            tolls.cut_costs[cuts] = -duals.rows[row]
            cuts += 1
    tally["cut_words"] = (cuts + FIELDS - 1) // FIELDS
    choose_gates(market, float(tables.lanes[market.offers[0]["lane"]]["fixed"]), work)
    count = _rank_offers(tables, market, terms.offers, duals, rows, gift, tolls)
    _renumber_offers(market, count, tolls)
    tally["surcharge"] = _floor_fees(tables, market, count, terms.rents.stop, tolls)
    tally["offers"], tally["metre_rent"], tally["second_rent"] = count, terms.rents.metre, terms.rents.second


@inlined
def _shares_in(market: Market, offers: int, rows: RowTable, row: int) -> int:
    total = 0
    for node in market.nodes:
        if node["order"] != START and node["allows"] & offers:
            total += rows.shares[node["order"], row]
    return total


@inlined
def _add_subset_row(market: Market, rows: RowTable, row: int, place: int, tolls: Tolls) -> None:
    word, shift = place // FIELDS, 4 * (place % FIELDS)
    if shift == 0:
        tolls.cut_denominators[word] = 0
        for index in range(len(market.nodes)):
            tolls.cut_shares[index, word] = tolls.cut_memory[index, word] = 0
    tolls.cut_denominators[word] |= (rows.denominators[row] + 0) << shift
    while_collecting = False
    for index, node in enumerate(market.nodes):
        if node["order"] != START and rows.shares[node["order"], row]:
            tolls.cut_shares[index, word] |= (rows.shares[node["order"], row] + 0) << shift
            while_collecting |= node["collecting"] != 0
    for index, node in enumerate(market.nodes):
        # A remainder that can never grow again is forgotten: it makes no difference to any cost.
        matters = while_collecting or not node["collecting"]
        if node["order"] != START and matters and rows.remembers[node["order"], row]:
            tolls.cut_memory[index, word] |= 15 << shift


@inlined
def _rank_offers(
    tables: Tables, market: Market, offers: int, duals: Duals, rows: RowTable, gift: float, tolls: Tolls
) -> int:
    ranked, count = tolls.offers, 0
    for index, offer in enumerate(market.offers):
        if not offers >> index & 1:
            continue
        credit = duals.types[offer["vehicle_type"]] + gift
        for row in range(len(duals.rows)):
            if rows.by_type[row]:
                credit += duals.rows[row] * rows.weights[offer["vehicle_type"], row]
        least, place = tables.lanes[offer["lane"]]["fixed"] - credit, count
        while place > 0 and ranked[place - 1]["least"] > least:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place]["least"], ranked[place]["credit"], ranked[place]["offer"] = least, credit, index
        count += 1
    return count


@inlined
def _renumber_offers(market: Market, count: int, tolls: Tolls) -> None:
    for index, node in enumerate(market.nodes):
        allows = confirms = 0
        for place in range(count):
            allows |= (node["allows"] >> tolls.offers[place]["offer"] & 1) << place
            confirms |= (node["confirms"] >> tolls.offers[place]["offer"] & 1) << place
        tolls.nodes[index]["allows"], tolls.nodes[index]["confirms"] = allows, confirms


@inlined
def _floor_fees(tables: Tables, market: Market, count: int, stop_rent: float, tolls: Tolls) -> float:
    """Fill ``fee_floors``, and return the surcharge.

    Completion bounds are tightest on long tours if they charge every stop the fee that late stops pay,
    and a rent on top where the limit on stops binds. That may overcharge some stops, so each offer's floor
    takes off the most that it can come to.
    """
    shape, fee = market.shape, np.inf
    for place in range(count):
        fee = min(fee, market.offers[tolls.offers[place]["offer"]]["last_fee"] + stop_rent)
    for stops in range(shape.max_stops + 1):
        tolls.fee_floors[stops, WORD] = np.inf
    for place in range(count):
        lane, least = tables.lanes[market.offers[tolls.offers[place]["offer"]]["lane"]], np.inf
        for stops in range(shape.max_stops, -1, -1):
            if stops <= lane["max_stops"]:
                least = min(least, tables.fees[lane["fees"], stops] - fee * stops)
            tolls.fee_floors[stops, place] = least + (fee - shape.least_fee) * stops
            tolls.fee_floors[stops, WORD] = min(tolls.fee_floors[stops, WORD], tolls.fee_floors[stops, place])
    return fee - shape.least_fee
