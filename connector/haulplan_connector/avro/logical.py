"""What numbers and bytes stand for: Avro's logical types, and Kafka Connect's and Debezium's named ones."""

import datetime
import uuid
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from haulplan_connector.problems import Unreadable

Convert = Callable[[Any], Any]

_LOCAL_EPOCH = datetime.datetime(1970, 1, 1)
_EPOCH = _LOCAL_EPOCH.replace(tzinfo=datetime.UTC)
_MILLIS, _MICROS, _NANOS = 10**3, 10**6, 10**9
_MOST_DECIMAL_BYTES = 64


def _date(days: int) -> datetime.date:
    return _EPOCH.date() + datetime.timedelta(days=days)


def _since(epoch: datetime.datetime, per_second: int) -> Convert:
    return lambda ticks: epoch + datetime.timedelta(microseconds=ticks * _MICROS // per_second)


def _clock_time(per_second: int) -> Convert:
    """As text, to the second, since that is how events hold it and since 24:00 is no `datetime.time`."""

    def convert(ticks: int) -> str:
        minutes, seconds = divmod(ticks // per_second, 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"

    return convert


def decimal_of(unscaled: bytes, scale: int) -> Decimal:
    if len(unscaled) > _MOST_DECIMAL_BYTES or abs(scale) > 4 * _MOST_DECIMAL_BYTES:
        raise ValueError("too many digits")
    return Decimal(f"{int.from_bytes(unscaled, signed=True)}e{-scale}")


_AVRO: dict[tuple[str, str], Convert] = {
    ("int", "date"): _date,
    ("int", "time-millis"): _clock_time(_MILLIS),
    ("long", "time-micros"): _clock_time(_MICROS),
    ("long", "timestamp-millis"): _since(_EPOCH, _MILLIS),
    ("long", "timestamp-micros"): _since(_EPOCH, _MICROS),
    ("long", "timestamp-nanos"): _since(_EPOCH, _NANOS),
    ("long", "local-timestamp-millis"): _since(_LOCAL_EPOCH, _MILLIS),
    ("long", "local-timestamp-micros"): _since(_LOCAL_EPOCH, _MICROS),
    ("long", "local-timestamp-nanos"): _since(_LOCAL_EPOCH, _NANOS),
    ("fixed", "uuid"): lambda raw: str(uuid.UUID(bytes=raw)),
}

CONNECT: dict[str, Convert] = {
    "org.apache.kafka.connect.data.Date": _date,
    "org.apache.kafka.connect.data.Time": _clock_time(_MILLIS),
    "org.apache.kafka.connect.data.Timestamp": _since(_EPOCH, _MILLIS),
    "io.debezium.time.Date": _date,
    "io.debezium.time.Time": _clock_time(_MILLIS),
    "io.debezium.time.MicroTime": _clock_time(_MICROS),
    "io.debezium.time.NanoTime": _clock_time(_NANOS),
    "io.debezium.time.Timestamp": _since(_LOCAL_EPOCH, _MILLIS),
    "io.debezium.time.MicroTimestamp": _since(_LOCAL_EPOCH, _MICROS),
    "io.debezium.time.NanoTimestamp": _since(_LOCAL_EPOCH, _NANOS),
    "io.debezium.data.VariableScaleDecimal": lambda parts: decimal_of(parts["value"], parts["scale"]),
}
"""By the name of a Connect schema, which Avro converters keep as ``connect.name``."""


def converted(value: Any, convert: Convert, name: str) -> Any:
    """A value out of its type's range condemns a record only if its field is used."""
    try:
        return convert(value)
    except (ValueError, TypeError, ArithmeticError, LookupError):
        return Unreadable(f"the {name.rpartition('.')[2]} {value!r:.30}")


def conversion_of(schema: Mapping[str, Any]) -> Convert | None:
    """None for a plain type and, as Avro demands, for a logical type that is not known."""
    name = str(schema.get("logicalType"))
    convert = _AVRO.get((schema["type"], name))
    if name == "decimal" and schema["type"] in ("bytes", "fixed"):
        scale = schema.get("scale", 0)
        return lambda raw: converted(raw, lambda unscaled: decimal_of(unscaled, int(scale)), name)
    if convert is None:
        name = str(schema.get("connect.name"))
        convert = CONNECT.get(name)
    return None if convert is None else lambda value: converted(value, convert, name)
