"""The combinatorial bounds, from the cheapest to the strongest."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple, Protocol

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import Monitor, Stopped
from bnb.lattice import Bound
from matchbound_model.arrays import Floats, Integers, Numbers

Graph = native.Graph
NO_GUIDE = np.zeros(0, dtype=np.bool_)
LARGEST_GAP = 2**60
FEW_TERMINALS = "few-terminals"


class Tree(NamedTuple):
    ids: NDArray[np.int32]
    """Its arcs, by their `Graph.id`, which every reduction keeps."""
    weight: int

    def joined(self, other: Tree) -> Tree:
        return Tree(np.concatenate((self.ids, other.ids)), self.weight + other.weight)

    @classmethod
    def found_in(cls, graph: Graph, found: tuple[Integers, int] | None) -> Tree | None:
        return None if found is None else cls(graph.id()[found[0]], found[1])


class Duals(NamedTuple):
    """In units of `unit`, a tree weighs at least `total`, plus `reduced` for each of its arcs, plus `regret`
    for each vertex that it leaves out."""

    total: int
    reduced: NDArray[np.int64]
    regret: NDArray[np.int64]
    unit: int | Fraction = 1
    entry: NDArray[np.int64] = np.zeros(0, dtype=np.int64)
    """What a tree pays for its root, if any vertex may be that. Only one of the regrets then counts."""

    def gap(self, cutoff: int) -> int:
        """How many units a tree may weigh above the total, and still be within the cutoff."""
        return (cutoff if self.unit == 1 else math.floor(Fraction(cutoff) / self.unit)) - self.total


@dataclass(frozen=True, eq=False)
class Bounded:
    bound: Bound
    duals: Duals | None = None
    tree: Tree | None = None
    support: Floats | None = None
    """How far the relaxation uses each arc, from 0 to 1: a guide for heuristics."""
    branching_score: Numbers | None = None
    """How much branching on each vertex promises."""
    unfinished: bool = False
    """Another call would raise the bound further."""
    smaller: Graph | None = None
    """A part of the graph that keeps an optimum."""


INFEASIBLE = Bounded(math.inf)


class Rung(Protocol):
    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        """A lower bound on the weight of the graph's trees. It may stop once it is above `cutoff`."""


@dataclass(frozen=True)
class PackingBound:
    """The set-packing LP: each vertex takes its lightest arc, or none. It needs no LP solver."""

    monitor: Monitor

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        total, reduced, regret = native.packing_duals(graph, self.monitor.check)
        return INFEASIBLE if total is None else Bounded(total, Duals(total, reduced, regret))


@dataclass(frozen=True)
class BranchingBound:
    """The minimum branching: no circuits, but any number of roots."""

    monitor: Monitor

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        found = native.minimum_branching(graph, self.monitor.check)
        if found is None:
            return INFEASIBLE
        arcs, weight = found
        inside = np.zeros(graph.vertices, dtype=np.bool_)
        inside[np.searchsorted(graph.start(), arcs, side="right") - 1] = inside[graph.root] = True
        loose = np.bincount(graph.tail()[arcs], minlength=graph.vertices) * ~inside
        return Bounded(weight, tree=None if loose.any() else Tree.found_in(graph, found), branching_score=loose)


class DualAscent:
    """Each call takes the terminals in another order, so that repeating it prunes other arcs."""

    def __init__(self, monitor: Monitor, seed: int) -> None:
        self._check = monitor.check
        self._seed = seed << 32 & (2**63 - 1)
        self._calls = 0

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        self._calls += 1
        guide = NO_GUIDE if best is None or self._calls % 4 == 0 else arcs_among(graph, best.ids)
        duals = ascended(graph, cutoff, guide, mix(self._seed + self._calls), self._check)
        return INFEASIBLE if duals is None else Bounded(duals.total, duals, support=1.0 * (duals.reduced == 0))


def ascended(
    graph: Graph, cutoff: int, guide: NDArray[np.bool_], seed: int, check: Callable[[], None], offset: int = 0
) -> Duals | None:
    """Returns the duals of one ascent, or None if there is no tree. A stop carries the bound so far, plus `offset`."""
    reached: list[int] = []
    try:
        (total, reduced, regret), _ = native.dual_ascent(graph, cutoff, guide, seed, 0, check, reached)
    except Stopped as stop:
        stop.bound = offset + max(reached, default=-math.inf)
        raise
    return None if total is None else Duals(total, reduced, regret)


@dataclass(frozen=True)
class FewTerminals:
    """The optimum by Dijkstra-Steiner, if that takes little work; and otherwise no bound."""

    monitor: Monitor
    work_per_arc: int

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        check, work = self.monitor.check, self.work_per_arc * (graph.arcs + graph.vertices)
        if not native.labels_apply(graph, work, check):
            return Bounded(-math.inf)
        guide = NO_GUIDE if best is None else arcs_among(graph, best.ids)
        if (inside := native.solve_by_labels(graph, False, guide, 0, cutoff, work, check)[0]) is None:
            return Bounded(-math.inf)
        self.monitor.removed[FEW_TERMINALS] += graph.arcs
        tree = Tree.found_in(graph, native.minimum_arborescence(graph, inside, check)) if len(inside) else None
        return INFEASIBLE if tree is None else Bounded(tree.weight, tree=tree)


def enumerate_subsets(graph: Graph, monitor: Monitor) -> Bounded:
    """The optimum: Edmonds' algorithm on every subset of the free vertices."""
    inside, free = graph.required(), np.flatnonzero(graph.free())
    trees = []
    for subset in product((False, True), repeat=len(free)):
        inside[free] = subset
        trees.append(native.minimum_arborescence(graph, inside, monitor.check))
    best = Tree.found_in(graph, min(filter(None, trees), key=lambda tree: tree[1], default=None))
    return INFEASIBLE if best is None else Bounded(best.weight, tree=best)


def useful_part(graph: Graph, duals: Duals, cutoff: int, check: Callable[[], None]) -> Graph:
    """The arcs whose reduced weights leave room for a tree within the cutoff; the same graph if that changes
    nothing."""
    if not 0 <= (gap := duals.gap(cutoff)) < LARGEST_GAP:
        return graph
    return native.prune(graph, duals.reduced, duals.regret, duals.entry, gap, check) or graph


def arcs_among(graph: Graph, ids: Integers) -> NDArray[np.bool_]:
    """Marks the arcs of `graph` whose id is one of `ids`."""
    own, marked = graph.id(), np.zeros(graph.arcs, dtype=np.bool_)
    if graph.arcs:
        position = np.minimum(np.searchsorted(own, ids), graph.arcs - 1)
        marked[position[own[position] == ids]] = True
    return marked


def mix(number: int) -> int:
    return number * 0x9E3779B97F4A7C15 % 2**64
