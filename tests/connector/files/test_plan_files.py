import pytest

import haulplan
from haulplan import Assignment
from haulplan_connector.documents import AuditDocument
from haulplan_connector.export import PLAN_FORMATS
from haulplan_connector.files.plans import read_plan
from haulplan_connector.problems import InputError
from tests.support.records import day_of, order, vehicle

TOURS = (Assignment("V", ("007", "X", "X")), Assignment("W", ("=B",)))


@pytest.fixture
def read(tmp_path):
    direct = order("X", kind="direct", to_location_id="B")
    day = day_of(order("007"), order("=B"), order("left"), direct, vehicle("V"), vehicle("W"))

    def tours(text):
        (tmp_path / "plan").write_bytes(text.encode())
        return read_plan(tmp_path / "plan", day)

    tours.day = day
    return tours


@pytest.mark.parametrize(
    "text",
    [
        "vehicle_id,order_id,driver\nV,007,Ann\nV,X,\nV,X,\nW,=B,\n",
        "Monday\nVehicle ID;Sequence;Order ID\nV;10;X\nW;1;=B\nV;2;007\nV;11;X\n",
        "vehicle_id,services\nV,007 X X\nW,=B\nIDLE,\n",
    ],
)
def test_a_plan_as_a_table(read, text):
    assert read(text) == TOURS


def test_our_own_json_and_csv_are_read_back(read):
    document = AuditDocument.of(haulplan.check(read.day, TOURS))
    assert read(document.to_json()) == read(PLAN_FORMATS["csv"](document)) == TOURS


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("vehicle_id,order_id\nV,007\n,X\n", "plan:3: vehicle_id: is empty"),
        ("vehicle_id,order_id,sequence\nV,007,1\nV,X,\n", "plan:3: sequence: is empty"),
        ("location_id,name\nA,Shop\n", "holds no plan"),
    ],
)
def test_an_unclear_plan_is_refused(read, text, told):
    with pytest.raises(InputError, match=told):
        read(text)
