"""How the time and memory of loading grow with the day: ``python -m benchmarks.loading``.

The example day is repeated, either on its own locations or with each copy on new ones. A copy's legs to the
other copies are then estimated.
"""

import json
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.markdown import table
from benchmarks.runner import Run, parser_for, running
from benchmarks.worker import Task
from haulplan_connector.files import load_day

EXAMPLE = Path(__file__).parents[1] / "examples" / "parma.jsonl"
USUAL_COPIES = 3
"""About 200 orders, as on a usual day."""

_NEW_LOCATIONS = "on new locations"
_LOCATION_FIELDS = ("location_id", "to_location_id", "from_location_id", "start_location_id")


def repeated(copies: int, *, new_locations: bool) -> Iterator[dict[str, Any]]:
    renamed = ("order_id", "vehicle_id", *(_LOCATION_FIELDS if new_locations else ()))
    for event in map(json.loads, EXAMPLE.read_text(encoding="utf-8").splitlines()):
        yield event
        if event["type"] != "DepotConfigured" and event.keys() & set(renamed):
            for copy in range(1, copies):
                changes = {field: f"{event[field]}/{copy}" for field in renamed if field in event}
                if "to_location_ids" in event:
                    changes["to_location_ids"] = [f"{name}/{copy}" for name in event["to_location_ids"]]
                yield event | changes


def measure(task: Task) -> dict[str, Any]:
    """The least processor time of three loads, and the peak of what a fourth allocates."""
    events = repeated(int(task.name.split()[0]), new_locations=task.variant == _NEW_LOCATIONS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.jsonl"
        path.write_text("".join(f"{json.dumps(event)}\n" for event in events))
        seconds = []
        for _ in range(3):
            began = time.process_time()
            load_day([path])
            seconds.append(time.process_time() - began)
        tracemalloc.start()
        day = load_day([path])
    _, peak = tracemalloc.get_traced_memory()
    return {"orders": len(day.orders), "locations": len(day.locations), "seconds": min(seconds), "peak": peak}


def main() -> None:
    with running(parser_for("loading", __doc__).parse_args()) as runner:
        runs = [
            Run(measure, Task(f"{copies} copies", 120, threads=1, variant=variant), runner.ours)
            for variant in ("", _NEW_LOCATIONS)
            for copies in (USUAL_COPIES, 10 * USUAL_COPIES)
        ]
        rows = [
            [f"{of['orders']:,}", f"{of['locations']:,}", f"{of['seconds']:.2f}", round(of["peak"] / 2**20)]
            for _, of in runner.results(runs)
        ]
        print(table(["orders", "locations", "seconds", "peak MiB"], rows))


if __name__ == "__main__":
    main()
