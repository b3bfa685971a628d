"""Estimated legs, exact rates and accents, and that days without them keep the digests of format 1."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from haulplan_connector.avro.codec import Codec
from haulplan_connector.events import parse_event
from haulplan_connector.fold import build_day, roads
from haulplan_connector.problems import InputError
from tests.support.records import (
    DATE,
    day_of,
    depot,
    fold_of,
    location,
    network,
    order,
    record,
    tariff,
    vehicle,
)

COMPOSED, DECOMPOSED = "Caf\xe9", "Cafe\u0301"


def test_short_legs_are_slower_and_each_profile_has_its_speed():
    fleet = [vehicle(name, profile=name) for name in ("van", "bike", "lorry")]
    speeds = depot(speeds_kmh={"default": 80, "bike": 10})
    day = day_of(speeds, location("B", 45.005), order("O"), order("P", location_id="B"), *fleet)
    assert day.travel["van"] is day.travel["lorry"]
    assert day.travel["van"].leg("H", "B") == (723, round(723 * 3.6 / 14))
    assert day.travel["van"].leg("H", "A") == (14455, round(3600 * (1 / 14 + 3 / 30 + 6 / 40 + 4.455 / 50)))
    assert day.travel["bike"].leg("H", "A") == (14455, round(14455 * 0.36))
    assert day_of(order("O"), vehicle("V")).travel["default"].leg("H", "A") == (14455, 867)


def test_estimates_are_near_road_times_in_four_cities(public):
    """The median of estimate over road time, on each of Sartori and Buriol's instances."""
    ratios = {None: [], roads.OPEN_ROAD_KM_PER_H: []}
    for path in (public / "pdptw-road").glob("*.txt"):
        nodes, edges = path.read_text().partition("NODES\n")[2].removesuffix("\n").split("\nEDGES\n")
        lats, lons = np.array([line.split()[1:3] for line in nodes.splitlines()], float).T
        minutes = np.array([line.split() for line in edges.splitlines()[: len(lats)]], float)
        points = roads.on_sphere(lats, lons)
        metres = roads.ROAD_FACTOR * np.array([roads.great_circle_metres(each, points) for each in points.T])
        for speed, found in ratios.items():
            found.append(
                np.median(roads.estimated_seconds(metres, speed)[minutes > 0] / 60 / minutes[minutes > 0])
            )
    assert [(round(min(each), 1), round(max(each), 1)) for each in ratios.values()] == [
        (0.5, 0.6),
        (1.0, 1.4),
    ]


def test_a_fine_rate_survives_avro_and_json_and_changes_the_digest():
    event = parse_event(tariff(per_km=0.185))
    assert event.lanes[0].per_km == Decimal("0.19")
    assert parse_event(Codec().decode(Codec().encode("", "TariffPublished", event.model_dump()))) == event
    assert parse_event(event.to_record()) == event
    days = [
        day_of(tariff(**rate), vehicle("V"))
        for rate in ({"per_km": 0.185}, {"per_km": 0.19}, {"per_km_exact": 0.19})
    ]
    assert days[0].tariffs["T"].lanes[0].per_km == Fraction(37, 2)
    assert days[0].input_digest != days[1].input_digest == days[2].input_digest
    with pytest.raises(InputError, match="change both"):
        parse_event(tariff(per_km=0.25, per_km_exact=0.185))


def test_a_lane_with_half_an_area_is_not_taken_for_flat():
    for half, missing in (({"level": None}, "level"), ({"area": None}, "area")):
        with pytest.raises(InputError, match=f"{missing}: is missing"):
            parse_event(tariff(**half))


def test_an_id_in_two_accent_forms_competes_with_itself():
    cancelled = record("OrderCancelled", order_id=DECOMPOSED, revision=1)
    assert list(day_of(order(COMPOSED), cancelled, order("O")).orders) == ["O"]
    assert list(day_of(order(DECOMPOSED)).orders) == [DECOMPOSED]


def test_a_day_can_be_rebuilt_to_the_digest_that_format_1_gave_it():
    records = [
        tariff(per_km=0.185),
        location(COMPOSED),
        order("O", location_id=DECOMPOSED),
        order("P"),
        vehicle("V"),
    ]
    day = build_day("D", DATE, fold_of([*network(), *records]).events("D"), format_1=True)
    assert day.input_digest == "5130f529d5707e80ed0930f45375a8e5308a9a1498b1050026c6d67c8269187c"
