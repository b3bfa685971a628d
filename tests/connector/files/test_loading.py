"""The library's way to read files."""

from haulplan_connector.files import load_day, read_events
from tests.conftest import ROOT


def test_a_path_may_be_text_and_stand_alone():
    path = ROOT / "examples/audit/day.jsonl"
    digests = {load_day(each).input_digest for each in (path, str(path), [path], [str(path)])}
    assert len(digests) == 1
    assert read_events(str(path)) == read_events([path])
