"""An event with the place where it was read."""

from typing import NamedTuple

from haulplan_connector.events.base import Event


class PlacedEvent(NamedTuple):
    """``row_places`` are those of its lanes or legs, where a table gives each a row."""

    place: str
    event: Event
    row_places: tuple[str, ...] = ()

    def place_of(self, index: int) -> str:
        """Where one of its lanes or legs stands."""
        return self.row_places[index] if self.row_places else self.place
