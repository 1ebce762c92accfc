"""For bins that differ only in capacity: one knapsack bounds them all, and its selection is split among them.

The kernels are in native/heuristics/generalized/.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Turn
from bnb.lattice import Bound
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, RowRoot
from relax.generalized.symmetry import differ_only_in_capacity
from relax.parameters.searches import share_of

_MAX_TOTAL = 2**61
_WORK_PER_EDGE = 5


@dataclass
class _Split:
    """A search for a way to split one selection."""

    kernel: native.Splitting
    cost: Bound
    work: int = 0


class SurrogateSplitting:
    """Half of its work goes to the best selection, whose split would end the level.

    The rest goes to selections that leave some room to spare, which are dearer and split more easily.
    """

    name, phase = "splitting", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        """The root must be one that it `suits`."""
        assert root.unordered is not None
        self._root, self._subproblem, self._rng = root, root.unordered, rng
        self._tuned = root.parameters.portfolio
        self.share = share_of(root.parameters.searches.splitting)
        self._best: _Split | None = None
        self._easier: _Split | None = None
        self._easier_work = 0
        self._useless_spare = int(root.program.load[root.program.bin < root.program.bins].max(initial=1))
        """No selection that spares so much is worth trying."""
        self._is_finished = False

    @staticmethod
    def suits(root: RowRoot) -> bool:
        """Returns whether the bins differ only in capacity, and the kernels can add up all the loads and costs."""
        program = root.program
        if root.unordered is None or not root.unordered.items or not differ_only_in_capacity(program, root.level):
            return False
        columns = program.load, program.regrets(root.level).regret
        return all(np.maximum.reduceat(one, program.start[:-1]).sum(dtype=np.float64) < _MAX_TOTAL for one in columns)

    def advance(self, turn: Turn[Indices]) -> int:
        if self._is_finished:
            return 0
        if self._best is None:
            return self._begin(turn)
        if self._best.work <= self._easier_work or self._useless_spare <= 1:
            return self._search(self._best, turn)
        work = self._try_easier(turn)
        self._easier_work += work
        return work

    def _begin(self, turn: Turn[Indices]) -> int:
        selection, work = native.solve_surrogate(self._subproblem, 0, turn.monitor.check)
        if selection is None:
            self._is_finished = True
            turn.raise_bound(math.inf)
            return work + CALL_WORK
        self._best = self._split_of(selection)
        if selection.is_optimal:
            turn.raise_bound(self._best.cost)
        turn.work = min(turn.work, self._tuned.first_split_work * self._subproblem.size)
        work += self._search(self._best, turn)
        return work + _WORK_PER_EDGE * self._subproblem.size + CALL_WORK

    def _try_easier(self, turn: Turn[Indices]) -> int:
        """Goes on with the easier selection in hand, or draws the room that the next is to spare."""
        split, tuned = self._easier, self._tuned
        patience = max(tuned.split_work_per_bin * self._root.program.bins, tuned.split_share * self._easier_work)
        if split is not None and split.cost < turn.standing.best and split.work < patience:
            return self._search(split, turn)
        assert self._best is not None
        spare = min(int(self._useless_spare ** self._rng.uniform(0.3, 1)), self._useless_spare - 1)
        selection, work = native.solve_surrogate(self._subproblem, spare, turn.monitor.check)
        self._easier = None if selection is None else self._split_of(selection)
        if self._easier is None or self._easier.cost >= turn.standing.best:
            self._easier, self._useless_spare = None, spare
        return work + _WORK_PER_EDGE * self._subproblem.size + CALL_WORK

    def _split_of(self, selection: native.KnapsackSelection) -> _Split:
        kernel = native.Splitting(self._subproblem, selection, int(self._rng.integers(2**63)))
        return _Split(kernel, self._root.cost(self._subproblem.settled_cost + selection.cost))

    def _search(self, split: _Split, turn: Turn[Indices]) -> int:
        """A selection that the bound rules out has no split."""
        if not turn.bound <= split.cost < turn.standing.best:
            split.work = 2**62
            self._is_finished = self._useless_spare <= 1
            return CALL_WORK
        solution, work = split.kernel.run(turn.work, turn.monitor.check)
        split.work += work
        if solution is not None:
            turn.offer(self._root.program.incumbent(solution))
        return work + CALL_WORK
