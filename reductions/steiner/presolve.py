"""Applies the reductions for undirected graphs until they run dry. They are in native/reductions/steiner/."""

from __future__ import annotations

from collections.abc import Callable, Collection

import _matchbound_native as native

from bnb import Monitor
from reductions.arborescence.presolve import DECOMPOSITION, REDUCED_COST
from relax.arborescence.bounds import LARGEST_GAP, Graph, useful_part
from relax.parameters.steiner import SteinerParameters
from relax.steiner.bounds import Network, RootedDuals, Subtree

DEGREE, CHEAPEST_EDGE = "degree", "cheapest-edge"
RULES: dict[str, Callable[[Network, Callable[[], None]], Network | None]] = {
    DEGREE: native.test_degrees,
    CHEAPEST_EDGE: native.contract_cheapest_edges,
    "special-distance": native.drop_long_edges,
    "nearest-vertex": native.contract_nearest_vertices,
    "bottleneck-degree": native.bypass_junctions,
}


def size_of(network: Network) -> int:
    return network.edges + network.vertices - network.terminals // 2


class NetworkPresolver:
    """A rule that finds next to nothing sits out its next turns, more of them each time."""

    def __init__(self, names: Collection[str], monitor: Monitor, parameters: SteinerParameters) -> None:
        self._parameters = parameters
        self._names = names
        self._monitor = monitor
        self._rest = {name: 0 for name in RULES if name in names}
        self._next_rest = dict.fromkeys(self._rest, 1)

    def shrink(self, network: Network, at_root: bool, thorough: bool = False) -> Network:
        """With `thorough`, no rule sits out the first round."""
        if thorough:
            self._rest = dict.fromkeys(self._rest, 0)
        while True:
            before = size_of(network)
            for name in self._rest:
                if self._rest[name]:
                    self._rest[name] -= 1
                elif network.edges:
                    network = self._apply(name, network, at_root)
            if size_of(network) >= (1 - self._parameters.worth_a_round) * before:
                return network

    def shrink_quickly(self, network: Network, at_root: bool) -> Network:
        """One round of the rules that take linear time."""
        for name in DEGREE, CHEAPEST_EDGE:
            if name in self._names:
                network = self._apply(name, network, at_root)
        return network

    def useful_arcs(self, priced: RootedDuals, cutoff: int) -> Graph:
        """The arcs whose reduced costs leave room for a tree within the cutoff."""
        if REDUCED_COST not in self._names:
            return priced.graph
        return useful_part(priced.graph, priced.duals, cutoff - priced.offset, self._monitor.check)

    def prune(self, network: Network, priced: RootedDuals, cutoff: int, at_root: bool) -> Network:
        gap = priced.duals.gap(cutoff - priced.offset)
        if REDUCED_COST not in self._names or not 0 <= gap < LARGEST_GAP:
            return network
        graph, required = self.useful_arcs(priced, cutoff), priced.duals.regret > gap
        smaller = native.kept_by(network, graph, required, self._monitor.check)
        return self._counted(REDUCED_COST, network, smaller, at_root)

    def decompose(
        self, network: Network, root: int, solve: Callable[[Network], Subtree | None], at_root: bool
    ) -> Network:
        """Folds in the pieces that one vertex cuts off from a terminal. `solve` gives an optimum, or None if it gives
        up."""
        if DECOMPOSITION not in self._names:
            return network
        pieces = native.decompose(network, root, self._monitor.check)
        for piece in range(len(pieces)):
            if tree := solve(pieces.network(piece)):
                pieces.fold(piece, tree)
        return self._counted(DECOMPOSITION, network, pieces.rest(self._monitor.check), at_root)

    def _apply(self, name: str, network: Network, at_root: bool) -> Network:
        smaller = self._counted(name, network, RULES[name](network, self._monitor.check), at_root)
        if name == DEGREE:
            return smaller
        if size_of(smaller) < (1 - self._parameters.worth_a_call) * size_of(network):
            self._next_rest[name] = 1
        else:
            self._rest[name] = self._next_rest[name]
            self._next_rest[name] = min(2 * self._next_rest[name], self._parameters.longest_rest)
        return self._apply(DEGREE, smaller, at_root) if smaller is not network and DEGREE in self._rest else smaller

    def _counted(self, name: str, network: Network, smaller: Network | None, at_root: bool) -> Network:
        if smaller is not None and at_root:
            free_before, free = (one.vertices - one.terminals for one in (network, smaller))
            self._monitor.removed[name] += network.edges - smaller.edges + free_before - free
        return smaller or network
