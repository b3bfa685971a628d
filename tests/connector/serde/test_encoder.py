"""Every event that we publish comes back whole from every format."""

import json
from typing import get_args

import pytest

from haulplan_connector.avro.codec import Codec
from haulplan_connector.outputs.events import OUTPUT_EVENTS, TourProposed
from haulplan_connector.serde import Encoder, OutputFormat, decode_output
from tests.support.samples import sample_of

CODEC = Codec()


@pytest.mark.parametrize("output_format", get_args(OutputFormat))
def test_every_event_comes_back(output_format):
    for name, model in OUTPUT_EVENTS.items():
        event = sample_of(model)
        value, headers = Encoder(CODEC, output_format).encode("t", event)
        assert dict(headers)["type"] == name.encode()
        assert decode_output(CODEC, value, headers) == event


def test_both_modes_of_cloud_events_hold_the_same_event():
    tour = sample_of(TourProposed)
    plain, structured, binary = (
        Encoder(CODEC, each).encode("t", tour) for each in get_args(OutputFormat)[1:]
    )
    whole = json.loads(structured[0])
    attributes = {name[3:]: text.decode() for name, text in binary[1] if name.startswith("ce_")}

    assert whole == attributes | {"datacontenttype": "application/json", "data": json.loads(binary[0])}
    assert json.loads(plain[0]) == {"type": "TourProposed", **whole["data"]}
    assert (whole["specversion"], whole["type"]) == ("1.0", "haulplan.events.TourProposed")
    assert dict(structured[1])["content-type"] == b"application/cloudevents+json"


def test_a_cloud_events_id_is_the_same_only_for_a_repeat():
    tour, encoder = sample_of(TourProposed), Encoder(CODEC, "cloudevents")
    events = (tour, tour, tour.model_copy(update={"tour_number": 9}))
    first, repeat, other = (json.loads(encoder.encode("t", event)[0])["id"] for event in events)
    assert first == repeat != other


def test_times_in_json_are_on_the_depots_clock():
    value, _ = Encoder(CODEC, "json").encode("t", sample_of(TourProposed))
    assert json.loads(value)["services"][0]["start"].endswith("+01:00")
