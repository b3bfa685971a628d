"""Branch-cut-and-price from the root to the last node."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from haulplan.colgen.columns import for_master
from haulplan.colgen.cuts.visits import visit_rows
from haulplan.colgen.diving import share_relaxed
from haulplan.colgen.generation import Context, Halted
from haulplan.colgen.master import Master
from haulplan.colgen.node import NodeSolver, Scope
from haulplan.colgen.pricing.subproblem_set import SubproblemSet
from haulplan.colgen.settings import TREE
from haulplan.colgen.tree import Tree


def branch_cut_and_price(
    context: Context,
    subproblem_set: SubproblemSet,
    executor: ThreadPoolExecutor,
    threads: int,
    on_stage: Callable[[str], None],
) -> None:
    """Raise the incumbent's bound until it meets the best plan, or `Halted` is raised."""
    master = Master(context.data)
    master.add_columns(for_master(context.network.tables, context.known_routes()))
    master.add_rows(visit_rows(context.network, context.data.joint_stops))
    stage = "columns"
    root = NodeSolver(
        context,
        subproblem_set,
        master,
        Scope(subproblem_set.all_arcs()),
        -math.inf,
        lambda bound: context.incumbent.prove(bound, stage),
    )
    subproblem_set.helpers = lambda: context.cores() - 1
    settings = subproblem_set.settings
    cutting = settings.capacity_cuts or settings.subset_rows

    # On short tours the duals settle within a few rounds anyway, and a box would only slow them.
    if context.centre is not None and subproblem_set.has_long_tours:
        centre = context.data.evened(context.centre)
        master.set_box(centre, TREE.box_share * float(np.median(np.abs(centre))) + 1)
    on_stage(stage)
    try:
        _open(context, root, subproblem_set)
        master.remove_box()
        root.solve()
        if not cutting:
            root.prove_elementary()
    finally:
        if root.bound > (1 - TREE.useful_within) * master.objective:
            context.on_root(master.duals)
    share_relaxed(context, subproblem_set, master, root.scope)
    if cutting and not root.closed:
        on_stage(stage := "cuts")
        _cut(context, subproblem_set, root)
    if settings.branching and not root.closed:
        on_stage("branching")
        root.fix_by_reduced_cost()
        tree = Tree(context, subproblem_set)
        tree.branch_at_root(root)
        subproblem_set.helpers = lambda: 0
        _explore(tree, executor, threads)


def _open(context: Context, root: NodeSolver, subproblem_set: SubproblemSet) -> None:
    """Bring the master near its optimum with the quickest pricers, and prove a first bound from there."""
    best = context.incumbent.best
    price = best.objective - best.unserved_cost
    is_long = subproblem_set.has_long_tours
    root.enumerate_all()
    pricers = root.pricers()[:-1] if is_long and root.scope.enumeration is None else root.pricers(labels=0)
    root.improve(
        pricers, stall=TREE.opening_stall[is_long] * price, smoothing=subproblem_set.settings.smoothing
    )
    if context.early_cuts:
        _cut_early(root, context.early_cuts, TREE.first_proof[is_long] * price)
    root.prove(TREE.first_proof[is_long] * price)


def _cut_early(root: NodeSolver, rounds: int, tolerance: float) -> None:
    """So many rounds under rough pricing, and then more for as long as each gains what a proof may lose."""
    for _ in range(rounds):
        root.cut(roughly=True)
    root.price_after_cuts(root.gap)
    before = -math.inf
    while root.master.objective > before + tolerance:
        before = root.master.objective
        root.cut()


def _cut(context: Context, subproblem_set: SubproblemSet, root: NodeSolver) -> None:
    """Alternate between some rounds of cuts, priced quickly, and the exact pricing that makes them count."""
    is_long = subproblem_set.has_long_tours
    rounds = first_rounds = TREE.first_rounds[is_long]
    if is_long:  # Every arc that goes now makes all later rounds quicker.
        root.fix_by_reduced_cost()
    while not root.closed:
        before, gap, done = root.master.objective, root.gap, 0
        # More cuts than there is time left to prove would be wasted.
        while done < (rounds if context.time_left() > 1.5 * root.proving_time else 1) and root.cut():
            done += 1
        share_relaxed(context, subproblem_set, root.master, root.scope)
        # While cuts still gain much, a rough proof will do: the next one replaces it.
        is_last = context.time_left() < 3 * root.proving_time
        root.prove(
            root.gap
            * (0.04 if is_last else min(max(0.04, 0.4 * (root.master.objective - before) / gap), 0.25))
        )
        root.fix_by_reduced_cost()
        share_relaxed(context, subproblem_set, root.master, root.scope)
        if not done or (
            rounds > first_rounds and root.master.objective - before <= TREE.worthwhile_at_root * gap * done
        ):
            return
        rounds = min(rounds + first_rounds // 2, 5 * first_rounds // 2)


def _explore(tree: Tree, executor: ThreadPoolExecutor, threads: int) -> None:
    def assist(rank: int) -> None:
        with suppress(Halted):
            tree.work(rank)

    helpers = [executor.submit(assist, rank) for rank in range(1, threads)]
    tree.work(0)
    for helper in helpers:
        helper.result()
