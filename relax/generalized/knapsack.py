"""The knapsack Lagrangian. See native/relax/generalized/bundle.hpp."""

from __future__ import annotations

import _matchbound_native as native

from matchbound_model.arrays import Floats
from relax.generalized.nodes import Effort, RowRelaxation
from relax.generalized.root import Penalties

KNAPSACK = "knapsack"

WORK_PER_STEP = 2


class KnapsackRelaxation(RowRelaxation[native.Bundle]):
    name = KNAPSACK

    def _state_for(self, subproblem: native.Subproblem, parent: native.Bundle | None) -> native.Bundle:
        return self.root.bundle_for(subproblem) if parent is None else parent.child(subproblem)

    def _raise_bound(self, state: native.Bundle, allowance: int, effort: Effort) -> Penalties:
        tuned = self.root.parameters.on_rows
        rounds, promise = tuned.knapsack_node_rounds, tuned.knapsack_node_promise
        if effort is Effort.ROOT:
            rounds, promise = tuned.knapsack_root_rounds, tuned.knapsack_root_promise
        elif effort is Effort.PROBE:
            rounds = tuned.knapsack_probe_rounds
        self.work += WORK_PER_STEP * state.ascend(allowance + 1e-4, *rounds, promise, self._check)
        return Penalties(*state.penalties(self._check))

    def _fractions(self, state: native.Bundle) -> Floats:
        return state.fractions()
