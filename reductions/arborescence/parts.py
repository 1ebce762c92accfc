"""Solves the smaller independent parts of a digraph by themselves. See native/reductions/arborescence/parts.hpp."""

from __future__ import annotations

import math
from collections.abc import Callable

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from reductions.arborescence.presolve import DECOMPOSITION
from relax.arborescence.bounds import Bounded, Graph, Tree, arcs_among


class PartSolver:
    """A rung that gives no bound, but a graph in which those parts have only the arcs of their optima.

    Where the graph does not fall apart, it looks ever more seldom.
    """

    def __init__(self, solve: Callable[[Graph], Tree | None], least_arcs: int, monitor: Monitor) -> None:
        """`solve` gives a part's optimum, or None if there is none or it gives up."""
        self._solve, self._least_arcs = solve, least_arcs
        self._monitor = monitor
        self._failures = self._rest = 0

    def is_due(self) -> bool:
        self._rest -= 1
        return self._rest < 0

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        check = self._monitor.check
        part, head = native.independent_parts(graph, check), graph.head()
        arcs = np.bincount(part[head], minlength=graph.vertices)
        arcs[part[graph.root]] = 0
        arcs[np.bincount(part, graph.free(), graph.vertices) == 0] = 0
        arcs[arcs.argmax()] = 0
        keep, decisions = np.ones(graph.arcs, dtype=np.bool_), []
        for leader in np.flatnonzero(arcs >= self._least_arcs):
            if tree := self._solve(native.part_of(graph, np.flatnonzero(part == leader).astype(np.int32), check)):
                taken = arcs_among(graph, tree.ids)
                keep &= taken | (part[head] != leader)
                decisions += [(vertex, True) for vertex in head[taken].tolist()]
        if keep.all() and not decisions:
            self._rest = self._failures = self._failures + 1
            return Bounded(-math.inf)
        self._failures = 0
        self._monitor.removed[DECOMPOSITION] += int((~keep).sum())
        return Bounded(-math.inf, smaller=graph.keeping(keep, check).deciding(decisions, check))
