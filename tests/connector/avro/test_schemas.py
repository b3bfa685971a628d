"""The files in schemas/ against the models, and against every version that has been released."""

import io
import json

import fastavro
import pytest
import yaml

from haulplan_connector.avro.catalog import SCHEMAS, current_schema
from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.generate import ALL_EVENTS, schema_of
from tests.connector.avro.freeze import SAMPLES, without_docs
from tests.support.samples import sample_of

VERSIONS = sorted(SAMPLES.glob("v*.json"), key=lambda path: int(path.stem[1:]))


def frozen_schemas(version):
    return {schema["name"]: schema for schema in json.loads((SCHEMAS / "frozen" / version.name).read_text())}


FROZEN = [
    pytest.param(frozen_schemas(version)[each["type"]], each, id=f"{version.stem}-{each['type']}")
    for version in VERSIONS
    for each in json.loads(version.read_text())
]


def parts_of(schema):
    """Every object in a schema."""
    if isinstance(schema, dict):
        yield schema
        schema = [value for key, value in schema.items() if key != "default"]
    for part in schema if isinstance(schema, list) else ():
        yield from parts_of(part)


def holds(whole, part):
    """Whether all of ``part`` is in ``whole``, which may have gained fields."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], value) for name, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_the_files_are_the_models():
    files = {path.stem: json.loads(path.read_text("utf-8")) for path in SCHEMAS.glob("*.avsc")}
    assert files == {name: schema_of(model) for name, model in ALL_EVENTS.items()}, "run `make schemas`"


@pytest.mark.parametrize("name", ALL_EVENTS)
def test_every_record_and_field_is_documented(name):
    parts = [part for part in parts_of(current_schema(name).definition) if "name" in part]
    assert [part["name"] for part in parts if part["type"] != "enum" and not part.get("doc")] == []


@pytest.mark.parametrize("name", ALL_EVENTS)
def test_an_event_comes_back_whole(name):
    event = sample_of(ALL_EVENTS[name])
    assert type(event).model_validate(Codec().decode(Codec().encode("", name, event.model_dump()))) == event


def test_money_is_a_decimal():
    cost = next(
        field for field in current_schema("PlanProposed").definition["fields"] if field["name"] == "cost"
    )
    assert (cost["type"]["logicalType"], cost["type"]["scale"]) == ("decimal", 2)


def test_todays_schemas_are_frozen():
    """Or else the next change would leave the records of this release unreadable."""
    todays = {name: without_docs(current_schema(name).definition) for name in ALL_EVENTS}
    assert frozen_schemas(VERSIONS[-1]) == todays, "run `python -m tests.connector.avro.freeze NEXT_VERSION`"


@pytest.mark.parametrize(("schema", "sample"), FROZEN)
def test_a_frozen_record_opens_whole(schema, sample):
    value = bytes.fromhex(sample["hex"])
    event = ALL_EVENTS[sample["type"]].model_validate(Codec().decode(value))
    assert holds(event.model_dump(mode="json"), sample["fields"])


@pytest.mark.parametrize(("schema", "sample"), FROZEN)
def test_frozen_and_todays_schemas_resolve_both_ways(schema, sample):
    name, today = sample["type"], current_schema(sample["type"])
    old, new = bytes.fromhex(sample["hex"])[10:], today.write(sample_of(ALL_EVENTS[name]).model_dump())

    by_old_reader = fastavro.schemaless_reader(io.BytesIO(new), today.definition, schema)
    by_new_reader = fastavro.schemaless_reader(io.BytesIO(old), schema, today.definition)

    assert by_old_reader.keys() == sample["fields"].keys() <= by_new_reader.keys()


def test_the_asyncapi_description_has_each_event_on_its_topic():
    channels = yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text())["channels"]
    described = {
        name: (channel["address"], message["payload"]["schema"]["$ref"])
        for channel in channels.values()
        for name, message in channel["messages"].items()
    }
    assert described == {
        name: (f"haulplan.{getattr(model, 'role', None) or model.topic}", f"./{name}.avsc")
        for name, model in ALL_EVENTS.items()
    }
