"""With a real schema registry: Apicurio's, through its Confluent-compatible API."""

import contextlib
import copy
import io
import json
import socket
import socketserver
import threading
import urllib.parse
from decimal import Decimal

import fastavro
import pytest
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient

from deploy.local.jvm import UnavailableError, free_ports
from deploy.local.registry import local_registry
from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError, RegistryUnavailableError
from haulplan_connector.avro.generate import ALL_EVENTS
from haulplan_connector.avro.registry import Registry
from haulplan_connector.events import parse_event
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.serde import Decoder, Reading
from tests.support import tms
from tests.support.kafka import SCHEMAS, digest_of, until
from tests.support.mapping import decode, order_rule, records
from tests.support.samples import sample_of

JSON_SCHEMA = "http://json-schema.org/draft-07/schema#"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with contextlib.ExitStack() as running:
        try:
            address = running.enter_context(local_registry(tmp_path_factory.mktemp("registry")))
        except UnavailableError as error:
            pytest.skip(f"no schema registry: {error}")
        yield address


def register(url, subject, schema, **options):
    return SchemaRegistryClient({"url": url}).register_schema(subject, Schema(json.dumps(schema), **options))


def framed(schema_id, schema, datum):
    body = io.BytesIO()
    fastavro.schemaless_writer(body, schema, datum)
    return b"\0" + schema_id.to_bytes(4) + body.getvalue()


def older_and_newer_orders():
    """One lacks the optional fields, and counts pallets in whole numbers. The other has a field more."""
    older, newer = copy.deepcopy(SCHEMAS["OrderPlaced"]), copy.deepcopy(SCHEMAS["OrderPlaced"])
    older["fields"] = [field for field in older["fields"] if "default" not in field]
    older["fields"].insert(0, {"name": "pallets", "type": "int"})
    newer["fields"].insert(2, {"name": "customer", "type": "string", "default": "ACME"})
    return older, newer


class Relay(socketserver.ThreadingTCPServer):
    """Stands between the service and the registry, so that the registry can be away at first."""

    daemon_threads = True

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            def pump(source, sink):
                try:
                    while data := source.recv(65536):
                        sink.sendall(data)
                except OSError:
                    return

            with socket.create_connection(("127.0.0.1", self.server.target)) as registry:
                threading.Thread(target=pump, args=(registry, self.request), daemon=True).start()
                pump(self.request, registry)

    def __init__(self, port, target):
        super().__init__(("127.0.0.1", port), self.Handler)
        self.target = target
        threading.Thread(target=self.serve_forever, daemon=True).start()


def test_older_and_newer_writers_are_read_once_an_outage_is_over(url, topics, cli):
    topics.connection = Connection(
        bootstrap_servers=topics.address, topic_prefix=topics.prefix, schema_registry=url
    )
    records = tms.whole_day("A", orders=0)
    topics.send(*records)
    for number, schema in enumerate(older_and_newer_orders()):
        records.append(tms.order("A", number))
        topics.send_bytes("orders", framed(register(url, "tms-value", schema), schema, records[-1]))
    topics.send_bytes("orders", b"\0\0\x0f\0\0body")
    topics.send(tms.request("A", "first"))
    (port,), address = free_ports(1), urllib.parse.urlsplit(url)

    service = topics.serve("--schema-registry", f"http://planner:hush-hush@127.0.0.1:{port}{address.path}")
    until(lambda: "schema registry did not answer" in service.get("/readyz")[1])
    assert not topics.events("plans")
    with Relay(port, address.port) as relay:
        plan = topics.plan("A")
        letter = topics.expect("dead-letters")
        relay.shutdown()

    assert plan["input_digest"] == digest_of(records, "A", tms.FAR_DAY)
    assert letter["cause"] == "the schema registry does not have the schema 983040"
    assert len(topics.events("dead-letters")) == 1
    assert "hush-hush" not in service.log.read_text()
    closing = topics.all_messages("plans")[-1].value()
    registered = SchemaRegistryClient({"url": url}).get_schema(int.from_bytes(closing[1:5]))
    assert (closing[0], json.loads(registered.schema_str)["name"]) == (0, "PlanProposed")
    assert plan["plan_id"] in cli("tail", "plans", *topics.flags, "--schema-registry", url).out


def test_the_registry_takes_every_schema_and_gives_it_back(url):
    writer, reader = Codec(Registry(url, {})), Codec(Registry(url, {}))
    for name, model in ALL_EVENTS.items():
        sample = sample_of(model)
        assert model.model_validate(reader.decode(writer.encode("all", name, sample.model_dump()))) == sample


def test_a_union_of_references_and_an_id_in_a_header(url):
    names = ("OrderPlaced", "OrderCancelled")
    for name in names:
        register(url, name, SCHEMAS[name])
    references = [SchemaReference(f"haulplan.events.{name}", name, 1) for name in names]
    union_id = register(url, "union-value", [each.name for each in references], references=references)
    cancelled = tms.event("OrderCancelled", "A", order_id="O1")
    value = framed(union_id, [SCHEMAS[name] for name in names], ("haulplan.events.OrderCancelled", cancelled))
    codec = Codec(Registry(url, {}))

    assert parse_event(codec.decode(value)) == parse_event(cancelled)
    assert parse_event(codec.decode(value[5:], None, value[:5])) == parse_event(cancelled)


def record_of(name, **types):
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": field, "type": types[field]} for field in types],
    }


@pytest.mark.parametrize("subject", ["WithALaterVersion", "WithNoOtherVersion"])
def test_a_record_is_read_after_its_schemas_reference_is_soft_deleted(url, subject):
    record = tms.order("A", 1, windows=[{"open": "06:00", "close": "07:00"}])
    window, types = record_of(subject, open="string", close="string"), dict.fromkeys(record, "string")
    order = record_of(
        "OrderPlaced", **types | {"pallets": "int", "windows": {"type": "array", "items": subject}}
    )
    register(url, subject, window)
    order_id = register(url, f"{subject}-value", order, references=[SchemaReference(subject, subject, 1)])
    fastavro.parse_schema(window, named := {})
    value = framed(order_id, fastavro.parse_schema(order, named), record)
    if subject == "WithALaterVersion":
        register(url, subject, record_of(subject, open="string"))
    for each in (f"{subject}-value", subject):
        SchemaRegistryClient({"url": url}).delete_version(each, 1)

    codec, readings = Codec(Registry(url, {})), (Reading(), *Reading.FORMAT_1.candidates())
    now, before_deletion, after_deletion = (
        Decoder(codec, each).decode("t", None, value) for each in readings
    )

    assert now.events == before_deletion.events == (parse_event(record),)
    assert "deleted" in after_deletion.cause


def test_a_mapping_reads_avro_keys_and_debeziums_avro_rows(url):
    day = {"type": "int", "connect.name": "io.debezium.time.Date"}
    weight = {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 1}
    row, key_schema = record_of("Value", id="long", due=day, lb=["null", weight]), record_of("Key", id="long")
    envelope = record_of("Envelope", before=["null", row], after=["null", "Value"], op="string")
    key = framed(register(url, "rows-key", key_schema), key_schema, {"id": 7})
    after = {"id": 7, "due": 20522, "lb": Decimal("1000.0")}
    value = framed(
        register(url, "rows-value", envelope), envelope, {"before": None, "after": after, "op": "c"}
    )
    rule = order_rule('source = "debezium"', order_id='"id"', day='"due"', kg='{ from = "lb", unit = "lb" }')

    (placed,), (cancelled,) = (
        records(decode(each, rule, key=key, codec=Codec(Registry(url, {})))) for each in (value, None)
    )

    assert (placed["order_id"], placed["day"], placed["kg"]) == ("7", "2026-03-10", 453.59237)
    assert cancelled == {"type": "OrderCancelled", "depot_id": "A", "order_id": "7"}


def test_a_wrong_address_is_an_outage_and_an_unknown_id_a_bad_record(url):
    with pytest.raises(RecordError):
        Registry(url, {}).schema(999_999)
    with pytest.raises(RegistryUnavailableError):
        Registry(url.removesuffix("/apis/ccompat/v7") + "/apis/elsewhere", {}).schema(1)


def test_without_auto_registration_nothing_is_registered(url):
    codec = Codec(Registry(url, {"auto.register.schemas": "false"}))
    fields = parse_event(tms.order("A", 1)).model_dump()
    with pytest.raises(RegistryUnavailableError, match=r"strict-haulplan\.events\.OrderPlaced"):
        codec.encode("strict", "OrderPlaced", fields)

    schema_id = register(url, "strict-haulplan.events.OrderPlaced", SCHEMAS["OrderPlaced"])

    assert codec.encode("strict", "OrderPlaced", fields)[1:5] == schema_id.to_bytes(4)


def test_a_value_under_a_json_schema_is_read_as_json(url):
    schema_id = register(url, "json-value", {"$schema": JSON_SCHEMA, "type": "object"}, schema_type="JSON")
    value = b"\0" + schema_id.to_bytes(4) + json.dumps(tms.order("A", 1)).encode()
    assert Codec(Registry(url, {})).decode(value) == tms.order("A", 1)
