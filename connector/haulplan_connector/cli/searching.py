"""The flags of the commands that plan a day, and the run that they start."""

import dataclasses
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from haulplan.model.run import Method, Options, ThesisSplit
from haulplan_connector.cli.terminal import console, say
from haulplan_connector.limits import MAX_TIME_LIMIT_S
from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan import Assignment, Day, Plan

_PANEL = "Searching"
_USUAL = Options()
_MOST_THREADS = 4096


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchFlags:
    """One flag for each of the `Options`."""

    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="By default the depot's, or else 60.", rich_help_panel=_PANEL),
    ] = None
    gap: Annotated[
        float,
        typer.Option(metavar="PERCENT", help="Stop once a gap this small is proved.", rich_help_panel=_PANEL),
    ] = _USUAL.gap_percent
    iterations: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="A work budget in place of the time limit, under which a seed gives the very same plan.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    threads: Annotated[
        int | None,
        typer.Option(metavar="N", help="The cores to use; all by default.", rich_help_panel=_PANEL),
    ] = None
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.", rich_help_panel=_PANEL)] = (
        _USUAL.seed
    )
    method: Annotated[
        Method, typer.Option(help="Ours, or the thesis's own stages and pricers.", rich_help_panel=_PANEL)
    ] = _USUAL.method
    thesis_split: Annotated[
        ThesisSplit,
        typer.Option(
            metavar="s_A_C_M",
            help="The thesis's shares of time for ants, columns and MIP: "
            "s_30_0_0, s_10_5_15, s_10_10_10, s_10_15_5 or s_0_20_10.",
            rich_help_panel=_PANEL,
        ),
    ] = _USUAL.thesis_split
    no_incremental: Annotated[
        bool,
        typer.Option(
            "--no-incremental",
            help="Keep the thesis's method from pricing on a growing network.",
            rich_help_panel=_PANEL,
        ),
    ] = not _USUAL.incremental

    def options(self, depot_limit_s: float | None) -> Options:
        if not 0 <= self.seed < 2**63:
            raise InputError(Problem("must be 0 or more, and below 2**63", place="--seed"))
        for flag, value, most in (
            ("--time-limit", self.time_limit, MAX_TIME_LIMIT_S),
            ("--threads", self.threads, _MOST_THREADS),
        ):
            if value is not None and value > most:
                raise InputError(Problem(f"must be at most {most:,}", place=flag))
        limit = (depot_limit_s or _USUAL.time_limit_s) if self.time_limit is None else self.time_limit
        try:
            return Options(
                time_limit_s=limit,
                threads=self.threads,
                seed=self.seed,
                gap_percent=self.gap,
                iterations=self.iterations,
                method=self.method,
                thesis_split=self.thesis_split,
                incremental=not self.no_incremental,
            )
        except ValueError as error:
            raise InputError(str(error)) from None


def run_with_progress(
    day: "Day", options: Options, start: "tuple[Assignment, ...]", relax: list[str]
) -> "Plan":
    import haulplan
    from haulplan_connector.cli.progress import showing_progress
    from haulplan_connector.documents.wording import counted

    log, stop = console(stderr=True), threading.Event()
    size = f"{counted(len(day.orders), 'order')} and {counted(len(day.vehicles), 'vehicle')}"
    say(log, f"Planning {day.depot_id} on {day.date}: {size}.")
    compiling = "Compiling the kernels. This takes a few minutes, once, and is not counted in the time limit."
    haulplan.warm_up(lambda: say(log, compiling))
    with showing_progress(log, None if options.iterations else options.time_limit_s) as on_progress:
        plan = haulplan.solve(day, options, start=start, relax=relax, on_progress=on_progress, stop=stop)
    if stop.is_set():
        log.print("Interrupted: this is the best plan so far.")
    return plan
