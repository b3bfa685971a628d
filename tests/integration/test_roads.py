"""The service asks a road server for the legs that a day lacks."""

from tests.support import tms
from tests.support.kafka import codes_of
from tests.support.osrm import standing_in


def test_legs_are_measured_into_the_log_and_an_outage_gives_estimates(topics, monkeypatch):
    with standing_in(monkeypatch) as server:
        topics.serve("--osrm", f"default={server.url}")
        topics.send(*tms.whole_day("A", orders=2), tms.request("A", "first"))
        measured = topics.plan("A", request_id="first")
        asked = len(server.requests)
        topics.send(tms.request("A", "again"))
        assert topics.plan("A", request_id="again")["input_digest"] == measured["input_digest"]
        assert len(server.requests) == asked > 0
    topics.send(tms.order("A", 5), tms.request("A", "outage"))

    assert not {"estimated_legs", "road_server"} & codes_of(measured)
    origins = {event["from_location_id"] for event in topics.events("reference", type="TravelUpdated")}
    assert origins == {"YARD", "L0", "L1"}
    assert {"estimated_legs", "road_server"} <= codes_of(topics.plan("A", request_id="outage"))
