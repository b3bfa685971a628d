"""Plans of days whose orders may be split, worked out by hand."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import haulplan
from benchmarks.instances import load_instance
from haulplan import Day, Item, Lane, Location, Options, Order, Rules, Tariff, Travel, Vehicle
from haulplan.engine.splits import bounds
from haulplan.search import split_search

BUDGET = Options(iterations=6000, threads=1)


def day_of(pallets, trucks, capacity=33, **splitting):
    """A shop for each order, 100 km from the depot and 1 km from the others. A trip costs 100 and 1 a km."""
    names = ["depot", *(f"shop {number}" for number in range(len(pallets)))]
    metres = np.full((len(names),) * 2, 1000)
    metres[0], metres[:, 0] = 100_000, 100_000
    np.fill_diagonal(metres, 0)
    orders = [
        Order(
            id=f"O{number:02}",
            kind="delivery",
            location_id=names[number + 1],
            pallets=100 * each,
            **splitting,
        )
        for number, each in enumerate(pallets)
    ]
    truck = Vehicle(id="", vehicle_type="truck", utilization="AR", tariff_id="T", max_pallets=100 * capacity)
    return Day(
        depot_id="D",
        date=datetime.date(2026, 3, 2),
        depot_location_id="depot",
        locations={name: Location(id=name) for name in names},
        orders={order.id: order for order in orders},
        vehicles={f"V{number}": replace(truck, id=f"V{number}") for number in range(trucks)},
        tariffs={
            "T": Tariff(id="T", lanes=(Lane(id="L", level="nation", area="*", fixed=10_000, per_km=100),))
        },
        travel={"default": Travel(tuple(names), metres, metres // 20)},
        rules=Rules(),
    )


def pallets_of(plan):
    return sorted(sorted(service.handled.pallets // 100 for service in tour.services) for tour in plan.tours)


def test_an_order_larger_than_any_truck_goes_in_two():
    plan = haulplan.solve(day_of([40], 3, splittable=True), BUDGET)
    assert (len(plan.tours), plan.objective, plan.optimal) == (2, 60_000, True)
    assert (plan.splitting.order_ids, plan.splitting.saving) == (("O00",), 940_000)


def test_one_split_saves_a_truck():
    plan = haulplan.solve(day_of([22, 22, 22], 3, splittable=True), BUDGET)
    assert (pallets_of(plan), plan.objective, plan.optimal) == ([[11, 22], [11, 22]], 60_200, True)
    assert plan.splitting.baseline_objective == 90_000


def test_nothing_is_split_where_that_saves_nothing():
    plan = haulplan.solve(day_of([20, 20], 3, splittable=True), BUDGET)
    assert (pallets_of(plan), plan.splitting, plan.optimal) == ([[20], [20]], None, True)


def test_an_order_is_left_out_whole_if_its_parts_are_too_few():
    plan = haulplan.solve(day_of([70, 5], 4, splittable=True, max_parts=2), BUDGET)
    assert ([each.order_id for each in plan.unserved], pallets_of(plan), plan.optimal) == (
        ["O00"],
        [[5]],
        True,
    )


def test_one_truck_takes_an_order_in_several_trips():
    day = day_of([300], 1, splittable=True)
    plan = haulplan.solve(replace(day, vehicles={"V0": replace(day.vehicles["V0"], max_trips=12)}), BUDGET)
    assert (len(plan.tours[0].trips), plan.objective, plan.optimal) == (10, 300_000, True)


def test_many_items_are_packed_into_the_fewest_trucks():
    sizes = [3, 5, 7, 8, 9, 11, 12, 13, 14, 16]
    items = tuple(Item(id=f"crate {size}", pallets=100 * size) for size in sizes)
    plan = haulplan.solve(day_of([sum(sizes)], 5, items=items), BUDGET)
    assert (len(plan.tours), plan.objective, plan.optimal) == (3, 90_000, True)
    assert sorted(name for tour in plan.tours for name in tour.services[0].part.item_ids) == sorted(
        each.id for each in items
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_day_of_many_large_orders_fills_its_trucks_against_the_clock(threads):
    day = day_of([22] * 12, 12, splittable=True)
    plan = haulplan.solve(day, Options(time_limit_s=600, threads=threads, gap_percent=1))
    assert (len(plan.tours), plan.unserved) == (8, ())
    assert 240_000 <= plan.lower_bound <= 240_800 <= plan.objective


def test_a_work_budget_gives_the_same_plan_on_any_threads():
    day = day_of([17, 22, 9, 28, 40, 13, 25, 19, 31], 12, splittable=True)
    one, other = (haulplan.solve(day, replace(BUDGET, threads=threads)) for threads in (1, 2))
    assert (one.assignments, one.lower_bound) == (other.assignments, other.lower_bound)
    assert len(one.tours) == 7


def test_a_plan_with_parts_is_a_start():
    day = day_of([22] * 9, 9, splittable=True)
    first = haulplan.solve(day, BUDGET)
    again = haulplan.solve(day, replace(BUDGET, iterations=1), start=first.assignments)
    assert again.objective == first.objective < 7 * 30_000


@pytest.mark.parametrize("change", [{"utilization": "R"}, {"max_pallets": 50}, {"max_stops": 0}])
def test_no_vehicle_can_take_a_part(change):
    day = day_of([40] * 9, 3, splittable=True)
    vehicles = {key: replace(vehicle, **change) for key, vehicle in day.vehicles.items()}
    plan = haulplan.solve(replace(day, vehicles=vehicles), BUDGET)
    assert (plan.tours, plan.objective, plan.optimal) == ((), 9_000_000, True)


def test_orders_that_would_take_too_many_nodes_share_them(monkeypatch):
    monkeypatch.setattr(split_search, "_MOST_NODES", 20)
    day = day_of([40, 900, 900], 60, splittable=True)
    assert split_search.SplitNetwork(day, ()).node_counts == {"O00": 2, "O01": 9, "O02": 9}


def test_an_order_that_few_vehicles_can_take_is_bounded_by_its_exact_sizes():
    day = load_instance("day-01@split")
    scarce = bounds.scarce_orders(split_search.SplitNetwork(day, ()).network)
    nodes = [node.whole_id for node in bounds.combinations_for(day, 0, scarce).network.nodes]

    assert "D111" in scarce  # One vehicle of 144 can take its 15 pallets.
    assert "D097" not in scarce
    assert (nodes.count("D111"), nodes.count("D097")) == (15, 3)
