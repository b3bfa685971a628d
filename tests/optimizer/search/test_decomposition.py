import numpy as np
import pytest

from haulplan.network.network import Network
from haulplan.search.colony import Colony
from haulplan.search.decomposition import clusters_of, split
from haulplan.search.worker import whole_day
from tests.support.random_days import random_day


@pytest.mark.parametrize("parts", [2, 3, 50])
@pytest.mark.parametrize("seed", range(6))
def test_clusters_share_out_every_order_tour_and_vehicle_once(seed, parts):
    network = Network(random_day(seed, orders=40))
    whole = whole_day(network, Colony(network, 0).best.routes)
    random = np.random.default_rng(seed)
    clusters = clusters_of(
        network, whole.routes, split(network, whole.routes, whole.orders, parts, random), random
    )
    assert sorted(order for cluster in clusters for order in cluster.orders) == list(range(40))
    assert sorted(route for cluster in clusters for route in cluster.routes) == list(whole.routes)
    assert sum(cluster.vehicles for cluster in clusters).tolist() == whole.vehicles.tolist()
    for cluster in clusters:
        assert len(cluster.orders)
        assert {order for route in cluster.routes for order in route.orders} <= set(cluster.orders)
        used = [route.vehicle_type for route in cluster.routes]
        assert all(used.count(kind) <= count for kind, count in enumerate(cluster.vehicles))
