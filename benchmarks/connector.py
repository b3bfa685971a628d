"""The connector on a local Apache Kafka: how fast it reads and restarts, and how soon a plan is out.

python -m benchmarks.connector [history] [busy] [cutoff] [--events 1000000] [--locations 2000]

It reads /proc, so it needs Linux.
"""

import argparse
import contextlib
import datetime
import io
import itertools
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import fastavro
import numpy as np
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

import haulplan
from benchmarks.instances import events_of
from benchmarks.log import ResultsLog
from benchmarks.markdown import table
from deploy.local.broker import LocalKafka
from tests.support import tms
from tests.support.kafka import (
    FORMAT_1,
    SCHEMAS,
    Service,
    Topics,
    release_environment,
    source_environment,
    until,
)

PARTITIONS, DEPOTS, ORDERS_A_DAY = 3, 10, 200
CUTOFFS, REQUESTS, TIME_LIMIT_S = 5, 20, 2

Row = tuple[str, str]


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
    """The seconds until a service has read the log, from when it listens; and its peak memory on the way."""
    service.expect("listening")
    began, memory = time.monotonic(), [(0, 0.0)]
    lag = re.compile(rf'^haulplan_lag_records\{{.*topic="{topics.prefix}orders"\}} (.*)$', re.MULTILINE)
    while memory[-1][0] < count:
        time.sleep(0.25)
        if lags := lag.findall(service.get("/metrics")[1]):
            memory.append((count - int(sum(map(float, lags))), peak_megabytes(service)))
    return time.monotonic() - began, memory


def start_cost(topics: Topics, count: int, *flags: str, **options: Any) -> tuple[Service, float, float]:
    """A new service, and the seconds and CPU seconds from its launch until it has read the log."""
    began = time.monotonic()
    service = topics.serve(*flags, **options)
    catch_up(topics, service, count)
    return service, time.monotonic() - began, service.metric("process_cpu_seconds_total")


def export_seconds(topics: Topics) -> float:
    """Of rebuilding one past day."""
    which = ["--depot", "D0", "--day", tms.local_day(-3), *topics.flags]
    command = [sys.executable, "-m", "haulplan_connector", "export", *which]
    began = time.monotonic()
    subprocess.run(command, env=source_environment(), capture_output=True, check=True)
    return time.monotonic() - began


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


def history(topics: Topics, arguments: argparse.Namespace, folder: Path) -> Iterator[Row]:
    """A long log: the first reading of it, and a restart beside that of the first release."""
    count = arguments.events
    fill(topics, count)
    began = time.process_time()
    bare = bare_rate(topics, count)
    bare_cpu_s = time.process_time() - began
    service = topics.serve()
    cpu_s = -service.metric("process_cpu_seconds_total")
    seconds, memory = catch_up(topics, service, count)
    cpu_s += service.metric("process_cpu_seconds_total")
    yield "a bare confluent-kafka and fastavro loop", f"{bare:,.0f} events/s"
    yield (
        f"`serve`, reading {count:,} orders",
        f"{count / seconds:,.0f} events/s, {count / seconds / bare:.2f} of that",
    )
    yield "CPU time of each", f"{bare_cpu_s:.1f} s and {cpu_s:.1f} s, a ratio of {bare_cpu_s / cpu_s:.2f}"
    marks = [next(mark for mark in memory if mark[0] >= share * count) for share in (0.25, 1)]
    yield "its peak memory", ", ".join(f"{size:.0f} MB at {read:,}" for read, size in marks)
    until(lambda: service.metric("haulplan_checkpoint_timestamp_seconds"))
    service.ready().stop()

    began = time.monotonic()
    service, seconds, cpu_s = start_cost(topics, count)
    service.ready()
    ready_s = time.monotonic() - began
    yield "a restart, until the log is read", f"{seconds:.1f} s, with {cpu_s:.1f} s of CPU"
    yield "until it is ready, with a warm solver", f"{ready_s:.1f} s"
    service.stop()
    if environment := release_environment(folder):
        compile_kernels = [sys.executable, "-c", "import haulplan; haulplan.warm_up()"]
        subprocess.run(compile_kernels, env={**os.environ, **environment}, check=True)
        service, old_s, old_cpu_s = start_cost(topics, count, environment=environment)
        service.stop()
        yield (
            f"a restart of commit {FORMAT_1}, until the log is read",
            f"{old_s:.1f} s, with {old_cpu_s:.1f} s of CPU",
        )
        yield (
            "ours over that: read, CPU, ready",
            f"{seconds / old_s:.2f}, {cpu_s / old_cpu_s:.2f}, {ready_s / old_s:.2f}",
        )
    yield "`export` of one past day", f"{export_seconds(topics):.1f} s"


def large_day(depot: str, size: int) -> Iterator[dict[str, Any]]:
    """An order at each location, and every leg between them."""
    points = np.random.default_rng(1).random((size, 2))
    names = ["YARD", *(f"S{number}" for number in range(1, size))]
    yield from (tms.tariff(depot), tms.configured(depot))
    yield from (tms.vehicle(depot, f"V{number}", max_pallets=100) for number in range(size // 20))
    for number, (name, point) in enumerate(zip(names, points, strict=True)):
        lat, lon = (point + np.array([44, 10])).tolist()
        km = (150 * np.hypot(*(points - point).T)).round(1).tolist()
        yield tms.event("LocationUpserted", depot, location_id=name, nation="IT", lat=lat, lon=lon)
        legs = {"to_location_ids": names, "km": km, "minutes": km}
        yield tms.event("TravelUpdated", depot, profile="default", from_location_id=name, **legs)
        if number:
            yield tms.order(depot, number, location_id=name)


def busy(topics: Topics, arguments: argparse.Namespace, _folder: Path) -> Iterator[Row]:
    """Small requests, while a large day that has a plan changes every second."""
    records = large_day("LARGE", arguments.locations)
    while batch := list(itertools.islice(records, 300)):
        topics.send(*batch)
    topics.send(*tms.whole_day("SMALL", orders=9), tms.request("LARGE", "first"))
    service = topics.serve()
    topics.plan("LARGE")
    stop, delays = threading.Event(), []

    def keep_changing() -> None:
        for revision in itertools.takewhile(lambda _: not stop.wait(1), itertools.count(1)):
            topics.send(tms.order("LARGE", 1, location_id="S1", kg=revision, revision=revision))

    with ThreadPoolExecutor() as pool:
        changing = pool.submit(keep_changing)
        try:
            while len(delays) < REQUESTS or len(service.logged("plan is outdated")) < 2:
                time.sleep(1.3)
                solving, began = service.metric("haulplan_solve_seconds_sum"), time.monotonic()
                topics.send_json(tms.request("SMALL", f"R{len(delays)}"))
                topics.plan("SMALL", request_id=f"R{len(delays)}")
                delays.append(
                    time.monotonic() - began - (service.metric("haulplan_solve_seconds_sum") - solving)
                )
        finally:
            stop.set()
    changing.result()
    what = (
        f"a 9-order request to its plan, less the solve, while a {arguments.locations:,}-location day changes"
    )
    yield what, spread(delays)


def cutoff(topics: Topics, _arguments: argparse.Namespace, _folder: Path) -> Iterator[Row]:
    service, records = topics.serve().ready(), list(events_of("day-01"))
    overheads = [overhead(topics, service, f"CUTOFF{number}", records) for number in range(CUTOFFS)]
    yield "a cutoff to its plan, less the solve, for day-01", spread(overheads)


def spread(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s of {len(seconds)}"


def main() -> None:
    suites = {suite.__name__: suite for suite in (history, busy, cutoff)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(suites)}; else all")
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--locations", type=int, default=2000)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - suites.keys():
        parser.error(f"there is no suite {min(unknown)}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the broker and services end too.
    haulplan.warm_up()  # So that no service compiles the kernels while it is measured.
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as running:
        folder = Path(name)
        broker = LocalKafka(folder)
        running.callback(broker.kill)
        broker.start()
        for suite in arguments.suites or suites:
            with contextlib.closing(
                Topics(broker.address, f"{suite}.", folder, partitions=PARTITIONS)
            ) as own:
                rows = list(suites[suite](own, arguments, folder))
            print(table(("measure", "result"), rows), end="\n\n", flush=True)
            key = {
                "job": "connector",
                "suite": suite,
                "events": arguments.events,
                "locations": arguments.locations,
            }
            ResultsLog().add(key, dict(rows))


if __name__ == "__main__":
    main()
