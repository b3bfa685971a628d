"""``haulplan validate``."""

from typing import Annotated

import typer

from haulplan_connector.cli.flags import DayFlags, Files, with_flag_groups
from haulplan_connector.cli.terminal import BAD_INPUT, console, print_problem, say


@with_flag_groups
def validate(
    files: Files,
    flags: DayFlags,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 2 on warnings too.")] = False,
) -> None:
    """List every problem in the files, with its place and remedy. Exits with 2 if there is an error."""
    from haulplan_connector.documents.wording import counted
    from haulplan_connector.files.review import review

    problems, days = review(files, flags.reading, flags.round)
    out = console()
    for problem in problems:
        print_problem(out, problem)
    for day in days:
        size = f"{counted(day.orders, 'order')}, {counted(day.vehicles, 'vehicle')}"
        say(out, f"{day.depot_id} {day.date}: {size}, input_digest {day.digest}")
    errors = sum(problem.severity == "error" for problem in problems)
    warnings = sum(problem.severity == "warning" for problem in problems)
    out.print(f"{counted(errors, 'error')}, {counted(warnings, 'warning')}.")
    if errors or (strict and warnings):
        raise typer.Exit(BAD_INPUT)
