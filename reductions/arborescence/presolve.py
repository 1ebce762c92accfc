"""Applies the reduction rules until they run dry. They are in native/reductions/arborescence/.

Every rule keeps the arcs' ids, so a solution needs no lifting past them. Only contraction takes arcs out of the
solutions, to be put back.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Integers
from reductions.arborescence.model import TreeModel
from relax.arborescence.bounds import Duals, Graph, Tree, useful_part
from relax.parameters.trees import TreeParameters

RULES: dict[str, Callable[[Graph, Callable[[], None]], Graph | None]] = {
    "nonpositive-arcs": native.follow_nonpositive_arcs,
    "idle-arcs": native.drop_idle_arcs,
    "unreachable": native.drop_unreachable,
    "single-parent": native.follow_single_parents,
    "nonpositive-paths": native.follow_nonpositive_paths,
    "dominance": native.drop_dominated,
    "detours": native.drop_detours,
    "single-neighbour": native.drop_dead_ends,
    "no-gain": native.drop_without_gain,
}
REDUCED_COST, CONTRACTION, DECOMPOSITION = "reduced-cost", "contraction", "decomposition"
REDUCTIONS = (*RULES, REDUCED_COST, CONTRACTION)

_CHEAP_RULES = ("nonpositive-arcs", "single-parent", "dominance")


class Presolver:
    """`monitor.removed` counts, at the root, the arcs that a rule removes and the vertices that it requires."""

    def __init__(self, model: TreeModel, names: Collection[str], monitor: Monitor, parameters: TreeParameters) -> None:
        self._parameters = parameters
        self._model = model
        self._monitor = monitor
        self._may_reroot = model.has_entries and not model.problem.directed
        # A detour may be the entry of the very vertex that the tree is later rooted at.
        self._names = set(names) - ({"detours"} if self._may_reroot else set())

    def first_graph(self) -> Graph:
        model, on = self._model, self._names
        graph, by_detours = model.screened("dominance" in on, "detours" in on, "nonpositive-paths" in on, self._monitor)
        if removed := len(model.tail) - graph.arcs:
            self._monitor.removed["detours" if by_detours else "dominance"] += removed
        if newly_required := int(graph.required().sum() - model.required.sum()):
            self._monitor.removed["nonpositive-paths"] += newly_required
        return graph

    def shrink(self, graph: Graph, at_root: bool) -> Graph:
        names = [name for name in (RULES if at_root else _CHEAP_RULES) if name in self._names]
        while True:
            graph, before = self._settle_root(graph), graph.arcs
            for name in names:
                if (smaller := RULES[name](graph, self._monitor.check)) is not None:
                    graph = self._settle_root(self._counted(name, graph, smaller) if at_root else smaller)
                    if not graph.free().any():
                        return graph  # Edmonds' algorithm is now quicker than any rule
            if graph.arcs >= (1 - self._parameters.worth_a_round) * before:
                return graph

    def prune(self, graph: Graph, duals: Duals, cutoff: int, at_root: bool) -> Graph:
        if REDUCED_COST not in self._names:
            return graph
        smaller = useful_part(graph, duals, cutoff, self._monitor.check)
        return self._counted(REDUCED_COST, graph, smaller) if at_root else smaller

    def contract(self, graph: Graph) -> tuple[Graph, Integers, Tree] | None:
        """A graph on fewer vertices, their old numbers, and the arcs to add to each of its trees."""
        # Entries are known by their tail, the root, and that must not take on other arcs.
        if CONTRACTION not in self._names or self._model.has_entries:
            return None
        most_vertices = int(self._parameters.worth_contracting * graph.vertices)
        if (found := native.contract(graph, most_vertices, self._monitor.check)) is None:
            return None
        smaller, kept, forced = found
        self._monitor.removed[CONTRACTION] += graph.arcs - smaller.arcs
        return smaller, kept, Tree(graph.id()[forced], int(graph.weight()[forced].sum()))

    def open_entries(self, graph: Graph) -> np.ndarray:
        """The entries of an undirected graph, while there is more than one."""
        entries = np.flatnonzero(graph.tail() == graph.root) if self._may_reroot else np.zeros(0, dtype=np.intp)
        return entries[: None if len(entries) > 1 else 0]

    def _settle_root(self, graph: Graph) -> Graph:
        """An undirected tree can be rooted at any of its vertices, so one required vertex will do for all.

        This must come before any rule that starts from a required vertex: those keep only one rooting.
        """
        if not self._may_reroot or not len(entries := self.open_entries(graph)):
            return graph
        settled = entries[graph.required()[graph.head()[entries]]]
        if not len(settled):
            return graph
        keep = graph.tail() != graph.root
        keep[settled[0]] = True
        return graph.keeping(keep, self._monitor.check)

    def _counted(self, name: str, graph: Graph, smaller: Graph) -> Graph:
        self._monitor.removed[name] += (
            graph.arcs - smaller.arcs + int(smaller.required().sum() - graph.required().sum())
        )
        return smaller
