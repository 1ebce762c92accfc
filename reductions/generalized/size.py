"""How large the rows of a problem would be, from its compact model and without writing any."""

from __future__ import annotations

import numpy as np

from reductions.generalized.clashes import Clashes
from relax.compact.model import CompactModel, GoalKind

ENTRIES_PER_MEETING = 7  # two edges, and their rows with those of the two companions
_PER_SQUARED_BIT = 12
_CLIQUE_POWER = 0.75  # Cliques cover the clashes, and an item is in about this power of its clashes' number of them.


def rule_entries(model: CompactModel) -> int:
    """Returns about how many entries the rules' own rows have, but for those of `apart`."""
    limits, degree, bins = model.limits, 1.0 * model.degree, max(len(model.may_close), 1)
    owners = np.diff(limits.first_row)
    entries = degree[limits.item_terms.key] @ owners[limits.item_terms.target] / bins + len(limits.pair_terms.key)
    per_bin = owners[limits.bin_terms.target].sum() / max(len(degree), 1) + len(limits.grouped_bin)
    return int(entries + per_bin * degree.sum() / bins)


def row_entries(model: CompactModel, has_rivals: bool) -> int:
    """Returns about how many entries the search on rows would hold.

    Unless some rule `has_rivals`, the model's clashes follow from its other limits, and get no rows.
    """
    degree, bins = 1.0 * model.degree, len(model.may_close)
    pairs = degree.sum()
    clashes = np.bincount(np.concatenate(model.clashes[:2]), minlength=len(degree)) * has_rivals
    entries = (
        pairs
        + degree @ ((model.most > 1) + clashes**_CLIQUE_POWER)
        + ENTRIES_PER_MEETING * degree[model.companions.one].sum()
        + degree[model.needs.friend].sum()
    )
    for goal in model.goals:
        if goal.kind is GoalKind.SQUARED_LOADS:
            entries += pairs + bins * _PER_SQUARED_BIT * int(model.usage.sum(dtype=np.float64)).bit_length() ** 2
        elif goal.kind is not GoalKind.TOTAL:
            entries += pairs
    return int(entries) + rule_entries(model)


def entries_with(model: CompactModel, clashes: Clashes) -> int:
    """As `row_entries`, for a problem that has these clashes. Intervals take far fewer entries than others do."""
    if (intervals := clashes.intervals) is None:
        return row_entries(model, True)
    cliques = intervals.end - intervals.first + np.bincount(intervals.others.item, minlength=len(model.degree))
    listed = 1 if clashes.stacks is None else np.count_nonzero(clashes.stacks.height) / len(model.may_close)
    return int(listed * (row_entries(model, False) + (1.0 * model.degree) @ cliques))
