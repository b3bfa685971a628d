"""From files to a day."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from haulplan.model.day import Day
from haulplan_connector.events import DepotConfigured, Event
from haulplan_connector.files.benchmarks import day_of, is_instance, parse_instance
from haulplan_connector.files.findings import Findings, Warn
from haulplan_connector.files.reading import placed_events
from haulplan_connector.files.sources import Source, open_sources
from haulplan_connector.files.spelling import Rounding, Spelling
from haulplan_connector.fold import Fold
from haulplan_connector.problems import InputError, Problem, quoted
from haulplan_connector.validation import input_problems, with_problems

Paths = str | Path | Sequence[str | Path]

_MOST_CHOICES_NAMED = 8


class Loaded(NamedTuple):
    """A day, and its depot's time limit."""

    day: Day
    time_limit_s: float | None


def read_events(
    paths: Paths,
    *,
    spelling: Spelling | None = None,
    depot_id: str | None = None,
    warn: Warn | None = None,
) -> list[Event]:
    """The files' events, in order. Raises `InputError`, with every fault, if any record cannot be used.

    ``depot_id`` is for tables that have no such column.
    """
    findings, spelling = Findings(), spelling or Spelling()
    sources = open_sources(_as_paths(paths), spelling, findings)
    events = [placed.event for placed in placed_events(sources, spelling, findings, depot_id)]
    findings.settle(warn)
    return events


def load_day(
    paths: Paths,
    *,
    depot_id: str | None = None,
    date: datetime.date | None = None,
    spelling: Spelling | None = None,
    rounding: Rounding | None = None,
    warn: Warn | None = None,
) -> Day:
    """The day of some files of events, or of one benchmark file. Raises `InputError`.

    The depot and the date are needed only where the files hold several.
    """
    return load(_as_paths(paths), depot_id, date, spelling or Spelling(), rounding, warn).day


def _as_paths(paths: Paths) -> list[Path]:
    return [Path(each) for each in ([paths] if isinstance(paths, str | Path) else paths)]


def load(
    paths: Sequence[Path],
    depot_id: str | None,
    date: datetime.date | None,
    spelling: Spelling,
    rounding: Rounding | None,
    warn: Warn | None,
) -> Loaded:
    findings = Findings()
    sources = open_sources(paths, spelling, findings)
    if day := benchmark_day(sources, rounding):
        findings.settle(warn)
        return Loaded(with_problems(day, findings.problems), None)
    if rounding is not None:
        findings.add(Problem("--round applies only to a benchmark file, and is ignored", severity="warning"))
    events = placed_events(sources, spelling, findings, depot_id, date)
    fold = Fold(placed.event for placed in events)
    for other in fold.depot_ids if depot_id else ():
        if other != depot_id and _configuration(fold, other) is None:
            cause = f"events of depot {quoted(other)}, which is not configured, are left out"
            findings.add(Problem(cause, "if that id is a slip, validate finds it", severity="warning"))
    findings.settle(warn)
    depot_id = choose_depot(fold, depot_id)
    day = fold.day(depot_id, date or _only_date(fold.dates(depot_id)))
    winners = set(map(id, fold.events(depot_id)))
    doubts = Findings()
    doubts.extend(filter(None, [empty_day(fold, day)]))
    doubts.extend(input_problems(day, [placed for placed in events if id(placed.event) in winners]))
    doubts.settle(warn)
    day = with_problems(day, [*findings.problems, *doubts.problems])
    depot = _configuration(fold, depot_id)
    return Loaded(day, depot.time_limit_s if depot else None)


def empty_day(fold: Fold, day: Day) -> Problem | None:
    """A day with no orders, where others have some, is more often a wrong ``--day`` than a holiday."""
    dates = fold.dates(day.depot_id)
    if day.orders or not dates or day.date in dates:
        return None
    remedy = f"the files are for {_listed([date.isoformat() for date in dates])}"
    return Problem(f"{day.date} has no orders", remedy, severity="warning")


def _configuration(fold: Fold, depot_id: str) -> DepotConfigured | None:
    return next((event for event in fold.events(depot_id) if isinstance(event, DepotConfigured)), None)


def benchmark_day(sources: Sequence[Source], rounding: Rounding | None) -> Day | None:
    """The day of a benchmark file, if that is all there is."""
    if len(sources) != 1 or not isinstance(text := sources[0].content, str) or not is_instance(text):
        return None
    try:
        return day_of(parse_instance(sources[0].name, text), rounding)
    except InputError as error:
        raise InputError(*(each.at(each.place or sources[0].name) for each in error.problems)) from None


def choose_depot(fold: Fold, wanted: str | None) -> str:
    """The wanted depot, or the only one."""
    held = fold.depot_ids
    if not held:
        raise InputError(Problem("the files hold no depot, orders or vehicles", "haulplan init writes some"))
    if wanted in held or (wanted is None and len(held) == 1):
        return wanted or held[0]
    cause = "the files hold several depots" if wanted is None else f"the files hold no depot {quoted(wanted)}"
    raise InputError(Problem(cause, f"choose with --depot among {_listed([quoted(each) for each in held])}"))


def _only_date(dates: list[datetime.date]) -> datetime.date:
    if not dates:
        raise InputError(Problem("the files hold no orders, and name no day", "add orders, or give --day"))
    if len(dates) > 1:
        choices = _listed([date.isoformat() for date in dates])
        raise InputError(Problem("the files hold several days", f"choose with --day among {choices}"))
    return dates[0]


def _listed(choices: list[str]) -> str:
    more = len(choices) - _MOST_CHOICES_NAMED
    return ", ".join(choices[:_MOST_CHOICES_NAMED]) + (f" and {more} more" if more > 0 else "")
