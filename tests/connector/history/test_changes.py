import pytest

from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold
from haulplan_connector.history.changes import changes_between, parts_of
from tests.support import tms
from tests.support.tms import FAR_DAY

BEFORE = [*tms.whole_day("A", orders=2), tms.order("A", 3, location_id="NEW")]
LOCK = tms.event("TourLocked", "A", vehicle_id="V0", day=FAR_DAY, services=[{"order_id": "O0"}])
LEGS = {"profile": "default", "from_location_id": "L0", "to_location_ids": ["L1"], "km": [1], "minutes": [1]}


def site(name):
    return tms.event("LocationUpserted", "A", location_id=name, lat=45, lon=10)


@pytest.mark.parametrize(
    ("record", "named"),
    [
        (tms.order("A", 0, revision=5, event_id="again"), []),
        (tms.order("A", 0, pallets=1), ["order O0 changed"]),
        (tms.order("A", 7), ["order O7 added"]),
        (tms.event("OrderCancelled", "A", order_id="O1"), ["order O1 removed"]),
        (tms.event("VehicleWithdrawn", "A", vehicle_id="V1", day=FAR_DAY), ["vehicle V1 removed"]),
        (tms.vehicle("A", "V1", day=FAR_DAY), []),
        (site("L1"), ["location L1 changed"]),
        (site("L9"), []),
        (site("NEW"), ["location NEW added"]),
        (tms.event("TravelUpdated", "A", **LEGS), ["travel default added"]),
        (tms.event("RulesChanged", "A", max_stops=3), ["rules A added"]),
        (LOCK, ["lock V0 added"]),
    ],
)
def test_only_what_bears_on_the_day_is_named(record, named):
    def parts(records):
        return parts_of(Fold(map(parse_event, records)).events("A"))

    changes = changes_between(parts(BEFORE), parts([*BEFORE, record]))
    assert [f"{each.kind} {each.id} {each.change}" for each in changes] == named
