"""Every benchmark day loads by its name."""

import pytest

from benchmarks import instances
from benchmarks.best_known import best_known
from benchmarks.instances import UnknownInstanceError, load_instance
from tests.support.instances import SOLOMON, VRPLIB


@pytest.fixture
def folder(tmp_path, monkeypatch):
    files = {"solomon/tiny.txt": SOLOMON, "ovrp/tiny.vrp": VRPLIB, "ovrp/both.vrp": VRPLIB}
    files |= {"hfvrp/both.vrp": VRPLIB, "hfvrp/both.sol": "Route #1: 1 3\nRoute #2: 2\nCost 1\n"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setenv(instances.PUBLIC_VARIABLE, str(tmp_path))


@pytest.mark.parametrize(
    ("name", "orders", "vehicles"), [("merged-3", 201 + 189 + 191, 414), ("day-13+day-14", 115 + 120, 313)]
)
def test_a_merged_day_keeps_every_order_and_vehicle(name, orders, vehicles):
    day = load_instance(name)
    assert (len(day.orders), len(day.vehicles)) == (orders, vehicles)


def test_a_shape_has_the_orders_of_its_name():
    assert len(load_instance("island-120").orders) == 120


def test_a_public_instance_is_found_by_name_family_and_size(folder):
    assert instances.public_file("tiny").parent.name == "solomon"
    assert instances.public_file("ovrp/tiny").parent.name == "ovrp"
    assert [len(load_instance(name).orders) for name in ("tiny", "tiny.2")] == [3, 2]
    with pytest.raises(UnknownInstanceError, match="say hfvrp/both or ovrp/both"):
        load_instance("both")


@pytest.mark.parametrize("name", ["day-15", "merged-0", "merged-15", "day-01+day-01", "C999"])
def test_an_unknown_name_says_where_instances_come_from(folder, name):
    with pytest.raises(UnknownInstanceError, match=instances.PUBLIC_VARIABLE):
        load_instance(name)


def test_the_best_known_is_the_solution_file_at_our_price(folder):
    assert best_known("hfvrp/both").objective == 100 * ((5 + 5 + 10) + (7 + 7))
    assert best_known("hfvrp/both.2") is None
    assert best_known("ovrp/both") is None
