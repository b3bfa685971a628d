"""One mapping reads a TMS's exports as it reads its topics."""

import datetime
import json

import fastavro
import openpyxl
import pytest

from haulplan_connector.files import load_day, read_events
from haulplan_connector.problems import InputError
from tests.conftest import ROOT
from tests.support.mapping import order_rule

MAPPING, RECORDS = (ROOT / "examples/debezium" / name for name in ("mapping.toml", "records.jsonl"))
JOBS = order_rule(
    'files = ["jobs*"]\nsource = "rows"\nwhen = "State == \'open\'"',
    order_id="'\"Job no\"'",
    day='{ from = "Due", format = "%d.%m.%Y" }',
    kg='{ from = "Tonnes", unit = "t", decimal = "," }',
    goods='"type"',
)
HEADER = ["Job no", "Due", "Tonnes", "type", "State"]


def csv_file(folder):
    (path := folder / "jobs-1.csv").write_text(
        f"{';'.join(HEADER)}\n17;10.03.2026;1,5;food;open\n18;;;;draft\n"
    )
    return path


def json_file(folder):
    rows = ([17, "10.03.2026", 1.5, "food", "open"], [18, None, None, None, "draft"])
    (path := folder / "jobs.jsonl").write_text(
        "\n".join(json.dumps(dict(zip(HEADER, row, strict=True))) for row in rows)
    )
    return path


def workbook(folder):
    book = openpyxl.Workbook()
    book.active.title = "Jobs"
    for row in (
        HEADER,
        [17, datetime.date(2026, 3, 10), 1.5, "food", "open"],
        [18, None, None, None, "draft"],
    ):
        book.active.append(row)
    book.save(path := folder / "export.xlsx")
    return path


def avro_file(folder):
    row = dict(zip(HEADER, ["17", "10.03.2026", "1,5", "food", "open"], strict=True))
    schema = {"type": "record", "name": "Job", "fields": [{"name": name, "type": "string"} for name in row]}
    with (path := folder / "jobs.avro").open("wb") as file:
        fastavro.writer(file, schema, [row], codec="snappy")
    return path


@pytest.fixture
def jobs(tmp_path):
    (path := tmp_path / "jobs.toml").write_text(JOBS)
    return path


@pytest.mark.parametrize("export", [csv_file, json_file, workbook, avro_file])
def test_every_format_gives_the_same_order(export, jobs, tmp_path, cli):
    (order,) = read_events(export(tmp_path), mapping=jobs)
    assert (order.order_id, str(order.day), order.kg, order.goods) == ("17", "2026-03-10", 1500, "food")
    assert json.loads(cli("map", jobs, export(tmp_path)).out) == order.to_record()


def test_a_fault_names_its_row_its_rule_and_its_column(jobs, tmp_path):
    path = csv_file(tmp_path)
    path.write_text(path.read_text().replace("1,5", "heavy"))
    with pytest.raises(
        InputError, match=r"jobs-1.csv:2: rule 1 \(OrderPlaced\): kg \(from Tonnes\): 'heavy'"
    ):
        read_events(path, mapping=jobs)


def test_debeziums_records_and_an_export_of_its_table_make_one_day(tmp_path):
    export = tmp_path / "consignments.csv"
    export.write_text(
        "ref,branch,state,direction,address_no,due,gross_lb,litres,skids\n7005,MOD,BOOKED,I,3,2099-03-09,100,,1\n"
    )
    day = load_day([RECORDS, export], mapping=MAPPING)
    assert (sorted(day.orders), sorted(day.vehicles)) == (["7002", "7004", "7005"], ["FA101MO", "FA102MO"])
