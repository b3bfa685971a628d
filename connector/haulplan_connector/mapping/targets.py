"""What each field of an event holds, as far as a mapping needs to know."""

import datetime
import functools
import types
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import AwareDatetime

from haulplan_connector.events.fields import ClockTime
from haulplan_connector.record import Record

Kind = Literal["text", "number", "money", "boolean", "date", "instant", "clock", "list", "map", "record"]

_KINDS: dict[object, Kind] = {
    int: "number",
    float: "number",
    Decimal: "money",
    bool: "boolean",
    datetime.date: "date",
    AwareDatetime: "instant",
}
_IS_CLOCK_TIME = get_args(ClockTime)[-1]


class Target(NamedTuple):
    """A field, or an item of one. A list and a map have an ``item``, and a record has a ``model``."""

    name: str
    kind: Kind
    annotation: Any
    required: bool = True
    item: "Target | None" = None
    model: type[Record] | None = None

    @property
    def leaf(self) -> "Target":
        """What a list, or a list of lists, holds."""
        return self.item.leaf if self.kind == "list" and self.item else self


@functools.cache
def targets_of(model: type[Record]) -> dict[str, Target]:
    return {
        name: _target(name, field.rebuild_annotation())._replace(required=field.is_required())
        for name, field in model.model_fields.items()
    }


def _target(name: str, annotation: Any) -> Target:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated and any(each is _IS_CLOCK_TIME for each in arguments):
        return Target(name, "clock", annotation)
    if origin in (Annotated, Union, types.UnionType):
        return _target(name, arguments[0])._replace(annotation=annotation)
    if origin in (list, dict):
        return Target(
            name, "list" if origin is list else "map", annotation, item=_target(name, arguments[-1])
        )
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return Target(name, "record", annotation, model=annotation)
    return Target(name, _KINDS.get(annotation, "text"), annotation)
