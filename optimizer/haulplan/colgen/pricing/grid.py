"""Lays the grid of completion bounds over a market's day and its vehicles' room."""

import numpy as np

from haulplan.colgen.pricing.market import SHELVES, START, Flags, Market
from haulplan.network.bits import WORD
from haulplan.network.tables import Ints

COARSE = 32, 128
FINE = (48, 384), (128, 256)
"""Steps of time and of room. Every order on a tour may gain up to a step, so a finer grid is tighter."""


def on_grid(market: Market, time_steps: int, room_steps: int) -> Market:
    """The same market with so many steps. The two share their arcs and their ng-sets."""
    shape, nodes = market.shape, market.nodes.copy()
    # A step that divides every load loses nothing to rounding.
    common = max(1, int(np.gcd.reduce(nodes["load"])))
    load_unit = common if shape.capacity // common < room_steps else shape.capacity // room_steps + 1
    shape = shape._replace(
        time_steps=time_steps if shape.counts_time else 1,
        time_unit=max(shape.last_time - shape.first_time, 0) // time_steps + 1,
        load_steps=16 * (shape.capacity // load_unit // 16 + 1),
        load_unit=load_unit,
        shelf_unit=shape.capacity // SHELVES + 1,
    )
    for step, time in (("first_step", "earliest"), ("last_step", "latest")):
        nodes[step] = np.clip((nodes[time] - shape.first_time) // shape.time_unit, 0, shape.time_steps - 1)
    nodes["load_steps"] = np.minimum(nodes["load"] // load_unit, shape.load_steps - 1)

    served = nodes[nodes["order"] != START]
    closes = np.zeros(shape.max_orders, np.int64)
    closes[served["member"]] = served["close"]
    step_opens = shape.first_time + shape.time_unit * np.arange(shape.time_steps)
    return market._replace(shape=shape, nodes=nodes, unexpired=pack(step_opens[:, None] <= closes))


def pack(members: Flags) -> Ints:
    """Rows of flags as rows of words."""
    rows, count = members.shape
    words = max(1, -(-count // WORD))
    padded = np.zeros((rows, words * WORD), np.int64)
    padded[:, :count] = members
    return np.asarray(padded.reshape(rows, words, WORD) @ (1 << np.arange(WORD)))
