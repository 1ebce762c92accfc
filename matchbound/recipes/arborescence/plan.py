"""The plug-ins of a search for an arborescence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import FirstCandidate, Focus, Lattice, Monitor, Plan
from heuristics.arborescence.construct import any_tree, edmonds_trees, guided_tree, limit_in_degree
from heuristics.arborescence.recombination import RECOMBINATION, union_of
from heuristics.arborescence.search import improve
from heuristics.schedule import Backoff
from matchbound.options import Choices
from matchbound.recipes.arborescence.ladder import Found, Ladder, Step
from matchbound.recipes.tree_search import run_errand
from reductions.arborescence import presolve
from reductions.arborescence.model import TreeModel
from reductions.arborescence.parts import PartSolver
from reductions.arborescence.presolve import DECOMPOSITION, Presolver
from relax.arborescence.bounds import FEW_TERMINALS, BranchingBound, DualAscent, FewTerminals, Graph, PackingBound, Tree
from relax.arborescence.commodities import FlowBound
from relax.arborescence.degrees import DegreeBound, is_shallow
from relax.arborescence.linear import LinearBound, RationedLinearBound
from relax.parameters import Parameters

DEGREES = "degree-prices"
RELAXATIONS = ("ladder", "set-packing", "branching", "dual-ascent", "compact-lp", "cutset-lp", "flow-lp", DEGREES)
HEURISTICS = ("guided-paths", "edmonds", "limited-degree", "ils", RECOMBINATION)
REDUCTIONS = (*presolve.REDUCTIONS, DECOMPOSITION, FEW_TERMINALS)

_ASCENT_STEP = 1  # its place among the steps of the root


class TreePlugins:
    def __init__(
        self,
        model: TreeModel,
        graph: Graph,
        presolver: Presolver,
        choices: Choices,
        seed: int,
        monitor: Monitor,
        parameters: Parameters,
        is_brief: bool = False,
    ) -> None:
        """A search that `is_brief` serves a heuristic, and leaves out what is dear."""
        self._is_brief = is_brief
        self._parameters = parameters
        trees = parameters.trees
        self._parts = PartSolver(self._solve_part, trees.least_part_arcs, monitor)
        self._recombining = Backoff(*trees.recombination_pauses)
        self._model = model
        self._choices = choices
        self._presolver = presolver
        self._monitor = monitor
        self._rng = np.random.default_rng(seed)
        self._schedule = Backoff(*trees.ils_pauses)
        self._constructed = False
        self._is_acyclic = not model.has_entries and graph.is_acyclic(monitor.check)
        self._is_shallow = self._is_acyclic and is_shallow(graph)
        self._rungs: dict[str, Any] = {
            "set-packing": PackingBound(monitor),
            "branching": BranchingBound(monitor),
            "dual-ascent": DualAscent(monitor, seed),
            "compact-lp": LinearBound(lambda: self.ladder.root.graph, False, monitor, trees),
            "cutset-lp": LinearBound(lambda: self.ladder.root.graph, True, monitor, trees),
        }
        self._rationed = RationedLinearBound(self._rungs["cutset-lp"], trees)
        guided = partial(guided_tree, rng=self._rng, monitor=monitor) if "guided-paths" in choices.heuristics else None
        self.ladder: Ladder = Ladder(model, graph, presolver, self._steps_for, guided, monitor, trees)

    def _steps_for(self, graph: Graph, at_root: bool) -> Sequence[Step]:
        rungs, name = self._rungs, self._choices.relaxation
        trees, flow_lp = self._parameters.trees, self._parameters.flow_lp
        # Until an undirected tree has a root its bounds are weak and dear, so it is better to branch soon.
        patient = at_root and not len(self._presolver.open_entries(graph))
        pace = (trees.root_ascent_progress, trees.root_ascent_patience) if patient else (trees.ascent_progress, 0)
        ascent = Step(rungs["dual-ascent"], *pace)
        dives = "guided-paths" in self._choices.heuristics
        degrees = Step(DegreeBound(self._monitor, trees, dives), trees.degree_progress)
        if name == DEGREES:
            return [degrees]
        if name == "flow-lp":
            return [Step(FlowBound(self._monitor, flow_lp))]
        if isinstance(name, str) and name != "ladder":  # Beside a relaxation of the user's, no step is ever taken.
            return [ascent if name == "dual-ascent" else Step(rungs[name])]
        reductions = self._choices.reductions
        # Entries are known by their tail, the root, and that must not take on other arcs.
        parts = [Step(self._parts)] if DECOMPOSITION in reductions and not self._model.has_entries else []
        if not at_root:
            linear = [Step(self._rationed)] if self._rationed.earn(graph.arcs + graph.vertices) else []
            first = [degrees] if self._is_shallow else [ascent, degrees] if self._have_degrees_paid() else [ascent]
            return [*first, *linear, *(parts if self._parts.is_due() else [])]
        labels = [Step(FewTerminals(self._monitor, trees.label_work_per_arc))] if FEW_TERMINALS in reductions else []
        if self._is_shallow:
            return [degrees, *labels, *parts]
        flow = [Step(FlowBound(self._monitor, flow_lp)), ascent] if patient and not self._is_brief else []
        return [Step(rungs["branching"]), ascent, *[degrees] * self._is_acyclic, *labels, *parts, *flow]

    def _have_degrees_paid(self) -> bool:
        """Whether their prices have raised the root's bound after the last ascent that did."""
        ascent = self._rungs["dual-ascent"]
        raisers = [rung for rung in self.ladder.root.raisers if rung is ascent or isinstance(rung, DegreeBound)]
        return bool(raisers) and raisers[-1] is not ascent

    def _solve_part(self, part: Graph) -> Tree | None:
        nodes = self._parameters.trees.brief_nodes if self._is_brief else self._monitor.limits.nodes
        tree, is_finished = self._search_within(part, nodes, None, self._is_brief)
        return tree if is_finished else None

    def _search_within(
        self, graph: Graph, nodes: int | None, below: int | None, is_brief: bool
    ) -> tuple[Tree | None, bool]:
        """The best tree of the graph below a weight that a search of its own finds, and whether that came to the
        end."""
        model, errand = replace(self._model, offset=0), self._monitor.errand(nodes)
        heuristics = ["guided-paths"] if is_brief else ["guided-paths", RECOMBINATION]
        choices = Choices("ladder", heuristics, self._choices.reductions)
        presolver = Presolver(model, choices.reductions, errand, self._parameters.trees)
        seed = int(self._rng.integers(2**31))
        graph = presolver.shrink(graph, at_root=True)
        plugins = TreePlugins(model, graph, presolver, choices, seed, errand, self._parameters, is_brief)
        plan: Plan[Any, Any] = Plan(plugins.ladder, branching=FirstCandidate(), heuristics=[plugins], lattice=Lattice())
        return run_errand(plan, errand, below)

    def search(self, focus: Focus[Any, Any]) -> Iterator[Found]:
        """The heuristics that do not hang on one bound, as one plug-in: they share the limited graph."""
        for tree in self._trees(focus):
            if found := self.ladder.admit(tree):
                yield found
                if focus.prunes(focus.bound):
                    return

    def _recombined(self) -> Iterator[Tree]:
        ladder = self.ladder
        if ladder.best is not None:
            union = union_of(ladder.root.graph, [ladder.best, *ladder.recent], self._monitor)
            nodes = self._parameters.trees.brief_nodes
            if tree := self._search_within(union, nodes, ladder.weight_to_beat(), is_brief=True)[0]:
                yield tree

    def _trees(self, focus: Focus[Any, Any]) -> Iterator[Tree]:
        names, climb, monitor = self._choices.heuristics, self.ladder.climb, self._monitor
        graph = climb.graph
        if not self._constructed:
            self._constructed = True
            if graph.arcs > self._parameters.trees.many_arcs and "guided-paths" in names and not self._is_shallow:
                if tree := any_tree(graph, self._model.has_entries, monitor):
                    yield tree
            elif "edmonds" in names:
                if self._model.has_entries and (tree := any_tree(graph, True, monitor)):
                    yield tree
                yield from edmonds_trees(graph, monitor)
        has_stalled = climb.idle or focus.candidates or climb.step > _ASCENT_STEP
        if RECOMBINATION in names and has_stalled and self._recombining.is_due():
            yield from self._recombined()
        # Local search is dear, so it waits until the bounds have stopped shrinking the graph.
        if (climb.idle or focus.candidates) and self._schedule.is_due():
            if "limited-degree" in names:
                graph = limit_in_degree(graph, monitor)
                yield from edmonds_trees(graph, monitor)
            if "ils" in names:
                wanted = self._model.required.copy()
                if best := self.ladder.best:
                    wanted[np.searchsorted(self._model.start, best.ids, side="right") - 1] = True
                wanted = wanted[self.ladder.vertices]
                yield from improve(graph, wanted, self._rng, monitor, self._parameters.trees)
