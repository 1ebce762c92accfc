"""The search on a rooted digraph, which every tree problem can be put as."""

from __future__ import annotations

import math
from typing import Any

from bnb import Outcome, StoppedBy
from matchbound.options import Choices
from matchbound.recipes.arborescence.plan import HEURISTICS, REDUCTIONS, RELAXATIONS, TreePlugins
from matchbound.recipes.own_plugins import SearchTerms
from matchbound.recipes.tree_search import PluginNames, TreeSearch
from matchbound_model.trees import TreeSolution
from reductions.arborescence.presolve import DECOMPOSITION, REDUCED_COST, Presolver
from relax.arborescence.bounds import FEW_TERMINALS

NAMES = PluginNames(RELAXATIONS, HEURISTICS, REDUCTIONS)


def parts_for(relaxation: Any) -> set[str]:
    """The heuristics and reductions that go with a relaxation. They all work on the graph of a built-in one."""
    if not isinstance(relaxation, str):
        return set()
    parts = {*HEURISTICS, *REDUCTIONS}
    if relaxation != "ladder":
        parts -= {DECOMPOSITION, FEW_TERMINALS}
    return parts - {REDUCED_COST} if relaxation == "branching" else parts


def search_digraph(search: TreeSearch, choices: Choices) -> Outcome[TreeSolution]:
    model, monitor, parameters = search.model, search.monitor, search.options.parameters
    presolver = Presolver(model, choices.reductions, monitor, parameters.trees)
    graph = presolver.shrink(presolver.first_graph(), at_root=True)
    if (graph.required() & ~graph.reachable(monitor.check)).any():
        return Outcome(None, (math.inf,), StoppedBy.FINISHED, 0)
    plugins = TreePlugins(model, graph, presolver, choices, search.options.seed, monitor, parameters)
    ladder, terms = plugins.ladder, SearchTerms(plugins.ladder.meaning_of, plugins.ladder.remove)
    return search.run(choices, ladder, [plugins], lambda tree: model.lift(tree.ids), ladder.model, terms)
