"""``haulplan solve``."""

from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import DayFlags, Files, with_flag_groups
from haulplan_connector.cli.out import STANDARD_STREAM, require_json_name, require_writable, write_out
from haulplan_connector.cli.searching import SearchFlags, run_with_progress
from haulplan_connector.cli.terminal import console, warn
from haulplan_connector.problems import InputError, Problem


@with_flag_groups
def solve(
    files: Files,
    flags: DayFlags,
    search: SearchFlags,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN.json", help="Write the plan here; - is standard output; NAME.sol for a benchmark."
        ),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN", help="Start from this plan, keep to it where that is free, list changes."
        ),
    ] = None,
    relax: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIMIT=+X", help="A what-if: max_driving_min=+3%, or the preset thesis. Repeatable."
        ),
    ] = None,
) -> None:
    """Plan a day, from its events and tables or from one VRPLIB or Solomon file."""
    import haulplan
    from haulplan_connector.cli.summary import print_plan
    from haulplan_connector.documents import PlanDocument
    from haulplan_connector.files.benchmarks import is_benchmark_day, solution_text
    from haulplan_connector.files.plans import read_plan

    require_writable(out, files)
    require_json_name(out)
    try:
        haulplan.parse_relaxations(relax or ())
    except ValueError as error:
        raise InputError(Problem(str(error), place="--relax")) from None
    day, depot_limit_s = flags.load(files)
    as_sol = out is not None and out.suffix.lower() == ".sol"
    if as_sol and not is_benchmark_day(day):
        raise InputError(Problem("only a benchmark file's plan can be a .sol", "name it .json", str(out)))
    tours = () if start is None else read_plan(start, day, flags.spelling, warn)

    plan = run_with_progress(day, search.options(depot_limit_s), tours, relax or [])
    document = PlanDocument.of(plan)
    if out is not None:
        write_out(out, solution_text(day, plan.assignments, plan.objective) if as_sol else document.to_json())
    print_plan(console(stderr=out == STANDARD_STREAM), document, day.notices)
