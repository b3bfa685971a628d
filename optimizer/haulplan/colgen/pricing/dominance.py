"""When one label makes another needless, and the buckets of permanent labels that are asked."""

import numpy as np

from haulplan.colgen.pricing import load_charges
from haulplan.colgen.pricing.indexing import step_of, unsigned
from haulplan.colgen.pricing.indicator_rows import indicator_total
from haulplan.colgen.pricing.request import BY_BUCKET, BY_COUNT, EXACT, SAME_ORDERS
from haulplan.colgen.pricing.subproblem import BUCKETS, Subproblem
from haulplan.colgen.pricing.workspace import FIELDS, NUMBER, SET, Workspace
from haulplan.network.bits import bit_count, lowest_bit
from haulplan.network.intrinsics import copy_record, seldom
from haulplan.network.jit import inlined
from haulplan.network.tables import Record
from haulplan.network.walk import dominates

CARRIES = sum(8 << 4 * field for field in range(FIELDS))
"""The top bit of each four-bit field."""
_MIXER = 0x2545F4914F6CDD1D
_BUCKET = 4
_PRIME = 1_000_003


@inlined
def sets_at(work: Workspace, label: int) -> int:
    """Where a label's words begin in the store's ``sets``."""
    status = work.status[0]
    return int(label * (status["memory_words"] + status["cut_words"]))


@inlined
def cut_total(work: Workspace, word: int, carries: int) -> float:
    """What the subset rows cost whose top bits are set in this word."""
    total = 0.0
    while carries:
        total += work.costs.cut_costs[word * FIELDS + (lowest_bit(carries) >> 2)]
        carries &= carries - 1
    return total


@inlined
def _resources_dominate(subproblem: Subproblem, work: Workspace, first: int, second: int) -> bool:
    labels, residuals = work.store.labels, work.store.residuals
    relevance = subproblem.parameters.relevance
    return dominates(labels[first], labels[second], residuals[first], residuals[second], relevance)


@inlined
def _take_options(one: Record, other: Record) -> bool:
    """Take from a dominated label the options under which the other can stand for it.

    True if none is left.
    """
    other["options"] &= ~one["options"] | (one["unconfirmed"] & ~other["unconfirmed"])
    return bool(other["options"] == 0)


@inlined
def _dominance_margin(subproblem: Subproblem, work: Workspace, first: int, second: int) -> float:
    """By how much the first label does better than the second at least, whatever follows. Else negative."""
    status, sets = work.status[0], work.store.sets
    one, other = work.store.labels[first], work.store.labels[second]
    own, others = sets_at(work, first), sets_at(work, second)
    for word in range(status["memory_words"]):
        if sets[own + word] & ~sets[others + word]:
            return -1.0
    if not _resources_dominate(subproblem, work, first, second):
        return -1.0
    # The margin must cover the worst that rounding and the rows can still do to the one and not to the other.
    margin = other["cost"] - one["cost"] - subproblem.parameters.rounding
    if seldom(subproblem.parameters.by_load):
        margin -= load_charges.handicap(
            subproblem.parameters, subproblem.nodes, work.store.labels, work.costs.load_rates, first, second
        )
    if one["met"] != other["met"]:
        margin += indicator_total(work.costs, one["met"] & ~other["met"] & status["bonuses"])
        margin -= indicator_total(work.costs, other["met"] & ~one["met"] & ~status["bonuses"])
    own, others = own + status["memory_words"], others + status["memory_words"]
    for word in range(status["cut_words"]):
        if margin < 0:
            break
        further_on = ~((sets[others + word] | CARRIES) - sets[own + word]) & CARRIES
        margin -= cut_total(work, word, further_on)
    return float(margin)


@inlined
def _sort_keys(subproblem: Subproblem, work: Workspace, index: int, rule: int) -> tuple[float, int]:
    """The cost and the residual capacity by which a node's labels are first compared."""
    label, parameters = work.store.labels[index], subproblem.parameters
    if rule == BY_COUNT:
        residual = (BUCKETS - min(label["depth"], BUCKETS)) * parameters.bucket_unit
    else:
        residual = work.store.residuals[index, parameters.dimension]
        residual -= residual % parameters.bucket_unit if rule == BY_BUCKET else 0
    if rule >= EXACT:
        return label["cost"], residual
    return label["cost"] + label["advance"] + work.costs.options[lowest_bit(label["options"])][
        "least"
    ], residual


@inlined
def _chain_of(work: Workspace, label: int) -> int:
    mixed, own = work.store.labels[label]["node"] * _MIXER, sets_at(work, label)
    for word in range(work.status[0]["memory_words"]):
        mixed = (mixed ^ (mixed >> 31) ^ work.store.sets[own + word]) * _MIXER
    return int((mixed >> 24) & (len(work.store.chains) - 1))


@inlined
def _has_better_sequence(subproblem: Subproblem, work: Workspace, label: int) -> bool:
    """Whether the same orders were served in a sequence that dominates and is no dearer, duals aside."""
    labels, sets = work.store.labels, work.store.sets
    new, own = labels[label], sets_at(work, label)
    rival = work.store.chains[_chain_of(work, label)]
    while rival >= 0:
        old, others = labels[rival], sets_at(work, rival)
        same = old["node"] == new["node"]
        for word in range(work.status[0]["memory_words"]):
            same &= sets[own + word] == sets[others + word]
        if (
            same
            and _resources_dominate(subproblem, work, rival, label)
            and _no_dearer(subproblem, old, new)
            and _take_options(old, new)
        ):
            return True
        rival = old["next_in_chain"]
    return False


@inlined
def _no_dearer(subproblem: Subproblem, one: Record, other: Record) -> bool:
    return bool(subproblem.parameters.least_rate == 0 or one["metres"] <= other["metres"])


@inlined
def is_dominated(subproblem: Subproblem, work: Workspace, label: int, rule: int, beam_width: int) -> bool:
    """Whether a permanent label makes this one needless.

    Labels become permanent in the order of time where time counts, so the heuristic rules need not compare
    it.
    """
    new = work.store.labels[label]
    cost, residual = _sort_keys(subproblem, work, label, rule)
    time, metres_left, forgotten = new["time"], new["metres_left"], ~_overlaid_memory(work, label)
    blur, parameters = work.status[0]["blur"], subproblem.parameters
    late, loaded = time + blur * parameters.bucket_seconds, residual - blur * parameters.bucket_unit
    buckets, entries = work.store.buckets[new["node"]], work.store.kept
    first = _label_bucket(subproblem, work, label, late, loaded)
    for step in range(first, first + 1 if work.status[0]["by_aboard"] == SET else BUCKETS):
        bucket = buckets[unsigned(step)]
        if bucket["least"] > cost:
            break
        for kept in entries[bucket["start"] : bucket["start"] + bucket["count"]]:
            if kept["cost"] > cost:
                break
            if beam_width:
                beam_width -= (kept["residual"] >= loaded) & (kept["time"] <= late) & (kept["label"] != label)
                if beam_width == 0:
                    return True
            likely = (
                (kept["residual"] >= residual)
                & (kept["time"] <= time)
                & (kept["metres_left"] >= metres_left)
                & (kept["options"] & new["options"] != 0)
                & (kept["memory"] & forgotten == 0)
            )
            if likely and kept["label"] != label and _dominate(subproblem, work, kept["label"], label):
                return True
    return rule == SAME_ORDERS and parameters.are_exact and _has_better_sequence(subproblem, work, label)


@inlined
def bucket_of(subproblem: Subproblem, work: Workspace, time: int, residual: int) -> int:
    """A label can be dominated only by those in its own bucket and the higher ones."""
    status, parameters = work.status[0], subproblem.parameters
    if status["by_time"]:
        return step_of(status["time_origin"] - time, parameters.bucket_seconds, BUCKETS)
    return step_of(residual, parameters.bucket_unit, BUCKETS)


@inlined
def _label_bucket(subproblem: Subproblem, work: Workspace, label: int, time: int, residual: int) -> int:
    """The same, but where there are shipments.

    Only a label with the same ones on board can dominate. In a beam any may that has no more of them, since
    otherwise those that collect much would crowd out those that can end.
    """
    by_aboard, aboard = work.status[0]["by_aboard"], work.store.labels[label]["aboard"]
    if not seldom(by_aboard):
        return bucket_of(subproblem, work, time, residual)
    if by_aboard == NUMBER:
        return max(0, BUCKETS - 1 - bit_count(aboard))
    return int(aboard % _PRIME % BUCKETS)


@inlined
def _overlaid_memory(work: Workspace, label: int) -> int:
    """One memory lies inside another only if this does too."""
    memory, own = 0, sets_at(work, label)
    for word in range(work.status[0]["memory_words"]):
        memory |= work.store.sets[own + word]
    return memory


@inlined
def _dominate(subproblem: Subproblem, work: Workspace, permanent: int, label: int) -> bool:
    """Let a permanent label take the options under which it dominates this one. True if it takes the last."""
    new = work.store.labels[label]
    margin = _dominance_margin(subproblem, work, permanent, label)
    if margin < 0:
        return False
    link(work, new, permanent, margin)
    return _take_options(work.store.labels[permanent], new)


@inlined
def link(work: Workspace, label: Record, onto: int, extra: float) -> None:
    """In a search that leaves bounds, note which of its labels carries on for this one."""
    status = work.status[0]
    if status["linking"] and onto >= status["first_label"] and label["depth"] > 0:
        if status["links"] < len(work.store.links):
            entry = work.store.links[status["links"]]
            entry["onto"], entry["extra"], entry["parent"], entry["arc"] = (
                onto,
                extra,
                label["parent"],
                label["arc"],
            )
        status["links"] += 1


@inlined
def make_permanent(subproblem: Subproblem, work: Workspace, label: int, rule: int) -> None:
    """Let this label dominate those that come after it."""
    store = work.store
    if rule == SAME_ORDERS:
        chain = _chain_of(work, label)
        store.labels[label]["next_in_chain"], store.chains[chain] = store.chains[chain], label
        return
    link(work, store.labels[label], label, 0.0)
    if not work.status[0]["files_early"]:
        keep(subproblem, work, label, rule)


@inlined
def _has_space(work: Workspace, bucket: Record) -> bool:
    """Move a full bucket to twice the space. If there is none, the search can no longer prove anything."""
    status, kept = work.status[0], work.store.kept
    if bucket["count"] < bucket["size"]:
        return True
    start, size = status["kept"], max(2 * bucket["size"], _BUCKET)
    if start + size > len(kept):
        status["complete"], status["unseen"] = False, -np.inf
        return False
    for place in range(bucket["count"]):
        copy_record(kept[start + place], kept[bucket["start"] + place])
    bucket["start"], bucket["size"], status["kept"] = start, size, start + size
    return True


@inlined
def discard(subproblem: Subproblem, work: Workspace, label: int) -> None:
    """Take a label out of its bucket. The bucket's ``least`` may then be too low, which only costs time."""
    store = work.store
    residual = store.residuals[label, subproblem.parameters.dimension]
    step = _label_bucket(subproblem, work, label, store.labels[label]["time"], residual)
    bucket = store.buckets[store.labels[label]["node"], step]
    gone = 0
    for place in range(bucket["start"], bucket["start"] + bucket["count"]):
        if store.kept[place]["label"] == label:
            gone = 1
        elif gone:
            copy_record(store.kept[place - 1], store.kept[place])
    bucket["count"] -= gone


@inlined
def keep(subproblem: Subproblem, work: Workspace, label: int, rule: int) -> None:
    """Put a label in its place among its node's, by rising cost."""
    store = work.store
    node = store.labels[label]["node"]
    cost, residual = _sort_keys(subproblem, work, label, rule)
    step = _label_bucket(subproblem, work, label, store.labels[label]["time"], residual)
    bucket = store.buckets[node, step]
    if not _has_space(work, bucket):
        return
    place = bucket["start"] + bucket["count"]
    bucket["count"] += 1
    while place > bucket["start"] and store.kept[place - 1]["cost"] > cost:
        copy_record(store.kept[place], store.kept[place - 1])
        place -= 1
    while step >= 0 and store.buckets[node, step]["least"] > cost:
        store.buckets[node, step]["least"] = cost
        step -= 1
    describe(work, store.kept[place], label, cost, residual)


@inlined
def describe(work: Workspace, kept: Record, label: int, cost: float, residual: int) -> None:
    """Copy to a bucket what rules out most dominators, so that the label itself is seldom fetched."""
    store = work.store
    kept["cost"], kept["residual"], kept["label"] = cost, residual, label
    kept["options"], kept["metres_left"] = store.labels[label]["options"], store.labels[label]["metres_left"]
    kept["time"], kept["memory"] = store.labels[label]["time"], _overlaid_memory(work, label)
