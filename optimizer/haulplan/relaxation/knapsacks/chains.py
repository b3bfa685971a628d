"""Knapsacks over chains of items: for each item, the cheapest set that has it as its last.

The items of one address stand together, and a set pays the address's fee once if it takes any of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Floats, Ints, Records
from haulplan.relaxation.simd import WIDTH, add, broadcast, load, store, where_less

ITEM = np.dtype(
    [
        ("order", np.int32),
        ("steps", np.int32),
        ("continues", np.bool_),  # the item before it has the same address
        ("fee", np.float32),
        ("fixed", np.float64),  # the rest of the price of a set that ends with it
    ],
    align=True,
)
CHAIN = np.dtype([(name, np.int64) for name in ("type", "first", "end", "room")], align=True)

_INFINITY = np.float32(np.inf)


class Chains(NamedTuple):
    """Rows of `CHAIN` and `ITEM`, and scratch for one chain.

    ``table`` has two rows for each item, of ``width`` cells and after `WIDTH` infinite ones. By steps of
    room they hold the least cost of a set of the earlier items: first of any, then of one that has paid the
    fee of this item's address.
    """

    chains: Records
    items: Records
    table: NDArray[np.float32]
    width: int


@inlined
def _row(chains: Chains, place: int) -> int:
    return WIDTH + 2 * place * (chains.width + WIDTH)


@inlined
def _paid_row(chains: Chains, place: int) -> int:
    return _row(chains, place) + chains.width + WIDTH


@inlined
def _fill(chains: Chains, chain: Records, gains: NDArray[np.float32], count: int) -> None:
    """Fill the rows of the chain's first so many items."""
    table, items = chains.table, chains.items
    for cell in range(0, chain["room"] + 1, WIDTH):
        store(table, _row(chains, 0) + cell, broadcast(np.float32(0)))
        store(table, _paid_row(chains, 0) + cell, broadcast(items[chain["first"]]["fee"]))
    for place in range(count - 1):
        item, following = items[chain["first"] + place], items[chain["first"] + place + 1]
        cost, fee = broadcast(-gains[item["order"]]), broadcast(following["fee"])
        lapse = broadcast(np.float32(0) if following["continues"] else _INFINITY)
        free, paid, stride = _row(chains, place), _paid_row(chains, place), 2 * (chains.width + WIDTH)
        for cell in range(0, chain["room"] + 1, WIDTH):
            taken = add(load(table, paid + max(cell - item["steps"], -WIDTH)), cost)
            anyhow, having_paid = load(table, free + cell), load(table, paid + cell)
            anyhow = where_less(taken, anyhow, taken, anyhow)
            having_paid = add(where_less(taken, having_paid, taken, having_paid), lapse)
            paying = add(anyhow, fee)
            store(table, free + stride + cell, anyhow)
            store(table, paid + stride + cell, where_less(paying, having_paid, paying, having_paid))


@kernel
def solve_chains(
    chains: Chains, gains: NDArray[np.float32], first: int, end: int, values: Floats, sources: Ints
) -> None:
    """Lower ``values[type, order]`` by these chains' sets, and note in ``sources`` the item that did it."""
    for index in range(first, end):
        chain = chains.chains[index]
        _fill(chains, chain, gains, chain["end"] - chain["first"])
        for place in range(chain["end"] - chain["first"]):
            item = chains.items[chain["first"] + place]
            before = chains.table[_paid_row(chains, place) + chain["room"] - item["steps"]]
            value = item["fixed"] + before - gains[item["order"]]
            if value < values[chain["type"], item["order"]]:
                values[chain["type"], item["order"]] = value
                sources[chain["type"], item["order"]] = chain["first"] + place


@inlined
def _count_set(chains: Chains, chain: Records, gains: NDArray[np.float32], last: int, visits: Ints) -> None:
    table, items = chains.table, chains.items
    visits[items[last]["order"]] += 1
    room, has_paid = chain["room"] - items[last]["steps"], True
    for place in range(last - chain["first"] - 1, -1, -1):
        item, following = items[chain["first"] + place], items[chain["first"] + place + 1]
        if has_paid:
            paying = table[_row(chains, place + 1) + room] + following["fee"]
            has_paid = table[_paid_row(chains, place + 1) + room] < paying
        without = table[(_paid_row(chains, place) if has_paid else _row(chains, place)) + room]
        if table[_paid_row(chains, place) + max(room - item["steps"], -1)] - gains[item["order"]] < without:
            visits[item["order"]] += 1
            room, has_paid = room - item["steps"], True


@kernel
def count_visits(chains: Chains, gains: NDArray[np.float32], lasts: Ints, visits: Ints) -> int:
    """Count the orders of the cheapest sets that end at these falling items. Returns the rows filled."""
    index, filled = len(chains.chains), 0
    for last in lasts:
        if index == len(chains.chains) or last < chains.chains[index]["first"]:
            index -= 1
            while last < chains.chains[index]["first"]:
                index -= 1
            _fill(chains, chains.chains[index], gains, last - chains.chains[index]["first"] + 1)
            filled += last - chains.chains[index]["first"] + 1
        _count_set(chains, chains.chains[index], gains, last, visits)
    return filled
