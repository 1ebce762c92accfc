"""Solves the flow relaxation once, over all edges, by pricing. See native/relax/assignment/root_flow.hpp."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import count

import _matchbound_native as native

from bnb import Monitor, Stopped
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import exact_sum
from relax.assignment.hall import HallSet, find_hall_set
from relax.assignment.table import Transportation
from relax.flow import ALGORITHMS
from relax.parameters import DEFAULTS
from relax.parameters.on_flow import OnFlowParameters

# The greatest scaled cost that each kernel takes; the rest of its range is headroom for prices.
NARROW_BITS, WIDE_BITS = 51, 115


class FlowRoot:
    """The flow relaxation of the objective `weights . levels - shift`.

    The kernels count in *scaled* units: `table.scale` to one of the objective, and 0 where each item takes
    its cheapest edge on every level.
    """

    def __init__(
        self,
        table: Transportation,
        weights: Sequence[int],
        monitor: Monitor,
        shift: int = 0,
        prices: Sequence[int] | None = None,
        algorithm: str = "shortest-paths",
        parameters: OnFlowParameters = DEFAULTS.on_flow,
    ) -> None:
        self.parameters = parameters
        """Those of the whole search on this root."""
        self._algorithm = ALGORITHMS.index(algorithm)
        self.table = table
        self.weights = tuple(weights)
        self.shift = shift
        terms = list(zip(weights, table.ranges, strict=False))
        self._origin = table.scale * (sum(weight * level.least for weight, level in terms) - shift)
        self.dearest = table.scale * sum(weight * level.spread for weight, level in terms)
        """No flow costs more, in scaled units."""
        self.bound = 0
        """In scaled units. Once solved, it is the bound at the kernel's prices."""
        self.solved = False
        self.hall_set: HallSet | None = None
        self._check = monitor.check
        kernel = native.RootFlow if self.dearest < 2**NARROW_BITS else native.WideRootFlow
        useful = [weight if level.spread else 0 for weight, level in terms]
        ceiling = table.scale * sum(weight * level.widest for weight, level in terms)
        self.kernel = kernel(table.native, useful, table.scale, ceiling, self._check)
        self._warm = prices is not None
        limit = self.dearest + 1
        self.kernel.set_prices([max(-limit, min(price, limit)) for price in prices or [0] * table.bins])
        self.settled_prices = self.kernel.prices()
        """The last that balanced a sample or the whole; those in between can be wild."""

    def unscaled(self, scaled: int) -> Bound:
        return scaled + self._origin if self.table.scale == 1 else Fraction(scaled + self._origin, self.table.scale)

    def scaled(self, cutoff: Cost | None) -> int:
        """The most that a flow may cost and still be of use."""
        return (
            self.dearest
            if cutoff is None
            else max(-1, min(self.dearest, int(cutoff) * self.table.scale - self._origin))
        )

    def gap(self, cutoff: Cost | None) -> int:
        """The greatest reduced cost that an edge may have and still be of use."""
        return self.scaled(cutoff) - self.bound

    def solve(self) -> None:
        """Afterwards, either `hall_set` is set, or `bound` is the optimum and the kernel holds its flow."""
        if self.solved:
            return
        highest = max(map(abs, self.kernel.prices()[: self.table.bins]), default=0)
        fine = min(max(2 * self.kernel.largest_unit_cost(), highest), self.dearest) + 1
        try:
            for stride in self._sample_strides():
                self._estimate_prices(stride, fine)
                self.settled_prices = self.kernel.prices()
            self._price_out(fine)
        except Stopped as stop:
            stop.bound = self.unscaled(self.bound)
            raise
        self.solved, self.settled_prices = True, self.kernel.prices()

    def evaluate(self) -> None:
        """Sets `bound` at the given prices. The kernel then has each item on a cheapest edge, whatever the loads."""
        self.kernel.restart(1, self._check)
        self.bound = self.kernel.extend(0, self._check)[0]

    def flow_cost(self, level: int) -> Fraction:
        """What the solved flow costs on one level. Only the parts of split items are rounded."""
        edges, flow = self.kernel.core()
        edges, flow = edges[flow > 0], flow[flow > 0]
        cost, size = self.table.levels[level][edges], self.table.size[self.table.item_of(edges)]
        split = flow < size
        return exact_sum(cost[~split]) + Fraction(float(cost[split] @ (flow[split] / size[split])))

    def _sample_strides(self) -> list[int]:
        """Prices depend on proportions, so where bins hold many items a sample gets them nearly right."""
        factor, least = self.parameters.sample_factor, self.parameters.least_items_per_bin
        widest = 0 if self._warm else self.table.items // (least * max(self.table.bins, 16))
        return [factor**k for k in range(12, 0, -1) if factor**k <= widest]

    def _estimate_prices(self, stride: int, fine: int) -> None:
        self.kernel.restart(stride, self._check)
        noise = math.sqrt(self.table.items / stride * self.table.bins)
        for round_ in range(self.parameters.rounds_per_sample):
            _, mispriced = self.kernel.extend(self._width(round_), self._check)
            if round_ and mispriced <= self.parameters.tolerated_noise * noise:
                break
            self.kernel.balance(fine, self._algorithm, self._check)

    def _price_out(self, fine: int) -> None:
        self.kernel.restart(1, self._check)
        fined = False
        for round_ in count():
            bound, mispriced = self.kernel.extend(self._width(round_), self._check)
            self.bound = max(self.bound, bound)
            if round_ and not fined and not mispriced:
                return
            if fined and not mispriced:
                self.hall_set = find_hall_set(self.table, self.kernel.prices())
                if self.hall_set is not None:
                    return
                assert fine <= self.dearest, "a fine above every cost is paid only for want of room"
                fine = min(16 * fine, self.dearest + 1)
            fined = self.kernel.balance(fine, self._algorithm, self._check)

    def _width(self, round_: int) -> float:
        """Doubling keeps the number of rounds logarithmic, however poor a guide the margins are."""
        return math.ldexp(self.parameters.core_width, min(max(round_ - 2, 0), 30))
