"""The set-packing LP, with reduced-cost fixing. It minimises the negated value."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnb import Candidate, Monitor, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Floats, Indices, Integers, Mask
from relax.lp import LinearProgram, Priced
from relax.packing.sets import Packing
from relax.parameters.packing import PackingParameters

_FRACTIONAL = 1e-6


class Take(NamedTuple):
    set: int
    taken: bool


class PackingRelaxation:
    def __init__(self, packing: Packing, fixing: bool, monitor: Monitor, tuned: PackingParameters) -> None:
        self._packing, self._tuned = packing, tuned
        self._fixing = fixing
        self._monitor = monitor
        sets = len(packing.value)
        self._bounds: list[tuple[Mask, Mask]] = [(np.zeros(sets, np.bool_), np.ones(sets, np.bool_))]  # by depth
        self._root: Priced | None = None

    @cached_property
    def _lp(self) -> LinearProgram:
        packing = self._packing
        lp = LinearProgram(-packing.value, self._monitor)
        lp.activate(np.arange(len(packing.value)))
        is_exact = packing.is_exact[packing.element]
        is_shared = (np.bincount(packing.element)[packing.element] > 1) & ~is_exact
        for entries, lower in (is_exact, 1), (is_shared, -math.inf):
            row = np.unique(packing.element[entries], return_inverse=True)[1]
            lp.add_rows(row, packing.owner[entries], 1, lower, 1, cuts=False)
        return lp

    def push(self, decision: Take) -> None:
        lower, upper = (bounds.copy() for bounds in self._bounds[-1])
        if decision.taken:
            self._take(decision.set, lower, upper)
        else:
            upper[decision.set] = False
        self._bounds.append((lower, upper))

    def pop(self) -> None:
        self._bounds.pop()

    def probe(self, cutoff: Cost | None) -> Bound:
        if not self._load():
            return math.inf
        return self._lp.solve(cutoff, self._tuned.lp_probe_iterations * self._lp.size).bound

    def solve(self, cutoff: Cost | None) -> Relaxed[Take, Indices]:
        if not self._load():
            return Relaxed(math.inf)
        priced, at_root = self._lp.solve(cutoff), len(self._bounds) == 1
        if cutoff is not None and priced.gap(cutoff) < 0:
            return Relaxed(priced.bound)
        if self._packing.is_exact.any() and self._lp.is_infeasible():
            return Relaxed(math.inf)
        if at_root:
            self._root = priced
        elif cutoff is not None and self._fixing:
            self._fix(priced, cutoff)
        lower, upper = self._bounds[-1]
        free = np.flatnonzero(upper & ~lower)
        if not self._is_possible():
            return Relaxed(math.inf)
        if not len(free):
            only = self._packing.incumbent(np.flatnonzero(lower))
            return Relaxed(only.levels[0], (), only)
        # Filling in the order of the LP's values gives its solution, if that is whole.
        order = np.argsort(-priced.value, kind="stable")
        found = self._packing.filled(order, self._monitor)
        return Relaxed(priced.bound, self._candidates(free, priced.value[free]), found)

    def _candidates(self, free: Integers, value: Floats) -> list[Candidate[Take]]:
        """The sets to branch on: first the fractional ones that are worth much and stand in the way of many."""
        crowd = self._packing.conflicts.crowding(free.astype(np.int32), self._monitor.check)
        promise = np.minimum(value, 1 - value) * abs(self._packing.value[free]).clip(1) * crowd.clip(1)
        order = np.argsort(-promise, kind="stable")
        # If none is fractional and the bound still does not settle the node, any free set will do.
        count = max(1, min(self._tuned.lp_candidates, int((abs(value - 0.5) < 0.5 - _FRACTIONAL).sum())))
        pairs = zip(free[order[:count]].tolist(), value[order[:count]].tolist(), strict=True)
        return [Candidate(set_, fraction, Take(set_, False), Take(set_, True)) for set_, fraction in pairs]

    def fix_at_root(self, cutoff: Cost) -> int:
        """How many sets the root's reduced costs fix. No decision may be pushed."""
        return 0 if self._root is None else self._fix(self._root, cutoff)

    def remove(self, sets: Integers) -> None:
        """Bars these sets for good. No decision may be pushed."""
        self._bounds[0][1][sets] = False

    def _is_possible(self) -> bool:
        """Whether no set is both taken and barred, and each exact element has a set left."""
        packing, (lower, upper) = self._packing, self._bounds[-1]
        is_stranded = packing.is_exact.copy()
        if is_stranded.any():
            is_stranded[packing.element[upper[packing.owner]]] = False
        return not (lower & ~upper).any() and not is_stranded.any()

    def _load(self) -> bool:
        lower, upper = self._bounds[-1]
        if not self._is_possible():
            return False
        self._lp.set_bounds(lower.copy(), upper.copy())
        return True

    def _fix(self, priced: Priced, cutoff: Cost) -> int:
        lower, upper = self._bounds[-1]
        free, gap = upper & ~lower, min(priced.gap(cutoff), 2**62)
        upper[free & (priced.reduced > gap)] = False
        for set_ in np.flatnonzero(free & (-priced.reduced > gap)).tolist():
            self._take(set_, lower, upper)
        return int(free.sum() - (upper & ~lower).sum())

    def _take(self, set_: int, lower: Mask, upper: Mask) -> None:
        lower[set_] = True
        upper[self._packing.conflicts.rivals(set_)] = False
