"""Short searches by the simplex around the LP's solution, under no ceiling.

The first kind dives on the edges near the margin, so that there is a solution early on. The second pins most items
where the LP and its cuts have them whole, cuts again, dives, and then branches for a while. That is RENS (Berthold,
"RENS: the optimal rounding", 2014). It frees some more items, and prefers those that the incumbent has elsewhere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Turn
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, RowRoot
from relax.generalized.simplex import SIMPLEX
from relax.parameters.searches import share_of

_WHOLE = 1 - 1e-6


@dataclass
class _Dive:
    search: native.BranchAndCut
    subproblem: native.Subproblem
    plunge_nodes: int
    nodes: int
    """It is given up after so many, which a solution puts off if it is pinned."""
    is_pinned: bool
    has_lp: bool = False


class LinearDives:
    """A dive goes on a turn at a time. While there is no solution, the two kinds alternate, and the first widens."""

    name, phase = "lp-dive", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng = root, rng
        self.share = share_of(root.parameters.searches.first_dives)
        self._later_share = share_of(root.parameters.searches.later_dives)
        self._tuned = root.parameters.on_rows
        self._spares_per_row = self._tuned.dive_spares_per_choice
        self._loose = self._tuned.dive_first_loose
        self._history = np.zeros((len(root.program.bin) + 1, 4))
        self._dive: _Dive | None = None
        self._pins_next = False

    def advance(self, turn: Turn[Indices]) -> int:
        root, best = self._root, turn.incumbent
        if root.subproblem is None or not root.has_lp_prices:
            return 0
        max_regret = root.max_regret(None if best is None else best.levels[root.level] - root.step)
        if best is not None and not self._pins_next:
            self._dive, self._pins_next = None, True
        if best is not None:
            self.share = self._later_share
            if turn.elapsed < root.parameters.searches.later_dives_wait:
                return 0
        work, solution, is_pinned = CALL_WORK, None, self._pins_next
        if self._dive is None:
            self._dive = self._pinned_dive(best, max_regret) if is_pinned else self._marginal_dive(max_regret)
            work += 5 * root.size + (WORK_PER_ENTRY * self._dive.subproblem.size if self._dive else 0)
        if (dive := self._dive) is not None:
            work += self._advance(dive, max_regret - dive.subproblem.settled_cost, turn.work)
            solution = dive.search.take_solution()
        if dive is not None and solution is not None:
            turn.offer(root.program.incumbent(solution))
            dive.nodes = (max(dive.search.nodes, dive.plunge_nodes) + self._tuned.dive_tree_nodes) * is_pinned
        if dive is None or dive.search.is_finished or dive.search.nodes >= dive.nodes:
            self._end_dive(dive is None or dive.search.is_finished, turn.incumbent is not None)
        return work

    def _end_dive(self, is_exhausted: bool, has_solution: bool) -> None:
        tuned, items = self._tuned, self._root.program.items
        if self._pins_next:
            factor = tuned.dive_loosening if is_exhausted else 1 / tuned.dive_loosening
            self._loose = min(max(self._loose * factor, tuned.dive_first_loose / 4), items)
        elif not has_solution:
            self._spares_per_row = min(tuned.dive_widening * self._spares_per_row, len(self._root.program.bin))
        self._dive, self._pins_next = None, has_solution or not self._pins_next

    def _marginal_dive(self, max_regret: int) -> _Dive | None:
        subproblem = self._root.near_margin(int(self._spares_per_row * self._root.breadth), max_regret)
        return self._dive_on(subproblem, is_pinned=False)

    def _pinned_dive(self, best: Incumbent[Indices] | None, max_regret: int) -> _Dive | None:
        root = self._root
        if (guide := root.guide(SIMPLEX)) is None:
            return None
        subproblem, fractions = guide
        settled = subproblem.settled()
        whole = np.concatenate((settled[settled >= 0], subproblem.edge_ids()[fractions > _WHOLE]))
        urge = self._rng.random(len(whole))
        if best is not None:
            urge += 0.5 * (best.solution[root.program.item[whole]] != whole)
        loose = math.ceil(self._loose * max(root.program.items - len(whole), self._tuned.lns_least_free))
        return self._dive_on(root.pinned(whole[np.argsort(-urge)[loose:]], max_regret), is_pinned=True)

    def _dive_on(self, subproblem: native.Subproblem | None, is_pinned: bool) -> _Dive | None:
        if subproblem is None or not subproblem.items:
            return None
        search = self._root.kernel(subproblem, int(self._rng.integers(2**63)))
        plunge = self._tuned.dive_nodes + min(subproblem.items, self._root.breadth)
        return _Dive(search, subproblem, plunge, plunge + self._tuned.dive_tree_nodes * is_pinned, is_pinned)

    def _advance(self, dive: _Dive, allowance: int, limit: int) -> int:
        search, check = dive.search, self._root.check
        cut_rounds = self._tuned.cut_rounds * dive.is_pinned
        spent = 0 if dive.has_lp else search.bound_root(float(allowance), cut_rounds, limit, check)[2]
        dive.has_lp = spent < limit
        if not dive.has_lp:
            return spent
        plunges = search.nodes < dive.plunge_nodes
        nodes = (dive.plunge_nodes if plunges else dive.nodes) - search.nodes
        spent += search.run(allowance, limit, nodes, plunges, self._history, check)
        if plunges and search.nodes >= dive.plunge_nodes and not search.is_finished:
            search.restart()
        return spent
