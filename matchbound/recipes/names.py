"""Every built-in plug-in's name, for checks that come before the problem is known."""

from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes.arborescence import plan
from matchbound.recipes.assignment import on_flow, row_plugins
from matchbound.recipes.packing import plugins as packing
from reductions.arborescence import presolve
from relax import charge, flow, matching

PLUGIN_NAMES = {
    "algorithm": ("branch-and-bound", *flow.ALGORITHMS, *matching.ALGORITHMS, *charge.ALGORITHMS, "elimination"),
    "relaxation": (*on_flow.RELAXATIONS, *row_plugins.RELAXATIONS, *plan.RELAXATIONS, *packing.RELAXATIONS),
    "branching": (*BRANCHING_RULES,),
    "node_selection": (*NODE_SELECTORS,),
    "heuristics": (*on_flow.HEURISTICS, *row_plugins.HEURISTICS, *plan.HEURISTICS, *packing.HEURISTICS),
    "reductions": (*on_flow.REDUCTIONS, *row_plugins.REDUCTIONS, *presolve.REDUCTIONS, *packing.REDUCTIONS),
}
