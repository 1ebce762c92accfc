"""Lays clashing items out as intervals on a line, so that two clash if they overlap, as things in a timetable do.

Such clashes have few maximal cliques, each item is in a run of them, and items that never number more than k in any
clique fit into k bins. The order in which the lists were given is tried first. Otherwise an order is sought by
lexicographic breadth-first searches, each of which breaks ties against the last (Dusart and Habib, "A new LBFS-based
algorithm for cocomparability graph recognition", 2017). Either is only a guess, which is then checked.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Integers, Mask
from matchbound_model.assignment.rules.item_sets import ItemSets

_MAX_SWEPT_ITEMS, _MAX_SWEPT_CLASHES, _MAX_SWEEPS = 4000, 10**8, 6
_LEAST_CLASHES = 4  # for each item that has any; with fewer, the cliques are short in any order
_LEAST_HELD = 0.8  # of the lists' members
_RANK_STEPS = 40  # A rank takes up to 12 of a key's bits, and each step one more.


class Intervals(NamedTuple):
    """By item: it is in the cliques from `first` up to `end`, and in none if those are equal."""

    first: Integers
    end: Integers
    others: ItemSets
    """The given lists that those cliques do not imply."""


def as_intervals(lists: ItemSets, items: int, check: Callable[[], None]) -> Intervals | None:
    """Returns None unless intervals hold most of the clashes, and items have many. No list may have an item twice."""
    size, named = np.diff(lists.start), np.unique(lists.item)
    clashes = 1.0 * size @ (size - 1)
    if len(named) == len(lists.item) or clashes < _LEAST_CLASHES * len(named):
        return None
    lists = lists.keeping(np.flatnonzero(size > 1).tolist())
    found = _on_maximal_cliques(*_longest_runs(lists, items), lists)
    is_small = len(named) <= _MAX_SWEPT_ITEMS and clashes <= _MAX_SWEPT_CLASHES
    if len(found.others) and is_small and (swept := _swept(lists, named, items, check)):
        found = _on_maximal_cliques(*swept, lists)
    overlaps = (found.end - found.first).max() > 1
    return found if overlaps and len(found.others.item) <= (1 - _LEAST_HELD) * len(lists.item) else None


def _longest_runs(lists: ItemSets, items: int) -> tuple[Integers, Integers]:
    """Returns where each item's longest run of neighbouring lists begins and ends. A run is as long as its lists."""
    order = np.argsort(lists.item, kind="stable")
    item, owner = lists.item[order], lists.owner[order]
    begins = np.flatnonzero(np.r_[True, (np.diff(item) != 0) | (np.diff(owner) != 1)])
    length = np.diff(begins, append=len(item))
    by_length = np.lexsort((np.add.reduceat(np.diff(lists.start)[owner], begins), item[begins]))
    longest = by_length[np.diff(item[begins][by_length], append=items) > 0]
    first, end, run = np.zeros(items, dtype=np.int64), np.zeros(items, dtype=np.int64), begins[longest]
    first[item[run]], end[item[run]] = owner[run], owner[run] + length[longest]
    return first, end


def clique_ends(first: Integers, end: Integers) -> Integers:
    """Returns where the maximal cliques of some intervals end: at the first end after each beginning."""
    ends = np.unique(end)
    return np.unique(ends[np.searchsorted(ends, first, side="right")])


def _on_maximal_cliques(first: Integers, end: Integers, lists: ItemSets) -> Intervals:
    is_laid = first < end
    points = clique_ends(first[is_laid], end[is_laid])
    first, end = (np.searchsorted(points, side, side="right") * is_laid for side in (first, end))
    starts = lists.start[:-1]
    is_held = np.maximum.reduceat(first[lists.item], starts) < np.minimum.reduceat(end[lists.item], starts)
    return Intervals(first, end, lists.keeping(np.flatnonzero(~is_held).tolist()))


def _swept(lists: ItemSets, named: Integers, items: int, check: Callable[[], None]) -> tuple[Integers, Integers] | None:
    """Returns intervals that overlap just where the items clash, if it finds any."""
    clash = _clash_table(ItemSets(lists.start, np.searchsorted(named, lists.item)), len(named), check)
    for _ in range(_MAX_SWEEPS):
        if (order := _sweep(clash, check)) is None:
            return None
        clash, named = clash[np.ix_(order, order)], named[order]
        # In the right order, an item ends before each later one that it does not clash with, and before no other.
        precedes = np.triu(~clash)
        begin, count = precedes.sum(axis=0), len(named)
        stop = np.append(np.sort(begin), count)[count - precedes.sum(axis=1)]
        if np.array_equal(clash, (begin[:, None] < stop) & (begin < stop[:, None])):
            first, end = np.zeros(items, dtype=np.int64), np.zeros(items, dtype=np.int64)
            first[named], end[named] = begin, stop
            return first, end
        clash, named = clash[::-1, ::-1], named[::-1]
    return None


def _clash_table(lists: ItemSets, items: int, check: Callable[[], None]) -> Mask:
    """Every item counts as clashing with itself."""
    clash, size = np.eye(items, dtype=np.bool_), np.diff(lists.start)
    one, other = (lists.item[lists.start[:-1][size == 2] + side] for side in (0, 1))
    clash[one, other] = clash[other, one] = True
    for at in np.flatnonzero(size > 2).tolist():
        check()
        clash[lists[at][:, None], lists[at]] = True
    return clash


def _sweep(clash: Mask, check: Callable[[], None]) -> Integers | None:
    """Returns the order of a lexicographic breadth-first search, in which ties go to the first item.

    It returns None as soon as an item's earlier rivals are no clique, since intervals never allow that.
    """
    count = len(clash)
    order, key, step_of = np.empty(count, dtype=np.int64), np.zeros(count, dtype=np.int64), np.full(count, -1)
    for step in range(count):
        if step % _RANK_STEPS == 0:
            check()
            key = np.where(step_of < 0, np.unique(key, return_inverse=True)[1], -2)
        order[step] = item = int(key.argmax())
        earlier = np.flatnonzero(clash[item] & (step_of >= 0))
        if len(earlier) and not clash[earlier[step_of[earlier].argmax()], earlier].all():
            return None
        key[item], step_of[item] = -2, step
        key = 2 * key + clash[item]
    return order
