"""The dynamic program: the cheapest walks without 2-cycles to each node, within each number of steps.

Keeping the two cheapest walks with different predecessors is enough to forbid i, j, i (Christofides,
Mingozzi and Toth 1981). A node's row is infinite before its first cell, and constant after its last.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Ints, Records
from haulplan.relaxation.simd import WIDTH, add, broadcast, first, load, store, where_equal, where_less

_INFINITY = np.float32(np.inf)
_MANY_ARCS = 40


class Table(NamedTuple):
    """By cell: the least cost, the node before on that walk, and the least cost through any other.

    ``lowest`` is by [block + 1, node]: the least cost in any cell up to the block's end.
    """

    best: NDArray[np.float32]
    before: NDArray[np.float32]
    second: NDArray[np.float32]
    lowest: NDArray[np.float32]


@inlined
def _through(table: Table, rows: Records, arc: Records, head: int, cell: int) -> np.float32:
    """The least cost of reaching a cell by this arc, without having just come from its head."""
    row = rows[arc["tail"]]
    at = np.uint64(row["origin"] + max(min(cell - arc["steps"], row["high"]), row["low"] - 1))
    value: np.float32 = (table.second[at] if table.before[at] == head else table.best[at]) + arc["cost"]
    return value


@inlined
def _begin_block(table: Table, rows: Records, spans: Records, arcs: Records, head: int, cell: int) -> None:
    """Fill `WIDTH` cells at once from the long arcs, which all leave from earlier blocks."""
    best = second = before = broadcast(_INFINITY)
    here = broadcast(np.float32(head))
    screened = spans[head]["short"] - spans[head]["long"] > _MANY_ARCS
    for index in range(spans[head]["long"], spans[head]["short"]):
        arc = arcs[np.uint64(index)]
        # Costs never rise along a row, so an arc that fails this test improves no cell of the block.
        block = np.uint64(max(cell - arc["steps"] + 2 * WIDTH - 1, 0)) // np.uint64(WIDTH)
        if screened and table.lowest[block, arc["tail"]] + arc["cost"] >= first(second):
            continue
        row = rows[arc["tail"]]
        at = row["origin"] + max(min(cell - arc["steps"], row["high"]), row["low"] - WIDTH)
        value = where_equal(load(table.before, at), here, load(table.second, at), load(table.best, at))
        value = add(value, broadcast(arc["cost"]))
        loser = where_less(value, best, best, value)
        second = where_less(loser, second, loser, second)
        before = where_less(value, best, broadcast(np.float32(arc["tail"])), before)
        best = where_less(value, best, value, best)
    origin = rows[head]["origin"]
    store(table.best, origin + cell, best)
    store(table.before, origin + cell, before)
    store(table.second, origin + cell, second)
    if cell < rows[head]["low"]:
        store(table.best, origin + rows[head]["low"] - WIDTH, broadcast(_INFINITY))
        store(table.second, origin + rows[head]["low"] - WIDTH, broadcast(_INFINITY))


@inlined
def _finish_cell(table: Table, rows: Records, spans: Records, arcs: Records, head: int, cell: int) -> None:
    """Add the short arcs. One of no steps comes from a lower node, whose cell is finished already."""
    at = np.uint64(rows[head]["origin"] + cell)
    best, before, second = table.best[at], table.before[at], table.second[at]
    for index in range(spans[head]["short"], spans[head]["end"]):
        arc = arcs[np.uint64(index)]
        value = _through(table, rows, arc, head, cell)
        second = min(second, max(best, value))
        before = np.float32(arc["tail"]) if value < best else before
        best = min(best, value)
    table.best[at], table.before[at], table.second[at] = best, before, second


@inlined
def _close_row(table: Table, row: Records) -> None:
    """Repeat the last cell, so that a vector may be read from it."""
    at = row["origin"] + row["high"]
    store(table.best, at, broadcast(table.best[at]))
    store(table.before, at, broadcast(table.before[at]))
    store(table.second, at, broadcast(table.second[at]))


@kernel
def fill(
    table: Table, rows: Records, spans: Records, arcs: Records, pending: Ints, cell: int, end: int, limit: int
) -> tuple[int, int]:
    """Fill the table from a cell on, until the work passes a limit. Returns the next cell, and the work."""
    work, waiting = 0, -1
    while cell < end and work < limit:
        block = cell - cell % WIDTH
        if cell == block or waiting < 0:
            waiting = 0
            for head in range(len(spans)):
                if rows[head]["low"] < block + WIDTH and rows[head]["high"] >= block:
                    if cell == block:
                        _begin_block(table, rows, spans, arcs, head, cell)
                        work += 3 + spans[head]["short"] - spans[head]["long"]
                    if spans[head]["end"] > spans[head]["short"]:
                        pending[waiting] = head
                        waiting += 1
        for place in range(waiting):
            head = pending[place]
            if rows[head]["low"] <= cell <= rows[head]["high"]:
                _finish_cell(table, rows, spans, arcs, head, cell)
                work += 1 + spans[head]["end"] - spans[head]["short"]
        cell += 1
        if cell % WIDTH == 0:
            for head in range(len(spans)):
                row = rows[head]
                if block <= row["high"] < cell:
                    _close_row(table, row)
                if row["low"] < cell:
                    table.lowest[cell // WIDTH, head] = table.best[row["origin"] + min(cell - 1, row["high"])]
    return cell, work


@inlined
def _arc_before(
    table: Table, rows: Records, span: Records, arcs: Records, head: int, cell: int, following: int
) -> int:
    """The last arc of the cheapest walk to a cell that does not come from ``following``, or -1."""
    before = table.before[rows[head]["origin"] + cell]
    if before != following:
        for index in range(span["long"], span["end"]):
            if arcs[index]["tail"] == before:
                return index
    least, chosen = _INFINITY, -1
    for index in range(span["long"], span["end"]):
        value = _through(table, rows, arcs[index], head, cell)
        if value < least and arcs[index]["tail"] != following:
            least, chosen = value, index
    return chosen


@kernel
def trace(
    table: Table, rows: Records, spans: Records, arcs: Records, ends: Ints, cells: Ints, path: Ints
) -> int:
    """Write the best walks to these cells as rows (tail, head), as far as they fit. Returns how many."""
    count = 0
    for walk in range(len(ends)):
        head, cell, following = ends[walk], cells[walk], -1
        while head < len(spans) and count < len(path):
            cell = min(cell, rows[head]["high"])
            index = _arc_before(table, rows, spans[head], arcs, head, cell, following)
            if index < 0:
                break
            path[count, 0], path[count, 1] = arcs[index]["tail"], head
            head, cell, following = path[count, 0], cell - arcs[index]["steps"], head
            count += 1
    return count
