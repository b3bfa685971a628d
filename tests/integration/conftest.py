"""The one broker that every integration test uses."""

import contextlib
import os
import subprocess
import uuid
from pathlib import Path

import pytest

from deploy.local.broker import LocalKafka
from deploy.local.jvm import UnavailableError
from tests.support.kafka import Topics


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make test`, and run by `make test-slow`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep these tests in one process, so that they share the broker. The fault run has its own."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(
                pytest.mark.xdist_group("faults" if item.path.stem == "test_faults" else "broker")
            )


def unavailable(reason):
    """Skip and say why, except in CI, where the integration tests must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def docker_runs():
    try:
        return subprocess.run(["docker", "info"], capture_output=True, timeout=30).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


class OtherKafka:
    """A broker that the tests can use but not kill."""

    def __init__(self, address):
        self.address = address


@contextlib.contextmanager
def kafka_in_a_container():
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer().with_kraft()
    for setting in ("REPLICATION_FACTOR", "MIN_ISR"):
        container.with_env(f"KAFKA_TRANSACTION_STATE_LOG_{setting}", "1")
    with container:
        yield OtherKafka(container.get_bootstrap_server())


@pytest.fixture(scope="package")
def broker(tmp_path_factory):
    """The broker at HAULPLAN_TEST_BROKER, else Apache Kafka from Maven, else a container."""
    if address := os.environ.get("HAULPLAN_TEST_BROKER"):
        yield OtherKafka(address)
        return
    as_shipped = {"auto.create.topics.enable": "true"}
    try:
        local = LocalKafka(tmp_path_factory.mktemp("kafka"), secure=True, settings=as_shipped)
    except UnavailableError as error:
        if not docker_runs():
            unavailable(f"no broker: HAULPLAN_TEST_BROKER is not set, {error}, and Docker does not run")
        with kafka_in_a_container() as contained:
            yield contained
        return
    local.start()
    yield local
    local.kill()


@pytest.fixture
def own_broker(broker):
    """The same broker, for tests that kill it or log in to it."""
    if not isinstance(broker, LocalKafka):
        pytest.skip("needs the broker that the tests start from Maven artifacts")
    return broker


@pytest.fixture
def prefix():
    """A topic prefix that no other test has."""
    return f"t{uuid.uuid4().hex[:8]}."


@pytest.fixture
def topics(broker, prefix, tmp_path):
    """Topics of this test's own, with no service yet."""
    with contextlib.closing(Topics(broker.address, prefix, tmp_path)) as own:
        yield own
