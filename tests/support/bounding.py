"""Runs branch-cut-and-price on its own, without the search."""

import math
import threading

from haulplan.colgen.branch_cut_price import branch_cut_and_price
from haulplan.engine.journal import Journal
from haulplan.engine.steps import Run
from haulplan.model.run import Options


def bounded(network, settings, method=None, threads=1, stuck_at=None):
    """Column generation from the empty plan.

    The incumbent never lets a bound pass its best plan, so a good plan from the search would hide a wrong
    bound. With ``stuck_at`` it claims a plan of that objective and takes no other.
    """
    start = network.solution(())
    if stuck_at is not None:
        start = start._replace(objective=stuck_at, unserved_cost=0)
    journal = Journal(network, start, 0.0, None)
    run = Run(network, journal, Options(), threads, math.inf, threading.Event())
    if stuck_at is not None:
        run.incumbent.offer = lambda *_: None
    run.bound(
        method or (lambda *parts: branch_cut_and_price(*parts, threads, journal.begin)), settings, lambda: 1e6
    )
    journal.begin(None)
    return run
