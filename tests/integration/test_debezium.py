"""The example: tables in PostgreSQL, through Debezium and a mapping, to a plan."""

import contextlib
import json

import pytest

from deploy.local.debezium import local_debezium
from deploy.local.jvm import UnavailableError
from deploy.local.postgres import local_postgres
from tests.integration.conftest import unavailable
from tests.support import tms
from tests.support.kafka import ROOT, until

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "examples/debezium"


@pytest.fixture
def database(topics, tmp_path):
    """The example's tables, with Debezium following them into topics under this test's prefix."""
    with contextlib.ExitStack() as running:
        try:
            postgres = running.enter_context(local_postgres())
            postgres.run((EXAMPLE / "tms.sql").read_text())
            settings = (EXAMPLE / "connector.properties").read_text()
            settings += f"database.port={postgres.port}\ntopic.prefix={topics.prefix}tms\n"

            def is_streaming():
                return bool(postgres.run("SELECT 1 FROM pg_stat_replication WHERE state = 'streaming'"))

            running.enter_context(local_debezium(tmp_path, topics.address, settings, is_streaming))
        except UnavailableError as error:
            unavailable(f"no PostgreSQL or no Debezium: {error}")
        yield postgres


def test_an_insert_an_update_and_a_delete_each_reach_the_plan(database, topics, cli, tmp_path):
    mapping = tmp_path / "mapping.toml"
    mapping.write_text((EXAMPLE / "mapping.toml").read_text().replace('"tms.', f'"{topics.prefix}tms.'))

    def wait_for_records(count):
        """Debezium takes a moment, and a request sees only what came before it."""
        until(lambda: f"\n{count} accepted" in cli("map", mapping, "--sample", 99, *topics.flags).err)

    def plan_after(name, sql, records):
        database.run(sql)
        wait_for_records(records)
        topics.send(tms.request("MODENA", name))
        plan = topics.plan("MODENA", request_id=name)
        return plan, sorted(sorted(orders) for orders in topics.served(plan).values())

    wait_for_records(12)
    topics.serve("--mapping", mapping, "--time-limit", "1")
    first, tours = plan_after("snapshot", "", 12)
    assert tours == [["7001", "7002"]]

    insert = "INSERT INTO consignment VALUES (7004, 'MOD', 'BOOKED', 'O', 4, '2099-03-09', 1100, 900, 1)"
    assert plan_after("insert", insert, 13)[1] == [["7001", "7002", "7004"]]

    # 7,500 lb is 3,402 kg, so nothing else fits on its truck of 3.5 t.
    update = "UPDATE consignment SET gross_lb = 7500 WHERE ref = 7002"
    assert plan_after("update", update, 14)[1] == [["7001", "7004"], ["7002"]]

    last, tours = plan_after("delete", "DELETE FROM consignment WHERE ref = 7001", 16)
    assert (tours, last["unserved_order_ids"]) == ([["7002"], ["7004"]], [])
    assert not topics.events("dead-letters")

    day = ["--depot", "MODENA", "--day", tms.FAR_DAY, "--time-limit", "0.2", "--out", "-"]
    replayed = cli("replay", *topics.flags, *day, "--plan-id", first["plan_id"])
    assert json.loads(replayed.out)["input_digest"] == first["input_digest"]
