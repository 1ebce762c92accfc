"""Every built-in plug-in's name, for checks that come before the problem is known."""

from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes.arborescence import recipe as directed
from matchbound.recipes.assignment import on_flow, row_plugins
from matchbound.recipes.packing import plugins as packing
from matchbound.recipes.pairing import ALGORITHM as BLOSSOM
from matchbound.recipes.steiner import recipe as undirected
from matchbound.recipes.tree_search import PluginNames
from relax import charge, flow, matching

_SEARCHES = (
    *(PluginNames(one.RELAXATIONS, one.HEURISTICS, one.REDUCTIONS) for one in (on_flow, row_plugins, packing)),
    directed.NAMES,
    undirected.NAMES,
)
_ALGORITHMS = *flow.ALGORITHMS, *matching.ALGORITHMS, *charge.ALGORITHMS, "elimination", BLOSSOM

PLUGIN_NAMES = {
    "algorithm": ("branch-and-bound", *_ALGORITHMS),
    "relaxation": tuple(name for search in _SEARCHES for name in search.relaxations),
    "branching": (*BRANCHING_RULES,),
    "node_selection": (*NODE_SELECTORS,),
    "heuristics": tuple(name for search in _SEARCHES for name in search.heuristics),
    "reductions": tuple(name for search in _SEARCHES for name in search.reductions),
}
