"""From files to a day."""

import datetime
from collections.abc import Callable, Sequence
from pathlib import Path

from haulplan.model.day import Day
from haulplan_connector.events import Event
from haulplan_connector.files.benchmarks import day_of, is_instance, parse_instance
from haulplan_connector.files.findings import Findings
from haulplan_connector.files.sources import Source, open_sources, placed_events
from haulplan_connector.files.spelling import Rounding, Spelling
from haulplan_connector.fold import Fold
from haulplan_connector.problems import InputError, Problem, quoted

Warn = Callable[[Problem], None]

_MOST_CHOICES_NAMED = 8


def read_events(
    paths: Sequence[Path], *, spelling: Spelling | None = None, warn: Warn | None = None
) -> list[Event]:
    """The files' events, in order. Raises `InputError`, with every fault, if any record cannot be used."""
    findings, spelling = Findings(), spelling or Spelling()
    sources = open_sources(paths, spelling, findings)
    events = [placed.event for placed in placed_events(sources, spelling, findings)]
    findings.settle(warn)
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
    """The day of some files of events, or of one benchmark file. Raises `InputError`.

    The depot and the date are needed only where the files hold several.
    """
    findings, spelling = Findings(), spelling or Spelling()
    sources = open_sources(paths, spelling, findings)
    day = benchmark_day(sources, rounding, findings)
    fold = Fold(() if day else (placed.event for placed in placed_events(sources, spelling, findings)))
    findings.settle(warn)
    if day:
        return day
    depot_id = choose_depot(fold, depot_id)
    return fold.day(depot_id, date or _only_date(fold.dates(depot_id)))


def benchmark_day(sources: Sequence[Source], rounding: Rounding | None, findings: Findings) -> Day | None:
    """The day of a benchmark file, if that is all there is."""
    if len(sources) == 1 and isinstance(text := sources[0].content, str) and is_instance(text):
        with findings.catching(sources[0].name):
            return day_of(parse_instance(sources[0].name, text), rounding)
        findings.settle(None)
    if rounding is not None:
        findings.add(Problem("--round applies only to a benchmark file, and is ignored", severity="warning"))
    return None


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
