"""How large the rows of a problem would be, from its compact model and without writing any."""

from __future__ import annotations

import numpy as np

from relax.compact.model import CompactModel, GoalKind

_PER_MEETING = 7  # two edges, and their rows with those of the two companions
_PER_SQUARED_BIT = 12


def row_entries(model: CompactModel) -> int:
    """Returns about how many entries the search on rows would hold."""
    limits, bins, listed = model.limits, len(model.may_close), len(model.options.bin)
    degree = np.where(model.allowed[listed:], bins, np.diff(model.options.start)).astype(np.float64)
    pairs = degree.sum()
    entries = pairs + degree @ (model.most > 1) + degree[limits.item_terms.key].sum() + len(limits.pair_terms.key)
    entries += pairs / max(bins, 1) * (len(limits.bin_terms.key) + len(limits.grouped_bin))
    # Clashes are covered by cliques, and an item is in about the square root of its clashes' number of those.
    clashes = np.bincount(np.concatenate(model.clashes[:2]), minlength=len(degree))
    entries += degree @ np.sqrt(clashes) + _PER_MEETING * degree[model.companions.one].sum()
    for goal in model.goals:
        if goal.kind is GoalKind.SQUARED_LOADS:
            entries += pairs + bins * _PER_SQUARED_BIT * int(model.usage.sum(dtype=np.float64)).bit_length() ** 2
        elif goal.kind is not GoalKind.TOTAL:
            entries += pairs
    return int(entries)
