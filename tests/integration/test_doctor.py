"""Topics are never made by accident, and their settings are checked. The broker would make any on use."""

import json

from confluent_kafka.admin import NewTopic

from tests.support import tms


def test_no_command_creates_a_topic_by_naming_it(topics, cli, tmp_path):
    flags = ["--bootstrap-servers", topics.address, "--topic-prefix", f"{topics.prefix}typo."]
    (tmp_path / "order.jsonl").write_text(json.dumps(tms.order("A", 0)))
    day = ["--depot", "A", "--day", tms.FAR_DAY]

    for command in (["tail", "ordres"], ["publish", tmp_path / "order.jsonl"], ["replay", *day]):
        assert "does not exist" in cli(*command, *flags).err
    assert cli("doctor", *flags).code == 1

    names = topics.connection.admin().list_topics(timeout=60).topics
    assert [name for name in names if ("typo" in name and topics.prefix in name) or name == "ordres"] == []


def test_the_doctor_says_what_will_go_wrong(topics, cli):
    assert cli("doctor", *topics.flags).code == 0
    topics.recreate(NewTopic(f"{topics.prefix}ledger", 1))
    topics.configure("plans", cleanup_policy="compact")
    topics.configure("orders", retention_ms=7 * 24 * 3600 * 1000)

    result = cli("doctor", *topics.flags)

    assert result.code == 1
    for line in (
        f"error: {topics.prefix}ledger: it deletes records after 7 days, and answers",
        f"error: {topics.prefix}plans: it is compacted",
        f"warning: {topics.prefix}orders: it deletes records after 7 days",
        f"warning: {topics.prefix}ledger: it has one partition",
    ):
        assert line in result.out


def test_events_are_keyed_by_what_they_name_on_a_compacted_topic(topics):
    topics.configure("orders", cleanup_policy="compact")
    topics.send(tms.order("A", 0), tms.order("A", 1), tms.event("OrderCancelled", "A", order_id="O1"))
    topics.send(tms.vehicle("A", "V0"))

    keys = sorted(json.loads(message.key()) for message in topics.all_messages("orders"))
    assert keys == [["A", "order", "O0"], ["A", "order", "O1"], ["A", "order", "O1"]]
    assert [message.key() for message in topics.all_messages("vehicles")] == [b"A"]
