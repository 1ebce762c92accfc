"""Builds the root of a packing's search: without what is dominated, and with its small components solved."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Integers
from relax.generalized.root import RowRoot
from relax.packing.outright import solve_outright
from relax.packing.sets import Packing, root_of
from relax.parameters import Parameters

DOMINANCE, COMPONENTS = "dominance", "components"


def reduced_root(
    packing: Packing,
    on: Collection[object],
    monitor: Monitor,
    parameters: Parameters,
    removed: Sequence[int] | Integers = (),
) -> RowRoot:
    """It holds one of the best solutions without the `removed` sets, and perhaps no other. Sets keep their numbers."""
    has_set, has_row = np.ones(packing.sets, np.bool_), np.ones(packing.elements, np.bool_)
    has_set[np.asarray(removed, dtype=np.intp)] = False
    if DOMINANCE in on:
        left = packing.keeping(has_set) if len(removed) else packing
        kept = native.packing_dominance(left.start, left.element, left.value, left.is_exact, monitor.check)
        is_undominated, has_row = (flags.view(np.bool_) for flags in kept)
        has_set[has_set.copy()] = is_undominated
        monitor.removed[DOMINANCE] += int(np.count_nonzero(~is_undominated) + np.count_nonzero(~has_row))
    root = packing.root(has_set, has_row, monitor, parameters)
    return _without_small_components(root, monitor) if COMPONENTS in on else root


def _without_small_components(root: RowRoot, monitor: Monitor) -> RowRoot:
    """One tree over several components would be as large as the product of their own trees."""
    if (whole := root.subproblem) is None:
        return root
    barred = np.zeros(len(root.program.bin))
    for part, ids in native.small_components(whole, root.parameters.packing.component_sets):
        monitor.check()
        is_finished, chosen, _ = solve_outright(part, root.parameters.packing.component_work, monitor)
        if not is_finished:
            break
        if chosen is None:
            return root_of(root.program, None, monitor, root.parameters)
        other_edge = 2 * ids + 1
        other_edge[chosen] -= 1
        barred[other_edge] = 1
        monitor.removed[COMPONENTS] += len(ids)
    if not barred.any():
        return root
    return root_of(root.program, whole.within(barred[whole.edge_ids()], 0, monitor.check), monitor, root.parameters)
