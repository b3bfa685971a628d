from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np

from haulplan.model.day import Order
from haulplan.model.policy import Rules
from haulplan.network.network import Network
from haulplan.search.ruin import _reverse
from tests.optimizer.relaxation.shapes import own_fleet_day


def test_reversing_twice_restores_a_tour_whichever_service_of_a_stop_is_first():
    day = own_fleet_day(0, addresses=2, capacities=False)
    orders = [
        Order(id=f"{shop} {kind}", kind=kind, location_id=shop, pallets=100)
        for shop in ("L0", "L1")
        for kind in ("delivery", "pickup")
    ]
    day = replace(
        day,
        locations={key: replace(each, max_visits=1) for key, each in day.locations.items()},
        orders={each.id: each for each in orders},
        rules=Rules(mix_pickups=True),
    )
    tables = Network(day).tables
    for sequence in permutations(range(4)):
        solution = SimpleNamespace(sequences=np.array([sequence]))
        _reverse(tables, solution, 0, 0, 4)
        if sequence == (0, 1, 2, 3):
            assert solution.sequences.tolist() == [[2, 3, 0, 1]]
        _reverse(tables, solution, 0, 0, 4)
        assert solution.sequences.tolist() == [list(sequence)]
