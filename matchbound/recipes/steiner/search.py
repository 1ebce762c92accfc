"""The relaxation for undirected graphs, as the engine sees it.

Each call of `solve` takes one step of a node's climb and says whether more can follow, so the engine ends the climb as
soon as the gap is closed.

A node's network is its parent's, decided and reduced further. The rules keep *some* optimum, not all. That is sound
because a node's network never changes once it has children, and a child always starts from an ancestor's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import _matchbound_native as native
import numpy as np

from bnb import FirstCandidate, Incumbent, Lattice, Monitor, Plan, Relaxed, Stopped
from bnb.lattice import Bound, Cost
from matchbound.recipes.arborescence.ladder import Include, branch_on
from matchbound.recipes.steiner.climb import NO_CUTOFF, Climber, Methods, NetworkNode, Searched
from matchbound.recipes.tree_search import run_errand
from relax.steiner.bounds import Network, Subtree, ascend

_DONE = object()


class NetworkSearch:
    """Its solutions are trees of the network that it is given."""

    def __init__(self, network: Network, methods: Methods, seed: int, monitor: Monitor) -> None:
        self._monitor = monitor
        self._candidates = methods.parameters.trees.candidates
        self._climber = Climber(network, methods, self._search, seed, monitor)
        self._root = NetworkNode(network, is_root=True)
        self._decisions: list[Include] = []
        self._climbs: list[tuple[NetworkNode, Iterator[None]] | None] = [
            (self._root, self._climber.climb_root(self._root))
        ]

    @property
    def work(self) -> int:
        return self._climber.work

    def model(self) -> list[object]:
        """What the decisions speak of. The rules keep only some optima, so it must be the very same network."""
        network = self._root.network
        graph = network.rooted_at(0, self._monitor.check) if network.vertices else None
        return [network.label(), network.is_terminal(), graph and [graph.start(), graph.tail(), graph.weight()]]

    def push(self, decision: Include) -> None:
        self._decisions.append(decision)
        self._climbs.append(None)

    def pop(self) -> None:
        self._decisions.pop()
        self._climbs.pop()

    def probe(self, cutoff: Cost | None) -> Bound:
        node, _ = self._current()
        if not node.network.vertices:
            return math.inf
        priced = ascend(node.network, node.best_root(), None, _whole(cutoff), 0, self._monitor)
        return math.inf if priced is None else priced.bound

    def solve(self, cutoff: Cost | None) -> Relaxed[Include, Subtree]:
        climber, root = self._climber, self._root
        climber.cutoff = _whole(cutoff)
        node, steps = self._current()
        try:
            is_climbed = not (root.is_settled or node.is_settled) and next(steps, _DONE) is _DONE
        except Stopped as stop:
            # A tree that has yet to be reported may have let the bound rise past it.
            unreported = math.inf if climber.finder.best is None else climber.finder.best.weight
            stop.bound = min(max(stop.bound, node.bound), climber.cutoff + 1, unreported)
            raise
        bound, best = max(node.bound, root.bound), climber.finder.best
        found = None if best is None else Incumbent(best, best.weight)
        if not is_climbed:
            return Relaxed(bound, (), found, provisional=not (root.is_settled or node.is_settled))
        free = np.flatnonzero(~node.network.is_terminal())
        candidates = branch_on(node.network.label()[free], climber.promise(node)[free], self._candidates)
        return Relaxed(bound, candidates, found)

    def _current(self) -> tuple[NetworkNode, Iterator[None]]:
        if (climb := self._climbs[-1]) is None:
            depth, above = next((k, climb[0]) for k, climb in reversed(list(enumerate(self._climbs))) if climb)
            network = native.decided(above.network, self._decisions[depth:], self._monitor.check)
            node = NetworkNode(network, is_root=False, preferred=above.preferred)
            climb = self._climbs[-1] = node, self._climber.climb_below(node, self._root)
        return climb

    def _search(self, network: Network, methods: Methods, nodes: int | None, below: int | None, seed: int) -> Searched:
        errand = self._monitor.errand(nodes)
        search = NetworkSearch(network, methods, seed, errand)
        plan = Plan(search, branching=FirstCandidate(), lattice=Lattice())
        tree, is_finished = run_errand(plan, errand, below)
        return Searched(tree, is_finished, search.work)


def _whole(cutoff: Cost | None) -> int:
    return NO_CUTOFF if cutoff is None else int(cutoff)
