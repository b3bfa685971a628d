"""The local search: ruin and recreate, accepted as in simulated annealing."""

import math

from haulplan.network.jit import inlined, kernel
from haulplan.network.tables import Ints, Tables
from haulplan.search.archive import Archive, remember
from haulplan.search.dice import uniform
from haulplan.search.draft import (
    UNSERVED,
    Draft,
    assign,
    commit,
    count_unserved,
    free_slot,
    keep_if_best,
    queue,
    roll_back,
    running_cost,
)
from haulplan.search.guide import NOBODY, Guide
from haulplan.search.measure import measure
from haulplan.search.recreate import recreate
from haulplan.search.ruin import ruin

_ABSENCE_GROWTH, _FASTEST_GROWTH_FROM = 0.001, 1e6
"""Each iteration, one unserved order's count grows by this share. The cap keeps it finite."""


@kernel
def lay_out(tables: Tables, draft: Draft, plan: Ints) -> None:
    """Add legal tours to a draft. They are given in the form of its ``best``."""
    at = 0
    while plan[at] != NOBODY:
        slot = free_slot(draft)
        assign(draft, slot, plan[at])
        draft.tours[slot]["length"] = plan[at + 1]
        for place in range(plan[at + 1]):
            draft.sequences[slot, place] = plan[at + 2 + place]
            draft.slot_of[plan[at + 2 + place]] = slot
        measure(tables, draft, slot)
        at += 2 + plan[at + 1]
    count_unserved(tables, draft)
    keep_if_best(draft)


@inlined
def _accept(tables: Tables, draft: Draft, archive: Archive) -> None:
    tally = draft.tally[0]
    recount = tally["unserved"] > 0
    for entry in range(tally["pending"]):
        recount |= draft.slot_of[draft.pending[entry]] == UNSERVED
    if recount:
        count_unserved(tables, draft)
    keep_if_best(draft)
    if tally["price"] + tally["penalties"] - tally["best_objective"] <= draft.knobs[0]["pooling"]:
        for entry in range(tally["saved"]):
            remember(tables, archive, draft, draft.journal[entry])
    commit(draft)


@kernel
def anneal(tables: Tables, guide: Guide, draft: Draft, archive: Archive, iterations: int, fill: bool) -> None:
    """Ruin and recreate so many times. With ``fill``, the first time tries all unserved orders instead."""
    tally = draft.tally[0]
    for iteration in range(iterations):
        if fill and iteration == 0:
            limit = math.inf
            for entry in range(tally["unserved"]):
                queue(draft, draft.members[entry])
        else:
            limit = running_cost(draft) - draft.knobs[0]["temperature"] * math.log(1 - uniform(draft.dice))
            limit += ruin(tables, guide, draft)
        if recreate(tables, guide, draft, limit) <= limit:
            _accept(tables, draft, archive)
        else:
            roll_back(draft)
        tally["overloaded"] += tally["overload"] > 0
        tally["lacking"] += tally["penalties"] > tally["best_penalties"]
        if tally["unserved"]:
            order = draft.members[iteration % tally["unserved"]]
            draft.absences[order] += _ABSENCE_GROWTH * min(draft.absences[order], _FASTEST_GROWTH_FROM)
