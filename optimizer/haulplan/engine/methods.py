"""The order of the stages, and the time that each gets."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

from haulplan.colgen import thesis
from haulplan.colgen.branch_cut_price import branch_cut_and_price
from haulplan.colgen.generation import Context
from haulplan.colgen.pricing.subproblem_set import SubproblemSet
from haulplan.colgen.settings import Settings
from haulplan.colgen.shares import share_bound
from haulplan.engine.sharing import SearchThread
from haulplan.engine.steps import Bounding, Run

_FIRST_SEARCH_SHARE = 0.08
_FIRST_SEARCH_S_PER_SQUARE = 1e-4
_ROOT_SHARE = 0.45
"""If the relaxation has no useful bound when this share of the time is gone, the rest goes to the plan."""
_ITERATIONS_PER_ROUND = 500
_MIP_NODES = 10


def _within_reach(run: Run, seconds: float) -> bool:
    """Whether column generation is worth starting. Its rounds take time as the square of the orders."""
    return run.network.order_count <= min(1200, 130 * max(seconds, 0) ** 0.4)


def _exact_method(run: Run) -> Bounding:
    def method(context: Context, subproblem_set: SubproblemSet, executor: ThreadPoolExecutor) -> None:
        branch_cut_and_price(
            context, subproblem_set, executor, 1 if run.options.iterations else run.threads, run.journal.begin
        )

    return method


def against_the_clock(run: Run, settings: Settings) -> None:
    """A short search; then search and branch-cut-and-price side by side, feeding each other; then the MIP."""
    run.journal.begin("ants")
    run.incumbent.prove(share_bound(run.network.tables), "ants")
    limit = run.time_left()
    if not _within_reach(run, limit):
        run.search(run.threads, seconds=limit)
        return
    run.search(
        run.threads,
        seconds=min(_FIRST_SEARCH_SHARE * limit, _FIRST_SEARCH_S_PER_SQUARE * run.network.order_count**2),
    )

    def time_left() -> float:
        return run.time_left() - (0 if run.duals is not None else (1 - _ROOT_SHARE) * limit)

    search_thread = SearchThread(run)
    with ThreadPoolExecutor(1, "haulplan-search") as executor:
        searching = executor.submit(search_thread.work)
        try:
            run.bound(_exact_method(run), settings, time_left, search_thread.tick, search_thread.cores)
        except BaseException:
            run.deadline = 0
            raise
        finally:
            search_thread.take_over()
        if not run.is_over():
            run.journal.begin("ants")
        searching.result()
    if search_thread.mip_seconds:
        run.journal.add_stage("mip", search_thread.mip_seconds)


def on_a_work_budget(run: Run, settings: Settings, iterations: int) -> None:
    """The stages in turn, each with a counted amount of work, so that no clock or thread decides."""
    run.journal.begin("ants")
    run.incumbent.prove(share_bound(run.network.tables), "ants")
    run.search(run.threads, iterations=iterations)
    rounds = iterations // _ITERATIONS_PER_ROUND
    if _within_reach(run, rounds / 10):
        spent = itertools.count(1)
        left = [rounds]

        def tick() -> None:
            left[0] = rounds - next(spent)

        run.bound(_exact_method(run), settings, lambda: left[0], tick)
    run.journal.begin("mip")
    run.partition(nodes=_MIP_NODES)


def as_in_the_thesis(run: Run) -> None:
    """Ants, column generation at the root and the MIP, in turn and in the chosen shares of the time."""
    ants, columns, mip = (int(minutes) / 30 for minutes in run.options.thesis_split.split("_")[1:])
    limit, incremental = run.time_left(), run.options.incremental
    run.incumbent.offer(run.colony.best, "ants")
    if ants:
        run.journal.begin("ants")
        run.search(run.threads, seconds=ants * limit)
    if columns:
        run.journal.begin("columns")
        until = time.monotonic() + columns * limit
        run.bound(
            lambda context, subproblem_set, _: thesis.generate(context, subproblem_set, incremental),
            thesis.SETTINGS,
            lambda: until - time.monotonic(),
        )
    if mip:
        run.journal.begin("mip")
        run.partition(seconds=run.time_left())
