"""The local search: ruin and recreate, accepted as in simulated annealing."""

import math

from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import NOBODY, Ints, Tables
from haulplan.search.archive import Archive, remember
from haulplan.search.neighbourhood import Neighbourhood
from haulplan.search.recreate import recreate
from haulplan.search.rng import uniform
from haulplan.search.ruin import ruin
from haulplan.search.settings import ANNEALING
from haulplan.search.solution import (
    UNSERVED,
    WorkingSolution,
    assign,
    commit,
    count_unserved,
    free_slot,
    keep_if_best,
    queue,
    roll_back,
    search_cost,
)
from haulplan.search.splits import Splits, gather, keep_as_best, settle
from haulplan.search.update import update_tour


@kernel
def add_tours(tables: Tables, solution: WorkingSolution, plan: Ints) -> None:
    """Add tours to a solution, but for any that it finds no schedule for.

    ``plan`` is laid out like `WorkingSolution.best`.
    """
    at = 0
    while plan[at] != NOBODY:
        slot = free_slot(solution)
        assign(solution, slot, plan[at])
        solution.tours[slot]["length"] = plan[at + 1]
        for place in range(plan[at + 1]):
            solution.sequences[slot, place] = plan[at + 2 + place]
        if not update_tour(tables, solution, slot):
            solution.tours[slot]["length"] = 0
            update_tour(tables, solution, slot)
        for place in range(solution.tours[slot]["length"]):
            solution.slot_of[plan[at + 2 + place]] = slot
        at += 2 + plan[at + 1]
    count_unserved(tables, solution)
    keep_if_best(solution)


@inlined
def _accept(tables: Tables, solution: WorkingSolution, splits: Splits, archive: Archive) -> None:
    """Keep an iteration's changes, and archive the changed tours if the plan is nearly the best."""
    totals = solution.totals[0]
    recount = totals["unserved"] > 0
    for entry in range(totals["pending"]):
        recount |= solution.slot_of[solution.pending[entry]] == UNSERVED
    if recount:
        count_unserved(tables, solution)
    if keep_if_best(solution) and tables.splits:
        keep_as_best(splits)
    if totals["price"] + totals["penalties"] - totals["best_objective"] <= solution.parameters[0]["pooling"]:
        for entry in range(totals["saved"]):
            remember(tables, archive, solution, solution.undo_log[entry])
    commit(solution)


@kernel
def anneal(
    tables: Tables,
    neighbourhood: Neighbourhood,
    solution: WorkingSolution,
    splits: Splits,
    archive: Archive,
    iterations: int,
    insert_all: bool,
) -> None:
    """Ruin and recreate so many times.

    With ``insert_all``, the first iteration ruins nothing, tries every unserved order, and is accepted.
    """
    totals = solution.totals[0]
    for iteration in range(iterations):
        if insert_all and iteration == 0:
            limit = math.inf
            for entry in range(totals["unserved"]):
                queue(solution, solution.members[entry])
        else:
            limit = search_cost(solution) - solution.parameters[0]["temperature"] * math.log(
                1 - uniform(solution.rng)
            )
            limit += ruin(tables, neighbourhood, solution)
        if seldom(tables.splits):
            limit += gather(tables, neighbourhood, solution, splits)
        accepted, pending = (
            recreate(tables, neighbourhood, solution, splits, limit) <= limit,
            totals["pending"],
        )
        if accepted:
            _accept(tables, solution, splits, archive)
        else:
            roll_back(solution)
        if seldom(tables.splits):
            settle(tables, solution, splits, pending, accepted)
        totals["overloaded"] += totals["overload"] > 0
        totals["incomplete"] += totals["penalties"] > totals["best_penalties"]
        if totals["unserved"]:
            order = solution.members[iteration % totals["unserved"]]
            solution.absences[order] += ANNEALING.absence_growth * min(
                solution.absences[order], ANNEALING.exponential_until
            )
