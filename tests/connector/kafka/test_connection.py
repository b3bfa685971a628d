import pytest

from haulplan_connector.cli.kafka_flags import KafkaFlags


def test_settings_come_from_flags_then_the_file_then_the_environment(monkeypatch, tmp_path):
    variables = {"KAFKA_CLIENT_ID": "variable", "KAFKA_CLIENT_RACK": "variable", "TOPIC_PREFIX": "x."}
    variables |= {"KAFKA_SASL_PASSWORD": "0123", "KAFKA_SASL_USERNAME": "[1]", "TOPIC_DEAD_LETTERS": "dlq"}
    for name, value in variables.items():
        monkeypatch.setenv(f"HAULPLAN_{name}", value)
    (tmp_path / "file").write_text("client.id=file\n\n# A comment\nclient.rack = a=b\n")
    flags = KafkaFlags(kafka_option=["client.id=flag"], client_config=tmp_path / "file", topic=["orders=o"])

    with flags.connected() as connection:
        options = {name: value.get_secret_value() for name, value in connection.kafka.items()}

    assert options == {
        "client.id": "flag",
        "client.rack": "a=b",
        "sasl.password": "0123",
        "sasl.username": "[1]",
    }
    assert [*map(connection.name_of, ("orders", "dead-letters", "plans"))] == ["o", "dlq", "haulplan.plans"]
    assert "0123" not in repr(connection)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-X", "isolation.level=read_uncommitted"], "isolation.level cannot be set"),
        (["-X", "no.such.setting=1"], 'No such configuration property: "no.such.setting"'),
        (["-X", "hush-hush"], "--kafka-option: entry 1 is not NAME=VALUE"),
        (["--topic", "order=x"], "no topic has the role 'order'"),
        (["--topic", "plans=haulplan.orders"], "cannot be both an input and the plans topic"),
        (["--topic-prefix", "a b"], "is no topic name"),
        (["--schema-registry", "ftp://me:hush-hush@127.0.0.1"], "the schema registry's settings"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_connection(cli, flags, cause):
    refused = cli("tail", "plans", *flags)
    assert (refused.code, cause in refused.err, "hush-hush" in refused.err) == (2, True, False), refused.err
