"""The buffers in which one thread prices one subproblem at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.subproblem import BUCKETS
from haulplan.network.bits import WORD
from haulplan.network.resources import LABEL_FIELDS, limits
from haulplan.network.tables import Floats, Ints, Records

NO_LABEL = -1
FIELDS = 15
"""A word holds the remainders of so many subset rows, in four bits each."""
CUT_WORDS = 32
MAX_TRACKED = 3
NUMBER, SET = 1, 2


def _record(**fields: type[Any]) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_INT, _SMALL, _REAL = np.int64, np.int32, np.float64

LABEL = _record(
    cost=_REAL,  # the reduced cost so far, but for what depends on the option
    options=_INT,  # the options that can still take it
    unconfirmed=_INT,  # those whose lane no order has confirmed yet
    **dict.fromkeys(LABEL_FIELDS, _INT),
    met=_INT,  # the indicator rows that it can no longer gain or lose by
    advance=_REAL,  # the bonuses ahead that its completion bound does not allow for
    bound=_REAL,  # a lower bound on the reduced cost of every tour that begins so
    node=_SMALL,
    parent=_SMALL,
    arc=_SMALL,
    depth=_SMALL,
    next_in_chain=_SMALL,  # of spare labels or, in enumeration, of a hash table
)
WAITING = _record(key=_INT, label=_INT)
ENTRY = _record(cost=_REAL, residual=_INT, options=_INT, time=_INT, metres_left=_INT, memory=_INT, label=_INT)
"""``memory`` is the words of the label's memory, laid over one another."""
BUCKET = _record(least=_REAL, start=_SMALL, count=_SMALL, size=_SMALL)
"""A node's permanent labels of one load step, by rising cost.

``least`` is also over the buckets of more capacity.
"""
LINK = _record(extra=_REAL, onto=_SMALL, parent=_SMALL, arc=_SMALL)
"""Going from ``parent`` along ``arc`` is no better than being the label ``onto`` and paying ``extra``."""
FOUND = _record(cost=_REAL, label=_SMALL, suffix=_SMALL, vehicle_type=_SMALL)
"""A tour: a label, and the backward label that it is joined to or `NO_LABEL`."""
NODE_COST = _record(
    dual=_REAL, meets=_INT, tracked=_INT, out_of_reach=_INT, allows=_INT, confirms=_INT, follows=_INT
)
"""A node has the completion bounds of the node that it ``follows``, which is mostly itself."""
INDICATOR_ROW = _record(cost=_REAL, last_close=_INT)
OPTION_COST = _record(least=_REAL, fleet_dual=_REAL, option=_INT, best=_REAL)
"""``least`` is the fixed price less ``fleet_dual``, and ``best`` the least reduced cost met."""
STATUS = _record(
    threshold=_REAL,  # only tours below this reduced cost are of interest
    unseen=_REAL,  # a lower bound on those of the tours that were not met
    margin=_REAL,  # by how much completion bounds may err
    surcharge=_REAL,  # what they charge for a stop beyond the least fee
    **dict.fromkeys(limits.ARC_FIELDS, _REAL),  # and the multipliers on the limits
    options=_INT,  # how many are being searched
    memory_words=_INT,
    cut_words=_INT,
    labels=_INT,
    capacity=_INT,
    waiting=_INT,
    found=_INT,
    first_label=_INT,  # those before it are left by an earlier search, as bounds
    links=_INT,
    kept=_INT,
    spare=_INT,  # the first of a chain of labels that were given back
    linking=_INT,
    files_early=_INT,  # whether labels enter the buckets when they are queued, and not when they are extended
    by_time=_INT,  # whether buckets are by time, counted back from `time_origin`, and not by load
    time_origin=_INT,
    by_aboard=_INT,  # or else by the shipments on board: by their `NUMBER`, or by the very `SET`
    blur=_INT,
    endless=_INT,  # a label that circles without end, if one was met
    bounded=_INT,  # whether there are completion bounds
    complete=_INT,
    indicator_rows=_INT,
    bonuses=_INT,  # the indicator rows that lower the cost
    on_arcs=_INT,  # see `indicator_rows`
    in_advance=_INT,
    tracked=_INT,  # how many there are
    band_end=_INT,  # see `load_charges`
)


class ModifiedCosts(NamedTuple):
    """One round's duals, as one subproblem sees them.

    Options are renumbered from the cheapest up, in ``options`` and in the sets of ``nodes`` and labels.
    ``least_fees[stops, option]`` is the least by which the option's fees for a tour with so many stops behind
    it exceed what its label and completion bound pay; column `WORD` has the least of all options.
    ``cut_numerators`` and ``cut_memory`` are by [node, word]. ``load_rates`` is for `load_charges`.
    """

    nodes: Records
    options: Records
    least_fees: Floats
    indicator_rows: Records
    tracked: Ints
    cut_costs: Floats
    cut_denominators: Ints
    cut_numerators: Ints
    cut_memory: Ints
    load_rates: Floats


class LabelStore(NamedTuple):
    """The labels of one search.

    ``sets`` has each label's memory of visits and then its remainders in subset rows. ``residuals`` has its
    load. ``waiting`` is a heap,
    ``kept`` holds the contents of ``buckets``, and ``chains`` a hash table for enumeration.
    """

    labels: Records
    sets: Ints
    residuals: Ints
    waiting: Records
    kept: Records
    buckets: Records
    chains: NDArray[np.int32]
    found: Records
    links: Records


class Workspace(NamedTuple):
    """``completions`` is by [layer and node, time step, row, load step]. ``scratch`` is its next cell."""

    status: Records
    costs: ModifiedCosts
    store: LabelStore
    completions: NDArray[np.float32]
    scratch: NDArray[np.float32]


def new_store(nodes: int, labels: int, dimensions: int) -> LabelStore:
    labels = max(labels, 2)
    return LabelStore(
        np.empty(labels, LABEL),
        np.empty(8 * labels + 2 * (CUT_WORDS + nodes), np.int64),
        np.empty((labels, dimensions), np.int64),
        np.empty(labels, WAITING),
        np.empty(4 * labels + 4 * BUCKETS * nodes, ENTRY),
        np.zeros((nodes, BUCKETS), BUCKET),
        np.empty(1 << (labels - 1).bit_length(), np.int32),
        np.empty(labels + 2 * nodes, FOUND),
        np.empty(4 * labels, LINK),
    )


def new_workspace(nodes: int, labels: int, dimensions: int) -> Workspace:
    """Buffers for subproblems of so many nodes. Memory is only taken up as a search reaches it."""
    costs = ModifiedCosts(
        np.zeros(nodes, NODE_COST),
        np.zeros(WORD, OPTION_COST),
        np.zeros((2 * nodes + 1, WORD + 1)),
        np.zeros(WORD, INDICATOR_ROW),
        np.zeros(MAX_TRACKED, np.int64),
        np.zeros(CUT_WORDS * FIELDS),
        np.zeros(CUT_WORDS, np.int64),
        np.zeros((nodes, CUT_WORDS), np.int64),
        np.zeros((nodes, CUT_WORDS), np.int64),
        np.zeros((3, 3)),
    )
    unset = np.empty((0, 0, 0, 0), np.float32)
    return Workspace(
        np.zeros(1, STATUS), costs, new_store(nodes, labels, dimensions), unset, np.empty((0, 0), np.float32)
    )
