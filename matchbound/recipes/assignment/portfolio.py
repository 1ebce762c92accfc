"""Which searches try to prove a program, and with what first shares. The scheduler then goes by their results."""

from __future__ import annotations

import numpy as np

from matchbound_model.assignment.rows import NO_LIMIT
from relax.generalized.columns import COLUMNS, MasterSize
from relax.generalized.knapsack import KNAPSACK
from relax.generalized.nogoods import NOGOODS
from relax.generalized.root import RowRoot
from relax.generalized.simplex import SIMPLEX
from relax.parameters.searches import Weights

# The entries and the master's rows. Among identical bins, no other relaxation says much.
_LARGEST, _LARGEST_IF_SYMMETRIC = (200_000, 400), (2_000_000, 600)
_MAX_ROWS_PER_BIN, _MAX_PIECES = 20, 1000
_FEW_EDGES, _FEW_COSTS = 3000, 3


def portfolio_for(root: RowRoot) -> dict[str, Weights]:
    """Returns the searches' weights by name. The favourite comes first."""
    program, tuned = root.program, root.parameters.searches
    weights = {SIMPLEX: tuned.rival}
    if program.has_sizes:
        weights = {KNAPSACK: tuned.rival} | weights if _suits_knapsacks(root) else weights | {KNAPSACK: tuned.rival}
    if _has_short_sets(root):
        is_favourite = root.is_symmetric or (program.ceiling is not None and program.has_sizes)
        has_many_rules = np.count_nonzero(root.binding_rows()) > 2 * program.bins
        is_likely = has_many_rules and (program.has_sizes or program.has_meetings)
        columns = {COLUMNS: tuned.likely if is_likely else tuned.rival}
        weights = columns | weights if is_favourite else weights | columns
        if root.is_symmetric and KNAPSACK in weights:  # Its bound is no better, and it tries every order of the bins.
            weights[KNAPSACK] = tuned.outsider
    weights[next(iter(weights))] = tuned.favourite
    return weights | {NOGOODS: tuned.likely if _suits_nogoods(root) else tuned.outsider}


def _suits_knapsacks(root: RowRoot) -> bool:
    """Knapsacks do well unless they must price many long upper limits."""
    program, row = root.program, root.program.rows.row
    is_side = root.binding_rows() & (np.arange(len(program.rows.lower)) >= program.first_side_row)
    is_heavy = (is_side & np.array([most < NO_LIMIT for most in program.rows.upper], np.bool_))[row]
    is_light = 2 * np.count_nonzero(is_heavy) < np.count_nonzero(row < program.bins)
    return bool(is_light or 2 * np.count_nonzero(is_side) < program.bins)


def _has_short_sets(root: RowRoot) -> bool:
    """Column generation converges soon only where its master is small, and a bin holds few items."""
    most_entries, most_rows = _LARGEST_IF_SYMMETRIC if root.is_symmetric else _LARGEST
    if len(root.program.rows.row) > most_entries:
        return False
    rows, pieces = MasterSize.of(root)
    return rows <= min(most_rows, _MAX_ROWS_PER_BIN * root.program.bins) and pieces <= _MAX_PIECES


def _suits_nogoods(root: RowRoot) -> bool:
    """Nogoods do well on a small problem that is mostly rules, and where few choices cost anything."""
    program = root.program
    if len(program.bin) > _FEW_EDGES or np.count_nonzero(root.binding_rows()) < 3 * program.bins:
        return False
    return _FEW_COSTS * int(np.count_nonzero(program.regrets(root.level).regret)) < program.items + 3 * program.bins
