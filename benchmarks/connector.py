"""The connector on a local Apache Kafka: how fast it folds, in what memory, and how soon a plan is out.

python -m benchmarks.connector [--events 1000000]

It reads /proc, so it needs Linux.
"""

import argparse
import contextlib
import datetime
import io
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

from deploy.local.broker import LocalKafka
from tests.support import tms
from tests.support.kafka import ROOT, SCHEMAS, Service, Topics, source_environment, until

PARTITIONS, DEPOTS, ORDERS_A_DAY = 3, 10, 200
CUTOFFS, TIME_LIMIT_S = 5, 2


def fill(topics: Topics, count: int) -> None:
    """Synthetic orders, each with an id of its own, on the days up to yesterday."""
    topics.send(*(each for number in range(DEPOTS) for each in tms.whole_day(f"D{number}", orders=0)))
    topic, codec, producer = f"{topics.prefix}orders", topics.connection.codec(), topics.producer()
    now = datetime.datetime.now(datetime.UTC)
    for number in range(count):
        age = datetime.timedelta(days=2 + (count - 1 - number) // (DEPOTS * ORDERS_A_DAY))
        fields = {
            "revision": 1,
            "occurred_at": now - age,
            "pallets": 2.5,
            "kg": 900.0,
            "m3": 4.0,
            "goods": "dry",
        }
        order = tms.order(f"D{number % DEPOTS}", number, (now - age).date(), **fields)
        value = codec.encode(topic, "OrderPlaced", order)
        producer.produce(topic, value, order["depot_id"], headers={"type": "OrderPlaced"})
        if number % 20_000 == 0:
            producer.flush()
    producer.flush()


def bare_rate(topics: Topics, count: int) -> float:
    """Events a second of a loop that only consumes and decodes, with the service's fetch settings."""
    settings = {"group.id": "bare", "enable.auto.commit": False, "fetch.queue.backoff.ms": 10}
    schema, left = fastavro.parse_schema(SCHEMAS["OrderPlaced"]), count
    with contextlib.closing(Consumer({"bootstrap.servers": topics.address, **settings})) as consumer:
        began = time.monotonic()
        consumer.assign(
            [TopicPartition(f"{topics.prefix}orders", n, OFFSET_BEGINNING) for n in range(PARTITIONS)]
        )
        while left:
            for message in consumer.consume(min(1000, left), 1):
                fastavro.schemaless_reader(io.BytesIO(message.value()[10:]), schema)
                left -= 1
        return count / (time.monotonic() - began)


def peak_megabytes(service: Service) -> float:
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def catch_up(topics: Topics, service: Service, count: int) -> tuple[float, list[tuple[int, float]]]:
    """The running service's events a second, from when it listens; and its peak memory on the way."""
    service.expect("listening")
    began, memory = time.monotonic(), [(0, 0.0)]
    lag = re.compile(rf'^haulplan_lag_records\{{.*topic="{topics.prefix}orders"\}} (.*)$', re.MULTILINE)
    while memory[-1][0] < count:
        time.sleep(0.25)
        if lags := lag.findall(service.get("/metrics")[1]):
            memory.append((count - int(sum(map(float, lags))), peak_megabytes(service)))
    return count / (time.monotonic() - began), memory


def export_cost(topics: Topics) -> tuple[float, float]:
    """The seconds and peak megabytes of rebuilding one past day from the whole log."""
    which = ["--depot", "D0", "--day", tms.local_day(-3), *topics.flags]
    command = [sys.executable, "-m", "haulplan_connector", "export", *which]
    began = time.monotonic()
    with subprocess.Popen(command, env=source_environment(), stdout=subprocess.DEVNULL) as export:
        _, status, usage = os.wait4(export.pid, 0)
        export.returncode = status
    assert status == 0
    return time.monotonic() - began, usage.ru_maxrss / 1024


def full_day() -> tuple[str, list[dict[str, object]]]:
    days = ROOT.parent / "shared/days"
    files = (
        [days / "network.jsonl", days / "day-01.jsonl"] if days.is_dir() else [ROOT / "examples/parma.jsonl"]
    )
    return files[-1].name, [json.loads(line) for path in files for line in path.read_text().splitlines()]


def overhead(topics: Topics, service: Service, depot: str, records: list[dict[str, object]]) -> float:
    """Seconds from a cutoff until a consumer has the plan, less the time that the solver had the day."""
    records = [record | {"depot_id": depot} for record in records]
    records = [record | {"day": tms.local_day(1)} if "day" in record else record for record in records]
    (configured,) = (record for record in records if record["type"] == "DepotConfigured")
    topics.send(*(record for record in records if record is not configured))
    cutoff_at, solving = int(time.time()) + 4, service.metric("haulplan_solve_seconds_sum")
    when = {name: tms.configured(depot, cutoff_at)[name] for name in ("timezone", "cutoff")}
    topics.send(configured | when | {"time_limit_s": TIME_LIMIT_S})
    topics.plan(depot)
    return time.time() - cutoff_at - (service.metric("haulplan_solve_seconds_sum") - solving)


def measure(topics: Topics, count: int) -> None:
    fill(topics, count)
    began = time.process_time()
    bare = bare_rate(topics, count)
    bare_cpu_s = time.process_time() - began
    service = topics.serve()
    rate, memory = catch_up(topics, service, count)
    cpu_s = service.metric("process_cpu_seconds_total")
    print("| measure | result |\n| --- | --- |")
    print(f"| a bare confluent-kafka and fastavro loop | {bare:,.0f} events/s |")
    print(f"| `serve`, catching up on {count:,} orders | {rate:,.0f} events/s, {rate / bare:.2f} of that |")
    print(f"| CPU time of each, bare and `serve` | {bare_cpu_s:.1f} s and {cpu_s:.1f} s |")
    marks = [next(mark for mark in memory if mark[0] >= share * count) for share in (0.25, 0.5, 1)]
    print(f"| its peak memory | {', '.join(f'{size:.0f} MB at {read:,}' for read, size in marks)} |")
    until(lambda: service.get("/readyz")[0] == 200)
    name, records = full_day()
    overheads = [overhead(topics, service, f"CUTOFF{number}", records) for number in range(CUTOFFS)]
    spread = f"median {statistics.median(overheads):.2f} s, worst {max(overheads):.2f} s of {CUTOFFS}"
    print(f"| cutoff to plan received, less the solve ({name}) | {spread} |")
    service.stop()
    print("| `export` of one past day from that log | {:.0f} s, {:.0f} MB |".format(*export_cost(topics)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    count = parser.parse_args().events
    with tempfile.TemporaryDirectory() as folder:
        broker = LocalKafka(Path(folder))
        broker.start()
        try:
            with contextlib.closing(
                Topics(broker.address, "bench.", Path(folder), partitions=PARTITIONS)
            ) as own:
                measure(own, count)
        finally:
            broker.kill()


if __name__ == "__main__":
    main()
