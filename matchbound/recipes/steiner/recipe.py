"""The search on an undirected network."""

from __future__ import annotations

from functools import partial

from bnb import Outcome
from heuristics.arborescence.recombination import RECOMBINATION
from heuristics.steiner.trees import EXCHANGES, GUIDED_PATHS
from matchbound.options import Choices
from matchbound.recipes.steiner.climb import Methods
from matchbound.recipes.steiner.search import NetworkSearch
from matchbound.recipes.tree_search import PluginNames, TreeSearch
from matchbound_model.trees import TreeSolution
from reductions.arborescence.presolve import DECOMPOSITION, REDUCED_COST
from reductions.steiner.model import lift
from reductions.steiner.presolve import RULES
from relax.steiner.bounds import Network
from relax.steiner.exact import EXACT_METHODS

_WITH_LP = "undirected"
NAMES = PluginNames(
    (_WITH_LP, "undirected-ascent"),
    (GUIDED_PATHS, EXCHANGES, RECOMBINATION),
    (*RULES, REDUCED_COST, DECOMPOSITION, *EXACT_METHODS),
)


def search_network(search: TreeSearch, network: Network, choices: Choices) -> Outcome[TreeSolution]:
    uses_lp = choices.relaxation == _WITH_LP
    methods = Methods(choices.reductions, choices.heuristics, search.options.parameters, uses_lp)
    relaxation = NetworkSearch(network, methods, search.options.seed, search.monitor)
    return search.run(choices, relaxation, [], partial(lift, search.model, network), relaxation.model)
