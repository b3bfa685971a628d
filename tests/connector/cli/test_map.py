"""``haulplan map``, on records that Debezium wrote for the example's tables."""

import json

from tests.conftest import ROOT
from tests.support.mapping import order_rule

MAPPING, RECORDS = (ROOT / "examples/debezium" / name for name in ("mapping.toml", "records.jsonl"))


def test_debeziums_records_become_events_in_our_units(cli):
    result = cli("map", MAPPING, RECORDS)
    events = [*map(json.loads, result.out.splitlines())]
    orders = {event["order_id"]: event for event in events if "order_id" in event}

    assert result.code == 0
    assert "18 accepted, 0 rejected, 0 passed over" in result.err
    assert {name: event["type"] for name, event in orders.items()} == {
        "7001": "OrderCancelled",
        "7002": "OrderPlaced",
        "7003": "OrderCancelled",
        "7004": "OrderPlaced",
    }
    assert (orders["7002"]["kg"], orders["7002"]["day"], orders["7004"]["m3"]) == (
        2993.709642,
        "2099-03-09",
        0.9,
    )
    carpi = next(event for event in events if event.get("name") == "Carpi Knitwear")
    assert (carpi["lat"], carpi["service_fixed_min"]) == (44.7836, 15)
    assert carpi["windows"] == [{"open": "08:00", "close": "12:00"}]


def test_alone_it_checks_the_mapping(cli, tmp_path):
    (tmp_path / "bad.toml").write_text(MAPPING.read_text().replace('unit = "lb"', 'unit = "lbs"'))
    good, bad = cli("map", MAPPING), cli("map", tmp_path / "bad.toml")
    assert (good.code, "5 rules for 5 topics" in good.err) == (0, True)
    assert (bad.code, "rule 5: kg: 'lbs' is not one of its units" in bad.err) == (2, True)


def test_indented_samples_are_counted_and_a_rejection_has_its_line(cli, tmp_path):
    (tmp_path / "m.toml").write_text(order_rule('when = "open"', kg='"weight"'))
    samples = [{"open": True, "weight": 1}, {"open": False}, {"open": True, "weight": "heavy"}]
    (tmp_path / "s.json").write_text(json.dumps(samples, indent=1))

    result = cli("map", tmp_path / "m.toml", tmp_path / "s.json")

    assert (result.code, json.loads(result.out)["kg"]) == (2, 1)
    assert "s.json:9: rule 1 (OrderPlaced): kg (from weight): 'heavy' is not a number" in result.err
    assert "1 accepted, 1 rejected, 1 passed over" in result.err


def test_a_bare_sample_needs_its_topic_when_there_are_several(cli, tmp_path):
    (tmp_path / "s.json").write_text('{"code": "MOD", "yard_no": 1, "closing": "18:00"}')
    assert "--as-topic" in cli("map", MAPPING, tmp_path / "s.json").err
    result = cli("map", MAPPING, tmp_path / "s.json", "--as-topic", "tms.public.branch")
    assert json.loads(result.out)["cutoff"] == "18:00"


def test_a_line_of_kcat_is_read(cli, tmp_path):
    (tmp_path / "m.toml").write_text(
        order_rule("when = \"_headers.is == 'order'\"", order_id='"_key"', kg='"kg"')
    )
    line = {"topic": "t", "partition": 0, "headers": ["is", "order"], "key": "K7", "payload": '{"kg": 5}'}
    (tmp_path / "s.jsonl").write_text(json.dumps(line))
    order = json.loads(cli("map", tmp_path / "m.toml", tmp_path / "s.jsonl").out)
    assert (order["order_id"], order["kg"]) == ("K7", 5)
