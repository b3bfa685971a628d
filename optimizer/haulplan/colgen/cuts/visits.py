"""Caps on visits as rows of the master.

A row counts a tour once if it stops at the address at all. One that comes back to it makes more stops than
that, so the row is a relaxation of the cap.
"""

from collections.abc import Sequence

import numpy as np

from haulplan.colgen.rows import MasterRow
from haulplan.network.network import Network
from haulplan.network.tables import Ints


def visit_rows(network: Network, joint_stops: Sequence[Ints]) -> list[MasterRow]:
    """A joint stop needs none, since its orders' own rows say the same."""
    caps, orders = network.visit_caps, network.tables.orders
    joint = {int(orders["origin"][stop[0]]) for stop in joint_stops}
    return [
        MasterRow(
            orders=tuple(np.flatnonzero((orders["origin"] == site) | (orders["target"] == site)).tolist()),
            at_most=most,
            is_cut=False,
        )
        for site, most in zip(caps.sites.tolist(), caps.most.tolist(), strict=True)
        if site not in joint
    ]
