"""Searches a level that is the greatest of some sums, by asking whether all of them can stay within a threshold.

With the threshold in the rows' limits, knapsacks and propagation see it in full, which a variable for the greatest sum
would hide from them. So each round has a model of its own, in which any solution answers the round's question. The
classes here translate between the searches of that model and the level. A search that has found a solution there is
spent, since it then looks only for a lower total.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bnb import Incumbent, Relaxed, Search, Share, Turn
from bnb.lattice import Bound, Cost
from bnb.plugins import DiveStep, can_dive
from bnb.standing import Standing
from matchbound_model.arrays import Indices
from relax.decisions import RowChoice
from relax.generalized.program import RowProgram


class Threshold:
    def __init__(self, program: RowProgram, level: int, ceiling: Cost) -> None:
        """Makes the model of the solutions whose value on this level is below `ceiling`."""
        self._whole = program
        self.least, highest = program.extent(level)
        self.program = program.up_to(level, int(min(ceiling - 1, highest)))
        self.beyond: Cost = ceiling if ceiling <= highest else math.inf
        """The level's bound if the model has no solution."""

    def costed(self, found: Incumbent[Indices]) -> Incumbent[Indices]:
        """Returns a solution of the model with its values on the whole problem's levels."""
        return self._whole.incumbent(found.solution)

    def relaxation(self, inner: Any) -> _RelaxationBelow:
        """Returns a relaxation of the model as one of the level."""
        return (_DiveBelow if can_dive(inner) else _RelaxationBelow)(inner, self)


class _RelaxationBelow:
    def __init__(self, inner: Any, threshold: Threshold) -> None:
        self._inner, self._threshold = inner, threshold
        self.push, self.pop = inner.push, inner.pop
        self._is_spent = False

    @property
    def work(self) -> int:
        return int(self._inner.work)

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        return self._translated(None if self._is_spent else self._inner.solve(None))

    def _translated(self, relaxed: Relaxed[RowChoice, Indices] | None) -> Relaxed[RowChoice, Indices]:
        threshold = self._threshold
        if relaxed is None:
            return Relaxed(threshold.least, provisional=True)
        if relaxed.incumbent is not None:
            self._is_spent = True
            return Relaxed(threshold.least, (), threshold.costed(relaxed.incumbent), provisional=True)
        return replace(relaxed, bound=threshold.beyond if relaxed.bound == math.inf else threshold.least)


class _DiveBelow(_RelaxationBelow):
    @property
    def root_bound(self) -> Bound:
        return self._threshold.least

    @property
    def is_long(self) -> bool:
        return bool(self._inner.is_long)

    @property
    def is_plunging(self) -> bool:
        return bool(self._inner.is_plunging)

    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[RowChoice, Indices]:
        return self._translated(None if self._is_spent else self._inner.dive(None, work))

    def steps(self) -> Sequence[DiveStep[RowChoice]]:
        return [] if self._is_spent else [step._replace(bound=self._threshold.least) for step in self._inner.steps()]

    def hand_over(self) -> None:
        self._inner.hand_over()


class SearchBelow:
    """A search of a threshold's model that is no tree, as a search of the level."""

    def __init__(self, inner: Search[Indices], threshold: Threshold, standing: Standing[Indices]) -> None:
        """The `standing` is its own, in the model's terms."""
        self._inner, self._threshold, self._standing = inner, threshold, standing
        self.name, self.phase = inner.name, getattr(inner, "phase", None)

    @property
    def share(self) -> Share:
        return self._inner.share

    def advance(self, turn: Turn[Indices]) -> int:
        standing = self._standing
        if standing.incumbent is not None:
            return 0
        work = self._inner.advance(Turn(standing, turn.work, elapsed=turn.elapsed, leader=turn.leader))
        nodes, standing.monitor.nodes = standing.monitor.nodes, 0
        if (found := standing.incumbent) is not None:
            turn.offer(self._threshold.costed(found))
        elif standing.is_closed:
            turn.raise_bound(self._threshold.beyond)
        if nodes:
            turn.monitor.require_nodes_left()
            turn.monitor.nodes += min(nodes, turn.monitor.nodes_left)
        return work
