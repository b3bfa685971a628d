"""Which event stands for each thing, over many depots and days."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

from haulplan.model.day import Day
from haulplan_connector.events import Event, Key, OrderCancelled, OrderPlaced
from haulplan_connector.fold.assembly import build_day

_CANCELLATION_LIFE = datetime.timedelta(days=30)


class Fold:
    """The winning event for each key. Apply events in the order of the log: it settles ties."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._winners: defaultdict[str, dict[Key, Event]] = defaultdict(dict)
        self._cancelled_days: defaultdict[str, dict[Key, datetime.date]] = defaultdict(dict)
        for event in events:
            self.apply(event)

    def apply(self, event: Event) -> bool:
        """Take an event in, and say whether it now stands. A request never does."""
        key = event.key
        if key[0] == "request":
            return False
        winners = self._winners[event.depot_id]
        rival = winners.setdefault(key, event)
        if rival is event:
            return True
        winner, loser = (event, rival) if event.precedence >= rival.precedence else (rival, event)
        winners[key] = winner
        if type(winner) is OrderCancelled and type(loser) is OrderPlaced:
            days = self._cancelled_days[event.depot_id]
            days[key] = max(loser.day, days.get(key, loser.day))
        return winner is event

    @property
    def depot_ids(self) -> list[str]:
        return sorted(self._winners)

    def events(self, depot_id: str) -> list[Event]:
        """The events that stand."""
        return list(self._winners.get(depot_id, {}).values())

    def dates(self, depot_id: str) -> list[datetime.date]:
        """The days that have orders or, if none has, those that any event names."""
        events = self.events(depot_id)
        dates = {event.day for event in events if isinstance(event, OrderPlaced)}
        if not dates:
            dates = {date for event in events if (date := getattr(event, "day", None))}
            dates.update(self._cancelled_days.get(depot_id, {}).values())
        return sorted(dates)

    def day(self, depot_id: str, date: datetime.date) -> Day:
        """One day as it stands. Raises `InputError` if it cannot be planned."""
        return build_day(depot_id, date, self.events(depot_id))

    def forget_before(self, depot_id: str, date: datetime.date) -> None:
        """Drop the events of earlier days.

        A cancellation goes with the day of its order. If that was never seen, it is kept for 30 days more.
        """
        cancelled = self._cancelled_days[depot_id]
        winners = self._winners.get(depot_id, {})
        for key, event in list(winners.items()):
            if isinstance(event, OrderCancelled):
                last_day = cancelled.setdefault(key, date + _CANCELLATION_LIFE)
            else:
                last_day = getattr(event, "day", None) or date
            if last_day < date:
                del winners[key]
                cancelled.pop(key, None)
