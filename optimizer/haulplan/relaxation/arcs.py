"""Kernels over the arcs of one vehicle class. Orders are nodes 0 to n - 1, and node n is the start."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import NO_LEG, Floats, Ints, Records
from haulplan.relaxation.simd import WIDTH

NODE = np.dtype(
    [
        ("origin", np.int32),
        ("target", np.int32),
        ("group", np.int32),  # consecutive orders of one group are walked by rising index
        ("first_metres", np.int32),  # the leg from the start
        ("first_seconds", np.int32),
        ("zones", np.int64),  # neighbours on a tour share a bit; 0 if the class cannot serve the order
        ("opening_s", np.float64),
        ("service_s", np.float64),  # with a direct's own leg
        ("earliest", np.float64),  # the order is done between these two times
        ("latest", np.float64),
    ],
    align=True,
)
ARC = np.dtype([("tail", np.uint16), ("steps", np.uint16), ("cost", np.float32)], align=True)
ROW = np.dtype(
    [
        ("origin", np.int64),  # where the node's cell 0 would lie in the table
        ("low", np.int32),  # its first and last cell
        ("high", np.int32),
    ],
    align=True,
)
SPAN = np.dtype([("long", np.int64), ("short", np.int64), ("end", np.int64)], align=True)
"""A head's arcs: from ``long`` on those of at least `WIDTH` steps, and from ``short`` on the others."""


class Graph(NamedTuple):
    """Rows of `NODE`, and the legs of the class's profile."""

    nodes: Records
    legs: Records


class Measure(NamedTuple):
    """An amount that adds up along a walk: by the metre and second driven, by stop opened and by visit."""

    per_metre: float
    per_second: float
    opening: Floats
    visit: Floats


class Candidates(NamedTuple):
    """The tails to try for head i are ``tails[first[i] : last[i]]``."""

    first: Ints
    last: Ints
    tails: Ints


class Rewards(NamedTuple):
    """An arc that enters set s earns ``amounts[s]``. Node i lies in ``sets[starts[i] : starts[i + 1]]``."""

    starts: Ints
    sets: Ints
    outside: NDArray[np.uint8]
    amounts: Floats


@inlined
def leg_between(graph: Graph, tail: int, head: int) -> tuple[int, int, bool]:
    """Metres, seconds and whether a stop opens. The metres are `NO_LEG` if no tour needs this arc."""
    to = graph.nodes[head]
    if tail == len(graph.nodes):
        return to["first_metres"] if to["zones"] else NO_LEG, to["first_seconds"], True
    source, leg = graph.nodes[tail], graph.legs[tail, head]
    opens = source["target"] != to["origin"]
    done = source["earliest"] + leg["seconds"] + opens * to["opening_s"] + to["service_s"]
    needed = (
        (source["zones"] & to["zones"] != 0)
        & (done <= to["latest"])
        & ((source["group"] != to["group"]) | (tail < head))
    )
    return leg["metres"] if needed else NO_LEG, leg["seconds"], opens


@inlined
def amount(measure: Measure, head: int, metres: int, seconds: int, opens: bool) -> float:
    driven = measure.per_metre * metres + measure.per_second * seconds
    return float(driven + opens * measure.opening[head] + measure.visit[head])


@kernel
def settle_earliest(graph: Graph, departure: float, times: Floats, settled: NDArray[np.bool_]) -> None:
    """Lower the infinite ``times`` to when each order can be done, over any path (Dijkstra's algorithm)."""
    count = len(graph.nodes)
    tail, now = count, departure
    while now < np.inf:
        following, soonest = tail, np.inf
        for head in range(count):
            if settled[head]:
                continue
            metres, seconds, opens = leg_between(graph, tail, head)
            node = graph.nodes[head]
            done = max(now + seconds + opens * node["opening_s"] + node["service_s"], node["earliest"])
            if metres != NO_LEG and done <= node["latest"] and done < times[head]:
                times[head] = done
            if times[head] < soonest:
                following, soonest = head, times[head]
        tail, now = following, soonest
        if now < np.inf:
            settled[tail] = True


@kernel
def measure_arcs(graph: Graph, measure: Measure, first_head: int, amounts: Floats) -> None:
    """Fill ``amounts[head - first_head, tail]``, with infinity where there is no arc."""
    for row in range(amounts.shape[0]):
        for tail in range(amounts.shape[1]):
            metres, seconds, opens = leg_between(graph, tail, first_head + row)
            value = amount(measure, first_head + row, metres, seconds, opens)
            amounts[row, tail] = np.inf if metres == NO_LEG else value


@kernel
def lay_arcs(
    graph: Graph,
    candidates: Candidates,
    resource: Measure,
    step: float,
    cost: Measure,
    rewards: Rewards,
    margin: float,
    rows: Records,
    spans: Records,
    arcs: Records,
    earned: Floats,
    first_head: int,
    end_head: int,
) -> None:
    """Give these heads their arcs, with steps and costs rounded down. ``spans["long"]`` says where."""
    for head in range(first_head, end_head):
        first, count = candidates.first[head], candidates.last[head] - candidates.first[head]
        for place in range(count):
            earned[place] = 0
        for entry in range(rewards.starts[head], rewards.starts[head + 1]):
            row = rewards.sets[entry]
            reward = rewards.amounts[row]
            if reward > 0:
                for place in range(count):
                    earned[place] += reward * rewards.outside[row, candidates.tails[first + place]]

        span = spans[head]
        short = end = span["long"]
        for place in range(count):
            tail = candidates.tails[first + place]
            metres, seconds, opens = leg_between(graph, tail, head)
            steps = np.floor(amount(resource, head, metres, seconds, opens) / step)
            if steps == 0 and head < tail < len(graph.nodes):
                steps = 1.0  # so that no cycle is free; the grid has spare cells for these steps
            if metres == NO_LEG or rows[tail]["low"] + steps > rows[head]["high"]:
                continue
            slot = end
            if steps >= WIDTH:
                arcs[end] = arcs[short]
                slot = short
                short += 1
            end += 1
            value = amount(cost, head, metres, seconds, opens) - earned[place]
            arc = arcs[slot]
            arc["tail"], arc["steps"], arc["cost"] = tail, steps, value - margin * abs(value)
        span["short"], span["end"] = short, end
