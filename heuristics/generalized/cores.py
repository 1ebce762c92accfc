"""Small sets of edges around the rounded relaxation, to which a round of the local search can be confined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bnb import Incumbent
from heuristics.assignment.local_search import NO_PRICES
from matchbound_model.arrays import Floats, Indices
from relax.generalized.root import CALL_WORK, RowRoot

_USED = 0.05  # An edge with a greater fraction is used, and split unless it is as near to 1.


class Core(NamedTuple):
    edges: tuple[Indices, Indices, Indices]
    """Those of the start that must stay, those that may be changed, and the spare ones."""
    work_per_pair: int
    """How long to search it."""
    work: int
    """What it has cost to find."""
    price: Floats
    """By bin, for a unit of load in the level's units; or none, if the round should anneal."""


class Cores:
    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng = root, rng
        self._drawn = 0

    def draw(self, best: Incumbent[Indices] | None, leader: str) -> Core | None:
        """Returns a core of another width than the last, or None while the relaxation has no fractional solution.

        Its spare edges are those that the relaxation uses, those of least penalty, and those of the `best` solution.
        """
        if (guide := self._root.guide(leader)) is None:
            return None
        (subproblem, fractions), root, tuned = guide, self._root, self._root.parameters.on_rows
        edges, start = subproblem.edge_ids(), subproblem.settled().copy()
        start[start < 0] = edges[subproblem.rounded(fractions)]
        penalty = subproblem.penalties(root.prices_for(subproblem))[1] * self._rng.uniform(0.7, 1.3, len(edges))
        split = np.count_nonzero((fractions > _USED) & (fractions < 1 - _USED)) + root.program.bins
        count = subproblem.items + int(split * tuned.core_widths[self._drawn % len(tuned.core_widths)])
        order = np.argsort(np.where(fractions > _USED, -1, penalty + 1e-9 * self._rng.random(len(edges))))
        spare = edges[order[:count]]
        if best is not None and self._drawn % 2:
            spare, start = np.concatenate((spare, start)), best.solution
        item = root.program.item
        spare = spare[spare != start[item[spare]]]
        is_loose = np.bincount(item[spare], minlength=len(start)) > 0
        work_per_pair = int(tuned.core_work_per_pair * tuned.core_growth ** min(self._drawn, 100))
        self._drawn += 1
        work = 10 * CALL_WORK + 20 * (subproblem.size + len(start))
        # Prices on the loads describe the first level only if the bins have no other rules, and never close.
        program = root.program
        has_prices = not root.level and len(program.rows.lower) == program.bins and program.tidied is None
        price = root.load_prices() if has_prices and self._drawn % 4 in (0, 3) else NO_PRICES
        return Core((start[~is_loose], start[is_loose], spare), work_per_pair, work, price)
