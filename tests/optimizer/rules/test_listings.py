"""The worked examples of Ruinelli (2011), chapter 2, with the thesis's numbers."""

from dataclasses import replace

import pytest

from haulplan import CollectionPrice, Lane, Limits, Rules, StopFee, Tariff
from haulplan.rules import judge
from tests.support.sketch import (
    EURO,
    KG,
    KM,
    MIN,
    PALLET,
    broken,
    delivery,
    hours,
    pickup,
    place,
    sketch,
    truck,
)


def slack(tour, rule):
    return next((each.actual, each.limit) for each in tour.slack if each.rule == rule)


def test_listing_2_1_the_most_generous_common_zone_limits_the_length():
    day = sketch(
        [delivery("1", "a"), delivery("2", "b"), delivery("3", "c"), pickup("4", "d")],
        places=[
            place("a", primary_zone="1", secondary_zones=frozenset("234")),
            place("b", primary_zone="2", secondary_zones=frozenset("34")),
            place("c", primary_zone="3", secondary_zones=frozenset("4")),
            place("d", primary_zone="9"),
        ],
        legs={"depot a": 1224},
        rules=Rules(zone_max_metres={"3": 1200 * KM, "4": 999 * KM}),
    )
    tour = judge(day, "V", "1234")
    assert broken(tour) == [("zone_km", 64 * KM)]
    assert slack(tour, "zone_km") == (1264 * KM, 1200 * KM)


def test_listing_2_2_waiting_and_loading_are_not_working_time():
    """The listing's second stop has no pallets and a delivery after it, so here it is a delivery too."""
    day = sketch(
        [
            delivery("1", "a"),
            delivery("2", "b"),
            delivery("3", "b", pallets=44 * PALLET),
            pickup("4", "c"),
        ],
        places=[
            place("a", region="PIE", service_fixed_s=45 * MIN, windows=hours("05:14-05:14")),
            place("b", service_s_per_pallet=MIN),
            place("c", service_fixed_s=46 * MIN, windows=hours("10:42-12:00")),
        ],
        legs={"depot a": 161, "a b": 2, "b c": 141, "c depot": 87},
        rules=Rules(
            limits=Limits(max_driving_s=MIN, max_working_s=MIN),
            regions={"PIE": Limits(max_driving_s=720 * MIN, max_working_s=960 * MIN)},
        ),
        loading_s=60 * MIN,
    )
    tour = judge(day, "V", "1234")
    assert tour.legal
    assert slack(tour, "driving_time") == (391 * MIN, 720 * MIN)
    assert slack(tour, "working_time") == (526 * MIN, 960 * MIN)
    assert (tour.loading_start, tour.waiting_s) == (93 * MIN, 96 * MIN)


def test_listing_2_3_pickups_may_overload_the_floor():
    loads = [(3_902_430, 590), (1_357_572, 306), (1_349_519, 408), (4_319_754, 1139)]
    orders = [
        delivery(str(n), "a", grams=grams, floor_pallets=floor) for n, (grams, floor) in enumerate(loads, 1)
    ]
    orders += [pickup("5", "b", pallets=20 * PALLET), pickup("6", "c", pallets=12 * PALLET)]
    vehicle = truck(max_pallets=33 * PALLET, max_grams=26_000 * KG)
    tour = judge(sketch(orders, vehicles=[vehicle], rules=Rules(pickup_overload=1_150_000)), "V", "123456")
    assert tour.legal
    assert slack(tour, "pickup_pallets") == (3200, 3795)
    assert slack(tour, "pallets") == (2443, 3300)
    assert slack(tour, "weight") == (10_929_275, 26_000_000)


@pytest.mark.parametrize(("kind", "refused_at"), [("BIL", ["coop", "iper"]), ("MOT", ["coop"]), ("VAN", [])])
def test_listing_2_4_locations_exclude_vehicle_types(kind, refused_at):
    day = sketch(
        [delivery("1", "coop"), delivery("2", "iper")],
        vehicles=[truck(vehicle_type=kind)],
        places=[
            place("coop", excluded_vehicle_types=frozenset(["BDP", "BIL", "FIT", "MOP", "MOT"])),
            place("iper", excluded_vehicle_types=frozenset(["BIL"])),
        ],
    )
    found = [(violation.rule, violation.location_id) for violation in judge(day, "V", "12").violations]
    assert found == [("vehicle_type", location_id) for location_id in refused_at]


def test_listing_2_5_locations_require_equipment():
    lift = frozenset(["tail_lift"])
    day = sketch(
        [delivery("1", "coop")],
        vehicles=[truck("COND01", equipment=lift), truck("COND02")],
        places=[place("coop", required_equipment=lift)],
    )
    assert judge(day, "COND01", "1").legal
    assert broken(judge(day, "COND02", "1")) == [("equipment", None)]


@pytest.mark.parametrize(("km", "expected"), [(55, []), (500, []), (500.001, [("delivery_leg", 1)])])
def test_listing_2_6_the_leg_between_deliveries(km, expected):
    day = sketch(
        [delivery("1", "a"), delivery("2", "b")],
        places=[place("a", region="EMI"), place("b", region="LOM")],
        legs={"a b": km},
        rules=Rules(
            regions={
                "EMI": Limits(max_delivery_leg_metres=500 * KM),
                "LOM": Limits(max_delivery_leg_metres=KM),
            }
        ),
    )
    assert broken(judge(day, "V", "12")) == expected


@pytest.mark.parametrize(
    ("km", "home_km", "region", "expected"),
    [
        pytest.param(49, 131, "EMI", [], id="as printed"),
        pytest.param(49, 200, "EMI", [], id="a detour but short"),
        pytest.param(90, 120.6, "EMI", [], id="long but just no detour"),
        pytest.param(90, 131, "EMI", [("first_pickup_leg", 10 * KM)], id="both"),
        pytest.param(90, 131, "TOS", [], id="both but free"),
    ],
)
def test_listing_2_7_the_leg_to_the_first_pickup(km, home_km, region, expected):
    day = sketch(
        [delivery("1", "a"), delivery("2", "b"), pickup("3", "c"), pickup("4", "d")],
        places=[place("b", region="EMI"), place("c", region=region)],
        legs={"b c": km, "b depot": 162, "c depot": home_km},
        rules=Rules(
            regions={"EMI": Limits(max_first_pickup_metres=80 * KM, first_pickup_detour=1_300_000)},
            free_pickup_legs=frozenset([("EMI", "TOS"), ("EMI", "LIG")]),
        ),
    )
    assert broken(judge(day, "V", "1234")) == expected


@pytest.mark.parametrize(("km", "expected"), [(31, []), (500, []), (501, [("pickup_leg", KM)])])
def test_listing_2_8_the_leg_between_pickups(km, expected):
    day = sketch(
        [delivery("1", "a"), delivery("2", "b"), pickup("3", "c"), pickup("4", "d")],
        places=[place("c", region="EMI")],
        legs={"c d": km, "c depot": 131, "d depot": 80},
        rules=Rules(regions={"EMI": Limits(max_pickup_leg_metres=500 * KM, pickup_detour=1_200_000)}),
    )
    assert broken(judge(day, "V", "1234")) == expected


def test_listing_2_9_a_lane_with_stop_fees():
    fees = StopFee(1, 30 * EURO), StopFee(4, 35 * EURO)
    lane = Lane(id="LAZ", level="region", area="LAZ", fixed=713 * EURO, stop_fees=fees)
    day = sketch(
        [delivery(name, name) for name in "12345"],
        places=[place(name, region="LAZ") for name in "12345"],
        tariffs=[Tariff(id="T", lanes=(lane,))],
    )
    assert [judge(day, "V", "12345"[:stops]).cost / EURO for stops in (1, 2, 3, 4)] == [743, 778, 813, 848]
    assert broken(judge(day, "V", "12345")) == [("lane_stops", 1)]


def test_listing_2_10_the_collection_price():
    tariff = Tariff(
        id="T", collection=CollectionPrice(fixed=250 * EURO, included_stops=2, extra_stop_fee=30 * EURO)
    )
    day = sketch([pickup(name, name) for name in "12345"], tariffs=[tariff])
    assert [judge(day, "V", "12345"[:stops]).cost / EURO for stops in (1, 2, 3, 5)] == [250, 250, 280, 340]
    assert broken(judge(replace(day, tariffs={"T": Tariff(id="T")}), "V", "1")) == [("no_lane", None)]
