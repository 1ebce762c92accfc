"""Bounds a later level of the objective among the optima of the earlier ones.

For any multiplier m >= 0, `later + m * (earlier - optimum)` is a relaxation. A huge m makes whole flows
exact. But while a split flow beats `optimum` on the earlier levels, a huge m turns that lead into a useless
bound, and a moderate one is far stronger.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from bnb import Monitor
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation


@dataclass(frozen=True)
class Lagrangian:
    earlier: FlowRoot
    """Solved. Its objective is at least `optimum` for every solution, and above it for all but the optima."""
    optimum: int
    table: Transportation
    monitor: Monitor

    def roots(self, huge: int) -> list[FlowRoot]:
        """The solved relaxations for nearly the best multiplier and for `huge`; one, if that is the best.

        The bound is concave in the multiplier, so tangents close in on its peak.
        """
        exact = high = self._tangent(huge)
        low, parameters = None, self.earlier.parameters
        for _ in range(parameters.multiplier_steps if exact.slope < 0 else 0):
            guess = high.multiplier // 8
            if low is not None:
                crossing = (high.at(0) - low.at(0)) / (low.slope - high.slope)
                best = max(low.bound, high.bound)
                if low.at(crossing) - best <= parameters.multiplier_tolerance * (best - exact.bound):
                    break
                guess = round(crossing)
            if not (low.multiplier if low else 0) < guess < high.multiplier:
                break
            tangent = self._tangent(guess)
            low, high = (tangent, high) if tangent.slope > 0 else (low, tangent)
        # Branching takes the split flows' lead away, after which larger multipliers do better.
        return [exact.root] if high is exact else [high.root, exact.root]

    def _tangent(self, multiplier: int) -> _Tangent:
        earlier, optimum = self.earlier, self.earlier.shift + self.optimum
        weights = [*(multiplier * weight for weight in earlier.weights), 1]
        prices = [multiplier * price for price in earlier.kernel.prices()[: self.table.bins]]
        root = FlowRoot(self.table, weights, self.monitor, multiplier * optimum, prices, parameters=earlier.parameters)
        root.solve()
        attained = sum(weight * root.flow_cost(level) for level, weight in enumerate(earlier.weights) if weight)
        return _Tangent(root, multiplier, float(root.unscaled(root.bound)), float(attained - optimum))


class _Tangent(NamedTuple):
    root: FlowRoot
    multiplier: int
    bound: float
    slope: float

    def at(self, multiplier: float) -> float:
        return self.bound + self.slope * (multiplier - self.multiplier)
