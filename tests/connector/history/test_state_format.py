"""A state topic that a release wrote opens whole in every later one."""

import base64
import datetime
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from haulplan_connector.history.plan_inputs import PlanInput, events_of
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.sources import Sources
from haulplan_connector.history.state import INDEX, PLAN_INPUTS, SEGMENTS, StateTopic
from haulplan_connector.history.store import EventStore

SAMPLES = sorted(Path(__file__).with_name("frozen").glob("state-*.json"))
"""Each holds the records of a real topic, and the day and digest of the plan that was made from them."""


class FrozenTopic(StateTopic):
    def __init__(self, records):
        self.topic, self.records = "state", records
        self.fetcher = SimpleNamespace(fetch=self._fetch)

    def values(self, partition):
        latest = {each["key"]: each["value"] for each in self.records if each["partition"] == partition}
        return {key: base64.b64decode(value) for key, value in latest.items() if value is not None}

    def index(self):
        return self.values(INDEX)

    def _fetch(self, _topic, partition, offsets):
        for each in self.records:
            if each["partition"] == partition == SEGMENTS and each["offset"] in offsets:
                key, value = each["key"].encode(), base64.b64decode(each["value"])
                yield (
                    each["offset"],
                    SimpleNamespace(key=lambda key=key: key, value=lambda value=value: value),
                )


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_its_checkpoint_and_its_plan_input_give_the_plans_digest(path):
    sample = json.loads(path.read_text())
    topic, date = FrozenTopic(sample["records"]), datetime.date.fromisoformat(sample["day"])

    saved = topic.load()
    sources = Sources(saved.checkpoint.sources)
    store = EventStore(sources, {topic for topic, _ in sources.live}, saved.segments, topic.fetch)
    day = store.day("A", date, saved.checkpoint.saved_at)
    inputs = topic.values(PLAN_INPUTS)
    (head,) = (PlanInput.model_validate_json(inputs[key]) for key in inputs if key.startswith("input/"))

    assert saved.is_whole
    assert day.doubts == head.doubts
    assert [(doubt.code, doubt.name) for doubt in day.doubts] == [
        ("input_rejected", "O1"),
        ("ignored_field", "O5"),
    ]
    for packed in (
        store.values(day.standing),
        [each for name in head.chunks for each in events_of(inputs[name])],
    ):
        assert DaySnapshot("A", date, packed, [], []).digest() == sample["input_digest"]
