"""Ids that differ only in whether their accents are composed are one id."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from haulplan_connector.events import Event

_NOT_IDS = frozenset(("name", "carrier", "address", "contact", "notes", "km", "minutes"))


def with_one_spelling(events: Sequence[Event]) -> Sequence[Event]:
    """The events, with each id that they spell in two ways composed.

    An id that is always decomposed stays so, and a TMS gets it back as it sent it.
    """
    spellings: defaultdict[str, set[str]] = defaultdict(set)
    for name in {name for event in events for name in _foreign_ids(event)}:
        spellings[unicodedata.normalize("NFC", name)].add(name)
    composed = {name: one for one, names in spellings.items() if len(names) > 1 for name in names}
    return [_respelt(event, composed) for event in events] if composed else events


def _foreign_ids(record: BaseModel) -> Iterator[str]:
    pending = [value for name, value in record.__dict__.items() if value and name not in _NOT_IDS]
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            if not value.isascii():
                yield value
        elif isinstance(value, list):
            if not (value and isinstance(value[0], str) and "".join(value).isascii()):
                pending += value
        elif isinstance(value, dict):
            pending += value
        elif isinstance(value, BaseModel):
            pending += value.__dict__.values()


def _respelt(value: Any, composed: Mapping[str, str]) -> Any:
    if isinstance(value, str):
        return composed.get(value, value)
    if isinstance(value, list):
        return [_respelt(item, composed) for item in value]
    if isinstance(value, dict):
        return {composed.get(name, name): item for name, item in value.items()}
    if isinstance(value, BaseModel):
        ids = {name: held for name, held in value.__dict__.items() if held and name not in _NOT_IDS}
        return value.model_copy(update={name: _respelt(held, composed) for name, held in ids.items()})
    return value
