"""A service under test, and its topics as a TMS and a dispatcher see them."""

import contextlib
import datetime
import io
import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import fastavro
from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource, OffsetSpec
from fastavro.schema import fingerprint, to_parsing_canonical_form

from haulplan_connector.events import EVENT_TYPES, parse_event
from haulplan_connector.fold import Fold
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.publish import publish
from haulplan_connector.kafka.topics import create_topics

ROOT = Path(__file__).parents[2]
SCHEMAS = {path.stem: json.loads(path.read_text()) for path in (ROOT / "schemas").glob("*.avsc")}
PATIENCE_S = int(os.environ.get("HAULPLAN_TEST_PATIENCE_S", 400))
"""Only a failing test waits this long. It allows for compiling the kernels on a busy machine."""

_FROZEN = [each for path in (ROOT / "schemas/frozen").glob("*.json") for each in json.loads(path.read_text())]
_BY_FINGERPRINT = {
    fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"): (
        schema["name"],
        fastavro.parse_schema(schema),
    )
    for schema in (*_FROZEN, *SCHEMAS.values())
}


def until(condition, what="a condition", patience_s=PATIENCE_S):
    """The first true value of a function."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{what} did not come in {patience_s} s")
        time.sleep(0.05)
    return value


def source_environment():
    """For a child process that is to run this checkout."""
    path = os.pathsep.join(str(ROOT / folder) for folder in ("optimizer", "connector", "."))
    return {**os.environ, "PYTHONPATH": path}


def decoded(message):
    """A record's fields, read with none of haulplan's code."""
    value = message.value()
    if value.startswith(b"{"):
        return json.loads(value)
    if value.startswith(b"\0"):
        name = dict(message.headers())["type"].decode()
        return {"type": name, **fastavro.schemaless_reader(io.BytesIO(value[5:]), SCHEMAS[name])}
    name, schema = _BY_FINGERPRINT[value[2:10].hex()]
    return {"type": name, **fastavro.schemaless_reader(io.BytesIO(value[10:]), schema)}


def digest_of(records, depot, day):
    """The offline fold's digest."""
    return Fold(map(parse_event, records)).day(depot, datetime.date.fromisoformat(str(day))).input_digest


FORMAT_1 = "639f84e"


def release_environment(folder, commit=FORMAT_1):
    """For a child process that is to run a released commit. None if this checkout lacks the history."""
    archive = subprocess.run(
        ["git", "archive", commit, "optimizer", "connector", "schemas"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": os.pathsep.join(str(folder / name) for name in ("optimizer", "connector"))}


def codes_of(plan):
    return {notice["code"] for notice in plan["diagnostics"]}


class Topics:
    """One set of topics. Close it, and the services that it started end too."""

    def __init__(self, address, prefix, folder, *, partitions=2, shards=2, create=True):
        self.address, self.prefix, self._folder = address, prefix, folder
        self.flags = ["--bootstrap-servers", address, "--topic-prefix", prefix]
        self.connection = Connection(bootstrap_servers=address, topic_prefix=prefix)
        if create:
            create_topics(self.connection, partitions=partitions, shards=shards)
        self.admin = self.connection.admin()
        self._partitions = partitions
        self._producer = self.producer()
        self._readers = {}
        self._services = []

    def close(self):
        for service in self._services:
            service.kill()
        for consumer, _ in self._readers.values():
            consumer.close()

    def configure(self, role, **settings):
        """Change a topic's settings, and return once they hold."""
        wanted = {name.replace("_", "."): str(value) for name, value in settings.items()}
        entries = [ConfigEntry(*each, incremental_operation=AlterConfigOpType.SET) for each in wanted.items()]
        topic = ConfigResource("topic", self.prefix + role, incremental_configs=entries)
        self.admin.incremental_alter_configs([topic])[topic].result()

        def hold():
            found = self.admin.describe_configs([topic])[topic].result()
            return all(found[name].value == value for name, value in wanted.items())

        until(hold, "the new settings")

    def recreate(self, topic):
        """Delete a topic, and make it anew from a `NewTopic`."""
        name = topic.topic
        self.admin.delete_topics([name])[name].result()
        until(lambda: self.admin.create_topics([topic])[name].exception() is None, "the new topic")

        def has_leaders():
            asked = {
                TopicPartition(name, place): OffsetSpec.latest() for place in range(topic.num_partitions)
            }
            admin = self.connection.admin()  # One that knows nothing of the old topic.
            answers = admin.list_offsets(asked, request_timeout=2).values()
            return all(each.exception() is None and each.result().offset >= 0 for each in answers)

        until(has_leaders, "its leaders")
        self._producer = self.producer()

    def expire(self, *roles):
        """Delete all that these topics hold, as retention would."""
        places = range(self._partitions)
        ends = [TopicPartition(self.prefix + role, place, OFFSET_END) for role in roles for place in places]
        for deletion in self.admin.delete_records(ends).values():
            deletion.result()

    def producer(self, **settings):
        usual = {"bootstrap.servers": self.address, "enable.idempotence": True, "log_level": 0}
        usual["allow.auto.create.topics"] = False
        producer = Producer({**usual, **{name.replace("_", "."): value for name, value in settings.items()}})
        if "transactional_id" in settings:
            producer.init_transactions(PATIENCE_S)
        return producer

    def send(self, *records):
        """As Avro, as `haulplan publish` does."""
        publish(self.connection, [parse_event(record) for record in records])

    def send_json(self, *records, producer=None, **options):
        for record in records:
            self.send_bytes(EVENT_TYPES[record["type"]].topic, json.dumps(record), producer, **options)

    def send_bytes(self, role, value, producer=None, **options):
        """Returns the delivered message."""
        producer, reports = self._producer if producer is None else producer, []
        producer.list_topics(self.prefix + role, timeout=PATIENCE_S)
        producer.produce(
            self.prefix + role, value, on_delivery=lambda *report: reports.append(report), **options
        )
        producer.flush(PATIENCE_S)
        ((error, message),) = reports
        assert error is None, error
        return message

    def messages(self, role, isolation="read_committed"):
        """All that has arrived so far."""
        if (role, isolation) not in self._readers:
            consumer = Consumer(
                {
                    "bootstrap.servers": self.address,
                    "group.id": "test",
                    "isolation.level": isolation,
                    "enable.auto.commit": False,
                    "fetch.wait.max.ms": 50,
                    "reconnect.backoff.max.ms": 500,
                    "log_level": 0,
                }
            )
            places = range(self._partitions)
            consumer.assign([TopicPartition(self.prefix + role, place, OFFSET_BEGINNING) for place in places])
            self._readers[role, isolation] = consumer, []
        consumer, messages = self._readers[role, isolation]
        while (message := consumer.poll(0)) is not None:
            if message.error() is None:
                messages.append(message)
        return messages

    def all_messages(self, role, isolation="read_committed"):
        """All that the topic holds now, by a consumer of its own."""
        settings = {"group.id": "test", "isolation.level": isolation, "enable.partition.eof": True}
        quick = {"fetch.wait.max.ms": 20, "enable.auto.commit": False, "log_level": 0}
        with contextlib.closing(
            Consumer({"bootstrap.servers": self.address, **settings, **quick})
        ) as consumer:
            unread, messages = set(range(self._partitions)), []
            consumer.assign([TopicPartition(self.prefix + role, place, OFFSET_BEGINNING) for place in unread])
            while unread:
                message = consumer.poll(PATIENCE_S)
                if message.error() is None:
                    messages.append(message)
                elif message.error().code() == KafkaError._PARTITION_EOF:
                    unread.discard(message.partition())
        return messages

    def events(self, role, **fields):
        """The events with these fields that the topic holds now."""
        return _matching(map(decoded, self.all_messages(role)), fields)

    def expect(self, role, **fields):
        """The first event with these fields, once there is one."""
        return until(lambda: _matching(map(decoded, self.messages(role)), fields), f"{role} {fields}")[0]

    def plan(self, depot, **fields):
        return self.expect("plans", type="PlanProposed", depot_id=depot, **fields)

    def served(self, plan):
        """Each vehicle's order ids in a plan."""
        tours = self.events("plans", type="TourProposed", plan_id=plan["plan_id"])
        return {tour["vehicle_id"]: [each["order_id"] for each in tour["services"]] for tour in tours}

    def serve(self, *flags, module="haulplan_connector", environment=None):
        quick = ["--cores", "1", "-X", "session.timeout.ms=4000", "-X", "heartbeat.interval.ms=400"]
        command = [sys.executable, "-m", module, "serve", *self.flags, *quick, "--http", "0", *flags]
        log = self._folder / f"{self.prefix}{len(self._services)}.log"
        self._services.append(Service(command, log, source_environment() | (environment or {})))
        return self._services[-1]


def _matching(events, fields):
    return [each for each in events if all(str(each.get(name)) == str(fields[name]) for name in fields)]


class Service:
    """A `haulplan serve` process."""

    def __init__(self, command, log, environment):
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(command, stderr=output, env=environment)

    def logged(self, event, **fields):
        lines = self.log.read_text().split("\n")[:-1]
        return _matching(
            (json.loads(line) for line in lines if line.startswith("{")), {"event": event, **fields}
        )

    def expect(self, event, **fields):
        def found():
            ended = self.process.poll() is not None
            lines = self.logged(event, **fields)
            assert lines or not ended, self.log.read_text()
            return lines

        return until(found, f"{event} {fields} in {self.log}")[0]

    def ready(self):
        until(lambda: self.get("/readyz")[0] == 200, f"readiness in {self.log}")
        return self

    def get(self, path):
        try:
            with urllib.request.urlopen(
                f"http://127.0.0.1:{self.expect('listening')['port']}{path}"
            ) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read().decode()

    def metric(self, name):
        """The value of a sample, named with its labels; None if there is none."""
        samples = dict(line.rsplit(" ", 1) for line in self.get("/metrics")[1].splitlines())
        return float(samples[name]) if name in samples else None

    def signal_solver(self, number):
        os.kill(self.logged("solver process started")[-1]["pid"], number)

    def stop(self):
        """Returns the exit status."""
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()
