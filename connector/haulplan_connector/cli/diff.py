"""``haulplan diff``."""

from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.terminal import STANDARD_STREAM, console, require_writable, write_out


def diff(
    before: Annotated[Path, typer.Argument(metavar="BEFORE.json", help="The earlier plan.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER.json", help="The later plan.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="CHANGES.json", help="Write the changes here; - is standard output."),
    ] = None,
) -> None:
    """Compare two plans: the tours that changed, the orders that moved, and the totals."""
    import haulplan
    from haulplan_connector.cli.explain import print_changes, print_totals
    from haulplan_connector.documents.changes import ChangesPart
    from haulplan_connector.documents.reading import GivenPlan, read_json_plan

    require_writable(out, [before, after])
    old, new = read_json_plan(before), read_json_plan(after)
    changes = ChangesPart.of(haulplan.diff(old.assignments, new.assignments))
    if out is not None:
        write_out(out, changes.model_dump_json(indent=1))
    screen = console(stderr=out == STANDARD_STREAM)
    if not (isinstance(old, GivenPlan) or isinstance(new, GivenPlan)):
        print_totals(screen, old, new)
    print_changes(screen, changes)
