"""The iterated local search of Pereira and Ritt, over which free vertices the tree holds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import _matchbound_native as native
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bnb import Monitor
from heuristics.ils import accept_by_chance, iterated_local_search
from relax.arborescence.bounds import Graph, Tree
from relax.parameters.trees import TreeParameters

_Found: TypeAlias = tuple[NDArray[np.int32], int]  # arcs by position, and their weight


class Flips:
    """Searches a part of each neighbourhood, and all of it only for a tree that is the best so far."""

    def __init__(self, graph: Graph, monitor: Monitor, parameters: TreeParameters) -> None:
        self.effort_left = parameters.ils_steps + parameters.ils_steps_per_arc * graph.arcs
        self._parameters = parameters
        self._graph = graph
        self._free = np.flatnonzero(graph.free())
        self._head = graph.head()
        self._check = monitor.check
        self._lightest = 2**62

    def local_search(self, state: _Found, rng: Generator) -> _Found:
        state = self._descend(state, self._parameters.ils_searched_share, rng)
        if state[1] < self._lightest:
            state = self._descend(state, 1, rng)
            self._lightest = state[1]
        return state

    def perturb(self, state: _Found, rng: Generator) -> _Found:
        self._check()  # On a small graph, no call of a kernel is long enough to poll.
        wanted = np.zeros(self._graph.vertices, dtype=np.bool_)
        wanted[self._head[state[0]]] = True
        shares = self._parameters.ils_flipped_share
        share = rng.uniform(min(shares), max(shares))
        count = min(len(self._free), 1 + round(share * len(self._free)))
        wanted[rng.choice(self._free, count, replace=False)] ^= True
        self.effort_left -= 4 * self._graph.arcs
        return native.modified_edmonds(self._graph, wanted, True, self._check) or state

    def cost(self, state: _Found) -> float:
        return state[1]

    def _descend(self, state: _Found, share: float, rng: Generator) -> _Found:
        tries, seed = 1 + int(share * len(self._free)), int(rng.integers(2**63))
        state, spent = native.flip_vertices(self._graph, state[0], tries, self.effort_left, seed, self._check)
        self.effort_left -= spent
        return state


def improve(
    graph: Graph, wanted: NDArray[np.bool_], rng: Generator, monitor: Monitor, parameters: TreeParameters
) -> Iterator[Tree]:
    """Ever better trees, starting from the one on the `wanted` vertices. Effort is in steps, not seconds."""
    if (start := native.modified_edmonds(graph, wanted, True, monitor.check)) is None:
        return
    flips = Flips(graph, monitor, parameters)
    for arcs, weight in iterated_local_search(
        flips,
        start,
        accept=accept_by_chance(parameters.ils_strictness),
        go_on=lambda idle: idle < parameters.ils_patience and flips.effort_left > 0,
        rng=rng,
    ):
        yield Tree(graph.id()[arcs], weight)
