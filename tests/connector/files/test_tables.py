"""Tables, as people save them, become the same events as JSON Lines."""

import codecs
import datetime
import json

import openpyxl
import pytest

from benchmarks.instances import SMALL_DAYS, events_of
from haulplan_connector.files import Spelling, load_day, read_events
from haulplan_connector.problems import InputError
from tests.support.records import DATE, csv_text, network, write_lines

ORDERS = [
    ["depot_id", "order_id", "day", "kind", "location_id", "kg", "m3", "windows"],
    ["D", "0012", "2026-03-09", "delivery", "Forlì", "1200.5", "6.4", "06:00-12:00 14:00-18:00"],
    ["D", "NA", "2026-03-09", "pickup", "00144", "13429", "", "closed"],
]
CLEAN = csv_text(ORDERS)


@pytest.fixture
def read(tmp_path):
    """Reads one file's content, and keeps the warnings."""

    def events(content, name="table.csv", **spelling):
        path = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_events(
            [path], spelling=Spelling(**spelling), warn=lambda w: events.warnings.append(str(w))
        )

    events.warnings = []
    return events


def column(name, *cells, delimiter=",", **others):
    """A table of orders with these cells in one column."""
    usual = {"depot_id": "D", "day": "2026-03-09", "kind": "delivery", "location_id": "A"} | others
    rows = [{"order_id": f"O{n}"} | usual | {name: cell} for n, cell in enumerate(cells)]
    return csv_text([rows[0], *(row.values() for row in rows)], delimiter=delimiter)


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def test_a_clean_table(read):
    first, second = read(CLEAN)
    assert (first.order_id, first.day, first.location_id, first.kg) == ("0012", DATE, "Forlì", 1200.5)
    assert [(each.open, each.close) for each in first.windows] == [("06:00", "12:00"), ("14:00", "18:00")]
    assert (second.order_id, second.location_id, second.m3, second.windows) == ("NA", "00144", None, [])
    assert read.warnings == []


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ì", "i\u0300"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "title": 'Orders for "Monday; all depots\nday,2026-03-09\n\n' + CLEAN,
    "totals": CLEAN + "Total,,,,,14629.5,6.4,\n",
    "semicolons and decimal commas": "sep=;\n" + csv_text(ORDERS, delimiter=";").replace(".", ","),
    "grouped thousands": csv_text(ORDERS, delimiter=";")
    .replace(".", ",")
    .replace("00,5", "00,50")
    .replace(";12", ";1.2")
    .replace("13429", "13.429"),
    "tabs": csv_text(ORDERS, delimiter="\t"),
    "all quoted": csv_text(ORDERS, quoting=1),
    "padding": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "headings in words": csv_text(
        [[name.replace("_", " ").title() + " " for name in ORDERS[0]], *ORDERS[1:]]
    ),
    "keywords in capitals": CLEAN.replace("delivery", "Delivery"),
    "guarded zeros": CLEAN.replace("0012", '="0012"'),
    "two files joined": "".join("\ufeff" + csv_text([ORDERS[0], row]) for row in ORDERS[1:]),
    "other dashes": CLEAN.replace("06:00-12:00 14:00-18:00", "6.00 \u2013 12:00; 2 pm - 6:00 PM"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(read, content):
    assert read(content) == read(CLEAN)


def test_a_guessed_code_page_is_told_and_an_unlikely_one_is_refused(read):
    read(CLEAN.encode("cp1252"))
    assert "table.csv:2: is not UTF-8, so it is read as windows-1252, which gives 'Forlì'" in read.warnings[0]
    for town, encoding in (("Białystok", "cp1250"), ("Пловдив", "cp1251"), ("北京市", "gbk")):
        content = CLEAN.replace("Forlì", town).encode(encoding)
        with pytest.raises(InputError, match=r"table\.csv:2: .*--encoding"):
            read(content)
        assert read(content, encoding=encoding)[0].location_id == town


@pytest.mark.parametrize(
    "cell",
    [
        *("09.03.2026", "9.3.26", "2026/03/09", "20260309", "9 Mar 2026", "09-Mar-26", "9. März 2026"),
        *("Monday, March 9, 2026", "9 marzo 2026", "2026-03-09 00:00:00"),
    ],
)
def test_spellings_of_a_date(read, cell):
    assert read(column("day", cell))[0].day == DATE


def test_day_or_month_first_is_shown_by_the_column_or_given_by_the_flag(read):
    with pytest.raises(InputError, match=r"day: '03/04/2026' is ambiguous.*--date-order dmy for 2026-04-03"):
        read(column("day", "03/04/2026"))
    assert read(column("day", "03/04/2026"), date_order="mdy")[0].day.month == 3
    assert read(column("day", "03/04/2026", "13/04/2026"))[0].day.month == 4
    with pytest.raises(InputError, match="ambiguous"):
        read(column("day", "03/04/2026", "13/04/2026", "04/13/2026"))


@pytest.mark.parametrize(
    ("table", "flag", "kg"),
    [
        (column("kg", "1,200"), "point", 1200),
        (column("kg", "1,200"), "comma", 1.2),
        (column("kg", "1,200", "7.5"), None, 1200),
        (column("kg", "1,200", "7,5"), None, 1.2),
        (column("kg", "1.200"), None, 1.2),
        (column("kg", "1.200"), "comma", 1200),
        (column("kg", "1,200", m3="6,4", delimiter=";"), None, 1.2),
        (column("kg", "1.200", m3="1.000,5", delimiter=";"), None, 1200),
        (column("kg", "0,200"), None, 0.2),
        (column("kg", "1\u00a0200,5"), None, 1200.5),
        (column("kg", "1'200.5"), None, 1200.5),
        (column("kg", "1,200,000"), None, 1_200_000),
        (column("kg", "1.2E+03"), None, 1200),
    ],
)
def test_spellings_of_a_number(read, table, flag, kg):
    assert read(table, decimal=flag)[0].kg == kg


@pytest.mark.parametrize(
    ("table", "told"),
    [
        (column("kg", "1,200"), ":2: kg: '1,200' is ambiguous.*--decimal point to read 1200"),
        (column("kg", "1,200", m3="6.4"), "ambiguous"),
        (column("kg", "1.200", delimiter=";"), "ambiguous"),
        (column("kg", "1,200", "1.5", "1,5"), "ambiguous"),
        (column("kg", "12,34,5"), "is not a number"),
        (column("kg", "1_000"), "is not a number"),
        (column("kg", "5²"), "is not a number"),
        (column("kg", "1", "NaN"), ":3: kg: 'NaN' is not a finite number"),
        (column("goods", "#REF!"), "spreadsheet error"),
        (column("order_id", "1.23457E+11"), "has made the number"),
        (column("day", "46090"), "serial number"),
        (column("windows", "8-5"), "is not a window"),
        (column("type", "truck"), "use OrderPlaced or OrderCancelled"),
        (CLEAN.replace("6.4,06:00-12:00 14:00-18:00", "6,4,"), ":2: has 9 cells, but the header has 8"),
        (CLEAN.replace("Forl", '"Forl'), ":2: broken CSV"),
        (CLEAN.replace("m3", "KG"), ":1: kg: heads two columns"),
        (CLEAN.replace("order_id", "oder_id"), ":1: order_id: a table of orders needs this column"),
        (CLEAN.encode().replace(b"NA", b"N\xc0"), ":3: the byte 0xc0 is not utf-8"),
        ("a,b\n1,2\n", "has no header that names a kind of table"),
        (b"\xd0\xcf\x11\xe0 and so on", "is an xls file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
    ids=range(21),
)
def test_nothing_is_misread_silently(read, table, told):
    with pytest.raises(InputError, match=told):
        read(table)


def test_slips_that_leave_a_usable_table_are_warned_of_once(read):
    read(CLEAN.replace("m3", "palets").replace("NA", "0012"))
    misspelt, repeated = read.warnings
    assert "palets: is not a column of orders and is ignored; the nearest known name is pallets" in misspelt
    assert "table.csv:3: replaces the order 0012 of" in repeated


@pytest.mark.parametrize(
    ("cell", "items"),
    [("a b", ["a", "b"]), ("a;b", ["a", "b"]), ("tail lift, b", ["tail lift", "b"]), ('["a,b"]', ["a,b"])],
)
def test_spellings_of_a_list(read, cell, items):
    assert read(column("required_equipment", cell))[0].required_equipment == items


def test_fee_bands_may_have_decimal_commas(read):
    (sheet,) = read(
        "depot_id;tariff_id;lane_id;level;area;fixed;stop_fees\nD;T;L;zone;01;€ 504,00;1:35,50, 4:40"
    )
    assert [(band.up_to, band.fee) for band in sheet.lanes[0].stop_fees] == [(1, 35.5), (4, 40)]


def test_legs_may_have_a_row_each_or_stand_in_lists(read):
    rows = "depot_id,from_location_id,to_location_id,km,minutes\nD,H,A,1,2.5\nD,H,B,200,300\nD,H,C,,\n"
    lists = "depot_id;from_location_id;to_location_ids;km;minutes\nD;H;A B C;1 200 null;2,5 300 impassable\n"
    (event,) = read(rows)
    assert (event.profile, event.km, event.minutes) == ("default", [1, 200, None], [2.5, 300, None])
    assert read(lists) == [event]
    with pytest.raises(InputError, match=":2: to_location_ids, km and minutes differ in length"):
        read(lists.replace(" null", ""))
    with pytest.raises(InputError, match=":5: an earlier row gives this leg differently"):
        read(rows + "D,H,A,2,2.5\n")


def test_a_workbooks_typed_cells_give_the_clean_result(read):
    monday = datetime.datetime(2026, 3, 9)
    rows = [
        ["D", 12, monday, "delivery", "Forlì", 1200.5, 6.4, "06:00-12:00 14:00-18:00"],
        ["D", "NA", None, "pickup", 144, 13429, None, "closed"],
    ]
    book = workbook([["Read me"]], [["Orders"], [], ORDERS[0], *rows], ORDERS)
    _, orders, old = book.worksheets
    orders["B4"].number_format, orders["E5"].number_format = "0000", "00000"
    orders.merge_cells("C4:C5")
    old.sheet_state = "hidden"
    assert read(book, "book.xlsx") == read(CLEAN)
    assert [warning.endswith("this sheet is ignored") for warning in read.warnings] == [True, True]


def test_a_workbooks_times_and_percentages(read):
    depot = [
        ["depot_id", "location_id", "timezone", "currency", "cutoff"],
        ["D", "H", "UTC", "EUR", datetime.time(16, 30)],
    ]
    book = workbook(depot, [["max_stops", "pickup_overload_percent"], [5, 1.15]])
    book.worksheets[1]["B2"].number_format = "0%"
    depot, rules = read(book, "book.xlsx")
    assert (depot.cutoff, rules.pickup_overload_percent, rules.depot_id) == ("16:30", 115, "D")


@pytest.mark.parametrize(
    ("cell", "value", "told"),
    [
        ("F2", "=2*600", r"\[Sheet\]:2: kg: is a formula with no saved result"),
        ("B2", datetime.date(2026, 1, 2), "order_id: the spreadsheet has made the date"),
        ("E2", 8.9, "location_id: the spreadsheet has made the number"),
    ],
)
def test_what_a_spreadsheet_has_spoilt_is_refused(read, cell, value, told):
    book = workbook(ORDERS)
    book.active[cell] = value
    with pytest.raises(InputError, match=told):
        read(book, "book.xlsx")


def test_a_workbook_is_measured_unpacked(read, monkeypatch):
    monkeypatch.setattr("haulplan_connector.files.tables.workbook.MAX_WORKBOOK_BYTES", 10_000)
    with pytest.raises(InputError, match="is too large"):
        read(workbook(ORDERS), "book.xlsx")


def test_a_table_may_leave_the_depot_and_the_day_to_the_other_inputs(tmp_path):
    orders = tmp_path / "orders.csv"
    orders.write_text("order_id,kind,location_id\nO,delivery,A\n")
    files = [orders, write_lines(tmp_path / "network.jsonl", network())]
    assert list(load_day(files, date=DATE).orders) == ["O"]
    with pytest.raises(InputError, match=r"day: a table of orders needs this column; .* give --day"):
        load_day(files)


def plain(value):
    """A field in a table's spelling."""
    match value:
        case {"open": opening, "close": closing}:
            return f"{opening}-{closing}"
        case {"up_to": up_to, "fee": fee}:
            return f"{up_to}:{fee}"
        case {"from_area": start, "to_area": end}:
            return f"{start}>{end}"
        case list():
            return " ".join("+".join(each) if isinstance(each, list) else plain(each) for each in value)
    return value


def rows_of(event):
    """An event as rows of its table."""
    event = dict(event)
    match event.pop("type"):
        case "TariffPublished":
            lanes, price = event.pop("lanes"), event.pop("collection", None) or {}
            price = {f"collection_{name}": value for name, value in price.items()}
            return [event | part for part in (*lanes, price) if part]
        case "TravelUpdated":
            legs = zip(event.pop("to_location_ids"), event.pop("km"), event.pop("minutes"), strict=True)
            return [event | {"to_location_id": to, "km": km, "minutes": minutes} for to, km, minutes in legs]
        case "RulesChanged":
            depot = {"depot_id": event["depot_id"]}
            parts = [
                depot | {scope: name} | limits
                for scope in ("region", "zone")
                for name, limits in event.pop(f"{scope}s", {}).items()
            ]
            limits = event.pop("limits", {})
            return [event | limits, *parts]
    return [event | {name: "closed" for name in ("windows", "to_windows") if event.get(name) == []}]


def tables_of(path):
    tables = {}
    for event in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
        tables.setdefault(event["type"], []).extend(rows_of(event))
    for name, rows in tables.items():
        header = list(dict.fromkeys(column for row in rows for column in row))
        yield name, [header, *([plain(row.get(column)) for column in header] for row in rows)]


def assert_one_digest(path, folder, *, as_workbook):
    folder.mkdir()
    tables = dict(tables_of(path))
    if as_workbook:
        workbook(*tables.values()).save(folder / "day.xlsx")
    else:
        for name, rows in tables.items():
            (folder / f"{name}.csv").write_text(csv_text(rows), encoding="utf-8")
    assert load_day([folder]).input_digest == load_day([path]).input_digest, path


def test_the_example_day_has_one_digest_in_any_form(request, tmp_path):
    assert_one_digest(request.config.rootpath / "examples/parma.jsonl", tmp_path / "day", as_workbook=False)


def test_the_tiny_days_have_one_digest_in_any_form(tmp_path):
    for index, name in enumerate(SMALL_DAYS):
        path = write_lines(tmp_path / f"{name}.jsonl", events_of(name))
        assert_one_digest(path, tmp_path / path.stem, as_workbook=index % 4 == 0)
