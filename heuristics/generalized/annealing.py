"""Simulated annealing with shifts and swaps. See native/heuristics/generalized/annealing.hpp."""

from __future__ import annotations

import math
from collections.abc import Iterator

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Focus, Incumbent
from bnb.problems.arrays import Indices
from heuristics.schedule import WorkShare
from relax.decisions import RowChoice
from relax.generalized.root import WORK_PER_ENTRY, RowRoot
from relax.generalized.sliced import CALL_WORK, Guiding

_FIRST_WAIT, _SLICE = 10_000_000, 700_000
_FEW_ITEMS = 80  # With more, it needs long to catch up with the heuristics that follow the prices.
_MAX_SIZE, _MAX_PAIRS = 300_000, 2_000_000


def _applies(root: RowRoot) -> bool:
    """The items that square a load have too many edges to follow each move."""
    program, whole = root.program, root.unordered
    if whole is None or not 0 < whole.size <= _MAX_SIZE or program.first_deferred is not None:
        return False
    return (int(program.party.max(initial=0)) + 1) * program.bins <= _MAX_PAIRS


def is_blind(root: RowRoot) -> bool:
    """Whether the prices say little about where the solutions are, so that annealing is the best way to find them.

    That is so where bins are identical, or companions meet.
    """
    return (root.is_symmetric or root.program.has_meetings) and _applies(root)


class Annealing:
    """One run goes on for the whole search, on all the edges, so that no low ceiling hides the solutions from it."""

    def __init__(self, relaxation: Guiding, rng: Generator) -> None:
        self._relaxation, self._root, self._rng = relaxation, relaxation.root, rng
        slowness = max(1, self._root.program.items // _FEW_ITEMS)
        self._share = (
            WorkShare(0.5, 0.05, 0, 0.25 / slowness)
            if is_blind(self._root)
            else WorkShare(0.15, 0.02, _FIRST_WAIT * slowness**2, 0.25 / slowness)
        )
        self._kernel: native.Annealing | None = None
        self._record: Incumbent[Indices] | None = None
        self._applies = _applies(self._root)

    def search(self, focus: Focus[RowChoice, Indices]) -> Iterator[Incumbent[Indices]]:
        root, whole = self._root, self._root.unordered
        while whole is not None and self._applies and self._share.is_due(self._relaxation.work):
            best, work, found = focus.incumbent, 0, None
            if self._kernel is None:
                seed, party = int(self._rng.integers(2**63)), root.program.party.astype(np.int64)
                self._kernel = native.Annealing(whole, root.program.bin, party, root.prices_for(whole), seed)
                work += WORK_PER_ENTRY * whole.size
            regret = math.inf if best is None else (int(best.levels[root.level]) - root.least) // root.step
            work += self._kernel.run(float(regret - whole.settled_cost), _SLICE, root.check)
            if len(taken := self._kernel.take_solution()) and (solution := whole.solution(taken)) is not None:
                found = root.program.incumbent(solution)
            self._share.charge(
                work + CALL_WORK, found is not None, patience=20 if focus.incumbent is self._record else 3
            )
            if found is not None:
                self._record = found
                yield found
                if focus.prunes(focus.bound):
                    return
