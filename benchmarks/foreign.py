"""What other systems' events on an input topic add to the service's start, in seconds of CPU.

python -m benchmarks.foreign [--events 30000] [--beside OTHER_CHECKOUT]

It reads /proc, so it needs Linux.
"""

import argparse
import contextlib
import json
import os
import tempfile
import uuid
from pathlib import Path

from benchmarks.markdown import table
from deploy.local.broker import LocalKafka
from tests.support import tms
from tests.support.kafka import ROOT, Topics, until


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def starts(address: str, folder: Path, checkout: Path, count: int, *, mapped: bool) -> list[float]:
    """The CPU time until the service is ready, at its first start and at its second."""
    with contextlib.closing(Topics(address, f"{uuid.uuid4().hex[:8]}.", folder)) as topics:
        topic, producer, mapping = f"{topics.prefix}orders", topics.producer(), folder / "mapping.toml"
        topics.send_json(*tms.whole_day("A"))
        for number in range(count):
            event = {
                "type": f"InvoiceStage{number % 10}",
                "invoice": number,
                "customer": "ACME",
                "total": 12.5,
            }
            producer.produce(topic, json.dumps(event), str(number))
        producer.flush()
        mapping.write_text(f'[[rule]]\ntopics = ["{topic}"]\n')
        source = {"PYTHONPATH": os.pathsep.join(str(checkout / each) for each in ("optimizer", "connector"))}
        seconds = []
        for _ in range(2):
            service = topics.serve(*(["--mapping", mapping] if mapped else []), environment=source).ready()
            seconds.append(cpu_seconds(service.process.pid))
            until(lambda: mapped or len(topics.messages("dead-letters")) >= count, "the dead letters")
            service.stop()
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=30_000)
    parser.add_argument("--beside", type=Path, help="another checkout, which is run with no mapping")
    arguments = parser.parse_args()
    cases = [("with a mapping", ROOT, True), ("with none, so as dead letters", ROOT, False)]
    cases += [(f"{arguments.beside}, with none", arguments.beside, False)] if arguments.beside else []
    rows = []
    with tempfile.TemporaryDirectory() as name:
        broker = LocalKafka(folder := Path(name))
        broker.start()
        try:
            for title, checkout, mapped in cases:
                without, among = (
                    starts(broker.address, folder, checkout, count, mapped=mapped)
                    for count in (0, arguments.events)
                )
                rows.append(
                    [title, *(f"{more - less:.1f}" for less, more in zip(without, among, strict=True))]
                )
        finally:
            broker.kill()
    print(table([f"{arguments.events:,} foreign events", "first start (s)", "restart (s)"], rows))


if __name__ == "__main__":
    main()
