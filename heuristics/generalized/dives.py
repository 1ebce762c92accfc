"""Dives on the LP of the edges near the margin, under no ceiling, so that there is a good solution early on."""

from __future__ import annotations

from dataclasses import dataclass

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Turn
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, RowRoot
from relax.parameters.searches import share_of


@dataclass
class _Dive:
    search: native.BranchAndCut
    subproblem: native.Subproblem
    nodes: int
    """It is given up after so many."""
    has_lp: bool = False


class LinearDives:
    """A dive goes on a turn at a time. While there is no solution, one that fails is followed by a wider one."""

    name, phase = "lp-dive", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng = root, rng
        self.share = share_of(root.parameters.searches.first_dives)
        self._later_share = share_of(root.parameters.searches.later_dives)
        self._tuned = root.parameters.on_rows
        self._spares_per_row = self._tuned.dive_spares_per_choice
        self._history = np.zeros((len(root.program.bin) + 1, 4))
        self._dive: _Dive | None = None

    def advance(self, turn: Turn[Indices]) -> int:
        root, best = self._root, turn.incumbent
        if root.subproblem is None or not root.has_lp_prices:
            return 0
        max_regret = root.max_regret(None if best is None else best.levels[root.level] - root.step)
        work, solution = CALL_WORK, None
        if self._dive is None:
            self._dive = self._new_dive(max_regret)
            work += 5 * root.size + (WORK_PER_ENTRY * self._dive.subproblem.size if self._dive else 0)
        if (dive := self._dive) is not None:
            work += self._advance(dive, max_regret - dive.subproblem.settled_cost, turn.work)
            solution = dive.search.take_solution()
        if solution is not None:
            turn.offer(root.program.incumbent(solution))
        if solution is not None or dive is None or dive.search.is_finished or dive.search.nodes >= dive.nodes:
            self._dive = None
            if turn.incumbent is None:
                self._spares_per_row = min(self._tuned.dive_widening * self._spares_per_row, len(root.program.bin))
        if turn.incumbent is not None:
            self.share = self._later_share
        return work

    def _new_dive(self, max_regret: int) -> _Dive | None:
        subproblem = self._root.near_margin(int(self._spares_per_row * self._root.breadth), max_regret)
        if subproblem is None or not subproblem.items:
            return None
        search = self._root.kernel(subproblem, int(self._rng.integers(2**63)))
        return _Dive(search, subproblem, self._tuned.dive_nodes + min(subproblem.items, self._root.breadth))

    def _advance(self, dive: _Dive, allowance: int, limit: int) -> int:
        search, check = dive.search, self._root.check
        spent = 0 if dive.has_lp else search.bound_root(float(allowance), 0, limit, check)[2]
        dive.has_lp = spent < limit
        if dive.has_lp:
            spent += search.run(allowance, limit, dive.nodes - search.nodes, True, self._history, check)
        return spent
