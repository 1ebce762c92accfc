"""The registry of the built-in plug-ins' names.

It gathers the tuples that the recipes check their arguments against, so a config, the command and the manual have
exactly the names that `solve` takes.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from matchbound.hints import nearest
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes.arborescence import recipe as directed
from matchbound.recipes.assignment import on_flow, row_plugins
from matchbound.recipes.packing import plugins as packing
from matchbound.recipes.pairing import ALGORITHM as BLOSSOM
from matchbound.recipes.steiner import recipe as undirected
from matchbound_model.arrays import InputError
from relax import charge, flow, matching

KINDS = "algorithm", "relaxation", "branching", "node_selection", "heuristics", "reductions"
"""The arguments of `solve` that take a name."""
LIST_KINDS = "heuristics", "reductions"


def _of_search(*names: Collection[str]) -> dict[str, Collection[str]]:
    return dict(zip(("relaxation", *LIST_KINDS), names, strict=True))


NAMES_BY_USE: Mapping[str, Mapping[str, Collection[str]]] = {
    "any search": {"algorithm": ("branch-and-bound",), "branching": BRANCHING_RULES, "node_selection": NODE_SELECTORS},
    "assignment on the flow": _of_search(on_flow.RELAXATIONS, on_flow.HEURISTICS, on_flow.REDUCTIONS),
    "assignment on rows": _of_search(row_plugins.RELAXATIONS, row_plugins.HEURISTICS, row_plugins.REDUCTIONS),
    "set packing": _of_search(packing.RELAXATIONS, packing.HEURISTICS, packing.REDUCTIONS),
    "tree in a digraph": _of_search(*directed.NAMES),
    "tree in an undirected graph": _of_search(*undirected.NAMES),
    "minimum-cost flow": {"algorithm": flow.ALGORITHMS},
    "maximum flow": {"algorithm": ("max-flow",)},
    "linear assignment": {"algorithm": matching.ALGORITHMS},
    "charge": {"algorithm": charge.ALGORITHMS},
    "signed charge": {"algorithm": ("elimination",)},
    "pairing": {"algorithm": (BLOSSOM,)},
}

PLUGIN_NAMES = {
    kind: tuple(dict.fromkeys(name for names in NAMES_BY_USE.values() for name in names.get(kind, ())))
    for kind in KINDS
}


def require_known(kind: str, name: str) -> None:
    """Refuses a name that no problem takes for this argument. It needs no problem, so it can come before any work."""
    if name not in PLUGIN_NAMES[kind]:
        others = [other for other in KINDS if name in PLUGIN_NAMES[other]]
        hint = f"that is a name for {others[0]}" if others else nearest(name, PLUGIN_NAMES[kind])
        raise InputError(f"there is no {name!r:.60}; {hint}")
