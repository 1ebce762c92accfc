"""The flow relaxation in the tree: solved once at the root, and repaired after each decision.

The network holds only the edges whose reduced cost at the root is within a *horizon*. A solution that uses
any other edge costs more than the root's bound plus the horizon, so the smaller of that and the network's
optimum is a bound on the whole problem. The horizon moves out when a node needs it to.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import _matchbound_native as native
import numpy as np

from bnb import Candidate, Incumbent, Monitor, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Indices
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation
from relax.decisions import Choice, LimitCount, UseEdge

Completion: TypeAlias = Callable[[Transportation, Indices], Indices | None]
"""Given each item's edge, finds bins for the items in hubs, or gives up."""


class FlowRelaxation:
    def __init__(self, root: FlowRoot, monitor: Monitor, complete: Completion, by_count: bool = True) -> None:
        """Without `by_count`, counts are branched on only when no item is split."""
        self.root = root
        self.table = root.table
        self.alive: Indices | None = None
        """The edges that no reduction has removed; None before the first one."""
        self.edges: Indices = np.zeros(0, dtype=np.int32)
        """The edges in the network."""
        self._check = monitor.check
        self._complete = complete
        self._by_count = by_count
        self._decisions: list[Choice] = []
        self._network: native.CoreNetwork | None = None
        self._horizon = -1

    @property
    def edges_alive(self) -> int:
        return len(self.table.target if self.alive is None else self.alive)

    @property
    def network(self) -> native.CoreNetwork:
        """At first just the edges of the root's flow: if that is whole, nothing more is ever built."""
        if self._network is None:
            self.root.solve()
            edges, flow = self.root.kernel.core()
            return self._load(edges[flow > 0])
        return self._network

    @property
    def beyond(self) -> int:
        """The least scaled cost of a solution that uses an edge outside the network."""
        if len(self.edges) == self.edges_alive:
            return self.root.dearest + 1
        return self.root.bound + self._horizon + 1

    def push(self, decision: Choice) -> None:
        _apply(self.network, decision)
        self._decisions.append(decision)

    def pop(self) -> None:
        self.network.pop()
        self._decisions.pop()

    def probe(self, cutoff: Cost | None) -> Bound:
        inside = self.network.solve(self.root.scaled(cutoff), self._check)
        return self._unscaled(self.beyond if inside is None else min(inside, self.beyond))

    def solve(self, cutoff: Cost | None) -> Relaxed[Choice, Indices]:
        self.root.solve()
        if self.root.hall_set is not None:
            return Relaxed(math.inf)
        scaled_cutoff = self.root.scaled(cutoff)
        while True:
            inside = self.network.solve(scaled_cutoff, self._check)
            bound = self.beyond if inside is None else min(inside, self.beyond)
            if bound > scaled_cutoff:
                return Relaxed(self._unscaled(bound))
            if bound == inside:
                relaxed = self._inspect(self._unscaled(bound))
                if relaxed.incumbent is not None or self._horizon >= 0:
                    return relaxed
            self._widen(inside, scaled_cutoff)

    def keep_only(self, alive: Indices, cutoff: Cost) -> None:
        """Remove all other edges for good: no solution within `cutoff` uses them."""
        self.alive = alive
        # A network that reaches the incumbent lets probes prune, which is worth a few more edges.
        most = 2 * (len(self.edges) - self.table.items) + self.root.parameters.first_extra_edges
        affordable = len(alive) - self.table.items <= most
        self._move_horizon(self.root.gap(cutoff) if affordable else min(self._horizon, self.root.gap(cutoff)))

    def _unscaled(self, bound: int) -> Bound:
        return math.inf if bound > self.root.dearest else self.root.unscaled(bound)

    def _inspect(self, bound: Bound) -> Relaxed[Choice, Indices]:
        splits, counts = self.network.split_items(), self.network.fractional_counts()
        if not splits and (found := self._whole_solution(deal_again=bool(counts))):
            return Relaxed(bound, (), found)
        # One split family has a neighbour just like it, so forbidding its edge moves the fraction and
        # proves nothing. A count binds them all.
        if counts and (self._by_count or not splits):
            return Relaxed(bound, [_count_candidate(*count) for count in counts])
        return Relaxed(
            bound,
            [Candidate(edge, flow / size, UseEdge(edge, False), UseEdge(edge, True)) for edge, size, flow in splits],
        )

    def _whole_solution(self, deal_again: bool) -> Incumbent[Indices] | None:
        """No item is split, but a hub may have cut one up between bins. Any other deal costs the same."""
        edge_of, bin_of = self.network.rounded()
        dealt = self._complete(self.table, edge_of) if deal_again else bin_of
        return None if dealt is None else self.table.incumbent(edge_of, dealt)

    def _widen(self, inside: int | None, scaled_cutoff: int) -> None:
        if self._horizon < 0:
            kernel, parameters = self.root.kernel, self.root.parameters
            extra = parameters.first_extra_edges + parameters.extra_edges_per_bin * self.table.bins
            costs = kernel.reduced_costs(kernel.core()[0], self._check)
            costs = np.sort(costs[costs > 0])
            wanted = int(costs[min(len(costs) - 1, extra)]) if len(costs) else 0
        elif inside is None:
            wanted = 4 * self._horizon + self.table.scale
        else:
            wanted = 2 * self._horizon + self.table.scale
        self._move_horizon(min(wanted, scaled_cutoff - self.root.bound))

    def _move_horizon(self, horizon: int) -> None:
        kernel, horizon = self.root.kernel, max(horizon, 0)
        if self.alive is None:
            edges = kernel.edges_within(horizon, self._check)
        else:
            edges = kernel.narrow(self.alive, horizon, self._check)
        if not np.array_equal(edges, self.edges):
            self._load(edges)
        self._horizon = horizon

    def _load(self, edges: Indices) -> native.CoreNetwork:
        network = self.root.kernel.network_on(edges, self._check)
        network.solve(self.root.dearest, self._check)  # so that no node has to repeat this repair
        for decision in self._decisions:
            _apply(network, decision)
        self._network, self.edges = network, edges
        return network


def _apply(network: native.CoreNetwork, decision: Choice) -> None:
    if isinstance(decision, UseEdge):
        network.push_edge(*decision)
    else:
        network.push_count(*decision)


def _count_candidate(target: int, size: int, flow: int) -> Candidate[Choice]:
    whole, rest = divmod(flow, size)
    down, up = LimitCount(target, size, whole, False), LimitCount(target, size, whole + 1, True)
    return Candidate((target, size), rest / size, down, up)
