"""A flow that pays a price for what it uses of some budgets, in place of keeping them.

For prices p >= 0, the least of `cost + sum of p * (use - limit)` over all flows is a bound.
"""

from __future__ import annotations

from collections.abc import Sequence

from bnb import Monitor
from matchbound_model.arrays import Amounts, Indices
from relax.assignment.multiplier import Bracket, Tangent
from relax.assignment.root import WIDE_BITS, FlowRoot
from relax.assignment.table import Transportation
from relax.parameters import Parameters

_PRICE_BITS = 22  # A usual price is a whole number of so many bits.
_FIRST_PRICE = 2 ** (_PRICE_BITS - 3)


class PricedLimits:
    """The table's first level is the cost. Each other level is a budget's use, which should be at most its limit."""

    def __init__(self, table: Transportation, limits: Sequence[int], monitor: Monitor, parameters: Parameters) -> None:
        self._table, self._limits, self._monitor, self._parameters = table, limits, monitor, parameters
        cost, *uses = (level.spread + 1 for level in table.ranges)
        self.unit: int = 2**_PRICE_BITS * max(1, max(uses, default=0) // cost) if limits else 1
        """What the roots count for one step of the cost."""
        self._usual = [max(1, self.unit * cost // use >> _PRICE_BITS) for use in uses]
        self._flows_left = parameters.large.most_priced_flows
        self.best: FlowRoot | None = None
        """The solved root with the highest bound."""
        self.within_limits: tuple[Indices, Amounts] | None = None
        """The core's edges and their flow, of the latest root whose flow keeps every budget."""

    def solve(self) -> None:
        """Sets each price in turn. It leaves no `best` if there is no flow, or its totals are out of range."""
        if self._solved([0] * len(self._limits)) is None:
            return
        for _ in range(min(len(self._limits), self._parameters.large.price_passes)):
            for at in range(len(self._limits)):
                self._set_price(at)

    def _set_price(self, at: int) -> None:
        """Closes in on the price at which the flow just meets the budget, until the bound could gain little more."""
        assert self.best is not None
        tuned, prices = self._parameters.large, list(self.best.weights[1:])
        bracket = Bracket(self._tangent(self.best, at), is_smooth=True)
        for _ in range(min(tuned.price_steps, self._flows_left)):
            price = bracket.next_multiplier(tuned.price_tolerance * self.unit, _FIRST_PRICE * self._usual[at])
            if price is None or (root := self._solved([*prices[:at], price, *prices[at + 1 :]])) is None:
                return
            bracket.add(self._tangent(root, at))
            del root  # It holds a number for each pair, and so will the next.

    def _tangent(self, root: FlowRoot, at: int) -> Tangent:
        excess = root.flow_cost(1 + at) - self._limits[at]
        return Tangent(root.weights[1 + at], float(root.unscaled(root.bound)), float(excess))

    def _solved(self, prices: list[int]) -> FlowRoot | None:
        """Returns the root at these prices; or None if there is no flow, or its totals are out of range."""
        table, weights, best = self._table, [self.unit, *prices], self.best
        dearest = sum(weight * (level.spread + 1) for weight, level in zip(weights, table.ranges, strict=True))
        if (table.scale * dearest).bit_length() >= WIDE_BITS:
            return None
        shift = sum(price * limit for price, limit in zip(prices, self._limits, strict=True))
        near = None if best is None else best.kernel.prices()[: table.bins]
        root = FlowRoot(table, weights, self._monitor, shift, near, parameters=self._parameters.on_flow)
        root.solve()
        self._flows_left -= 1
        if root.hall_set is not None:
            return None
        if best is None or root.unscaled(root.bound) > best.unscaled(best.bound):
            self.best = root
        if all(root.flow_cost(1 + at) <= limit for at, limit in enumerate(self._limits)):
            self.within_limits = root.kernel.core()
        return root
