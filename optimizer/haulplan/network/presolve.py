"""What the bounds may take for granted of the tours of a good plan, beyond the rules on single legs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haulplan.network.joint_stops import first_nodes
from haulplan.network.precedence import drop_times, impossible_arcs, shipment_times
from haulplan.network.resources import only_forbid
from haulplan.network.resources.shipments import NO_DROPS, Drops, followed_drops
from haulplan.network.tables import COLLECTION, DROP, Flags, Floats, Ints, Tables


class Presolved(NamedTuple):
    """Arrays by node.

    Attributes
    ----------
    impossible
        By [tail, head]: the arcs that shipments rule out.
    may_begin, may_end
        Whether shipments allow a tour to begin there, or to end.
    earliest, latest
        It is done between these.
    drops
        For labels.
    """

    impossible: Flags
    may_begin: Flags
    may_end: Flags
    earliest: Floats
    latest: Floats
    drops: Drops

    def with_joint_stops(self, stops: Sequence[Ints]) -> "Presolved":
        """Each of these can then only be walked whole, and in sequence."""
        if not stops:
            return self
        tails, heads = (np.concatenate([stop[part] for stop in stops]) for part in (np.s_[:-1], np.s_[1:]))
        impossible, may_begin, may_end = self.impossible.copy(), self.may_begin.copy(), self.may_end.copy()
        impossible[tails] = impossible[:, heads] = True
        impossible[tails, heads] = may_begin[heads] = may_end[tails] = False
        return self._replace(impossible=impossible, may_begin=may_begin, may_end=may_end)


def presolve(tables: Tables) -> Presolved:
    roles, count = tables.orders["role"], len(tables.orders)
    ends = roles != DROP, roles != COLLECTION
    if not ((roles == DROP).any() and only_forbid(tables)):
        never = np.full(count, np.inf)
        return Presolved(np.broadcast_to(False, (count, count)), *ends, -never, never, NO_DROPS)
    times = shipment_times(tables)
    return Presolved(
        impossible_arcs(tables, times), *ends, times.earliest, times.latest, drop_times(tables, times)
    )


def served_together(tables: Tables, joint_stops: Sequence[Ints]) -> Ints:
    """By node: the first of those that every tour from pricing serves as often as this one."""
    firsts, drops = first_nodes(joint_stops, len(tables.orders)), followed_drops(tables.orders)
    firsts[drops] = tables.orders["partner"][drops]
    return firsts
