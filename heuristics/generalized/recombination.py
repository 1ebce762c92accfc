"""Recombines the bins of the best solutions with those that pricing finds. See native/relax/columns/dive.hpp."""

from __future__ import annotations

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Turn
from matchbound_model.arrays import Indices
from relax.generalized.columns import ColumnGeneration, Pricer
from relax.generalized.root import CALL_WORK
from relax.parameters.searches import share_of


class Recombination:
    """It gives every incumbent's bins to column generation, and dives once that has solved its root."""

    name, phase = "recombination", "heuristics"

    def __init__(self, columns: ColumnGeneration, rng: Generator) -> None:
        self._columns, self._root, self._rng = columns, columns.root, rng
        self.share = share_of(columns.root.parameters.searches.recombination)
        self._dive: native.SetDive | None = None
        self._learnt: Incumbent[Indices] | None = None

    def advance(self, turn: Turn[Indices]) -> int:
        root, columns, best = self._root, self._columns, turn.incumbent
        if (pricer := columns.pricer) is None:
            return 0
        work = self._learn(pricer, best)
        cutoff = None if best is None else best.levels[root.level] - root.step
        allowance = root.max_regret(cutoff) - pricer.subproblem.settled_cost
        is_due = pricer.search.has_root_sets and columns.work >= root.parameters.searches.recombination_wait
        if not is_due or allowance < pricer.search.root_bound:
            return work
        if self._dive is None:
            with columns.lock:
                self._dive = native.SetDive(pricer.search, int(self._rng.integers(2**63)), root.check)
        solution, spent = self._dive.run(allowance, turn.work, root.check)
        if solution is not None:
            turn.offer(root.program.incumbent(solution))
        return work + spent + CALL_WORK

    def _learn(self, pricer: Pricer, best: Incumbent[Indices] | None) -> int:
        """Gives the sets of a new incumbent to the search and to the dive, and returns the work."""
        if best is None or best is self._learnt:
            return 0
        self._learnt, is_taken = best, np.zeros(len(self._root.program.bin), dtype=np.bool_)
        is_taken[best.solution] = True
        with self._columns.lock:
            work = pricer.search.learn_sets(is_taken, self._root.check)
        return work + CALL_WORK + (0 if self._dive is None else self._dive.learn_sets(is_taken, self._root.check))
