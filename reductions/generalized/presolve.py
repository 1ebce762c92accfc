"""Tightens a program's rows. It changes no edge, and loses no solution."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from matchbound_model.arrays import exact_sum
from matchbound_model.assignment.rows import NO_LIMIT, Rows
from relax.generalized.program import RowProgram

PRESOLVE = "presolve"
"""The name of the reduction."""


def presolved(program: RowProgram) -> RowProgram:
    if not program.items:
        return program
    return replace(program, rows=_with_implied_loads(program, _divided(program)))


def _divided(program: RowProgram) -> Rows:
    """Takes out of each side row what an item adds whichever edge it takes, and divides by what is then common.

    That settles parity: a total of even steps from an odd start never meets an even limit.
    """
    rows, first = program.rows, program.first_side_row
    is_side = rows.row >= first
    side = Rows(
        rows.variable[is_side], rows.row[is_side] - first, rows.value[is_side], rows.lower[first:], rows.upper[first:]
    )
    degree = np.diff(program.start)
    if not (np.bincount(side.row, minlength=1) >= degree.min()).any() or (abs(side.value) == 1).all():
        return rows
    key, entry, count = np.unique(side.row * np.int64(program.items) + program.item[side.variable], False, True, True)
    row, item = np.divmod(key, program.items)
    sure = np.full(len(key), 2**62)
    np.minimum.at(sure, entry, side.value)
    sure[count < degree[item]] = 0
    if not sure.any() or (side.value - sure[entry]).max() >= 2**62:
        return rows
    shift = np.zeros(len(side.lower), dtype=object)
    np.add.at(shift, row[sure != 0], sure[sure != 0].astype(object))
    lower, upper = (
        [end if abs(end) >= NO_LIMIT else end - by for end, by in zip(ends, shift.tolist(), strict=True)]
        for ends in (side.lower, side.upper)
    )
    own = Rows(
        rows.variable[~is_side], rows.row[~is_side], rows.value[~is_side], rows.lower[:first], rows.upper[:first]
    )
    return Rows.stacked([own, Rows.of(side.variable, side.row, side.value - sure[entry], lower, upper).normalised()])


def _with_implied_loads(program: RowProgram, rows: Rows) -> Rows:
    """Returns the rows with the loads that the other bins force on each, since they cannot hold everything.

    A lower limit makes a bin's knapsack about twice as dear, so it is added only if the spare room is about one item's.
    """
    bins, load = program.bins, program.load
    total = exact_sum(np.minimum.reduceat(load, program.start[:-1]))
    spare = sum(rows.upper[:bins]) - total
    if 2 * spare < 3 * int(load[program.bin < bins].max(initial=0)):
        lower = [max(least, most - spare) for least, most in zip(rows.lower, rows.upper[:bins], strict=False)]
        rows = rows._replace(lower=lower + rows.lower[bins:])
    # An edge that fills a bin without placing a pair closes it, and the edge before that opens it.
    # Enough bins must open: the simplex cuts on that row, and the Lagrangian holds it as one more knapsack.
    closing = np.flatnonzero((load > 0) & (program.bin == bins))
    enough = Rows.one(load[closing], exact_sum(load[closing]) - spare, NO_LIMIT, closing - 1)
    return Rows.stacked([rows, enough.normalised()]) if len(closing) else rows
