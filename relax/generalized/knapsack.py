"""The knapsack Lagrangian. See native/relax/generalized/bundle.hpp."""

from __future__ import annotations

import _matchbound_native as native

from bnb.problems.arrays import Floats
from relax.generalized.root import T
from relax.generalized.nodes import CoreRelaxation, Effort
from relax.generalized.root import Penalties

# The least and the most rounds, and the share of the way to the cutoff that a round must promise.
_ROUNDS = {Effort.ROOT: (10, int(T.get("rmax",300)), T.get("rw",0.005)), Effort.NODE: (int(T.get("nmin",2)), int(T.get("nmax",30)), T.get("nw",0.2)), Effort.PROBE: (2, int(T.get("pmax",4)), 0.2)}
R=[0]

class KnapsackRelaxation(CoreRelaxation[native.Bundle]):
    def _state_for(self, core: native.Core, parent: native.Bundle | None) -> native.Bundle:
        return native.Bundle(core, self.root.prices_for(core)) if parent is None else parent.child(core)

    def _raise_bound(self, state: native.Bundle, room: int, effort: Effort) -> Penalties:
        b=state.ascend(room + 1e-4, *_ROUNDS[effort], self._check)
        R[0]+=state.rounds
        if T.get("v") and effort is Effort.ROOT: print("root",room,b,state.rounds,state.step,len(state.shares()),self._monitor.seconds)
        return Penalties(*state.penalties(self._check))

    def _shares(self, state: native.Bundle) -> Floats:
        return state.shares()
