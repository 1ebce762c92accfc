"""Gives a table of costs one row of headings: by the shape of an export, as the user says, or as it stands."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from matchbound.tables.doubts import Doubt, Ways, doubt
from matchbound.tables.exports import google, microsoft, moodle, openreview, polls, qualtrics
from matchbound.tables.grids import Cell, CellGrid, Export
from matchbound.tables.spelling import is_number, key_of, keys_of
from matchbound.tables.wording import heads_names, stands_for_nothing

_EXPORTS = moodle.recognise, qualtrics.recognise, microsoft.recognise, google.recognise, openreview.recognise
_ROWS = 1000
"""The first row is compared with so many below it."""


def with_one_heading_row(grid: CellGrid, stated: int | None, is_trusted: bool) -> CellGrid:
    """`stated` is the option heading_rows. Headings are trusted, and not doubted, if other options refer to them."""
    if stated is None and (poll := polls.recognise(grid)):
        return poll
    if stated == 0 and len(grid.codes):
        # "Name, Choices" above longer rows is a title. Any other short row may be somebody's.
        return _with_numbered_columns(grid.below_titles() if heads_names(grid.row(0)[0]) else grid, [])
    # The upper of several rows of headings is often short. Taken for a title, it would cost somebody's row.
    if len((grid := grid.below_titles(may_be_pairs=stated in (None, 1))).codes) <= (stated or 1):
        return grid
    if stated not in (None, 1):
        stacks = grid.stacked_headings(range(stated))
        headings = [f"{' '.join(parts[:-1])} [{parts[-1]}]" if parts[1:] else "".join(parts) for parts in stacks]
        return grid.with_headings(headings, slice(stated, None))
    if stated == 1:
        grid = _with_numbered_columns(grid, grid.row(0)[: np.flatnonzero(grid.codes[0])[-1] + 1])
    export = next(filter(None, (recognise(grid) for recognise in _EXPORTS)), None)
    if stated is not None or grid.is_frame:
        return export or grid
    if export is None and _is_a_bare_list(grid):
        return replace(_with_numbered_columns(grid, []), export=Export(options={"layout": "pairs"}))
    if export is None and not is_trusted and _looks_like_data(grid):
        raise _doubt(grid, "this row looks like the others, and not like headings", 0)
    if not is_trusted and _has_second_headings(export or grid):
        raise _doubt(grid, "the next row looks like headings too", 2)
    if not grid.merges and (stray := grid.stray_cell()):
        raise doubt(stray, {"if the cells are where they should be": {"heading_rows": 1}})
    return export or grid


def with_numbered_rows(grid: CellGrid) -> CellGrid:
    """With a last column, headed item, that has each row's number in the file."""
    values = [*grid.values, "item", *(f"{grid.unit} {line}" for line in grid.lines[1:].tolist())]
    return replace(grid, codes=np.c_[grid.codes, np.arange(len(grid.values), len(values))], values=values)


def _doubt(grid: CellGrid, question: str, count: int) -> Doubt:
    ways: Ways = {"if so": {"heading_rows": count}, "if this row alone has the headings": {"heading_rows": 1}}
    return doubt(grid.error(question), ways)


def _with_numbered_columns(grid: CellGrid, headings: list[Cell]) -> CellGrid:
    """The columns beyond these headings go by their numbers. With no headings, the first row is like the others."""
    filled = np.count_nonzero(grid.codes, axis=0).tolist()
    numbered = [f"column {at}" if count else None for at, count in enumerate(filled, 1)]
    return grid.with_headings([*headings, *numbered[len(headings) :]], slice(bool(headings), None))


def _is_a_bare_list(grid: CellGrid) -> bool:
    """Whether the first of its rows of three is like the others: two names, and a number or a word."""
    first = grid.row(0)
    if len(first) != 3 or None in first:
        return False
    name_recurs, _, cost_recurs = (first[at] in grid.column(at, _ROWS) for at in range(3))
    if not all(map(is_number, [first[2], *filter(None, grid.column(2))])):
        return name_recurs and cost_recurs
    return name_recurs or not any(map(is_number, [first[1], *grid.column(1)]))


def _looks_like_data(grid: CellGrid) -> bool:
    """Whether the first row has a name, and then choices that others have too, or numbers like theirs."""
    corner, *rest = keys_of(grid.row(0))
    rest = [key for key in rest if key]
    below = set(keys_of([grid.values[code] for code in np.unique(grid.codes[1:_ROWS, 1:100]).tolist()]))
    if all(map(is_number, rest)):
        start = int(rest[0]) if len(rest) > 1 and rest[0].isdecimal() else 1
        counts_up = rest == [str(start + step) for step in range(len(rest))]
        recurs = below.issuperset(rest) and len(set(grid.row(1)[1:])) == len(rest) > 1 and not heads_names(corner)
        return bool(corner and rest) and (is_number(corner) or recurs or not counts_up)
    texts = [key for key in rest if not is_number(key)]
    return 2 * sum(key in below for key in texts) >= len(texts)


def _has_second_headings(grid: CellGrid) -> bool:
    """Whether the second row has texts that all differ, either above numbers or with no name before them."""
    if len(grid.codes) < 3:
        return False
    columns = [grid.column(at) for at in range(1, min(grid.codes.shape[1], 100))]
    texts = [(first, below) for first, *below in columns if first is not None and not is_number(first)]
    labels = [first for first, below in texts if any(below) and all(map(is_number, filter(None, below)))]
    fills_gaps = stands_for_nothing(key_of(grid.row(1)[0])) and (grid.codes[1, 1:] * (grid.codes[0, 1:] == 0)).any()
    return bool(fills_gaps) or (len(set(labels)) == len(labels) > 1 and len(grid.codes) > 3)
