"""Every built-in plug-in's name, for checks that come before the problem is known."""

from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes import packing
from matchbound.recipes.arborescence import plan
from matchbound.recipes.assignment import generalized, stages
from reductions.arborescence import presolve
from relax import charge, flow, matching

PLUGIN_NAMES = {
    "algorithm": ("branch-and-bound", *flow.ALGORITHMS, *matching.ALGORITHMS, *charge.ALGORITHMS, "elimination"),
    "relaxation": (*stages.RELAXATIONS, *generalized.RELAXATIONS, *plan.RELAXATIONS, *packing.RELAXATIONS),
    "branching": (*BRANCHING_RULES,),
    "node_selection": (*NODE_SELECTORS,),
    "heuristics": (*stages.HEURISTICS, *generalized.HEURISTICS, *plan.HEURISTICS, *packing.HEURISTICS),
    "reductions": (*stages.REDUCTIONS, *generalized.REDUCTIONS, *presolve.REDUCTIONS, *packing.REDUCTIONS),
}
