"""Keeps the tours that a search finds, and spells them out afterwards."""

from haulplan.colgen.columns import Columns
from haulplan.colgen.pricing.request import SAME_ORDERS, LabellingRequest
from haulplan.colgen.pricing.subproblem import Subproblem
from haulplan.colgen.pricing.workspace import NO_LABEL, Workspace
from haulplan.network.jit import inlined, kernel, routine
from haulplan.network.tables import Record, Records


@inlined
def _keep(slot: Record, cost: float, label: int, suffix: int, vehicle_type: int) -> bool:
    is_better = cost < slot["cost"]
    if is_better:
        slot["cost"], slot["label"], slot["suffix"], slot["vehicle_type"] = cost, label, suffix, vehicle_type
    return bool(is_better)


@routine
def record(
    subproblem: Subproblem,
    work: Workspace,
    suffixes: Records,
    request: LabellingRequest,
    tour: tuple[int, int, int],
    cost: float,
) -> bool:
    """Note a tour, given as a label, a backward label or `NO_LABEL`, and a type. True if it is kept."""
    status, labels, found = work.status[0], work.store.labels, work.store.found
    index, suffix, vehicle_type = tour
    labels[index]["bound"] = min(labels[index]["bound"], cost)
    if request.rule == SAME_ORDERS:
        found[status["found"]]["cost"] = cost + 1
        status["found"] += 1
        return _keep(found[status["found"] - 1], cost, index, suffix, vehicle_type)
    if request.relative_cutoff > 0 and cost < 0:
        status["threshold"] = min(status["threshold"], request.relative_cutoff * cost)
        status["unseen"] = min(status["unseen"], status["threshold"])
    kept = _keep(found[len(subproblem.nodes) + labels[index]["node"]], cost, index, suffix, vehicle_type)
    earlier, later = index, suffix
    while labels[earlier]["depth"] > 0:
        kept |= _keep(found[labels[earlier]["node"]], cost, index, suffix, vehicle_type)
        earlier = labels[earlier]["parent"]
    while later != NO_LABEL:
        kept |= _keep(found[suffixes[later]["node"]], cost, index, suffix, vehicle_type)
        later = suffixes[later]["parent"]
    return kept


@kernel
def trace(labels: Records, suffixes: Records, found: Records, paths: Columns) -> None:
    """Write each found tour's type and nodes into columns of the right lengths."""
    for column, slot in enumerate(found):
        paths.tours[column]["vehicle_type"] = slot["vehicle_type"]
        earlier, later = slot["label"], slot["suffix"]
        joint = paths.starts[column] + labels[earlier]["depth"]
        for place in range(joint - 1, paths.starts[column] - 1, -1):
            paths.orders[place] = labels[earlier]["node"]
            earlier = labels[earlier]["parent"]
        for place in range(joint, paths.starts[column + 1]):
            later = suffixes[later]["parent"]
            paths.orders[place] = suffixes[later]["node"]
