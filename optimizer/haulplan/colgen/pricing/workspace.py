"""The buffers in which one thread prices one market at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan.colgen.pricing.market import SHELVES
from haulplan.network.bits import WORD
from haulplan.network.tables import Floats, Ints, Records

FIELDS = 15
"""A word holds the remainders of so many subset rows, in four bits each."""
CUT_WORDS = 32
MAX_GATES = 3


def _record(**fields: type[Any]) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_INT, _SMALL, _REAL = np.int64, np.int32, np.float64

LABEL = _record(
    cost=_REAL,  # the reduced cost so far, but for what depends on the offer
    offers=_INT,  # the offers that can still take it
    unconfirmed=_INT,  # those whose lane no order has confirmed yet
    time=_INT,
    pallets=_INT,
    grams=_INT,
    litres=_INT,
    banned=_INT,
    metres=_INT,
    metres_left=_INT,
    driving_left=_INT,
    working_left=_INT,
    touched=_INT,  # the touch rows that it can no longer gain or lose by
    hope=_REAL,  # the bonuses ahead that its completion bound does not allow for
    outlook=_REAL,  # a floor under the reduced cost of every tour that begins so
    stops=_SMALL,
    node=_SMALL,
    parent=_SMALL,
    arc=_SMALL,
    depth=_SMALL,
    twin=_SMALL,  # in enumeration, the label before it in its hash chain
)
WAITING = _record(key=_INT, label=_INT)
KEPT = _record(cost=_REAL, room=_INT, offers=_INT, time=_INT, metres_left=_INT, memory=_INT, label=_INT)
SHELF = _record(least=_REAL, start=_SMALL, count=_SMALL)
"""A node's settled labels of one load step, by rising cost. ``least`` is over roomier shelves too."""
LINK = _record(extra=_REAL, onto=_SMALL, parent=_SMALL, arc=_SMALL)
"""Going from ``parent`` along ``arc`` is no better than being the label ``onto`` and paying ``extra``."""
FOUND = _record(cost=_REAL, label=_SMALL, vehicle_type=_SMALL)
NODE_TOLL = _record(prize=_REAL, touches=_INT, gates=_INT, out_of_reach=_INT, allows=_INT, confirms=_INT)
TOUCH_ROW = _record(cost=_REAL, last_close=_INT)
OFFER_TOLL = _record(least=_REAL, credit=_REAL, offer=_INT, best=_REAL)
"""``least`` is the fixed price less the duals' ``credit``, and ``best`` the least reduced cost met."""
TALLY = _record(
    threshold=_REAL,  # only tours below this reduced cost are of interest
    unseen=_REAL,  # a floor under those of the tours that were not met
    margin=_REAL,  # by how much completion bounds may err
    surcharge=_REAL,  # what they charge for a stop beyond the least fee
    metre_rent=_REAL,  # and for a metre, and a second of work
    second_rent=_REAL,
    offers=_INT,  # how many are being searched
    memory_words=_INT,
    cut_words=_INT,
    labels=_INT,
    capacity=_INT,
    waiting=_INT,
    found=_INT,
    first_label=_INT,  # those before it are left by a guiding search
    links=_INT,
    kept=_INT,
    spare=_INT,  # the first of a chain of labels that were given back
    linking=_INT,
    bounded=_INT,  # whether there are completion bounds
    complete=_INT,
    touch_rows=_INT,
    bonuses=_INT,  # the touch rows that lower the cost
    lures=_INT,  # see `touches`
    hopes=_INT,
    gates=_INT,  # how many there are
)


class Tolls(NamedTuple):
    """One round's duals, as one market sees them.

    Offers are renumbered from the cheapest up, in ``offers`` and in the sets of ``nodes`` and labels.
    ``fee_floors[stops, offer]`` is the least by which the offer's fees for a tour with so many stops behind
    it exceed what its label and completion bound pay; column `WORD` has the least of all offers.
    ``cut_shares`` and ``cut_memory`` are by [node, word].
    """

    nodes: Records
    offers: Records
    fee_floors: Floats
    touch_rows: Records
    gates: Ints
    cut_costs: Floats
    cut_denominators: Ints
    cut_shares: Ints
    cut_memory: Ints


class Store(NamedTuple):
    """The labels of one search.

    ``sets`` has each label's memory of visits and then its remainders in subset rows. ``waiting`` is a heap,
    ``kept`` holds the contents of ``shelves``, and ``chains`` a hash table for enumeration.
    """

    labels: Records
    sets: Ints
    waiting: Records
    kept: Records
    shelves: Records
    chains: NDArray[np.int32]
    found: Records
    links: Records


class Workspace(NamedTuple):
    """``completions`` is by [layer and node, time step, row, room step]. ``draft`` is its next cell."""

    tally: Records
    tolls: Tolls
    store: Store
    completions: NDArray[np.float32]
    draft: NDArray[np.float32]


def new_workspace(nodes: int, labels: int) -> Workspace:
    """Room for markets of so many nodes. Memory is only taken up as a search reaches it."""
    labels = max(labels, 2)
    tolls = Tolls(
        np.zeros(nodes, NODE_TOLL),
        np.zeros(WORD, OFFER_TOLL),
        np.zeros((2 * nodes + 1, WORD + 1)),
        np.zeros(WORD, TOUCH_ROW),
        np.zeros(MAX_GATES, np.int64),
        np.zeros(CUT_WORDS * FIELDS),
        np.zeros(CUT_WORDS, np.int64),
        np.zeros((nodes, CUT_WORDS), np.int64),
        np.zeros((nodes, CUT_WORDS), np.int64),
    )
    store = Store(
        np.empty(labels, LABEL),
        np.empty(8 * labels + 2 * (CUT_WORDS + nodes), np.int64),
        np.empty(labels, WAITING),
        np.empty(2 * labels, KEPT),
        np.zeros((nodes, SHELVES), SHELF),
        np.empty(1 << (labels - 1).bit_length(), np.int32),
        np.empty(labels + 2 * nodes, FOUND),
        np.empty(4 * labels, LINK),
    )
    unset = np.empty((0, 0, 0, 0), np.float32)
    return Workspace(np.zeros(1, TALLY), tolls, store, unset, np.empty((0, 0), np.float32))
