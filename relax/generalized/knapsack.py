"""The knapsack Lagrangian. See native/relax/generalized/bundle.hpp."""

from __future__ import annotations

import _matchbound_native as native

from bnb.problems.arrays import Floats
from relax.generalized.nodes import CoreRelaxation, Effort
from relax.generalized.root import Penalties

# The least and the most rounds, and the share of the way to the cutoff that a round must promise.
_ROUNDS = {Effort.ROOT: (10, 60, 0.005), Effort.NODE: (2, 15, 0.2), Effort.PROBE: (2, 4, 0.2)}


class KnapsackRelaxation(CoreRelaxation[native.Bundle]):
    def _state_for(self, core: native.Core, parent: native.Bundle | None) -> native.Bundle:
        return native.Bundle(core, self.root.prices_for(core)) if parent is None else parent.child(core)

    def _raise_bound(self, state: native.Bundle, room: int, effort: Effort) -> Penalties:
        state.ascend(room + 1e-4, *_ROUNDS[effort], self._check)
        return Penalties(*state.penalties(self._check))

    def _shares(self, state: native.Bundle) -> Floats:
        return state.shares()
