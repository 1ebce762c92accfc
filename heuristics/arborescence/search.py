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

_Found: TypeAlias = tuple[NDArray[np.int32], int]  # arcs by position, and their weight

_FLIPPED_SHARE = (0.01, 0.05)
_SEARCHED_SHARE = 0.25
_STRICTNESS = 200.0
_PATIENCE = 10


class Flips:
    """Searches a part of each neighbourhood, and all of it only for a tree that is the best so far."""

    def __init__(self, graph: Graph, effort: int, monitor: Monitor) -> None:
        self.effort_left = effort
        self._graph = graph
        self._free = np.flatnonzero(graph.free())
        self._head = graph.head()
        self._check = monitor.check
        self._lightest = 2**62

    def local_search(self, state: _Found, rng: Generator) -> _Found:
        state = self._descend(state, _SEARCHED_SHARE, rng)
        if state[1] < self._lightest:
            state = self._descend(state, 1, rng)
            self._lightest = state[1]
        return state

    def perturb(self, state: _Found, rng: Generator) -> _Found:
        wanted = np.zeros(self._graph.vertices, dtype=np.bool_)
        wanted[self._head[state[0]]] = True
        count = min(len(self._free), 1 + round(rng.uniform(*_FLIPPED_SHARE) * len(self._free)))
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


def improve(graph: Graph, wanted: NDArray[np.bool_], effort: int, rng: Generator, monitor: Monitor) -> Iterator[Tree]:
    """Ever better trees, starting from the one on the `wanted` vertices. Effort is in steps, not seconds."""
    if (start := native.modified_edmonds(graph, wanted, True, monitor.check)) is None:
        return
    flips = Flips(graph, effort, monitor)
    for arcs, weight in iterated_local_search(
        flips,
        start,
        accept=accept_by_chance(_STRICTNESS),
        go_on=lambda idle: idle < _PATIENCE and flips.effort_left > 0,
        rng=rng,
    ):
        yield Tree(graph.id()[arcs], weight)
