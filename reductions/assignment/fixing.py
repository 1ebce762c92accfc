"""Removes the edges that no solution better than the incumbent can use."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from bnb.lattice import Cost
from matchbound_model.arrays import Indices
from relax.assignment.flow import FlowRelaxation
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation


class _Fixing(ABC):
    """Works on relaxations of one table, the strongest first. An edge of no use to one is of no use to any."""

    def __init__(self, flows: Sequence[FlowRelaxation], monitor: Monitor) -> None:
        self.flows = flows
        self.monitor = monitor
        self._last_gap = math.inf

    def reduce(self, cutoff: Cost | None) -> int:
        # Removing edges rebuilds the networks, which a small step of the incumbent does not pay for.
        root = self.flows[0].root
        gap, worthwhile = root.gap(cutoff), root.parameters.worth_fixing
        if cutoff is None or gap > worthwhile * self._last_gap or (alive := self._survivors(cutoff)) is None:
            return 0
        self._last_gap = gap
        removed = self.flows[0].edges_alive - len(alive)
        for flow in self.flows:
            flow.keep_only(alive, cutoff)
        return removed

    @abstractmethod
    def _survivors(self, cutoff: Cost) -> Indices | None: ...


class ReducedCostFixing(_Fixing):
    """Fixes to zero every edge whose reduced cost at the root exceeds the gap."""

    name = "reduced-cost"

    def _survivors(self, cutoff: Cost) -> Indices | None:
        alive, check = self.flows[0].alive, self.monitor.check
        for flow in self.flows:
            kernel, gap = flow.root.kernel, flow.root.gap(cutoff)
            alive = kernel.edges_within(gap, check) if alive is None else kernel.narrow(alive, gap, check)
        return alive


class ShortestPathFixing(_Fixing):
    """Fixes an item to its bin when every way out and back round the residual network exceeds the gap.

    It removes those ways one by one, so it also helps where only some of them are too dear.
    """

    name = "shortest-path"

    def _survivors(self, cutoff: Cost) -> Indices | None:
        flow = self.flows[0]
        scaled_cutoff = flow.root.scaled(cutoff)
        if flow.beyond <= scaled_cutoff:
            return None  # distances mean nothing while a useful path might leave the network
        bound = flow.network.solve(scaled_cutoff, self.monitor.check)
        if bound is None or bound > scaled_cutoff:
            return None
        passes = flow.root.parameters.fixing_passes
        useless = native.useless_edges(flow.network, scaled_cutoff, passes, self.monitor.check)
        return np.delete(flow.edges, np.searchsorted(flow.edges, useless)) if len(useless) else None


def keep_optima(root: FlowRoot, optimum: int, monitor: Monitor) -> tuple[Transportation, bool]:
    """The table for the next level of the objective: it keeps every solution that costs `optimum`.

    The flag says that it keeps no others. That is so when the flow bound was exact, for then only tight
    edges and tight loads are left.
    """
    table, prices = root.table, root.kernel.prices()
    gap = root.gap(optimum)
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
