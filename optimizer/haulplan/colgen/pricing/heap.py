"""The labels that wait to be extended, as a binary heap with the least key on top."""

from haulplan.network.jit import inlined
from haulplan.network.tables import Records


@inlined
def push(heap: Records, size: int, key: int, label: int) -> None:
    place = size
    while place > 0 and heap[(place - 1) >> 1]["key"] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place]["key"], heap[place]["label"] = key, label


@inlined
def pop(heap: Records, size: int) -> int:
    """The top label of a heap that had ``size`` entries."""
    top, last, place = heap[0]["label"], size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and heap[child + 1]["key"] < heap[child]["key"]:
            child += 1
        if heap[child]["key"] >= heap[last]["key"]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[last]
    return int(top)
