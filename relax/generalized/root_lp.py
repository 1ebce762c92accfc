"""Solves the LP of a root by sifting: on the edges near the margin, and on twice as many until its prices hold."""

from __future__ import annotations

import math

import _matchbound_native as native
import numpy as np

from matchbound_model.arrays import Indices
from relax.generalized.root import WORK_PER_ENTRY, RowRoot


class RootLp:
    def __init__(self, root: RowRoot) -> None:
        self._root, tuned = root, root.parameters.on_rows
        self._spares = tuned.first_spares + tuned.spares_per_choice * root.breadth
        self._unfinished: tuple[native.BranchAndCut, native.Subproblem] | None = None

    def advance(self, work: int) -> tuple[int, Indices | None]:
        """Works towards the LP's prices, and returns the work done. It pauses at a whole solution, which it returns."""
        root, spent, solution = self._root, 0, None
        while not root.has_lp_prices and (whole := root.subproblem) is not None and spent < work and solution is None:
            is_whole = 2 * self._spares >= len(root.penalties.extra) - whole.items
            if self._unfinished is None:
                part = whole if is_whole else root.near_margin(self._spares, root.dearest)
                self._unfinished = (root.kernel(part), part) if part is not None and part.items else None
                spent += 5 * whole.size + (0 if part is None else WORK_PER_ENTRY * part.size)
            if self._unfinished is not None:
                search, part = self._unfinished
                bound, _, used = search.bound_root(float(root.dearest + 1), 0, work, root.check)
                spent += used
                if used >= work:
                    break
                if bound < math.inf:
                    solution = self._adopt(whole, part, search, bound)
                elif is_whole:
                    root.penalties = root.penalties._replace(bound=math.inf)
            self._unfinished, self._spares = None, 2 * self._spares
            root.has_lp_prices |= is_whole
        return spent, solution

    def _adopt(
        self, whole: native.Subproblem, part: native.Subproblem, search: native.BranchAndCut, bound: float
    ) -> Indices | None:
        """Gives the root what the LP on a part of its edges has found, and returns the solution if that is whole."""
        root, fractions = self._root, search.fractions()
        by_id, settled = np.zeros(len(root.program.bin)), part.settled()
        by_id[part.edge_ids()], by_id[settled[settled >= 0]] = fractions, 1
        root.adopt(part.row_ids(), search.prices(), by_id[whole.edge_ids()])
        reached = bound + (part.settled_cost - whole.settled_cost)
        root.has_lp_prices = root.penalties.bound >= reached - 1e-3 - 1e-6 * abs(reached)
        return part.solution(part.rounded(fractions))
