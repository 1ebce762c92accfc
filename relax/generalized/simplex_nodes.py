"""Our own simplex as a plain relaxation, for a search that the user's branching rule or node selector steers.

One kernel holds the root's LP and its cuts. Each node of the engine is one warm solve of that LP.
"""

from __future__ import annotations

from bnb import Candidate, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Indices, Mask
from relax.decisions import RowChoice
from relax.generalized.root import CALL_WORK
from relax.generalized.simplex import Kernel, SimplexRelaxation


class SimplexNodes(SimplexRelaxation):
    _removed: Mask | None = None
    """What the root had lost when the kernel was made."""

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        max_regret = self.root.max_regret(cutoff)
        if self._removed is not self.root.removed or (
            self._kernel is not None and self._kernel.max_regret < max_regret
        ):
            self._kernel, self._removed = None, self.root.removed
        return self._advance(max_regret, [], self.root.parameters.searches.first_turn)

    def probe(self, cutoff: Cost | None) -> Bound:
        kernel, max_regret = self._kernel, self.root.max_regret(cutoff)
        if kernel is None or not kernel.is_cut or kernel.max_regret < max_regret:
            return self.root.bound
        allowance = max_regret - kernel.subproblem.settled_cost
        bound, spent = kernel.search.probe_node(self._path(), allowance, self._monitor.check)
        self.work += spent + CALL_WORK
        return min(self._raised(kernel, bound), self.root.cost(max_regret + 1))

    def _path(self) -> list[tuple[int, bool]]:
        return [(edge, is_taken) for _, edge, is_taken in self._decided_edges()]

    def _search(self, kernel: Kernel, work: int) -> Relaxed[RowChoice, Indices]:
        search, allowance = kernel.search, kernel.max_regret - kernel.subproblem.settled_cost
        bound, split, spent = search.solve_node(self._path(), allowance, self._history, self._monitor.check)
        self.work += spent + CALL_WORK
        solution = search.take_solution()
        if not split:
            return self.root.closed(kernel.max_regret, solution)
        found = None if solution is None else self.root.program.incumbent(solution)
        candidates = [Candidate(key, fraction, *self._sides(key)) for key, fraction in split]
        return Relaxed(self._raised(kernel, bound), candidates, found)
