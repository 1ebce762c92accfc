"""Ends the search for gains that only the rounding of float costs could hide."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Generic

from bnb import Monitor, Outcome, Relaxation, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import Decision, Solution, can_probe


class Tolerant(Generic[Decision, Solution]):
    """Drops the nodes whose bound is within `share` of the incumbent.

    On the fine grid of float costs, an LP's duals can never meet the optimum to the last step. What is given
    up is accounted for: `settle` lowers the search's bound to the least that was dropped.
    """

    def __init__(
        self, relaxation: Relaxation[Decision, Solution], share: float, monitor: Monitor, lowers_cutoff: bool = False
    ) -> None:
        """With `lowers_cutoff`, the relaxation is told to look only below that, as one that searches by itself must
        be."""
        self._relaxation, self._share, self._monitor = relaxation, share, monitor
        self._lowers_cutoff = lowers_cutoff
        self.push, self.pop = relaxation.push, relaxation.pop
        self.probe = relaxation.probe if can_probe(relaxation) else None
        self._least_dropped: Bound = math.inf

    def solve(self, cutoff: Cost | None) -> Relaxed[Decision, Solution]:
        best = self._monitor.incumbent
        if best is None or not self._share:
            return self._relaxation.solve(cutoff)
        near = best - int(self._share * abs(best))
        if self._lowers_cutoff and cutoff is not None and cutoff >= near:
            cutoff, self._least_dropped = near - 1, min(self._least_dropped, near)
        relaxed = self._relaxation.solve(cutoff)
        if not near <= relaxed.bound < best:
            return relaxed
        self._least_dropped = min(self._least_dropped, relaxed.bound)
        return replace(relaxed, bound=math.inf)

    def settle(self, outcome: Outcome[Solution]) -> Outcome[Solution]:
        best = self._monitor.incumbent
        if self._monitor.steering is not None and best is not None:  # other processes may have dropped nodes too
            self._least_dropped = min(self._least_dropped, best - int(self._share * abs(best)))
        return replace(outcome, bounds=(*outcome.bounds[:-1], min(outcome.bounds[-1], self._least_dropped)))
