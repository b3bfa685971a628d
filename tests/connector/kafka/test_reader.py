"""Answers that the client gives in place of an error."""

from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from confluent_kafka import OFFSET_INVALID, KafkaError, KafkaException, Producer

from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.errors import ClusterError
from haulplan_connector.kafka.reader import LogReader


@pytest.fixture
def reader():
    host = Producer({"test.mock.num.brokers": 1, "log_level": 0})
    (broker,) = host.list_topics("orders", timeout=60).brokers.values()
    with LogReader(Connection(bootstrap_servers=f"{broker.host}:{broker.port}"), ["orders"]) as one:
        one.discover()
        yield one


def answering(settle):
    def list_offsets(asked, **_):
        answers = {where: Future() for where in asked}
        for where, answer in answers.items():
            settle(where, answer)
        return answers

    return SimpleNamespace(list_offsets=list_offsets)


@pytest.mark.parametrize("ends", [LogReader.high_watermarks, LogReader.last_stable_offsets])
def test_a_leader_out_of_reach_is_not_taken_for_an_empty_partition(reader, ends):
    reader._admin = answering(
        lambda where, answer: answer.set_result(
            SimpleNamespace(offset=OFFSET_INVALID if where.partition == 1 else 7)
        )
    )
    with pytest.raises(ClusterError, match="the leader of orders partition 1 does not answer"):
        ends(reader)


def test_a_client_that_has_missed_a_change_of_leader_is_replaced(reader):
    stale = KafkaException(KafkaError(KafkaError.FENCED_LEADER_EPOCH))
    reader._admin = answering(lambda _, answer: answer.set_exception(stale))
    assert set(reader.high_watermarks().values()) == {0}
