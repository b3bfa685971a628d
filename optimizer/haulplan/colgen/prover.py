"""Branch-cut-and-price from the root to the last node."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from haulplan.colgen.columns import from_routes
from haulplan.colgen.diving import share_relaxed
from haulplan.colgen.generation import Context, Halted
from haulplan.colgen.master import Master
from haulplan.colgen.node import Bounder, Scope
from haulplan.colgen.pricing.exchange import Exchange
from haulplan.colgen.tree import Tree

_USEFUL_WITHIN = 0.15
_FIRST_ROUNDS = 4
_WORTHWHILE_ROUND = 0.006
"""The share of the gap that a round of cuts must close, on average, for cutting to go on at the root."""


def prove(
    context: Context,
    exchange: Exchange,
    executor: ThreadPoolExecutor,
    threads: int,
    on_stage: Callable[[str], None],
) -> None:
    """Raise the ledger's bound until it meets the best plan, or `Halted` is raised."""
    master = Master(context.frame)
    master.add_columns(from_routes(context.ledger.best.routes))
    stage = "columns"
    root = Bounder(
        context,
        exchange,
        master,
        Scope(exchange.all_arcs()),
        -math.inf,
        lambda bound: context.ledger.prove(bound, stage),
    )
    exchange.helpers = lambda: context.cores() - 1
    settings = exchange.settings
    cutting = settings.capacity_cuts or settings.subset_rows

    on_stage(stage)
    try:
        _open(context, root, settings.smoothing)
        if not cutting:
            root.prove(0)
    finally:
        if root.bound > (1 - _USEFUL_WITHIN) * master.objective:
            context.on_root(master.duals)
    share_relaxed(context, exchange, master, root.scope)
    if cutting and not root.closed:
        on_stage(stage := "cuts")
        _cut(context, exchange, root)
    if settings.branching and not root.closed:
        on_stage("branching")
        root.narrow()
        tree = Tree(context, exchange)
        tree.plant(root)
        exchange.helpers = lambda: 0
        _grow(tree, executor, threads)


def _open(context: Context, root: Bounder, smoothing: float) -> None:
    """Bring the master near its optimum with the quickest pricers, and prove a first bound from there."""
    best = context.ledger.best
    price = best.objective - best.unserved_cost
    root.improve(root.pricers(labels=0), stall=3e-4 * price, smoothing=smoothing)
    root.prove(0.4 * _USEFUL_WITHIN * price)


def _cut(context: Context, exchange: Exchange, root: Bounder) -> None:
    """Alternate between some rounds of cuts, priced quickly, and the exact pricing that makes them count."""
    rounds = _FIRST_ROUNDS
    while not root.closed:
        before, gap, done = root.master.objective, root.gap, 0
        # More cuts than there is time left to prove would be wasted.
        while done < (rounds if context.time_left() > 1.5 * root.proving_time else 1) and root.cut():
            done += 1
        share_relaxed(context, exchange, root.master, root.scope)
        # While cuts still gain much, a rough proof will do: the next one replaces it.
        is_last = context.time_left() < 3 * root.proving_time
        root.prove(
            root.gap
            * (0.04 if is_last else min(max(0.04, 0.4 * (root.master.objective - before) / gap), 0.25))
        )
        root.narrow()
        share_relaxed(context, exchange, root.master, root.scope)
        if not done or (
            rounds > _FIRST_ROUNDS and root.master.objective - before <= _WORTHWHILE_ROUND * gap * done
        ):
            return
        rounds = min(rounds + 2, 10)


def _grow(tree: Tree, executor: ThreadPoolExecutor, threads: int) -> None:
    def assist(rank: int) -> None:
        with suppress(Halted):
            tree.work(rank)

    helpers = [executor.submit(assist, rank) for rank in range(1, threads)]
    tree.work(0)
    for helper in helpers:
        helper.result()
