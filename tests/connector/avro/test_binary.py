"""Our reader against fastavro's writer and reader, on every kind of type."""

import datetime
import io
import random
import uuid
from decimal import Decimal

import fastavro
import pytest

from haulplan_connector.avro.body import WriterSchema
from haulplan_connector.avro.errors import RecordError

INSTANT = datetime.datetime(2026, 3, 9, 6, 41, tzinfo=datetime.UTC)
LEAVES = [
    ("boolean", [False, True]),
    ("int", [0, -1, 63, 64, -65, 2**31 - 1, -(2**31)]),
    ("long", [2**63 - 1, -(2**63), 2**35]),
    ("float", [0.5, -3.25]),
    ("double", [0.1, -1e300]),
    ("bytes", [b"", b"\xff" * 200]),
    ("string", ["", "è\0\N{DELIVERY TRUCK}" * 40]),
    ({"type": "string"}, ["wrapped"]),
    ({"type": "enum", "symbols": [f"S{number}" for number in range(70)]}, ["S0", "S69"]),
    ({"type": "fixed", "size": 3}, [b"a\0\0"]),
    ({"type": "int", "logicalType": "date"}, [datetime.date(1969, 1, 1), datetime.date(2026, 3, 9)]),
    ({"type": "long", "logicalType": "timestamp-millis"}, [INSTANT]),
    ({"type": "long", "logicalType": "unheard-of"}, [7]),
    ({"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 4}, [Decimal("-12.3456")]),
    ({"type": "string", "logicalType": "uuid"}, [uuid.UUID(int=5)]),
]


def random_type(chance, depth):
    """A type, and a function that gives values of it."""
    kind = chance.choice(["leaf", "array", "map", "union", "record"]) if depth else "leaf"
    name = f"N{chance.getrandbits(64)}"
    if kind == "leaf":
        leaf, values = chance.choice(LEAVES)
        is_named = isinstance(leaf, dict) and leaf["type"] in ("enum", "fixed")
        return {**leaf, "name": name} if is_named else leaf, lambda: chance.choice(values)
    inner, value = random_type(chance, depth - 1)
    if kind == "array":
        return {"type": "array", "items": inner}, lambda: [value() for _ in range(chance.randrange(3))]
    if kind == "map":
        return {"type": "map", "values": inner}, lambda: {key: value() for key in "ab"[: chance.randrange(3)]}
    if kind == "union" and not isinstance(inner, list):
        return chance.sample(["null", inner], 2), lambda: chance.choice([None, value()])
    return {"type": "record", "name": name, "fields": [{"name": "x", "type": inner}]}, lambda: {"x": value()}


def without_null_fields(value):
    if isinstance(value, dict):
        return {key: without_null_fields(item) for key, item in value.items() if (key, item) != ("x", None)}
    return [*map(without_null_fields, value)] if isinstance(value, list) else value


def holding(kind):
    return {"type": "record", "name": "Top", "namespace": "tms", "fields": [{"name": "x", "type": kind}]}


def test_it_reads_what_fastavro_reads():
    chance = random.Random(1)
    for _ in range(1500):
        kind, value = random_type(chance, 4)
        stream = io.BytesIO()
        fastavro.schemaless_writer(stream, holding(kind), {"x": value()})
        theirs = fastavro.schemaless_reader(io.BytesIO(stream.getvalue()), holding(kind))
        ours = WriterSchema(holding(kind)).read(stream.getvalue())
        assert without_null_fields(ours) == {"type": "Top", **without_null_fields(theirs)}


def test_an_array_may_come_in_blocks_that_give_their_size():
    schema = WriterSchema(holding({"type": "array", "items": "int"}))
    assert schema.read(b"\x03\x04\x02\x04" + b"\x02\x06" + b"\x00")["x"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("kind", "body", "cause"),
    [
        (["null", "boolean"], b"\x01\x01", "-1 is no index"),
        (["null", "boolean"], b"\x04\x01", "2 is no index"),
        ({"type": "enum", "name": "E", "symbols": ["A", "B"]}, b"\x01", "-1 is no index"),
        ({"type": "array", "items": "null"}, b"\xfe\xff\xff\xff\x0f\x00", "take no bytes"),
        ({"type": "array", "items": "int"}, b"\xfe\xff\xff\xff\x0f\x00", "cut short"),
        ("string", b"\x01", "corrupt"),
        ("string", b"\xfe\xff\xff\xff\x0fshort", "cut short"),
        ("string", b"\x02\xff", "utf-8"),
        ("boolean", b"\x02", "corrupt"),
        ("long", b"\xff" * 11, "more than 64 bits"),
        ({"type": "int", "logicalType": "date"}, b"\xfe\xff\xff\xff\x0f", "do not fit"),
    ],
)
def test_corrupt_bytes_are_refused(kind, body, cause):
    with pytest.raises(RecordError, match=cause):
        WriterSchema(holding(kind)).read(body)
