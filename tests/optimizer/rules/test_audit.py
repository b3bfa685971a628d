from haulplan import Assignment, Lane, Limits, Rules, Tariff, check
from tests.support.sketch import (
    EURO,
    KG,
    KM,
    MIN,
    broken,
    delivery,
    direct,
    pickup,
    place,
    sketch,
    tours,
    truck,
)


def test_unknown_and_repeated_ids_are_violations_and_missing_orders_are_not():
    day = sketch([delivery(name, "a") for name in "ABCD"], vehicles=[truck("V"), truck("W")])
    audit = check(day, [*tours(V="A ghost A", W="B", Nobody="C"), Assignment("W", ("B",))])
    assert [(each.rule, each.vehicle_id, each.order_id) for each in audit.violations] == [
        ("repeated_vehicle", "W", None),
        ("unknown_vehicle", "Nobody", None),
        ("repeated_order", "V", "A"),
        ("unknown_order", "V", "ghost"),
        ("repeated_order", "W", "B"),
    ]
    assert [(order.order_id, order.verdict) for order in audit.unserved] == [("D", "missing")]
    assert (audit.cost, audit.unpriced_vehicle_ids) == (300 * EURO, ("Nobody",))


def test_an_empty_plan_is_legal_at_the_penalties():
    audit = check(sketch([delivery("A", "a", unserved_cost=7), delivery("B", "a")]), tours(V=""))
    assert (audit.legal, audit.tours, audit.objective) == (True, (), 10_000 * EURO + 7)


def test_a_direct_must_stand_twice_in_a_row():
    day = sketch([direct("X", "a", "b"), pickup("P", "c")])
    assert check(day, tours(V="X X P")).legal
    assert broken(check(day, tours(V="X"))) == [("precedence", None)]
    assert broken(check(day, tours(V="X P X"))) == [("precedence", None)]
    assert broken(check(day, tours(V="X X X X"))) == [("repeated_order", None)]


def test_a_tour_reports_all_that_it_breaks():
    day = sketch(
        [pickup("P", "a", grams=900 * KG), delivery("A", "b", grams=400 * KG), delivery("B", "c")],
        vehicles=[truck(max_grams=1000 * KG)],
        legs={"c depot": None},
        rules=Rules(max_stops=2, limits=Limits(max_driving_s=25 * MIN, max_metres=29 * KM)),
    )
    assert broken(check(day, tours(V="P A B"))) == [
        ("precedence", None),
        ("precedence", None),
        ("max_stops", 1),
        ("weight", 300 * KG),
        ("no_road", None),
        ("driving_time", 5 * MIN),
        ("tour_km", KM),
    ]


def test_goods_clash_only_while_on_board_together():
    orders = [
        delivery("A", "a", goods="fish"),
        direct("X", "b", "c", goods="milk"),
        pickup("P", "d", goods="milk"),
    ]
    day = sketch(orders, rules=Rules(incompatible_goods=frozenset([("milk", "fish")])))
    assert check(day, tours(V="A X X P")).legal
    assert broken(check(day, tours(V="X X A"))) == [("goods_mix", None)]


def test_no_limit_applies_from_a_pickup_to_a_directs_collection():
    orders = [pickup("P", "a"), direct("X", "b", "c")]
    day = sketch(orders, rules=Rules(limits=Limits(max_pickup_leg_metres=KM)))
    assert check(day, tours(V="P X X")).legal
    assert broken(check(day, tours(V="X X P"))) == [("pickup_leg", 9 * KM)]


def test_the_dearest_of_the_cheapest_lanes_prices_a_tour_and_ties_go_to_the_first():
    lanes = (
        Lane(id="nation", level="nation", area="IT", fixed=900 * EURO),
        Lane(id="first", level="region", area="S", fixed=500 * EURO, per_km=35),
        Lane(id="second", level="region", area="N", fixed=500 * EURO),
    )
    day = sketch(
        [delivery("A", "a"), delivery("B", "b"), pickup("P", "far")],
        places=[place("a", region="N"), place("b", region="S")],
        legs={"depot a": 10.1},
        tariffs=[Tariff(id="T", lanes=lanes)],
    )
    price = check(day, tours(V="A B P")).tours[0].price
    assert (price.lane_id, price.fixed, price.distance) == (
        "first",
        500 * EURO,
        1404,
    )  # 40.1 km at 0.35 is 14.035
    assert check(day, tours(V="P")).tours[0].price.lane_id == "nation"
