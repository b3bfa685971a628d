"""``haulplan init``."""

import dataclasses
import datetime
import shlex
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import FileFlags, parse_date, with_flag_groups
from haulplan_connector.cli.terminal import console, say, warn
from haulplan_connector.problems import InputError, Problem

_STARTER_DAY = "2026-03-09"


@with_flag_groups
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write; it is made if need be.")],
    flags: FileFlags,
    day: Annotated[
        datetime.date | None,
        typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="The orders' day; tomorrow by default."),
    ] = None,
    sources: Annotated[
        list[Path] | None,
        typer.Option(
            "--from", metavar="FILE", help="Write the day of this table of stops, with its flags. Repeatable."
        ),
    ] = None,
) -> None:
    """Write the full tables, to edit: of a small synthetic day, or of your stops. It overwrites nothing."""
    if not sources and flags != FileFlags():
        raise InputError(Problem("flags that read files need one", "give --from FILE"))
    tables = _tables_of(sources, flags, day) if sources else _starter(day)
    if taken := [folder / name for name in sorted(tables) if (folder / name).exists()]:
        raise InputError(*(Problem("exists already", "give another folder", str(path)) for path in taken))
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        with (folder / name).open("x", encoding="utf-8") as file:
            file.write(text)
    what = "the day" if sources else "a synthetic day"
    out, quoted_folder = console(), shlex.quote(str(folder))
    say(
        out,
        f"Wrote {what} to {quoted_folder}: {', '.join(sorted(tables))}.",
    )
    say(out, f"Next: haulplan solve {quoted_folder}")


def _starter(day: datetime.date | None) -> dict[str, str]:
    day = day or datetime.date.today() + datetime.timedelta(days=1)
    tables = (files("haulplan_connector") / "starter").iterdir()
    return {table.name: table.read_text("utf-8").replace(_STARTER_DAY, day.isoformat()) for table in tables}


def _tables_of(sources: Sequence[Path], flags: FileFlags, day: datetime.date | None) -> dict[str, str]:
    from haulplan_connector.files.loading import read
    from haulplan_connector.files.tables.writing import tables_of
    from haulplan_connector.fold import Fold

    fold = Fold(read(sources, dataclasses.replace(flags.reading, date=day), warn, for_a_day=True))
    if not fold.depot_ids:
        raise InputError(Problem("holds nothing to write", place="--from"))
    return tables_of([event for depot_id in fold.depot_ids for event in fold.events(depot_id)])
