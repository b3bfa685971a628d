"""The cheapest plan that any benchmark run has found for each synthetic day. Money is in cents."""

import csv
from pathlib import Path
from typing import NamedTuple

FILE = Path(__file__).with_name("best-known-days.csv")


class Best(NamedTuple):
    objective: int
    cost: int
    unserved: int


def read_best() -> dict[str, Best]:
    """By day, such as ``day-01``: the objective, the tours' cost and the number of unserved orders."""
    with FILE.open(newline="") as file:
        return {row["day"]: Best(*(int(row[name]) for name in Best._fields)) for row in csv.DictReader(file)}


def note_plan(day: str, found: Best) -> None:
    """Record a checked plan if it is the cheapest so far."""
    known = read_best()
    if day not in known or found.objective < known[day].objective:
        rows = [
            ("day", *Best._fields),
            *((name, *best) for name, best in sorted((known | {day: found}).items())),
        ]
        with FILE.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
