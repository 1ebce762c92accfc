"""A relaxation that climbs from cheap bounds to strong ones, pruning the graph on the way.

Each call of `solve` takes one step and says whether more can follow, so the engine runs its heuristics in
between and stops the climb as soon as the gap is closed.

A node's graph is its parent's, decided and reduced further. The rules keep *some* optimum, not all. That is
sound because a node's graph never changes once it has children, and a child always starts from an ancestor's.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bnb import Candidate, Incumbent, Monitor, Relaxed, Stopped
from bnb.lattice import Bound, Cost
from matchbound.recipes.subjects import Meaning, Subject
from matchbound_model.arrays import Floats, Integers, Numbers
from matchbound_model.trees import TreeSolution
from reductions.arborescence.model import TreeModel
from reductions.arborescence.presolve import Presolver
from relax.arborescence.bounds import Bounded, Graph, Rung, Tree, arcs_among, enumerate_subsets
from relax.parameters.trees import TreeParameters


class Include(NamedTuple):
    vertex: int
    inside: bool


class Step(NamedTuple):
    """A rung is repeated while it prunes this share of the arcs, and for `patience` more times after that."""

    rung: Rung
    progress: float = math.inf
    patience: int = 0


@dataclass
class Climb:
    """How far a node has got."""

    graph: Graph
    steps: Sequence[Step]
    step: int = 0
    idle: int = 0
    bound: Bound = -math.inf
    last: Bounded | None = None
    """Of `graph`, and not yet used for pruning."""
    branching_score: Numbers | None = None
    raisers: list[Rung] = field(default_factory=list)
    """The rungs that have raised the bound."""

    @property
    def rung(self) -> Rung:
        return self.steps[min(self.step, len(self.steps) - 1)].rung


Found = Incumbent[Tree | TreeSolution]


class Ladder:
    def __init__(
        self,
        model: TreeModel,
        graph: Graph,
        presolver: Presolver,
        steps_for: Callable[[Graph, bool], Sequence[Step]],
        guided: Callable[[Graph, Floats], Tree | None] | None,
        monitor: Monitor,
        parameters: TreeParameters,
    ) -> None:
        """`steps_for(graph, at_root)` gives a node's steps. `guided` builds a tree from a relaxation's support."""
        self._model = model
        self._presolver = presolver
        self._steps_for = steps_for
        self._guided = guided
        self._monitor = monitor
        self._parameters = parameters
        self._decisions: list[Include] = []
        self._has_branched = False
        self._climbs: list[Climb | None] = [Climb(graph, steps_for(graph, True))]  # by depth
        self._forced = Tree(graph.id()[:0], 0)  # what contraction has taken out of every tree
        self.vertices = np.arange(graph.vertices)
        """The model's number for each vertex of the nodes' graphs."""
        self.best: Tree | None = None
        self.recent: deque[Tree] = deque(maxlen=parameters.recent_trees)
        """The latest trees that have come this way, good or not."""

    @property
    def root(self) -> Climb:
        assert self._climbs[0] is not None
        return self._climbs[0]

    @property
    def climb(self) -> Climb:
        if (own := self._climbs[-1]) is None:
            depth, above = next((k, climb) for k, climb in reversed(list(enumerate(self._climbs))) if climb)
            graph = above.graph.deciding(self._decisions[depth:], self._monitor.check)
            graph = self._presolver.shrink(graph, at_root=False)
            own = self._climbs[-1] = Climb(graph, self._steps_for(graph, False))
        return own

    def model(self) -> list[object]:
        """What the decisions speak of. The rules keep only some optima, so it must be the very same graph."""
        graph = self.root.graph
        return [self.vertices, graph.id(), graph.required(), self._forced.ids]

    def push(self, decision: Include) -> None:
        self._has_branched = True
        self._decisions.append(decision)
        self._climbs.append(None)

    def pop(self) -> None:
        self._decisions.pop()
        self._climbs.pop()

    def meaning_of(self, candidate: Candidate[Include]) -> Meaning:
        self._has_branched = True  # A plug-in now knows this number, so no contraction may change it.
        return Meaning(Subject("vertex", vertex=self.vertices.item(candidate.up.vertex)))

    def remove(self, arcs: Integers) -> None:
        """Takes the input's `arcs`, which no tree of use has, out of the root. No decision may be pushed.

        Once it has children no rule may follow, since a rule keeps only some optimum.
        """
        root = self.root
        if (is_removed := self._model.are_among(root.graph.id(), arcs)).any():
            graph = root.graph.keeping(~is_removed, self._monitor.check)
            root.graph, root.last = graph if self._has_branched else self._presolver.shrink(graph, at_root=True), None

    def admit(self, tree: Tree | None) -> Found | None:
        """The tree as an incumbent, if it is a solution and the best that has come this way."""
        if tree is not None:
            self.recent.append(tree)
        if tree is None or tree.weight + self._forced.weight > (
            self.best.weight - 1 if self.best else self._model.ceiling
        ):
            return None
        self.best = tree = tree.joined(self._forced)
        return Incumbent(tree, tree.weight + self._model.offset)

    def weight_to_beat(self) -> int | None:
        """That of the best tree, in the nodes' graphs."""
        return None if self.best is None else self.best.weight - self._forced.weight

    def probe(self, cutoff: Cost | None) -> Bound:
        return self._objective(self._bound(self.climb, self._weight_cutoff(cutoff)).bound)

    def solve(self, cutoff: Cost | None) -> Relaxed[Include, Tree | TreeSolution]:
        climb = self.climb
        if climb.last is not None:
            self._prune_and_move_on(climb, climb.last, self._weight_cutoff(cutoff))
        if not self._decisions and not self._has_branched:
            self._contract(climb)
        weight_cutoff = self._weight_cutoff(cutoff)
        if climb.step == len(climb.steps) and not _is_small(climb.graph, self._parameters.enumeration_steps):
            return Relaxed(self._objective(climb.bound), self._candidates(climb))
        try:
            climb.last = bounded = self._bound(climb, weight_cutoff)
            if bounded.bound > climb.bound:
                climb.bound = bounded.bound
                climb.raisers.append(climb.rung)
            tree = bounded.tree
            if tree is None and self._guided and bounded.support is not None and bounded.bound <= weight_cutoff:
                tree = self._guided(climb.graph, bounded.support)
        except Stopped as stop:
            stop.bound = self._objective(min(max(stop.bound, climb.bound), weight_cutoff + 1))
            raise
        if bounded.branching_score is not None:
            climb.branching_score = bounded.branching_score
        elif bounded.support is not None:
            used = bounded.support / 8 if tree is None else bounded.support / 8 + arcs_among(climb.graph, tree.ids)
            climb.branching_score = np.bincount(climb.graph.tail(), used, climb.graph.vertices)
        return Relaxed(self._objective(climb.bound), (), self.admit(tree), provisional=True)

    def _weight_cutoff(self, cutoff: Cost | None) -> int:
        """The greatest weight that a useful tree can have in the nodes' graphs."""
        model = self._model
        return (
            model.ceiling if cutoff is None else min(model.ceiling, int(cutoff) - model.offset)
        ) - self._forced.weight

    def _objective(self, weight: Bound) -> Bound:
        weight += self._forced.weight
        return math.inf if weight > self._model.ceiling else weight + self._model.offset

    def _contract(self, root: Climb) -> None:
        """It renumbers the vertices, so it must come before any decision."""
        if root.graph.free().any() and (found := self._presolver.contract(root.graph)):
            graph, kept, forced = found
            root.graph = self._presolver.shrink(graph, at_root=True)
            root.bound -= forced.weight
            root.branching_score = None if root.branching_score is None else root.branching_score[kept]
            self._forced, self.vertices = self._forced.joined(forced), self.vertices[kept]

    def _bound(self, climb: Climb, weight_cutoff: int) -> Bounded:
        if _is_small(climb.graph, self._parameters.enumeration_steps):
            return enumerate_subsets(climb.graph, self._monitor)
        return climb.rung.bound(climb.graph, weight_cutoff, self.best)

    def _prune_and_move_on(self, climb: Climb, last: Bounded, weight_cutoff: int) -> None:
        before, at_root = climb.graph, not self._decisions
        phase = self._monitor.switch_phase("reductions")
        if (
            last.duals is not None
            and (pruned := self._presolver.prune(before, last.duals, weight_cutoff, at_root)) is not before
        ):
            climb.graph = self._presolver.shrink(pruned, at_root)
        if last.smaller is not None:
            climb.graph = self._presolver.shrink(last.smaller, at_root)
        self._monitor.switch_phase(phase)
        climb.last = None
        _, progress, patience = climb.steps[climb.step]
        climb.idle = 0 if last.unfinished or climb.graph.arcs < (1 - progress) * before.arcs else climb.idle + 1
        if climb.idle > patience:
            climb.step, climb.idle = climb.step + 1, 0

    def _candidates(self, climb: Climb) -> list[Candidate[Include]]:
        graph = climb.graph
        score = climb.branching_score
        if score is None:
            score = np.bincount(graph.tail(), minlength=graph.vertices)
        vertices = np.flatnonzero(graph.free())
        if len(entries := self._presolver.open_entries(graph)):
            # Requiring one of these settles the root, which makes every bound much stronger.
            vertices, score = graph.head()[entries], -self._model.vertex_cost
        return branch_on(vertices, score[vertices], self._parameters.candidates)


def branch_on(vertices: Integers, score: Numbers, count: int) -> list[Candidate[Include]]:
    """Returns so many vertices of the highest score, the best first."""
    best = vertices[np.argsort(-score, kind="stable")[:count]].tolist()
    return [Candidate(vertex, 0.5, Include(vertex, False), Include(vertex, True)) for vertex in best]


def _is_small(graph: Graph, steps: int) -> bool:
    free = int(graph.free().sum())
    return not free or (free < 8 and (graph.arcs + graph.vertices + 200) << free <= steps)
