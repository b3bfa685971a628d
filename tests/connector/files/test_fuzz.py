"""Seeded damage to sound files: only our own errors come out. HAULPLAN_FUZZ_ROUNDS makes it longer."""

import contextlib
import io
import json
import os
import random
import re
import zipfile
from importlib.resources import files

import openpyxl
import pytest

import haulplan
from haulplan_connector.documents import AuditDocument
from haulplan_connector.files import load_day, read_events
from haulplan_connector.files.parts import Reading
from haulplan_connector.files.plans import read_plan
from haulplan_connector.files.review import review
from haulplan_connector.problems import InputError
from tests.support.instances import MULTI_WINDOW, SOLOMON, VRPLIB
from tests.support.records import day_of, order, vehicle

ROUNDS = int(os.environ.get("HAULPLAN_FUZZ_ROUNDS", "30"))
STARTER = sorted((files("haulplan_connector") / "starter").iterdir())
LEGS = "depot_id,from_location_id,to_location_id,km,minutes\nPARMA,DEPOT,S01,30.5,31\nPARMA,DEPOT,S02,,\n"
ODD_WORDS = (
    *(
        "",
        "-1",
        "0",
        "1e999",
        "1e-999",
        "nan",
        "9" * 400,
        "999999999",
        "1,200",
        "99:59",
        "31.02.2026",
        "²",
        "٣",
    ),
    *(
        '"',
        "[",
        "{}",
        "[[1]]",
        "null",
        "true",
        "\x1b[2J",
        "\\ud800",
        "=1+1",
        "0001-01-01",
        "\n",
        "EOF",
        "type",
    ),
)
ODD_VALUES = (
    None,
    True,
    -1,
    0,
    1e308,
    10**30,
    "",
    "x",
    "\ud800",
    "99:59",
    [],
    [None],
    [[]],
    [{}],
    {},
    {"a": 1},
)


def damaged(data, rng):
    for _ in range(rng.randint(1, 2)):
        at, lines = rng.randrange(len(data) + 1), data.split(b"\n")
        words = list(re.finditer(rb"[\w.:-]+", data))
        match rng.randrange(8):
            case 0:
                data = data[:at]
            case 1:
                data = data[:at] + rng.randbytes(rng.randint(1, 3)) + data[at + 1 :]
            case 2:
                lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
                data = b"\n".join(lines)
            case _ if words:
                word, new = (
                    rng.choice(words),
                    rng.choice([rng.choice(ODD_WORDS).encode(), rng.choice(words)[0]]),
                )
                data = data[: word.start()] + new + data[word.end() :]
    return data


def use(paths):
    """Validate, load and audit. Any error but ours fails the test, and what loads has no error of reading."""
    problems, days = review(paths, Reading())
    assert problems or days or not any(getattr(event, "day", None) for event in read_events(paths))
    with contextlib.suppress(InputError):
        day = load_day(paths)
        assert day.input_digest in [each.digest for each in days]
        tours = [haulplan.Assignment(name, tuple(day.orders)) for name in list(day.vehicles)[:1]]
        AuditDocument.of(haulplan.check(day, tours)).to_json().encode()


@pytest.mark.parametrize("name", [*(table.name for table in STARTER), "legs.csv"])
def test_tables(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    sound = next((table.read_bytes() for table in STARTER if table.name == name), LEGS.encode())
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sound, rng))
        use([path, *(table for table in STARTER if table.name != name)])


@pytest.mark.parametrize("text", [VRPLIB, SOLOMON, MULTI_WINDOW], ids=["vrplib", "solomon", "multi-window"])
def test_benchmark_files(tmp_path, text):
    rng, path = random.Random(text), tmp_path / "tiny.txt"
    for _ in range(5 * ROUNDS):
        path.write_bytes(damaged(text.encode(), rng))
        use([path])


def test_json_lines(tmp_path):
    rng, path = random.Random(1), tmp_path / "day.jsonl"
    sound = [json.dumps(event.to_record()) for event in read_events(STARTER)]
    for _ in range(2 * ROUNDS):
        path.write_bytes(damaged("\n".join(sound).encode(), rng))
        use([path])
        records = [json.loads(line) for line in sound]
        holder = rng.choice(records[: rng.choice([5, 99])])
        while holder:  # an odd value at any depth
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not isinstance(holder[key], dict | list) or rng.random() < 0.3:
                holder[key] = rng.choice(ODD_VALUES)
                break
            holder = holder[key]
        path.write_text("\n".join(map(json.dumps, records)))
        use([path])


def test_workbooks(tmp_path):
    rng, path, book = random.Random(2), tmp_path / "legs.xlsx", openpyxl.Workbook()
    for row in LEGS.splitlines():
        book.active.append([float(cell) if cell[:1].isdigit() else cell for cell in row.split(",")])
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}
    for _ in range(ROUNDS):
        victim, packed = rng.choice([*members, *["xl/worksheets/sheet1.xml"] * 9, None]), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in members.items():
                archive.writestr(zipfile.ZipInfo(name), damaged(data, rng) if name == victim else data)
        path.write_bytes(packed.getvalue() if victim else damaged(packed.getvalue(), rng))
        use([path, *STARTER])


@pytest.mark.parametrize(
    "text",
    [
        "vehicle_id,sequence,order_id\n1,1,1\n1,2,2\n",
        "Route #1: 1 2\nRoute #2:\nCost 12\n",
        "NAME : tiny\nTOUR_SECTION\n1\n2\n3\n-1\n",
        '{"tours": [{"vehicle_id": "1", "services": [{"order_id": "1"}]}]}',
    ],
    ids=["table", "sol", "tour", "json"],
)
def test_plans(tmp_path, text):
    rng, path, day = random.Random(text), tmp_path / "plan", day_of(order("1"), order("2"), vehicle("1"))
    outcomes = set()
    for _ in range(5 * ROUNDS):
        path.write_bytes(damaged(text.encode(), rng))
        try:
            outcomes.add(haulplan.check(day, read_plan(path, day)).legal)
        except InputError:
            outcomes.add("refused")
    assert outcomes >= {False, "refused"}


STOPS = (
    "Name,Latitude,Longitude,Weight (lb),Opens,Closes,Service,Type,Date\n"
    "Depot,45,10,0,06:00,20:00,,depot,\nA,45.1,10,30,8,12,10 min,delivery,2026-03-09\n"
    "B,45.1,10.1,40,,,5,pickup,\n"
)
MATRIX = "km,Depot,A,B\nDepot,0,12,15\nA,13,0,9\nB,16,9.5,0\n"
VROOM = """{"matrices": {"car": {"durations": [[0, 6], [7, 0]]}},
 "vehicles": [{"id": 1, "start_index": 0, "start": [10, 45], "capacity": [4], "time_window": [0, 50000],
  "speed_factor": 1.5, "max_tasks": 3, "costs": {"fixed": 5}}],
 "jobs": [{"id": 7, "location_index": 1, "delivery": [3], "setup": 5, "priority": 2,
  "time_windows": [[9, 900]]}]}"""


@pytest.mark.parametrize("name", ["stops.csv", "matrix.csv", "vroom.json"])
def test_stops_matrices_and_vroom(tmp_path, name):
    rng, texts = random.Random(name), {"stops.csv": STOPS, "matrix.csv": MATRIX, "vroom.json": VROOM}
    (tmp_path / "stops.csv").write_text(STOPS)
    for _ in range(3 * ROUNDS):
        (tmp_path / name).write_bytes(damaged(texts[name].encode(), rng))
        use([tmp_path / name, *([tmp_path / "stops.csv"] if name == "matrix.csv" else [])])
