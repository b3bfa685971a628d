"""When one label makes another needless, and the settled labels that are asked."""

from haulplan.colgen.pricing.completion import room_of
from haulplan.colgen.pricing.market import SHELVES, Market
from haulplan.colgen.pricing.touches import touch_total
from haulplan.colgen.pricing.workspace import FIELDS, Workspace
from haulplan.network.bits import lowest_bit
from haulplan.network.jit import inlined
from haulplan.network.tables import Record
from haulplan.network.walk import Hold

BY_COUNT, BY_SHELF, BY_LOAD, EXACT, SAME_ORDERS = range(5)
"""How labels are compared. The first three look at cost, time and one more thing, and so prove nothing."""

CARRIES = sum(8 << 4 * field for field in range(FIELDS))
"""The top bit of each four-bit field."""
_MIXER = 0x2545F4914F6CDD1D
_SHELF = 4


@inlined
def sets_at(work: Workspace, label: int) -> int:
    """Where a label's words begin in the store's ``sets``."""
    tally = work.tally[0]
    return int(label * (tally["memory_words"] + tally["cut_words"]))


@inlined
def cut_total(work: Workspace, word: int, carries: int) -> float:
    """What the subset rows cost whose top bits are set in this word."""
    total = 0.0
    while carries:
        total += work.tolls.cut_costs[word * FIELDS + (lowest_bit(carries) >> 2)]
        carries &= carries - 1
    return total


@inlined
def _as_free(market: Market, one: Record, other: Record) -> bool:
    """Whether ``one`` can go on in every way that ``other`` can, for no more.

    The first stop's region is in the limits left, the phase in the node, and peak loads in the room.
    """
    return bool(
        (one["time"] <= other["time"])
        & (one["pallets"] >= other["pallets"])
        & (one["stops"] <= other["stops"])
        & (one["metres_left"] >= other["metres_left"])
        and (one["grams"] >= other["grams"])
        & (one["litres"] >= other["litres"])
        & (one["driving_left"] >= other["driving_left"])
        & (one["working_left"] >= other["working_left"])
        & (one["banned"] & ~other["banned"] == 0)
        & ((one["metres"] <= other["metres"]) | (not market.shape.counts_metres))
    )


@inlined
def _take_offers(one: Record, other: Record) -> bool:
    """Take from a dominated label the offers under which the other can stand for it. True if none is left."""
    other["offers"] &= ~one["offers"] | (one["unconfirmed"] & ~other["unconfirmed"])
    return bool(other["offers"] == 0)


@inlined
def _lead(market: Market, work: Workspace, first: int, second: int) -> float:
    """By how much the first label does better than the second at least, whatever follows. Else negative."""
    tally, sets = work.tally[0], work.store.sets
    one, other = work.store.labels[first], work.store.labels[second]
    own, others = sets_at(work, first), sets_at(work, second)
    for word in range(tally["memory_words"]):
        if sets[own + word] & ~sets[others + word]:
            return -1.0
    if not _as_free(market, one, other):
        return -1.0
    # The lead must cover the worst that rounding and the rows can still do to the one and not to the other.
    lead = other["cost"] - one["cost"] - market.shape.rounding
    if one["touched"] != other["touched"]:
        lead += touch_total(work.tolls, one["touched"] & ~other["touched"] & tally["bonuses"])
        lead -= touch_total(work.tolls, other["touched"] & ~one["touched"] & ~tally["bonuses"])
    own, others = own + tally["memory_words"], others + tally["memory_words"]
    for word in range(tally["cut_words"]):
        if lead < 0:
            break
        further_on = ~((sets[others + word] | CARRIES) - sets[own + word]) & CARRIES
        lead -= cut_total(work, word, further_on)
    return float(lead)


@inlined
def _standing(market: Market, work: Workspace, label: Record, rule: int) -> tuple[float, int]:
    """The cost and the room by which a node's labels are first compared."""
    if rule == BY_COUNT:
        room = (SHELVES - min(label["depth"], SHELVES)) * market.shape.shelf_unit
    else:
        room = room_of(market.shape, Hold(False, label["pallets"], label["grams"], label["litres"], 0))
        room -= room % market.shape.shelf_unit if rule == BY_SHELF else 0
    if rule >= EXACT:
        return label["cost"], room
    return label["cost"] + label["hope"] + work.tolls.offers[lowest_bit(label["offers"])]["least"], room


@inlined
def _chain_of(work: Workspace, label: int) -> int:
    mixed, own = work.store.labels[label]["node"] * _MIXER, sets_at(work, label)
    for word in range(work.tally[0]["memory_words"]):
        mixed = (mixed ^ (mixed >> 31) ^ work.store.sets[own + word]) * _MIXER
    return int((mixed >> 24) & (len(work.store.chains) - 1))


@inlined
def _has_better_twin(market: Market, work: Workspace, label: int) -> bool:
    """Whether the same orders were served in a sequence that is as free and no dearer, duals aside."""
    labels, sets = work.store.labels, work.store.sets
    new, own = labels[label], sets_at(work, label)
    twin = work.store.chains[_chain_of(work, label)]
    while twin >= 0:
        old, others = labels[twin], sets_at(work, twin)
        same = old["node"] == new["node"]
        for word in range(work.tally[0]["memory_words"]):
            same &= sets[own + word] == sets[others + word]
        if same and _as_free(market, old, new) and _no_dearer(market, old, new) and _take_offers(old, new):
            return True
        twin = old["twin"]
    return False


@inlined
def _no_dearer(market: Market, one: Record, other: Record) -> bool:
    return bool(market.shape.least_rate == 0 or one["metres"] <= other["metres"])


@inlined
def is_dominated(market: Market, work: Workspace, label: int, rule: int, rivals: int) -> bool:
    """Whether a settled label makes this one needless.

    Labels are settled in the order of time where time counts, so the heuristic rules need not compare it.
    """
    new = work.store.labels[label]
    cost, room = _standing(market, work, new, rule)
    time, metres_left, forgotten = new["time"], new["metres_left"], ~work.store.sets[sets_at(work, label)]
    rivals = rivals or -1
    for step in range(_shelf_of(market, room), SHELVES):
        shelf = work.store.shelves[new["node"], step]
        if shelf["least"] > cost:
            break
        for place in range(shelf["start"], shelf["start"] + shelf["count"]):
            kept = work.store.kept[place]
            if kept["cost"] > cost:
                break
            roomy = kept["room"] >= room
            rivals -= roomy
            if rivals == 0:
                return True
            likely = (
                roomy
                & (kept["time"] <= time)
                & (kept["metres_left"] >= metres_left)
                & (kept["offers"] & new["offers"] != 0)
                & (kept["memory"] & forgotten == 0)
            )
            if likely and _stands_for(market, work, kept["label"], label):
                return True
    return rule == SAME_ORDERS and _has_better_twin(market, work, label)


@inlined
def _shelf_of(market: Market, room: int) -> int:
    return min(room // market.shape.shelf_unit, SHELVES - 1)


@inlined
def _stands_for(market: Market, work: Workspace, settled: int, label: int) -> bool:
    """Let a settled label take the offers under which it dominates this one. True if it takes the last."""
    new = work.store.labels[label]
    lead = _lead(market, work, settled, label)
    if lead < 0:
        return False
    link(work, new, settled, lead)
    return _take_offers(work.store.labels[settled], new)


@inlined
def link(work: Workspace, label: Record, onto: int, extra: float) -> None:
    """In a guiding search, note which of its labels carries on for this one."""
    tally = work.tally[0]
    if tally["linking"] and onto >= tally["first_label"] and label["depth"] > 0:
        if tally["links"] < len(work.store.links):
            entry = work.store.links[tally["links"]]
            entry["onto"], entry["extra"], entry["parent"], entry["arc"] = (
                onto,
                extra,
                label["parent"],
                label["arc"],
            )
        tally["links"] += 1


@inlined
def settle(market: Market, work: Workspace, label: int, rule: int) -> None:
    """Let this label dominate those that come after it."""
    store = work.store
    if rule == SAME_ORDERS:
        chain = _chain_of(work, label)
        store.labels[label]["twin"], store.chains[chain] = store.chains[chain], label
        return
    link(work, store.labels[label], label, 0.0)
    keep(market, work, label, rule)


@inlined
def _make_room(work: Workspace, shelf: Record) -> bool:
    """Move a full shelf to twice the space. If there is none a label goes unkept, which only costs time."""
    tally, kept, count = work.tally[0], work.store.kept, shelf["count"]
    if count and (count < _SHELF or count & (count - 1)):
        return True
    start, size = tally["kept"], max(2 * count, _SHELF)
    if start + size > len(kept):
        return False
    for place in range(count):
        kept[start + place] = kept[shelf["start"] + place]
    shelf["start"], tally["kept"] = start, start + size
    return True


@inlined
def keep(market: Market, work: Workspace, label: int, rule: int) -> None:
    """Put a label in its place among its node's, by rising cost."""
    store = work.store
    node = store.labels[label]["node"]
    cost, room = _standing(market, work, store.labels[label], rule)
    step = _shelf_of(market, room)
    shelf = store.shelves[node, step]
    if not _make_room(work, shelf):
        return
    place = shelf["start"] + shelf["count"]
    shelf["count"] += 1
    while place > shelf["start"] and store.kept[place - 1]["cost"] > cost:
        store.kept[place] = store.kept[place - 1]
        place -= 1
    while step >= 0 and store.shelves[node, step]["least"] > cost:
        store.shelves[node, step]["least"] = cost
        step -= 1
    describe(work, store.kept[place], label, cost, room)


@inlined
def describe(work: Workspace, kept: Record, label: int, cost: float, room: int) -> None:
    """Copy to a shelf what rules out most would-be dominators, so that the label itself is seldom fetched."""
    store = work.store
    kept["cost"], kept["room"], kept["label"] = cost, room, label
    kept["offers"], kept["metres_left"] = store.labels[label]["offers"], store.labels[label]["metres_left"]
    kept["time"], kept["memory"] = store.labels[label]["time"], store.sets[sets_at(work, label)]
