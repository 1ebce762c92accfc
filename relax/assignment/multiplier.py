"""The search for the best Lagrangian multiplier, and its use for a later level of the objective.

A bound is concave in its multiplier, and its slope there is by how much the flow breaks the priced limit. So the best
multiplier lies between one of positive slope and one of none.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from bnb import Monitor
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation

_GROWTH = 8
_LEAST_STEP = 0.02  # as a share of the bracket, so that a secant cannot creep along one end


class Tangent(NamedTuple):
    multiplier: int
    bound: float
    slope: float


class Bracket:
    """The nearest multipliers that are known to be too low, and to be high enough."""

    def __init__(self, first: Tangent, is_smooth: bool) -> None:
        """A bound `is_smooth` if its slope changes in many small steps. Secants suit that, and tangents a few kinks."""
        self._is_smooth = is_smooth
        self.low: Tangent | None = None
        self.high: Tangent | None = None
        self.add(first)

    def add(self, tangent: Tangent) -> None:
        self.low, self.high = (tangent, self.high) if tangent.slope > 0 else (self.low, tangent)

    @property
    def bound(self) -> float:
        return max(end.bound for end in (self.low, self.high) if end is not None)

    def next_multiplier(self, tolerance: float, least: int = 1) -> int | None:
        """Returns the one to try next; or None if no other could add more than `tolerance` to the bound.

        While none is high enough, it rises from `least`.
        """
        low, high = self.low, self.high
        if high is None:
            return max(least, _GROWTH * (low.multiplier if low else 0))
        if low is None:
            return high.multiplier // _GROWTH or None
        width = high.multiplier - low.multiplier
        crossing = (high.bound - high.slope * width - low.bound) / (low.slope - high.slope)
        if low.bound + low.slope * crossing - self.bound <= tolerance:
            return None
        share = min(max(low.slope / (low.slope - high.slope), _LEAST_STEP), 1 - _LEAST_STEP)
        step = round(share * width if self._is_smooth else crossing)
        return low.multiplier + step if 0 < step < width else None


@dataclass(frozen=True)
class Lagrangian:
    """Bounds a later level among the optima of the earlier ones.

    For any multiplier m >= 0, `later + m * (earlier - optimum)` is a relaxation. A huge m makes whole flows
    exact. But while a split flow beats `optimum` on the earlier levels, a huge m turns that lead into a useless
    bound, and a moderate one is far stronger.
    """

    earlier: FlowRoot
    """Solved. Its objective is at least `optimum` for every solution, and above it for all but the optima."""
    optimum: int
    table: Transportation
    monitor: Monitor

    def roots(self, huge: int) -> list[FlowRoot]:
        """Returns the solved relaxations for nearly the best multiplier and for `huge`; one, if that is the best."""
        exact, first = self._solved(huge)
        bracket, high, parameters = Bracket(first, is_smooth=False), exact, self.earlier.parameters
        for _ in range(parameters.multiplier_steps if first.slope < 0 else 0):
            multiplier = bracket.next_multiplier(parameters.multiplier_tolerance * (bracket.bound - first.bound))
            if multiplier is None:
                break
            root, tangent = self._solved(multiplier)
            bracket.add(tangent)
            high = root if tangent is bracket.high else high
        # Branching takes the split flows' lead away, after which larger multipliers do better.
        return [exact] if high is exact else [high, exact]

    def _solved(self, multiplier: int) -> tuple[FlowRoot, Tangent]:
        earlier, optimum = self.earlier, self.earlier.shift + self.optimum
        weights = [*(multiplier * weight for weight in earlier.weights), 1]
        prices = [multiplier * price for price in earlier.kernel.prices()[: self.table.bins]]
        root = FlowRoot(self.table, weights, self.monitor, multiplier * optimum, prices, parameters=earlier.parameters)
        root.solve()
        attained = sum(weight * root.flow_cost(level) for level, weight in enumerate(earlier.weights) if weight)
        return root, Tangent(multiplier, float(root.unscaled(root.bound)), float(attained - optimum))
