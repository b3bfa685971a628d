"""From files to events, and from those to a day."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from haulplan.model.day import Day
from haulplan_connector.events import EVENT_TYPES, Event, parse_event, unknown_fields
from haulplan_connector.files.findings import Findings, PlacedEvent
from haulplan_connector.files.json_lines import json_records
from haulplan_connector.files.spelling import Rounding, Spelling
from haulplan_connector.fold import Fold
from haulplan_connector.problems import InputError, Problem

Warn = Callable[[Problem], None]


def placed_events(paths: Iterable[Path], spelling: Spelling, findings: Findings) -> Iterator[PlacedEvent]:
    for path in paths:
        for place, record in json_records(
            str(path), path.read_text(spelling.encoding or "utf-8-sig"), findings
        ):
            with findings.catching(place):
                yield PlacedEvent(place, parse_event(record))
                for problem in unknown_fields(record, EVENT_TYPES[record["type"]]):
                    findings.add_once(problem, place)


def read_events(
    paths: Sequence[Path], *, spelling: Spelling | None = None, warn: Warn | None = None
) -> list[Event]:
    """The files' events, in order. Raises `InputError` with every fault if any record cannot be used."""
    findings = Findings()
    events = [placed.event for placed in placed_events(paths, spelling or Spelling(), findings)]
    for warning in findings.warnings if warn else ():
        if warn:
            warn(warning)
    if findings.errors:
        raise InputError(*findings.errors)
    return events


def load_day(
    paths: Sequence[Path],
    *,
    depot_id: str | None = None,
    date: datetime.date | None = None,
    spelling: Spelling | None = None,
    rounding: Rounding | None = None,
    warn: Warn | None = None,
) -> Day:
    """The day that the files hold. The depot and the date are needed only where there are several."""
    fold = Fold(read_events(paths, spelling=spelling, warn=warn))
    depot_id = depot_id or fold.depot_ids[0]
    return fold.day(depot_id, date or fold.dates(depot_id)[0])
