"""Removes the edges that no solution better than the incumbent can use."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from bnb.lattice import Cost
from relax.assignment.flow import FlowRelaxation
from relax.assignment.root import Root
from relax.assignment.table import Table

_PASSES = 20


@dataclass(frozen=True)
class ReducedCostFixing:
    """Fixes to zero every edge whose reduced cost at the root exceeds the gap."""

    name: ClassVar[str] = "reduced-cost"
    flow: FlowRelaxation
    monitor: Monitor

    def reduce(self, cutoff: Cost | None) -> int:
        if cutoff is None:
            return 0
        flow, kernel = self.flow, self.flow.root.kernel
        before, gap = flow.edges_alive, flow.root.scaled(cutoff) - flow.root.bound
        if flow.alive is None:
            flow.keep_only(kernel.edges_within(gap, self.monitor.check), gap)
        else:
            flow.keep_only(kernel.narrow(flow.alive, gap, self.monitor.check), gap)
        return before - flow.edges_alive


@dataclass(frozen=True)
class ShortestPathFixing:
    """Fixes an item to its bin when every way out and back round the residual network exceeds the gap.

    It removes those ways one by one, so it also helps where only some of them are too dear.
    """

    name: ClassVar[str] = "shortest-path"
    flow: FlowRelaxation
    monitor: Monitor

    def reduce(self, cutoff: Cost | None) -> int:
        flow = self.flow
        most = flow.root.scaled(cutoff)
        # Distances mean nothing while a useful path might leave the network.
        if cutoff is None or flow.beyond <= most:
            return 0
        bound = flow.network.solve(most, self.monitor.check)
        if bound is None or bound > most:
            return 0
        useless = native.useless_edges(flow.network, most, _PASSES, self.monitor.check)
        if len(useless):
            flow.keep_only(np.setdiff1d(flow.edges, useless, assume_unique=True), most - flow.root.bound)
        return len(useless)


def keep_optima(root: Root, optimum: int, monitor: Monitor) -> tuple[Table, bool]:
    """The table for the next level of the objective: it keeps every solution that costs `optimum`.

    The flag says that it keeps no others. That is so when the flow bound was exact, for then only tight
    edges and tight loads are left.
    """
    table, prices = root.table, root.kernel.prices()
    gap = root.scaled(optimum) - root.bound
    min_load, capacity = table.min_load.copy(), table.capacity.copy()
    for bin_, price in enumerate(prices[: table.bins]):
        if price > 0:  # each unit of room left unused costs the price
            min_load[bin_] = max(int(min_load[bin_]), int(capacity[bin_]) - gap // price)
        elif price < 0:
            capacity[bin_] = min(int(capacity[bin_]), int(min_load[bin_]) + gap // -price)
    parent = [
        hub if hub >= 0 and price - prices[hub] <= gap else -1
        for price, hub in zip(prices, table.parent.tolist(), strict=True)
    ]
    kept = table.keeping(root.kernel.edges_within(gap, monitor.check))
    monitor.removed[ReducedCostFixing.name] += len(table.target) - len(kept.target)
    return replace(kept, min_load=min_load, capacity=capacity, parent=np.array(parent, dtype=np.int32)), gap == 0
