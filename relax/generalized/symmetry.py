"""Finds the bins that are identical: swapping two of them, with all that belongs to each, changes no cost and no
row."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from matchbound_model.arrays import Indices, Integers, row_starts
from relax.generalized.program import RowProgram

_MAX_ORDERED = 4000  # The clauses that order a class grow with its bins times the square of the items that they use.


def identical_bins(program: RowProgram, level: int) -> list[Indices]:
    """For each class of identical bins, a table of edges: a row for each of some items, the bulkiest first."""
    bins, cost = program.bins, program.regrets(level).regret
    home = program.home.astype(np.int64)
    order = np.argsort(home, kind="stable")
    start = row_starts(home[order], bins + 1)
    ordinal = np.empty(len(home), dtype=np.int64)
    ordinal[order] = np.arange(len(home)) - start[home[order]]
    rough = np.bincount(home, (cost + 0.5 * program.usage + 0.25) * np.sqrt(ordinal + 2), bins + 1)[:bins]
    _, kind, count = np.unique(rough, return_inverse=True, return_counts=True)
    if not len(candidates := np.flatnonzero((count[kind] > 1) & (np.diff(start)[:bins] > 0))):
        return []

    # An item or a row is local if all its edges belong to one bin. It is then known by its place, and not by its
    # number.
    rows, first_edge = program.rows, program.start[:-1]
    is_shared = np.minimum.reduceat(home, first_edge) < np.maximum.reduceat(home, first_edge)
    item = np.where(is_shared[program.item], program.item, -1 - (np.arange(len(home)) - first_edge[program.item]))
    row_home = np.zeros(len(rows.lower), dtype=np.int64)
    row_home[rows.row] = home[rows.variable]
    is_global = np.bincount(rows.row, row_home[rows.row] != home[rows.variable], len(rows.lower)) > 0
    entries = np.lexsort((ordinal[rows.variable], rows.row, home[rows.variable]))
    entry_start = row_starts(home[rows.variable][entries], bins + 1)
    classes = defaultdict(list)
    for bin_ in candidates.tolist():
        edges, own = order[start[bin_] : start[bin_ + 1]], entries[entry_start[bin_] : entry_start[bin_ + 1]]
        distinct, place = np.unique(rows.row[own], return_inverse=True)
        limits = tuple(row if is_global[row] else (rows.lower[row], rows.upper[row]) for row in distinct.tolist())
        arrays = item[edges], cost[edges], place, ordinal[rows.variable[own]], rows.value[own]
        classes[limits, *(one.tobytes() for one in arrays)].append(edges)
    bulk = np.bincount(rows.variable, abs(rows.value) / _row_scales(program)[rows.row], len(home))
    tables = []
    for table in (np.array(members).T for members in classes.values() if len(members) > 1):
        table = table[is_shared[program.item[table[:, 0]]]]
        table = table[np.argsort(-bulk[table[:, 0]], kind="stable")][: max(8, _MAX_ORDERED // table.shape[1] // 10)]
        tables += [np.ascontiguousarray(table, dtype=np.int32)] * (len(table) > 0)
    return tables


def differ_only_in_capacity(program: RowProgram, level: int) -> bool:
    """Returns whether items differ in size, most have several bins, and an item costs and weighs the same in each."""
    if not program.items or program.has_meetings or not program.has_sizes:
        return False
    is_inside, first = program.load > 0, program.start[:-1]
    for values in program.load, program.regrets(level).regret:
        if (values != np.maximum.reduceat(values * is_inside, first)[program.item])[is_inside].any():
            return False
    return 2 * int(np.count_nonzero(np.add.reduceat(is_inside, first) > 1)) > program.items


def _row_scales(program: RowProgram) -> Integers:
    scale = np.ones(len(program.rows.lower), dtype=np.int64)
    np.maximum.at(scale, program.rows.row, abs(program.rows.value))
    return scale
