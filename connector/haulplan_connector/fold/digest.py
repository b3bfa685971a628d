"""A fingerprint of a day, which depends on its values alone."""

import dataclasses
import datetime
import hashlib
import json
from collections.abc import Mapping

import numpy as np

from haulplan.model.day import Day, Notice
from haulplan.model.travel import Travel


def with_digest(day: Day) -> Day:
    """The day with its ``input_digest`` set."""
    return dataclasses.replace(day, input_digest=_digest(dataclasses.replace(day, input_digest="")))


def part_digests(day: Day) -> dict[tuple[str, str], str]:
    """A digest of each thing in the day, by its kind and id, to tell what differs between two days."""
    depot = day.depot_location_id, day.loading_s, day.timezone, day.currency
    kinds: dict[str, Mapping[str, object]] = {
        "depot": {day.depot_id: depot},
        "rules": {day.depot_id: day.rules},
        "location": day.locations,
        "tariff": day.tariffs,
        "travel": day.travel,
        "order": {notice.order_id: notice for notice in day.notices if notice.order_id} | dict(day.orders),
        "vehicle": {each.vehicle_id: each for each in day.notices if each.vehicle_id} | dict(day.vehicles),
        "lock": {lock.vehicle_id: lock for lock in day.locks},
    }
    return {(kind, name): _digest(part) for kind, parts in kinds.items() for name, part in parts.items()}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=_plain, sort_keys=True).encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Notice):  # its wording may change between releases
        return value.code, value.order_id, value.vehicle_id
    if isinstance(value, Travel):
        legs = hashlib.sha256()
        for matrix in (value.metres, value.seconds):
            legs.update(np.ascontiguousarray(matrix, "<i8").data)
        return value.location_ids, legs.hexdigest()
    if dataclasses.is_dataclass(value):
        # Fields at their defaults are left out, so that adding one to the model keeps every old digest.
        fields = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {field.name: held for field, held in fields if held != field.default}
    raise TypeError(f"a day does not hold a {type(value).__name__}")
