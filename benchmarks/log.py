"""The one log of all benchmarks' results, from which an interrupted benchmark resumes."""

import json
from pathlib import Path
from typing import Any

from benchmarks.checkout import read_checkout

ROOT = Path(__file__).resolve().parents[1]
DEFAULT_LOG = ROOT / "build" / "benchmarks.jsonl"

Values = dict[str, Any]


class ResultsLog:
    """A line of JSON for each result: the ``revision`` measured, the ``key`` of the run, and its ``result``.

    A result is found again only under the same revision and key.
    """

    def __init__(self, path: Path = DEFAULT_LOG) -> None:
        self._path = path
        self._results: dict[str, Values] = {}
        for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
            try:
                entry = json.loads(line)
            except ValueError:
                continue  # An interrupted write leaves half a line, and that run is made again.
            self._results[_index(entry["key"], entry["revision"])] = entry["result"]

    def find(self, key: Values, revision: str) -> Values | None:
        return self._results.get(_index(key, revision))

    def add(self, key: Values, result: Values, revision: str | None = None) -> None:
        """The revision defaults to that of this checkout, as it is now."""
        revision = revision or read_checkout(ROOT).revision
        self._results[_index(key, revision)] = result
        self._path.parent.mkdir(parents=True, exist_ok=True)
        line = json.dumps({"revision": revision, "key": key, "result": result})
        with self._path.open("a+b") as file:
            file.seek(max(0, file.tell() - 1))
            after_half_a_line = file.read() not in (b"", b"\n")
            file.write(b"\n" * after_half_a_line + f"{line}\n".encode())


def _index(key: Values, revision: str) -> str:
    return json.dumps([revision, key], sort_keys=True)
