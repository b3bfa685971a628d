"""Turns the labels of one search into tight bounds for the next, and tells which arcs are of use.

Going backwards over a search's links gives each settled label a floor, its ``outlook``, under every tour that
it stands for. In a stricter search, such as a listing, a label that is no freer and costs d more can lead to
nothing below that floor plus d. So the first label, with its cost raised by what its floor lacks to the
threshold, may simply stay on as a dominator. Only the labels that it cannot rule out are made again.
"""

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.dominance import describe
from haulplan.colgen.pricing.market import SHELVES, Market
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Records

_TIE = 1e-6
"""So that rounding cannot let a tour at the very floor pass for one at the threshold."""


@kernel
def leave_guides(market: Market, work: Workspace, is_used: NDArray[np.bool_]) -> None:
    """Follow a complete pass that kept its links. Marks the arcs that a tour under the threshold may use."""
    tally, store = work.tally[0], work.store
    lowered = True
    while lowered:
        lowered = False
        for place in range(tally["links"] - 1, -1, -1):
            link = store.links[place]
            floor = store.labels[link["onto"]]["outlook"] + link["extra"]
            if floor < tally["threshold"]:
                is_used[link["arc"]] = True
                if floor < store.labels[link["parent"]]["outlook"]:
                    store.labels[link["parent"]]["outlook"] = floor
                    lowered = True
    for node in range(len(market.nodes)):
        least = np.inf
        for step in range(SHELVES - 1, -1, -1):
            shelf = store.shelves[node, step]
            entries = store.kept[shelf["start"] : shelf["start"] + shelf["count"]]
            _handicap(work, entries)
            if len(entries):
                least = min(least, entries[0]["cost"])
            shelf["least"] = least


@inlined
def _handicap(work: Workspace, entries: Records) -> None:
    """Raise the costs of this pass's labels on a shelf, and sort it again."""
    tally = work.tally[0]
    for place in range(len(entries) - 1, -1, -1):
        label = work.store.labels[entries[place]["label"]]
        if entries[place]["label"] >= tally["first_label"] and label["outlook"] < tally["threshold"]:
            label["cost"] += tally["threshold"] - label["outlook"] + _TIE
            index, onward = entries[place]["label"], place
            room = entries[place]["room"]
            while onward + 1 < len(entries) and entries[onward + 1]["cost"] < label["cost"]:
                entries[onward] = entries[onward + 1]
                onward += 1
            describe(work, entries[onward], index, label["cost"], room)
