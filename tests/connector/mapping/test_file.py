"""A mapping is checked in full before it reads any record."""

import pickle

import pytest

from haulplan_connector.events import EVENT_TYPES
from haulplan_connector.mapping import load_mapping, parse_mapping
from haulplan_connector.problems import InputError
from tests.support.mapping import decode, order_rule
from tests.support.samples import sample_of


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[rule]", "is not TOML"),
        ("", "has no rules"),
        ("rule = [1]", "rule 1: it is not a table"),
        (order_rule(top='timezon = "UTC"'), "the nearest is timezone"),
        (order_rule(top='timezone = "Rome"'), "'Rome' is not a time zone"),
        (order_rule(top="codes = 5"), "[codes.NAME]"),
        (order_rule().replace('topics = ["t"]', ""), "it reads nothing"),
        (order_rule().replace('["t"]', '["tms.*"]'), "is no topic name"),
        (order_rule().replace("OrderPlaced", "Order"), "the nearest is OrderPlaced"),
        (order_rule().replace('event = "OrderPlaced"', ""), "it has fields but no event"),
        (order_rule().replace('kind = { const = "delivery" }', ""), "rule 1: kind: is missing"),
        (order_rule('source = "cdc"'), "is not a source"),
        (order_rule('where = "x"'), "the nearest is when"),
        (order_rule("when = 'state == \"OPEN\"'"), "write 'OPEN' for text"),
        (order_rule('when = "kg > 5"'), "numbers in `backticks`"),
        (order_rule('source = "rows"', revision='"version"'), "leave revision out"),
        (order_rule('source = "rows"\neach = "stops"'), "each cannot be used with rows"),
        (order_rule(weight_kg='"w"'), "'weight_kg' is not a field of OrderPlaced"),
        (order_rule(kg="5"), "for a constant write"),
        (order_rule(kg='""'), "is not JMESPath"),
        (order_rule(kg='"open(x)"'), "open() is no function"),
        (order_rule(kg='"sum(x, y)"'), "sum() takes 1"),
        (order_rule(kg='{ from = "w", unit = "km" }'), "'km' is not one of its units; use g, kg"),
        (order_rule(kg='{ from = "w", units = "t" }'), "the nearest is unit"),
        (order_rule(kg='{ from = "w", factor = "x" }'), "'x' is not a number"),
        (order_rule(kg='{ from = "w", format = "%Y" }'), "format is only for dates"),
        (order_rule(kg='{ from = "w", default = -1 }'), "kg: -1 is too small"),
        (order_rule(kg='{ const = 1, unit = "t" }'), "const takes no other option"),
        (order_rule(pallets='{ from = "p", unit = "kg" }'), "use factor"),
        (order_rule(kind='{ const = "drop" }'), "'drop' is not known"),
        (order_rule(kind='{ from = "k", codes = "kinds" }'), "no code table 'kinds'"),
        (order_rule(kind='{ from = "k", codes = { D = "drop" } }'), "the code D: 'drop' is not known"),
        (order_rule(day='{ from = "d", format = "%d/%M/%Y" }'), "gives no date"),
        (order_rule(day='{ from = "d", format = "dd.MM.yyyy" }'), "gives no date"),
        (order_rule(windows='[{ open = "a" }]'), "windows[0].close: is missing"),
    ],
    ids=lambda each: "" if "[" in each else each,
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(InputError) as refusal:
        parse_mapping(text)
    assert cause in str(refusal.value)


def test_every_fault_is_told_at_once_with_its_file_and_rule(tmp_path):
    path = tmp_path / "tms.toml"
    path.write_text(order_rule(kg="1", m3="2") + order_rule(top="", goods="3"))
    with pytest.raises(InputError) as refusal:
        load_mapping(path)
    places = [(problem.place, problem.field) for problem in refusal.value.problems]
    assert places == [(f"{path}: rule 1", "kg"), (f"{path}: rule 1", "m3"), (f"{path}: rule 2", "goods")]


def test_a_mapping_is_its_text():
    mapping = parse_mapping(order_rule())
    assert pickle.loads(pickle.dumps(mapping)) == mapping
    assert (mapping.topics, mapping.roles("t")) == (("t",), {"orders"})
    assert mapping.digest != parse_mapping(order_rule(kg='"w"')).digest


@pytest.mark.parametrize("name", EVENT_TYPES)
def test_every_field_of_every_event_can_be_mapped(name):
    sample = sample_of(EVENT_TYPES[name])
    rule = f'[[rule]]\ntopics = ["t"]\nevent = "{name}"\ncopy = true'
    assert decode(sample.to_record(), rule).events == (sample,)
