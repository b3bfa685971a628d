"""Turns the labels of one search into tight bounds for the next, and tells which arcs are of use.

Going backwards over a search's links gives each permanent label a lower ``bound`` on every tour that it
stands for. In a stricter search, such as an enumeration, a label that it dominates in resources and that
costs d more can lead to nothing below that bound plus d. So the first label, with its cost raised by what its
bound lacks to the threshold, may simply stay on as a dominator. Only the labels that it cannot rule out are
made again.
"""

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.dominance import describe
from haulplan.colgen.pricing.subproblem import BUCKETS, Subproblem
from haulplan.colgen.pricing.workspace import Workspace
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Records

_TIE = 1e-6
"""So that rounding cannot let a tour at the very bound pass for one at the threshold."""


@kernel
def leave_label_bounds(subproblem: Subproblem, work: Workspace, is_used: NDArray[np.bool_]) -> None:
    """Follow a complete pass that kept its links. Marks the arcs that a tour under the threshold may use."""
    status, store = work.status[0], work.store
    lowered = True
    while lowered:
        lowered = False
        for place in range(status["links"] - 1, -1, -1):
            link = store.links[place]
            bound = store.labels[link["onto"]]["bound"] + link["extra"]
            if bound < status["threshold"]:
                is_used[link["arc"]] = True
                if bound < store.labels[link["parent"]]["bound"]:
                    store.labels[link["parent"]]["bound"] = bound
                    lowered = True
    for node in range(len(subproblem.nodes)):
        least = np.inf
        for step in range(BUCKETS - 1, -1, -1):
            bucket = store.buckets[node, step]
            entries = store.kept[bucket["start"] : bucket["start"] + bucket["count"]]
            _raise_costs(work, entries)
            if len(entries):
                least = min(least, entries[0]["cost"])
            bucket["least"] = least


@inlined
def _raise_costs(work: Workspace, entries: Records) -> None:
    """Raise the costs of this pass's labels on a bucket, and sort it again."""
    status = work.status[0]
    for place in range(len(entries) - 1, -1, -1):
        label = work.store.labels[entries[place]["label"]]
        if entries[place]["label"] >= status["first_label"] and label["bound"] < status["threshold"]:
            label["cost"] += status["threshold"] - label["bound"] + _TIE
            index, onward = entries[place]["label"], place
            residual = entries[place]["residual"]
            while onward + 1 < len(entries) and entries[onward + 1]["cost"] < label["cost"]:
                entries[onward] = entries[onward + 1]
                onward += 1
            describe(work, entries[onward], index, label["cost"], residual)
