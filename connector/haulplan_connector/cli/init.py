"""``haulplan init``."""

import datetime
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import parse_date
from haulplan_connector.cli.terminal import console, printable
from haulplan_connector.problems import InputError, Problem

_STARTER_DAY = "2026-03-09"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write; it is made if need be.")],
    day: Annotated[
        datetime.date | None,
        typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="The orders' day; tomorrow by default."),
    ] = None,
) -> None:
    """Write a small working set of tables, to edit into your own. It overwrites nothing."""
    day = day or datetime.date.today() + datetime.timedelta(days=1)
    tables = {
        table.name: table.read_text("utf-8") for table in (files("haulplan_connector") / "starter").iterdir()
    }
    if taken := [folder / name for name in sorted(tables) if (folder / name).exists()]:
        raise InputError(*(Problem("exists already", "give another folder", str(path)) for path in taken))
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        with (folder / name).open("x", encoding="utf-8") as file:
            file.write(text.replace(_STARTER_DAY, day.isoformat()))
    out, quoted_folder = console(), printable(shlex.quote(str(folder)))
    out.print(
        f"Wrote a synthetic day, {day}, to {quoted_folder}: {', '.join(sorted(tables))}.", soft_wrap=True
    )
    out.print(f"Next: haulplan validate {quoted_folder} && haulplan solve {quoted_folder}", soft_wrap=True)
