"""Finds the sets of bins whose room the LP prices far above that of the rest.

The LP can move a fraction of an item among such bins at almost no cost, so branching on single pairs gets nowhere.
What matters is which items get into the pool at all, and that is one knapsack.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Amounts, Floats, Mask
from relax.decisions import LimitCount, LimitEdges, RefuseEdges, RowChoice, UseEdge
from relax.generalized.program import RowProgram

MAX_POOLS = 3
_LEAST_STEP = 0.24  # as a share of the highest price


class Pool(NamedTuple):
    load: Amounts
    """By edge; 0 outside the pool."""
    capacity: int
    bins: int
    """A bit for each bin."""


def pools_of(program: RowProgram, price: Floats) -> list[Pool]:
    """`price` is by row. A pool is of use only if its items differ in size, and each is as large in all of its bins."""
    worth = (-price[: program.bins]).clip(0)
    levels = np.r_[np.sort(worth)[::-1], 0]
    steps = -np.diff(levels)
    pools = []
    for last in [at for at in np.argsort(-steps)[:MAX_POOLS] if at and steps[at] > _LEAST_STEP * levels[0]]:
        is_member = worth >= levels[last]
        load = np.where(np.r_[is_member, False][program.home], program.load, 0)
        largest = np.maximum.reduceat(load, program.start[:-1])
        if (load == largest[program.item] * (load > 0)).all() and len(np.unique(largest[largest > 0])) > 1:
            members = np.flatnonzero(is_member).tolist()
            pools.append(Pool(load, sum(program.rows.upper[at] for at in members), sum(1 << at for at in members)))
    return pools


def edges_decided(program: RowProgram, decision: RowChoice) -> list[tuple[int, int, bool]]:
    """Returns the decision as `Subproblem.decide` takes it: items, their edges, and whether those are taken.

    A limit on a count is left out, which only adds solutions. The simplex takes its own as rows.
    """
    if isinstance(decision, LimitCount | LimitEdges):
        return []
    if isinstance(decision, UseEdge):
        return [(int(program.item[decision.edge]), *decision)]
    if isinstance(decision, RefuseEdges):
        return [(int(program.item[edge]), edge, False) for edge in decision.edges]
    edges = np.arange(program.start[decision.item], program.start[decision.item + 1])
    is_inside: Mask = np.array([decision.bins >> at & 1 for at in program.home[edges].tolist()]) & (
        program.load[edges] > 0
    )
    return [(decision.item, edge, False) for edge in edges[is_inside != decision.inside].tolist()]
