"""The command line: one module for each command.

A command's module imports what is slow to load inside its function, so that every command starts quickly.
"""

import io
import sys
from typing import Annotated

import typer

from haulplan_connector.cli.check import check
from haulplan_connector.cli.diff import diff
from haulplan_connector.cli.doctor import doctor
from haulplan_connector.cli.export import export
from haulplan_connector.cli.init import init
from haulplan_connector.cli.map import map_records
from haulplan_connector.cli.publish import publish
from haulplan_connector.cli.replay import replay
from haulplan_connector.cli.report import report
from haulplan_connector.cli.serve import serve
from haulplan_connector.cli.solve import solve
from haulplan_connector.cli.tail import tail
from haulplan_connector.cli.terminal import BAD_INPUT, print_problems
from haulplan_connector.cli.topics import topics
from haulplan_connector.cli.travel import travel
from haulplan_connector.cli.validate import validate
from haulplan_connector.problems import InputError, Problem

app = typer.Typer(name="haulplan", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import PackageNotFoundError, version

        try:
            typer.echo(f"haulplan {version('haulplan')}")
        except PackageNotFoundError:
            typer.echo("haulplan (not installed: run from its sources)")
        raise typer.Exit


@app.callback()
def _haulplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan a day of transport, and prove how good the plan is."""


# The commands, in the order of --help.
app.command()(init)
app.command()(validate)
app.command()(travel)
app.command()(solve)
app.command()(check)
app.command()(report)
app.command()(diff)
app.add_typer(topics)
app.command()(doctor)
app.command("map")(map_records)
app.command()(serve)
app.command()(publish)
app.command()(tail)
app.command()(replay)
app.command()(export)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 2, and no traceback, on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name must not fail for want of a letter in the locale.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="haulplan")
    except InputError as error:
        print_problems(error.problems)
        sys.exit(BAD_INPUT)
    except OSError as error:
        print_problems([Problem(error.strerror or str(error), place=str(error.filename or ""))])
        sys.exit(BAD_INPUT)
