"""``haulplan check``."""

from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import DayFlags, Files, with_flag_groups
from haulplan_connector.cli.terminal import STANDARD_STREAM, console, require_writable, write_out
from haulplan_connector.problems import InputError

ILLEGAL = 1


@with_flag_groups
def check(
    files: Files,
    flags: DayFlags,
    plan: Annotated[Path, typer.Option(metavar="PLAN", help="The plan to audit, as JSON or a table.")],
    out: Annotated[
        Path | None, typer.Option(metavar="AUDIT.json", help="Write the audit here; - is standard output.")
    ] = None,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare", help="Also plan the day, and say how far above our plan and bound it lies."
        ),
    ] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="The time for --compare.")] = 60,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="The cores for --compare; all by default.")
    ] = None,
) -> None:
    """Audit a plan: its price, and every rule that it breaks. Exits with 1 if it is illegal."""
    import haulplan
    from haulplan_connector.cli.explain import print_audit
    from haulplan_connector.documents import AuditDocument
    from haulplan_connector.documents.reading import read_assignments

    require_writable(out, [*files, plan])
    try:
        options = haulplan.Options(time_limit_s=time_limit, threads=threads)
    except ValueError as error:
        raise InputError(str(error)) from error
    day = flags.load_day(files)
    tours = read_assignments(plan)
    audit = haulplan.check(day, tours)
    if compare and not audit.unpriced_vehicle_ids:
        progress = console(stderr=True)
        haulplan.warm_up(lambda: progress.print("Compiling the kernels. This happens once."))
        progress.print(f"Planning the day for up to {time_limit:g} s, to compare.")
        audit = haulplan.compare(audit, haulplan.solve(day, options, start=tours))

    document = AuditDocument.of(audit)
    if out is not None:
        write_out(out, document.to_json())
    print_audit(console(stderr=out == STANDARD_STREAM), document)
    if not audit.legal:
        raise typer.Exit(ILLEGAL)
