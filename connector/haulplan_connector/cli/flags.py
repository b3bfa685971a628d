"""The flags of the commands that read files."""

import dataclasses
import datetime
import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from haulplan_connector.cli.terminal import console, print_notices, print_problems, warn
from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan.model.day import Day
    from haulplan_connector.events import Event
    from haulplan_connector.files import Spelling
    from haulplan_connector.files.loading import Loaded

_PANEL = "Reading files"

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help="JSON Lines, CSV, xlsx or Avro files, or folders of them."),
]


def parse_date(text: str) -> datetime.date:
    """The value of a ``--day`` flag."""
    from haulplan_connector.events.fields import FIRST_DATE, LAST_DATE

    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it as 2026-03-09") from None
    if not FIRST_DATE <= date <= LAST_DATE:
        raise typer.BadParameter(f"{date} is not between {FIRST_DATE} and {LAST_DATE}")
    return date


@dataclasses.dataclass(frozen=True, kw_only=True)
class FileFlags:
    """How to read files that do not show how they are written."""

    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The code page of files that are not Unicode.", rich_help_panel=_PANEL
        ),
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy"] | None,
        typer.Option(help="How to read 03/04/2026 in a table.", rich_help_panel=_PANEL),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="The decimal mark in tables, which settles 1,200.", rich_help_panel=_PANEL),
    ] = None

    @property
    def spelling(self) -> "Spelling":
        from haulplan_connector.files import Spelling

        return Spelling(encoding=self.encoding, date_order=self.date_order, decimal=self.decimal)

    def read_events(self, files: Sequence[Path]) -> list["Event"]:
        from haulplan_connector.files import read_events

        return read_events(files, spelling=self.spelling, warn=warn)


@dataclasses.dataclass(frozen=True, kw_only=True)
class DayFlags(FileFlags):
    """Which day of the files is meant."""

    day: Annotated[
        datetime.date | None,
        typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="The day, if the files hold several."),
    ] = None
    depot: Annotated[str | None, typer.Option(metavar="ID", help="The depot, if the files hold several.")] = (
        None
    )
    round: Annotated[
        Literal["trunc1", "nearest", "exact"] | None,
        typer.Option(help="How a benchmark file's distances are rounded.", rich_help_panel=_PANEL),
    ] = None

    def load(self, files: Sequence[Path]) -> "Loaded":
        """Prints the day's notices, so that nobody waits for a plan of the wrong input."""
        from haulplan_connector.documents.diagnostics import NoticePart
        from haulplan_connector.files.loading import load

        warnings: list[Problem] = []
        try:
            loaded = load(files, self.depot, self.day, self.spelling, self.round, warnings.append)
        except InputError:
            print_problems(warnings)  # A misspelt column is often the cause of a missing one.
            raise
        print_notices(console(stderr=True), map(NoticePart.of, loaded.day.notices))
        return loaded

    def load_day(self, files: Sequence[Path]) -> "Day":
        return self.load(files).day


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, such as `DayFlags`, whose fields Typer then sees as its own flags."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**values: object) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
        command(**values)

    flat = inspect.Signature([each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters])
    run.__dict__["__signature__"] = flat
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
