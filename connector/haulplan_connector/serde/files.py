"""A file's records under a mapping, and JSON lines that are copies of Kafka records."""

import json
from pathlib import Path
from typing import Any

from haulplan_connector.avro.body import Datum, Fields
from haulplan_connector.avro.codec import Codec
from haulplan_connector.avro.errors import RecordError
from haulplan_connector.mapping import Mapping, Message, Rule, apply_rules
from haulplan_connector.problems import InputError, Problem
from haulplan_connector.serde.connect import is_connect
from haulplan_connector.serde.decoder import Decoder, is_meant_for_us
from haulplan_connector.serde.envelopes import content_of, is_cloud_event, own_fields


def is_kafka_record(row: Fields) -> bool:
    """Whether it is a line as ``kcat -J`` writes it, or the same with ``value`` for ``payload``."""
    return (
        isinstance(row.get("topic"), str) and ("payload" in row or "value" in row) and "depot_id" not in row
    )


def kafka_record(row: Fields) -> tuple[str, bytes | None, bytes | None, list[tuple[str, bytes | None]]]:
    """The topic, key, value and headers of such a line. Raises `InputError`."""
    headers = row.get("headers") or {}
    if isinstance(headers, list) and len(headers) % 2 == 0:  # kcat has names and values by turns.
        headers = dict(zip(map(str, headers[::2]), headers[1::2], strict=True))
    if not isinstance(headers, dict):
        raise InputError(Problem("is neither an object nor a list of names and values", field="headers"))
    value = row.get("payload", row.get("value"))
    return row["topic"], _bytes(row.get("key")), _bytes(value), [(k, _bytes(v)) for k, v in headers.items()]


def _bytes(part: Any) -> bytes | None:
    if part is None or isinstance(part, bytes):
        return part
    return (part if isinstance(part, str) else json.dumps(part, default=str, separators=(",", ":"))).encode(
        errors="replace"
    )


class FileDecoder:
    """For one file, or one sheet of a workbook."""

    def __init__(self, mapping: Mapping | None, path: str | Path, sheet: str | None = None) -> None:
        name = Path(path).name.removesuffix(".gz")
        names = (name, Path(name).stem) if sheet is None else (sheet, f"{name}:{sheet}")
        self._mapping, self._codec = mapping, Codec()
        self._kafka = Decoder(self._codec)
        self._rules = mapping.rules_of_file(*names) if mapping else ()
        topics = [topic for rule in self._rules for topic in rule.topics]
        self._topic = next((each for each in names if each in topics), topics[0] if topics else name)

    @property
    def takes_file(self) -> bool:
        return bool(self._rules)

    def records(self, row: Fields, record_name: str | None = None) -> list[Fields] | None:
        """Our events' fields, each with its ``type``; None if the row is to be read as it stands.

        ``record_name`` is that of an Avro record. Raises `InputError`.
        """
        try:
            message, rules = self.message(row, record_name)
            if not rules:
                is_wrapped = is_kafka_record(row) or is_connect(row) or is_cloud_event(row)
                return [own_fields(message.content)] if is_wrapped else None
            mapped = apply_rules(rules, message)
            if mapped.events or all(rule.event_type for rule in mapped.rules):
                return [event.to_record() for event in mapped.events]
            return [fields] if is_meant_for_us(fields := own_fields(message.content)) else []
        except RecordError as error:
            raise InputError(str(error)) from None

    def message(self, row: Fields, record_name: str | None = None) -> tuple[Message, tuple[Rule, ...]]:
        """The row as a mapping sees it, and the rules for it."""
        if is_kafka_record(row):
            message = self._kafka.message(*kafka_record(row))
            return message, self._mapping.rules_of_topic(message.topic) if self._mapping else ()
        datum = Datum(record_name, row)
        message = Message(
            self._topic, {}, lambda: None, lambda: content_of(datum, {}, self._codec), is_export=True
        )
        return message, self._rules
