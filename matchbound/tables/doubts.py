"""Refuses a name that would add an item or a bin, and may be a misspelling or a remark.

A list of the names, such as a table of capacities, leaves nothing to doubt. Without one, any text makes a new name.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NoReturn

import numpy as np

from bnb.problems.arrays import Integers, Mask
from matchbound.tables.layouts import TablePairs
from matchbound.tables.lookalikes import LITERAL, abridgements, slips, twins
from matchbound.tables.sides import Side, Trait
from matchbound.tables.spelling import Names
from matchbound.tables.table import Table
from matchbound.tables.wording import flag, pattern_of, speaks_of_indifference

_FEW = 2
"""A slip in a list of pairs is made at most so many times."""
_MAX_BINS = 2_000
"""More bins than this were not typed into a form, so no remark is sought among them."""
_FILLER = re.compile(r"0|-[0-9]+|99+")
"""Among numbered bins, what a survey writes for no answer."""


def refuse_doubtful_names(table: Table, layout: str, pairs: TablePairs, down: Side, across: Side) -> None:
    """The rows name `down`, and choose or rate `across`."""
    for side in down, across:
        if not side.is_listed:
            refuse_twins(table, side.names)
    if across.is_listed or layout == "matrix" or (layout == "pairs" and table.is_frame):
        return
    names, count = across.names, np.bincount(pairs.bin, minlength=len(across.names))
    alike: Iterable[tuple[int, int]] = chain(slips(names.labels), abridgements(names.labels))
    if layout == "pairs":
        alike = (two for two in slips(names.labels) if count[list(two)].min() <= _FEW < count[list(two)].max())
    for one, other in _never_in_one_row(alike, pairs, count):
        _refuse_both(table, names, one, other)
    if layout != "pairs" and len(names) <= _MAX_BINS:
        for at in np.flatnonzero(_may_be_remarks(names.labels, pairs, count))[:1].tolist():
            label = names.labels[at]
            remedy = f"if it is no choice, give it as null under words ({flag('words', f'{label}=')})"
            doubt = f"{label!r:.60} may be a remark, and no {names.noun}; {remedy}; if it is one, {LITERAL}"
            raise table.error(doubt, table.row_with(label))


def refuse_twins(table: Table, names: Names) -> None:
    for one, other in twins(names.labels, names.keeps_case):
        _refuse_both(table, names, one, other)


def refuse_doubtful_values(trait: Trait, classes: dict[str, list[int]]) -> None:
    """A slip in a team's name would take one member out of its rule."""
    values, sizes = Names(f"value of {trait.heading!r:.40}", classes), list(map(len, classes.values()))
    refuse_twins(trait.table, values)
    for one, other in slips(values.labels):
        if min(sizes[one], sizes[other]) == 1:
            _refuse_both(trait.table, values, one, other)


def _refuse_both(table: Table, names: Names, one: int, other: int) -> NoReturn:
    first, second = (names.labels[at] for at in sorted((one, other)))
    doubt = f"{first!r:.60} and {second!r:.60} could be one {names.noun} or two"
    raise table.error(f"{doubt}; spell them alike, or if they are two, {LITERAL}", table.row_with(second))


def _never_in_one_row(
    alike: Iterable[tuple[int, int]], pairs: TablePairs, count: Integers
) -> Iterator[tuple[int, int]]:
    """Whoever has chosen both of two names has shown that they are two."""
    choosers: list[Integers] = []
    for one, other in alike:
        choosers = choosers or np.split(pairs.item[np.argsort(pairs.bin, kind="stable")], np.cumsum(count))
        if not np.isin(choosers[one], choosers[other]).any():
            yield one, other


def _may_be_remarks(labels: list[str], pairs: TablePairs, count: Integers) -> Mask:
    """By bin. Nobody puts a remark before a real choice, unless it is a few words that say "anything"."""
    assert pairs.grade is not None
    rank, last = pairs.grade, np.zeros(int(pairs.item.max(initial=0)) + 1, dtype=pairs.grade.dtype)
    np.maximum.at(last, pairs.item, rank)
    leads = np.bincount(pairs.bin[rank < last[pairs.item]], minlength=len(labels)) > 0
    is_first = np.bincount(pairs.bin[rank == 0], minlength=len(labels)) > 0
    # By chance, one bin in `depth` is the last of its row. Where all are ranked, the least liked may always be.
    depth = int(rank.max(initial=0)) + 1
    is_common = (count * np.log2(depth) >= 9) & (count >= len(last) // 20) & (len(labels) > depth) & ~is_first
    length = np.array([len(label.split()) for label in labels], dtype=np.int64)
    is_prose = length > 2 * np.median(length) if labels else length > 0
    is_indifferent = np.array(list(map(speaks_of_indifference, labels)), dtype=np.bool_)
    in_series = _in_the_series(labels)
    is_stray = ~in_series & (4 * in_series.sum() >= 3 * len(labels))
    is_filler = np.array([_FILLER.fullmatch(label) is not None for label in labels], dtype=np.bool_)
    is_odd = (is_common & (is_filler | ~in_series)) | is_stray | is_prose | is_indifferent
    return np.asarray((count > 0) & ((is_odd & ~leads) | (is_indifferent & (length <= 4))))


def _in_the_series(labels: list[str]) -> Mask:
    """The names that form the longest series, such as Room 1, Room 2 and Room 3, if there is one."""
    patterns = list(map(pattern_of, labels))
    series, size = next(iter(Counter(patterns).most_common(1)), ("", 0))
    return np.array([size >= 3 and pattern == series for pattern in patterns], dtype=np.bool_)
