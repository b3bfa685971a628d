"""A record as a mapping sees it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple


class Content(NamedTuple):
    """A record's value, out of its framing and of any Kafka Connect or CloudEvents envelope."""

    data: dict[str, Any] | None
    """None for a tombstone."""
    names: tuple[str, ...] = ()
    """All that the record says its type is, the most telling first."""
    cloud_event: Mapping[str, Any] | None = None
    """A CloudEvent's attributes."""


class Message:
    """The key and the value are decoded when they are first wanted, which for a foreign record may be never.

    ``is_export`` marks a row of a file: it says how a thing stands, and not that it has changed.
    """

    def __init__(
        self,
        topic: str,
        headers: Mapping[str, str | None],
        key: Callable[[], Any],
        content: Callable[[], Content],
        *,
        is_export: bool = False,
    ) -> None:
        self.topic, self.headers, self.is_export = topic, headers, is_export
        self._key, self._content = key, content

    @cached_property
    def key(self) -> Any:
        return self._key()

    @cached_property
    def content(self) -> Content:
        return self._content()
