"""Which searches try to prove a program, and with what first shares. The scheduler then goes by their results."""

from __future__ import annotations

import numpy as np

from matchbound_model.assignment.rows import NO_LIMIT
from relax.generalized.columns import COLUMNS, MasterSize
from relax.generalized.knapsack import KNAPSACK
from relax.generalized.nogoods import NOGOODS
from relax.generalized.root import RowRoot
from relax.generalized.simplex import SIMPLEX
from relax.generalized.symmetry import differ_only_in_capacity
from relax.parameters.searches import Weights


def portfolio_for(root: RowRoot) -> dict[str, Weights]:
    """Returns the searches' weights by name. The favourite comes first."""
    program, tuned = root.program, root.parameters.searches
    weights = {SIMPLEX: tuned.rival}
    if program.has_sizes or program.is_chained:
        weights = {KNAPSACK: tuned.rival} | weights if _suits_knapsacks(root) else weights | {KNAPSACK: tuned.rival}
    if _suits_columns(root):
        is_favourite = root.is_symmetric or (program.ceiling is not None and program.has_sizes)
        is_favourite = is_favourite or differ_only_in_capacity(program, root.level)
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
    held = program.first_side_row if program.is_chained else program.bins
    is_light = 2 * np.count_nonzero(is_heavy) < np.count_nonzero(row < held)
    return bool(is_light or 2 * np.count_nonzero(is_side) < program.bins)


def _suits_columns(root: RowRoot) -> bool:
    """Column generation pays only where a bin holds few items; and unless bins are identical, on a small master."""
    tuned = root.parameters.portfolio
    if root.program.first_preferred is not None:  # It would branch on the pairs, and its master would hold every claim.
        return False
    if len(root.program.rows.row) > (tuned.symmetric_columns_entries if root.is_symmetric else tuned.columns_entries):
        return False
    size = MasterSize.of(root)
    if not size.is_in_range or size.rows > tuned.columns_rows_per_bin * root.program.bins:
        return False
    if root.is_symmetric:
        return size.rows <= tuned.symmetric_columns_rows
    return size.rows <= tuned.columns_rows and size.pieces <= tuned.columns_pieces


def _suits_nogoods(root: RowRoot) -> bool:
    """Nogoods do well on a small problem that is mostly rules, and where few choices cost anything."""
    program, tuned = root.program, root.parameters.portfolio
    if len(program.bin) > tuned.nogoods_edges or np.count_nonzero(root.binding_rows()) < 3 * program.bins:
        return False
    costly = int(np.count_nonzero(program.regrets(root.level).regret))
    return tuned.nogoods_items_per_cost * costly < program.items + 3 * program.bins
