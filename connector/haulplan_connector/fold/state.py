"""Which event stands for each thing, over many depots and days."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

from haulplan.model.day import Day
from haulplan_connector.events import Event, Key, OrderPlaced, Request
from haulplan_connector.fold.assembly import build_day


class Fold:
    """The winning event for each key. Apply events in the order of the log: it settles ties."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._winners: defaultdict[str, dict[Key, Event]] = defaultdict(dict)
        self._named_dates: defaultdict[str, set[datetime.date]] = defaultdict(set)
        for event in events:
            self.apply(event)

    def apply(self, event: Event) -> None:
        """Take an event in. A request changes nothing."""
        if isinstance(event, Request):
            return
        winners, key = self._winners[event.depot_id], event.key
        if key not in winners or event.precedence >= winners[key].precedence:
            winners[key] = event
        if date := getattr(event, "day", None):
            self._named_dates[event.depot_id].add(date)

    @property
    def depot_ids(self) -> list[str]:
        return sorted(self._winners)

    def events(self, depot_id: str) -> list[Event]:
        """The events that stand."""
        return list(self._winners.get(depot_id, {}).values())

    def dates(self, depot_id: str) -> list[datetime.date]:
        """The days that have orders or, if none has, those that any event names."""
        with_orders = {event.day for event in self.events(depot_id) if isinstance(event, OrderPlaced)}
        return sorted(with_orders or self._named_dates.get(depot_id, set()))

    def day(self, depot_id: str, date: datetime.date) -> Day:
        """One day as it stands. Raises `InputError` if it cannot be planned."""
        return build_day(depot_id, date, self.events(depot_id))
