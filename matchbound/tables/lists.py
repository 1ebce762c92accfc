"""The bins that each row has chosen, where a cell may list several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import _matchbound_native as native
import numpy as np

from matchbound.tables.contents import parts_of, separator_of
from matchbound.tables.grids import Cell
from matchbound.tables.sides import Side
from matchbound.tables.spelling import Names, joined
from matchbound.tables.table import Table, first_places
from matchbound.tables.wording import names_a_choice
from matchbound_model.arrays import Integers, spans


def chosen_parts(
    table: Table, rows: Integers, columns: list[int], bins: Side, is_any_list: bool = False
) -> tuple[Integers, Integers, Integers, list[Cell]]:
    """For each name that is chosen, its place in `rows`, its rank and its code; and the values of those codes.

    The names in one column's lists are ranked by their order. Those in a cell of one of several columns tie.
    With `is_any_list`, one semicolon in the column is enough to show that it holds lists.
    """
    cells = table.codes[rows[:, None], columns]
    at, column = np.nonzero(cells)
    first, inverse = first_places(codes := cells[at, column])
    texts = table.cells(codes[first])
    is_list = len(columns) == 1 and not names_a_choice(table.headings[columns[0]])
    some = [text for text in texts[:5000] if isinstance(text, str)]
    separator = separator_of(some) if is_list else _separator_of_ties(some)
    if (separator := ";" if is_any_list and ";" in joined(texts) else separator) is None:
        return at, column + 1, codes, table.values
    start, parts, values = _split(table, texts, separator, bins)
    taken, which = spans(start, inverse)
    return at[which], (taken - start[inverse[which]] if is_list else column[which]) + 1, parts[taken], values


def _separator_of_ties(cells: Sequence[str]) -> str | None:
    """A tie shows in parts that also stand alone."""
    alone = set(cells)
    for separator in ";,":
        lists = [parts_of(cell, separator) for cell in cells if separator in cell]
        if lists and 2 * sum(any(part in alone for part in parts[1:] or parts) for parts in lists) > len(lists):
            return separator
    return None


def _split(table: Table, cells: list[Cell], separator: str, bins: Side) -> tuple[Integers, Integers, list[Cell]]:
    """Where each cell's parts start, their codes and their values. A known bin's name is never split."""
    lists: Iterable[list[str]] = (str(cell).split(separator) for cell in cells)
    if separator == "," or separator in joined(bins.names.labels):
        lists = [_rejoined(parts_of(cell, separator), separator, bins.names) for cell in cells]
        if separator == "," and not bins.is_closed and (name := _cut_at_its_comma(lists[:1000])):
            remedy = "list the bins in a table with the headings bin and capacity (--capacity bins.csv)"
            raise table.error(f"{name!r:.80} could be one bin or two, as names may have commas; {remedy}")
    lengths, parts, values = native.number_cells(lists)
    return np.r_[0, np.cumsum(parts > 0)][np.r_[0, np.cumsum(lengths)]], parts[parts > 0], values


def _rejoined(parts: list[str], separator: str, bins: Names) -> list[str]:
    """A bin's name may have the separator in it. The longest name that is known is taken."""
    found, at = [], 0
    while at < len(parts) and len(bins):
        ends = range(min(at + 6, len(parts)), at + 1, -1)
        runs = ((glue.join(parts[at:end]), end) for end in ends for glue in (f"{separator} ", separator))
        name, at = next((run for run in runs if bins.find(run[0]) is not None), (parts[at], at + 1))
        found.append(name)
    return found or parts


def _cut_at_its_comma(lists: Sequence[Sequence[str]]) -> str | None:
    """Two parts that may be one name: one of them comes twice in a list, or they only come side by side."""
    alone, beside = Counter(chain.from_iterable(lists)), Counter(pair for parts in lists for pair in pairwise(parts))
    for (one, other), count in beside.items():
        if count == alone[one] == alone[other] and (count > 4 or (one[0].isupper() and other[0].islower())):
            return f"{one}, {other}"
    twice = (pair for parts in lists for pair in pairwise(parts) if max(map(parts.count, pair)) > 1)
    return next(map(", ".join, twice), None)
