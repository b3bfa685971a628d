"""``haulplan diff``."""

from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import SpellingFlags, with_flag_groups
from haulplan_connector.cli.out import STANDARD_STREAM, require_writable, write_out
from haulplan_connector.cli.terminal import console, warn
from haulplan_connector.problems import Problem


@with_flag_groups
def diff(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="The earlier plan, as JSON or a table.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The later plan.")],
    flags: SpellingFlags,
    out: Annotated[
        Path | None,
        typer.Option(metavar="CHANGES.json", help="Write the changes here; - is standard output."),
    ] = None,
) -> None:
    """Compare two plans: the tours that changed, the orders that moved, and the totals."""
    import haulplan
    from haulplan_connector.cli.explain import print_changes, print_totals
    from haulplan_connector.documents.changes import ChangesPart
    from haulplan_connector.files.plans import read_given

    require_writable(out, [before, after])
    old_tours, old = read_given(before, None, flags.spelling, warn)
    new_tours, new = read_given(after, None, flags.spelling, warn)
    for path, document in ((before, old), (after, new)):
        if document is not None and document.is_what_if:
            warn(Problem("is a what-if, not for dispatch", place=str(path), severity="warning"))
    changes = ChangesPart.of(haulplan.diff(old_tours, new_tours))
    if out is not None:
        write_out(out, changes.model_dump_json(indent=1))
    screen = console(stderr=out == STANDARD_STREAM)
    if old is not None and new is not None:
        print_totals(screen, old, new)
    print_changes(screen, changes)
