"""Hands out the places for labels, and keeps those that wait to be extended in a binary heap."""

import numpy as np

from haulplan.colgen.pricing.dominance import discard, keep, sets_at
from haulplan.colgen.pricing.request import EXACT, FORWARD, LabellingRequest
from haulplan.colgen.pricing.subproblem import BUCKETS, Subproblem
from haulplan.colgen.pricing.workspace import NO_LABEL, NUMBER, SET, Workspace
from haulplan.network.jit import inlined
from haulplan.network.tables import Record


@inlined
def reset(subproblem: Subproblem, work: Workspace, request: LabellingRequest, time_origin: int) -> None:
    """Forget the last search, but for the labels that it left as bounds if the request uses them."""
    status, store = work.status[0], work.store
    status["memory_words"] = subproblem.ng_sets.shape[1]
    words = status["memory_words"] + status["cut_words"]
    status["capacity"] = min(request.max_labels, len(store.labels), len(store.sets) // words)
    status["labels"] = status["first_label"] = status["labels"] if request.uses_bounds else 0
    status["waiting"] = status["links"] = 0
    status["kept"] *= request.uses_bounds
    status["spare"], status["linking"], status["complete"] = NO_LABEL, request.leaves_bounds, True
    status["by_time"], status["time_origin"], status["endless"] = (
        request.by_time,
        time_origin,
        NO_LABEL,
    )
    # Without completion bounds most labels that wait are dominated by others that wait. Filing them at once
    # is valid, since each is either extended later or dominated in turn. Links need theirs to stay, though.
    is_plain = request.rule == EXACT and not request.leaves_bounds
    status["files_early"] = is_plain and request.mode != FORWARD
    status["blur"] = request.blur
    status["by_aboard"] = (NUMBER if request.beam_width else SET) * (len(subproblem.drops.rows) > 0)
    for node in range(0 if request.uses_bounds else len(subproblem.nodes)):
        for step in range(BUCKETS):
            bucket = store.buckets[node, step]
            bucket["least"], bucket["start"], bucket["count"], bucket["size"] = np.inf, 0, 0, 0


@inlined
def next_label(status: Record) -> int:
    """The place in which a new label is written, and which it keeps if it is claimed."""
    return int(status["labels"] if status["spare"] == NO_LABEL else status["spare"])


@inlined
def blank_label(work: Workspace, node: int) -> int:
    """Write the next label as one that has no order yet. Its resources are left to the caller."""
    status = work.status[0]
    index = next_label(status)
    label = work.store.labels[index]
    label["node"], label["parent"], label["depth"] = node, NO_LABEL, 0
    label["cost"], label["bound"], label["met"], label["advance"] = 0.0, -np.inf, 0, 0.0
    for word in range(status["memory_words"] + status["cut_words"]):
        work.store.sets[sets_at(work, index) + word] = 0
    return index


@inlined
def claim(work: Workspace) -> int:
    """Keep the next label."""
    status = work.status[0]
    label = next_label(status)
    if label == status["spare"]:
        status["spare"] = work.store.labels[label]["next_in_chain"]
    else:
        status["labels"] += 1
    return label


@inlined
def release(subproblem: Subproblem, work: Workspace, label: int) -> None:
    if work.status[0]["files_early"]:
        discard(subproblem, work, label)
    work.store.labels[label]["next_in_chain"], work.status[0]["spare"] = work.status[0]["spare"], label


@inlined
def enqueue(subproblem: Subproblem, work: Workspace, key: int) -> None:
    """Let the next label wait. That with the least key is extended first."""
    if work.status[0]["files_early"]:
        keep(subproblem, work, next_label(work.status[0]), EXACT)
    heap, place = work.store.waiting, work.status[0]["waiting"]
    while place > 0 and heap[(place - 1) >> 1]["key"] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place]["key"], heap[place]["label"] = key, claim(work)
    work.status[0]["waiting"] += 1


@inlined
def dequeue(work: Workspace) -> int:
    heap = work.store.waiting
    work.status[0]["waiting"] -= 1
    top, last, place = heap[0]["label"], work.status[0]["waiting"], 0
    key = heap[last]["key"]
    while 2 * place + 1 < last:
        child = 2 * place + 1
        # Which child is less cannot be predicted, so it is added and not branched on.
        child += (child + 1 < last) & (heap[child + 1]["key"] < heap[child]["key"])
        if heap[child]["key"] >= key:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[last]
    return int(top)
