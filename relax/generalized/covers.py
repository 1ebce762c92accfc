"""Decides whether a few columns of a table can cover all its rows, by dominance and then by branch and cut."""

from __future__ import annotations

from collections.abc import Callable, Generator

import _matchbound_native as native
import numpy as np

from matchbound_model.arrays import Indices, Integers, Mask
from matchbound_model.assignment.rows import NO_LIMIT
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY
from relax.parameters.covering import CoveringParameters

Check = Callable[[], None]


def cover_within(
    covers: Mask, most: int, tuned: CoveringParameters, check: Check
) -> Generator[int, None, Integers | None]:
    """Yields its work in slices, and returns `most` columns or fewer that cover every row; None if there are none."""
    if not covers.any(axis=1).all():
        return None
    columns, shape = np.arange(covers.shape[1]), None
    while shape != covers.shape:
        shape = covers.shape
        covers = covers[_minimal_rows(covers, check)]
        kept = _minimal_rows(~covers.T, check)
        covers, columns = covers[:, kept], columns[kept]
        yield CALL_WORK + shape[0] * shape[1] + (shape[0] ** 2 + shape[1] ** 2) // 2
    subproblem = _subproblem(covers, check)
    if subproblem is None or subproblem.settled_cost > most:
        return None
    edges = (yield from _search(subproblem, most, tuned, check)) if subproblem.items else subproblem.settled()
    return None if edges is None else columns[edges % 2 == 1]


def _minimal_rows(table: Mask, check: Check) -> Indices:
    padded = np.zeros((len(table), -(-table.shape[1] // 64) * 64), dtype=np.bool_)
    padded[:, : table.shape[1]] = table
    return native.minimal_sets(np.packbits(padded).view(np.uint64), len(table), check)


def _subproblem(covers: Mask, check: Check) -> native.Subproblem | None:
    """Each column is an item with two edges, of which the second takes it and costs 1."""
    rows, columns = covers.shape
    row, column = (side.astype(np.int32) for side in np.nonzero(covers))
    first_edge, cost = 2 * np.arange(columns + 1, dtype=np.int32), np.arange(2 * columns) % 2
    entries = 2 * column + 1, row, np.ones(len(row), dtype=np.int64)
    whole = native.Subproblem(first_edge, cost, *entries, [1] * rows, [NO_LIMIT] * rows, 0, 0)
    return whole.decide([], check)


def _search(
    subproblem: native.Subproblem, most: int, tuned: CoveringParameters, check: Check
) -> Generator[int, None, Indices | None]:
    """A plunge comes first, since most covers that exist are easy to find."""
    edges, allowance = 2 * len(subproblem.settled()), most - subproblem.settled_cost
    search, history = native.BranchAndCut(subproblem, [], [], np.zeros(0), edges, 0), np.zeros((edges + 1, 4))
    yield CALL_WORK + WORK_PER_ENTRY * subproblem.size
    for plunges in True, False:
        last = search.nodes + (tuned.plunge_nodes + allowance if plunges else NO_LIMIT)
        while not search.is_finished and search.nodes < last:
            yield search.run(allowance, tuned.slice_work, tuned.slice_nodes, plunges, history, check)
            if (solution := search.take_solution()) is not None:
                return solution
        if search.is_finished:
            break
        search.restart()
    return None
