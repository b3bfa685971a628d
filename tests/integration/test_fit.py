"""Other people's systems: a Java TMS and dispatcher, a secured cluster, and topics with their own names."""

import hashlib
import subprocess

from deploy.local import jvm
from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.topics import create_topics
from tests.support import tms
from tests.support.kafka import PATIENCE_S, ROOT


def test_a_java_tms_and_a_java_dispatcher_work_with_our_schemas(own_broker, topics):
    folder = ROOT / "examples/java"
    version = hashlib.sha256((folder / "pom.xml").read_bytes()).hexdigest()[:12]
    jars = jvm.maven("copy-dependencies", "-f", str(folder / "pom.xml"), into=jvm.CACHE / f"java-{version}")

    def java(source, last):
        arguments = [folder / source, topics.address, topics.prefix, ROOT / "schemas", last]
        command = ["java", *jvm.SMALL_JVM, "-cp", f"{jars}/*", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    topics.serve("--time-limit", "0.5")
    java("Tms.java", tms.FAR_DAY)
    heading, tour = java("Dispatcher.java", "1").splitlines()

    assert heading == f"MODENA {tms.FAR_DAY}: 310.50 EUR"
    assert all(word in tour for word in ("TRUCK-1", "TO-CARPI", "TO-SASSUOLO"))
    assert not topics.events("dead-letters")


def test_sasl_over_tls_with_a_topic_of_another_name(own_broker, topics, tmp_path):
    settings = dict(own_broker.secure_client)
    password = settings.pop("sasl.password")
    config = tmp_path / "client.properties"
    config.write_text("# Our cluster\n" + "".join(f"{name} = {value}\n" for name, value in settings.items()))
    renamed = {"orders": f"{topics.prefix}tms-orders"}
    topics.connection = Connection(
        bootstrap_servers=topics.address, topic_prefix=topics.prefix, topic=renamed
    )
    create_topics(topics.connection)
    topics.send(*tms.whole_day("A"), tms.request("A", "secure"))

    variables = {"HAULPLAN_KAFKA_SASL_PASSWORD": password, "HAULPLAN_TOPIC_ORDERS": renamed["orders"]}
    service = topics.serve("--client-config", config, "--log-level", "debug", environment=variables)

    assert topics.plan("A")["tour_count"] == 2
    assert password not in service.log.read_text()


def test_a_wrong_password_is_named_as_the_cause_and_not_shown(own_broker, cli, monkeypatch):
    monkeypatch.setattr("haulplan_connector.kafka.topics.TIMEOUT_S", 4)
    settings = own_broker.secure_client | {"sasl.password": "not-the-one"}

    refused = cli("topics", "create", *(f"--kafka-option={name}={value}" for name, value in settings.items()))

    assert (refused.code, "Invalid username or password" in refused.err) == (2, True)
    assert "not-the-one" not in refused.err
