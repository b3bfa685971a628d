import gzip
import tracemalloc
from pathlib import Path

import pytest

import haulplan_connector
from haulplan_connector.files import InputError, load_day, opening, read_events

STARTER = Path(haulplan_connector.__file__).parent / "starter"


def refusal_and_peak(path):
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            read_events(path)
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_folder_of_packed_tables_is_the_same_day(tmp_path):
    for table in STARTER.glob("*.csv"):
        (tmp_path / f"{table.name}.gz").write_bytes(gzip.compress(table.read_bytes()))
    assert load_day(tmp_path).input_digest == load_day(STARTER).input_digest


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:20] + b"xx" + data[22:]])
def test_a_damaged_gzip_file_is_refused(tmp_path, damage):
    path = tmp_path / "orders.csv.gz"
    path.write_bytes(damage(gzip.compress((STARTER / "orders.csv").read_bytes())))
    with pytest.raises(InputError, match=r"orders\.csv\.gz: is not a sound gzip file"):
        read_events(path)


def test_content_that_unpacks_past_the_limit_is_refused_without_being_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_FILE_BYTES", 40 << 20)
    path = tmp_path / "day.jsonl.gz"
    path.write_bytes(gzip.compress(b"\n" * (1 << 20)) * 41)
    message, peak = refusal_and_peak(path)
    assert "is too large" in message
    assert peak < 10 << 20


def test_an_oversize_record_is_refused_before_it_is_read_whole(tmp_path):
    path = tmp_path / "day.jsonl"
    with path.open("wb") as file:
        file.write(b'{}\n{"name": "')
        file.truncate(200 << 20)
    message, peak = refusal_and_peak(path)
    assert "day.jsonl:2: the record is too large" in message
    assert peak < 50 << 20
