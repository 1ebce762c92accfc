"""The search on a rooted digraph, which every tree problem can be put as."""

from __future__ import annotations

import math

from bnb import Outcome, StoppedBy
from bnb.problems.trees import TreeSolution
from matchbound.options import Choices
from matchbound.recipes.arborescence.plan import HEURISTICS, REDUCTIONS, RELAXATIONS, TreePlugins
from matchbound.recipes.tree_search import PluginNames, TreeSearch
from reductions.arborescence.presolve import Presolver

NAMES = PluginNames(RELAXATIONS, HEURISTICS, REDUCTIONS)


def search_digraph(search: TreeSearch, choices: Choices) -> Outcome[TreeSolution]:
    model, monitor = search.model, search.monitor
    presolver = Presolver(model, choices.reductions, monitor)
    graph = presolver.shrink(presolver.first_graph(), at_root=True)
    if (graph.required() & ~graph.reachable(monitor.check)).any():
        return Outcome(None, (math.inf,), StoppedBy.FINISHED, 0)
    plugins = TreePlugins(model, graph, presolver, choices, search.options.seed, monitor)
    return search.run(choices, plugins.ladder, [plugins], lambda tree: model.lift(tree.ids), plugins.ladder.model)
