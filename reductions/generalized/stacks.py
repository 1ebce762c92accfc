"""Counts identical bins that only intervals limit, and does not list them.

A *stack* is some such bins. Its first bin stands for all, and holds as many items of each clique as the stack has bins.
Any such items fit: taken by their first clique, each finds a bin that is free from there on.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matchbound_model.arrays import Integers, row_starts
from matchbound_model.assignment import AssignmentData
from reductions.assignment.objective import Level
from reductions.generalized.intervals import Intervals

_MAX_PAIRS = 3_000_000  # No limit can stop the comparison of the bins, which takes about a second for so many.


@dataclass(frozen=True, eq=False)
class Stacks:
    top: Integers
    """By bin: the first bin of its stack."""
    intervals: Intervals

    @cached_property
    def height(self) -> Integers:
        """By bin: the number of bins that it stands for."""
        return np.bincount(self.top, minlength=len(self.top))

    def dealt(self, item: Integers, top: Integers) -> Integers:
        """Returns a bin for each of these pairs of an item and a stack, so that no two items in a bin clash."""
        first, end, bin_ = self.intervals.first[item], self.intervals.end[item], top.copy()
        free_from: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for own, stack in enumerate(self.top.tolist()):
            free_from[stack].append((0, own))
        order = np.argsort(first, kind="stable")
        for at in order[((first < end) & (self.height[top] > 1))[order]].tolist():
            heap = free_from[int(top[at])]
            bin_[at] = heapq.heapreplace(heap, (int(end[at]), heap[0][1]))[1]
        return bin_


def find_stacks(data: AssignmentData, levels: Sequence[Level], intervals: Intervals) -> Stacks | None:
    """Returns None unless some bins can be stacked. The intervals are by item, and no items may be tied."""
    has_more = data.opening or data.companions or data.soft or data.has_several_bins or len(intervals.others)
    if has_more or data.pair_count > _MAX_PAIRS or any(rules.rivals() is None for rules in data.rules):
        return None
    if any(level.previous or (level.goal is not None and level.goal.is_on_loads) for level in levels):
        return None
    pairs, loads = data.allowed_pairs(), data.loads
    order = np.lexsort((pairs.item, pairs.bin))
    start, usage = row_starts(pairs.bin[order], data.bins).tolist(), data.usage_of(pairs)[order]
    columns = [pairs.item[order], *(level.cost_of(pairs)[order] for level in levels)]
    top, first_with = np.arange(data.bins), dict[tuple[bytes, ...], int]()
    for bin_ in range(data.bins):
        own = slice(start[bin_], start[bin_ + 1])
        if not loads.min_load[bin_] and usage[own].sum(dtype=np.int64) <= loads.capacity[bin_]:
            top[bin_] = first_with.setdefault(tuple(column[own].tobytes() for column in columns), bin_)
    return Stacks(top, intervals) if (top < np.arange(data.bins)).any() else None
