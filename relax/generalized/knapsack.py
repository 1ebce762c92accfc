"""The knapsack Lagrangian. See native/relax/generalized/bundle.hpp."""

from __future__ import annotations

import _matchbound_native as native

from matchbound_model.arrays import Floats
from relax.generalized.nodes import Effort, RowRelaxation
from relax.generalized.root import Penalties

KNAPSACK = "knapsack"

# The least and the most rounds, and the share of the way to the cutoff that a round must promise.
_ROUNDS = {Effort.ROOT: (10, 60, 0.005), Effort.NODE: (2, 15, 0.2), Effort.PROBE: (2, 4, 0.2)}
_WORK_PER_STEP = 2


class KnapsackRelaxation(RowRelaxation[native.Bundle]):
    name = KNAPSACK

    def _state_for(self, subproblem: native.Subproblem, parent: native.Bundle | None) -> native.Bundle:
        return (
            native.Bundle(subproblem, self.root.prices_for(subproblem)) if parent is None else parent.child(subproblem)
        )

    def _raise_bound(self, state: native.Bundle, allowance: int, effort: Effort) -> Penalties:
        self.work += _WORK_PER_STEP * state.ascend(allowance + 1e-4, *_ROUNDS[effort], self._check)
        return Penalties(*state.penalties(self._check))

    def _fractions(self, state: native.Bundle) -> Floats:
        return state.fractions()
