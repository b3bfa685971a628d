"""Freezes today's schemas, with sample bytes, as a version. Do so for each release that changes a schema.

python -m tests.connector.avro.freeze VERSION
"""

import json
import sys
from pathlib import Path

from haulplan_connector.avro.catalog import SCHEMAS, current_schema
from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.generate import ALL_EVENTS
from tests.support.samples import sample_of

SAMPLES = Path(__file__).with_name("frozen")


def without_docs(schema):
    if isinstance(schema, dict):
        return {key: without_docs(value) for key, value in schema.items() if key != "doc"}
    return [*map(without_docs, schema)] if isinstance(schema, list) else schema


def write_list(path, items):
    path.parent.mkdir(exist_ok=True)
    with path.open("x") as file:  # What is frozen is never written again.
        file.write("[\n" + ",\n".join(map(json.dumps, items)) + "\n]\n")


def sample(name, event):
    value = Codec().encode("", name, event.model_dump())
    return {"type": name, "hex": value.hex(), "fields": event.model_dump(mode="json")}


if __name__ == "__main__":
    name = f"v{int(sys.argv[1])}.json"
    write_list(
        SCHEMAS / "frozen" / name, [without_docs(current_schema(each).definition) for each in ALL_EVENTS]
    )
    write_list(SAMPLES / name, [sample(each, sample_of(model)) for each, model in ALL_EVENTS.items()])
