"""The schemas that ship with haulplan: today's, and those of every earlier release."""

import functools
import json
from pathlib import Path
from typing import Any

from haulplan_connector.avro.body import WriterSchema

_PACKAGE = Path(__file__).resolve().parents[1]
SCHEMAS = _PACKAGE / "schemas" if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parents[1] / "schemas"
"""The folder in the wheel, or else in the checkout."""


@functools.cache
def current_schema(event_type: str) -> WriterSchema:
    return WriterSchema(_load(SCHEMAS / f"{event_type}.avsc"))


@functools.cache
def schemas_by_fingerprint() -> dict[bytes, WriterSchema]:
    """Every schema that any release has written with."""
    frozen = [WriterSchema(one) for path in sorted(SCHEMAS.glob("frozen/*.json")) for one in _load(path)]
    current = [current_schema(path.stem) for path in SCHEMAS.glob("*.avsc")]
    return {schema.fingerprint: schema for schema in (*frozen, *current)}


@functools.cache
def frozen_schemas(version: int) -> dict[str, WriterSchema]:
    """One release's schemas, by their events' names."""
    return {one["name"]: WriterSchema(one) for one in _load(SCHEMAS / "frozen" / f"v{version}.json")}


def _load(path: Path) -> Any:
    return json.loads(path.read_bytes())
