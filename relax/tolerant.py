"""Ends the search for gains that only the rounding of float costs could hide."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Generic

from bnb import Outcome, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import Decision, Solution
from relax.strongest import Probing


class Tolerant(Generic[Decision, Solution]):
    """Drops the nodes whose bound is within `share` of the cutoff.

    On the fine grid of float costs, an LP's duals can never meet the optimum to the last step. What is given
    up is accounted for: `settle` lowers the search's bound to the least that was dropped.
    """

    def __init__(self, relaxation: Probing[Decision, Solution], share: float) -> None:
        self._relaxation, self._share = relaxation, share
        self.push, self.pop, self.probe = relaxation.push, relaxation.pop, relaxation.probe
        self._least_dropped: Bound = math.inf

    def solve(self, cutoff: Cost | None) -> Relaxed[Decision, Solution]:
        relaxed = self._relaxation.solve(cutoff)
        if cutoff is None or not self._share or not cutoff - int(self._share * abs(cutoff)) <= relaxed.bound <= cutoff:
            return relaxed
        self._least_dropped = min(self._least_dropped, relaxed.bound)
        return replace(relaxed, bound=math.inf)

    def settle(self, outcome: Outcome[Solution]) -> Outcome[Solution]:
        return replace(outcome, bounds=(min(outcome.bounds[0], self._least_dropped),))
