"""Makes a solution of a `hint`. An assignment has its own file for that.

A hint may be infeasible, partial or from a smaller problem. Whatever the problem does not have is passed over.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Monitor
from heuristics.arborescence.construct import guided_tree
from matchbound.checks.errors import VerificationError, read_integers
from matchbound.options import Options
from matchbound.recipes.flows import solve_min_cost_flow
from matchbound.recipes.plugin_adapters import Admit
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound_model.arrays import InputError, Integers, Mask
from matchbound_model.flows import FlowSolution, MinCostFlow
from matchbound_model.trees import TreeSolution
from reductions.arborescence.model import TreeModel
from relax.arborescence.bounds import Tree
from relax.packing.sets import Packing


def best_of(*found: Incumbent[Any] | None) -> Incumbent[Any] | None:
    return min(filter(None, found), key=lambda one: one.levels, default=None)


def if_feasible(admit: Admit, given: Any) -> Incumbent[Any] | None:
    try:
        return None if given is None else admit(given)
    except VerificationError:
        return None


def listed_in(hint: Any, field: str) -> Integers:
    """Returns the array of this name in a solution, or else the hint itself. None stands for -1."""
    given = getattr(hint, field, hint)
    if isinstance(given, list | tuple | set | frozenset | range):
        given = [-1 if one is None else one for one in given]
    try:
        if (values := read_integers("hint", given)).ndim == 1:
            return values.astype(np.int64)
    except VerificationError:
        pass
    raise InputError(f"hint is {hint!r:.60}: it must be a result or a solution of this kind of problem, or its {field}")


def marked_in(hint: Any, field: str, count: int) -> Mask:
    """Returns which of so many things the hint lists."""
    return np.isin(np.arange(count), listed_in(hint, field))


def hinted_vertices(hint: Any, tail: Integers, head: Integers, vertices: int) -> Mask:
    """A solution names its vertices, which keep their meaning when arcs have come or gone."""
    if hasattr(hint, "vertices") and hasattr(hint, "arcs"):
        return marked_in(hint, "vertices", vertices)
    arcs = marked_in(hint, "arcs", len(tail))
    return np.isin(np.arange(vertices), np.r_[tail[arcs], head[arcs]])


def trees_around(model: TreeModel, vertices: Mask, seed: int, monitor: Monitor) -> Iterator[TreeSolution]:
    """Yields a tree of shortest paths that are all but free among these vertices, and then one that spans them too."""
    graph = model.graph(monitor)
    wanted = np.r_[vertices, np.zeros(len(model.required) - len(vertices), dtype=np.bool_)]
    if model.has_entries and len(entries := np.flatnonzero(is_entry := graph.tail() == graph.root)):
        is_entry[entries[wanted[graph.head()[entries]].argmax()]] = False
        graph = graph.keeping(~is_entry, monitor.check)
    support = 1.0 * (wanted[graph.tail()] & wanted[graph.head()])
    if (tree := guided_tree(graph, support, np.random.default_rng(seed), monitor)) is not None:
        yield model.lift(tree.ids)
        wanted[graph.head()[np.isin(graph.id(), tree.ids)]] = True
        if tree := Tree.found_in(graph, native.modified_edmonds(graph, wanted, True, monitor.check)):
            yield model.lift(tree.ids)


def packing_around(packing: Packing, sets: Integers, monitor: Monitor) -> Incumbent[Any] | None:
    """Takes these sets as far as they fit, and then others: first those with exact elements, then by their worth."""
    is_other = ~np.isin(np.arange(packing.sets), sets)
    order = np.lexsort((-packing.value / np.diff(packing.start), packing.exact_members == 0, is_other))
    return packing.filled(order, monitor)


def solve_hinted_flow(problem: MinCostFlow, options: Options, monitor: Monitor, recorder: Recorder) -> Result[Any]:
    """A flow's `start` need not be feasible, so its hint only has to be given the problem's nodes and arcs."""
    if (hint := options.hint) is not None:
        if not isinstance(hint, FlowSolution):
            raise InputError(f"hint is {hint!r:.60}: it must be the result of a MinCostFlow")
        sizes = (hint.flow, len(problem.data.tail)), (hint.potential, problem.nodes)
        resized = FlowSolution(*(np.pad(old[:count], (0, max(count - len(old), 0))) for old, count in sizes))
        options = replace(options, start=resized if options.start is None else options.start)
    return solve_min_cost_flow(problem, options, monitor, recorder)
