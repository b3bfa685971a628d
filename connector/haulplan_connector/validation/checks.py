"""Runs every check on one day, and puts what they find among its notices."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from haulplan.model.day import Day, Notice
from haulplan_connector import events as ev
from haulplan_connector.events.placed import PlacedEvent
from haulplan_connector.fold.accents import with_one_spelling
from haulplan_connector.problems import Problem
from haulplan_connector.validation.days import day_problems
from haulplan_connector.validation.geography import coordinate_problems
from haulplan_connector.validation.references import reference_problems
from haulplan_connector.validation.single import event_problems

_MOST_OF_A_CODE = 20
_FOLDERS = re.compile(r"^[^\[]*[/\\]")


def checked(day: Day, events: Iterable[ev.Event]) -> Day:
    """The day with a notice for each doubt about the events that made it. Its digest stays as it is."""
    respelt = with_one_spelling(list(events))
    return with_problems(day, input_problems(day, [PlacedEvent(_name(event), event) for event in respelt]))


def input_problems(day: Day, events: Sequence[PlacedEvent]) -> list[Problem]:
    """The warnings and notes that bear on this day. ``events`` are those that stand for its depot."""
    used = [placed for placed in events if _is_used(placed.event, day)]
    problems = (
        *event_problems(used),
        *coordinate_problems(used),
        # A name that must exist and does not has its notice from the fold already.
        *(each for each in reference_problems(events, (), among=used) if each.severity != "error"),
        *day_problems(day, used),
    )
    return [replace(each, severity="warning") if each.severity == "error" else each for each in problems]


def with_problems(day: Day, problems: Iterable[Problem]) -> Day:
    return replace(day, notices=(*day.notices, *_notices(problems)))


def _notices(problems: Iterable[Problem]) -> Iterator[Notice]:
    counts: Counter[str] = Counter()
    for problem in dict.fromkeys(problems):
        code = problem.code or "doubtful_input"
        counts[code] += 1
        if counts[code] <= _MOST_OF_A_CODE:
            # A plan is passed on, so it names a file but not the folders of its author.
            text = str(problem.at(_FOLDERS.sub("", problem.place)))
            yield Notice(code=code, message=text.encode(errors="backslashreplace").decode())
    for code, count in counts.items():
        if count > _MOST_OF_A_CODE:
            message = f"and {count - _MOST_OF_A_CODE:,} more of this kind; haulplan validate lists them all"
            yield Notice(code=code, message=message)


def _name(event: ev.Event) -> str:
    return " ".join(str(part) for part in event.key if part is not None)


def _is_used(event: ev.Event, day: Day) -> bool:
    match event:
        case ev.LocationUpserted():
            return event.location_id in day.locations
        case ev.OrderPlaced():
            return event.order_id in day.orders
        case ev.VehicleAvailable():
            return event.vehicle_id in day.vehicles and event.day in (None, day.date)
        case ev.TariffPublished():
            return event.tariff_id in day.tariffs
        case ev.TravelUpdated():
            return event.profile in day.travel and event.from_location_id in day.locations
    return isinstance(event, ev.DepotConfigured | ev.RulesChanged)
