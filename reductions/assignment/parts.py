"""The independent parts of an assignment: sets of items and bins that no pair, rule or goal joins."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from matchbound_model.arrays import Integers, row_starts, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.protocol import SeparableRules
from matchbound_model.assignment.selection import Selection, home_bins
from matchbound_model.components import components
from reductions.assignment.objective import Level
from reductions.assignment.selecting import is_separable


def is_bottleneck(level: Level) -> bool:
    """Returns whether the whole is worth the greatest of its parts' values on this level, and not their sum."""
    return level.goal in (Goal.WORST_ITEM, Goal.PEAK_LOAD)


class Parts:
    """They are numbered by rising size, and each has a pair."""

    def __init__(self, data: AssignmentData, part_of_bin: Integers) -> None:
        self._data = data
        part_of_item = part_of_bin[home_bins(data.pairs, np.arange(data.items))]
        size = np.bincount(part_of_item, np.diff(data.pairs.start), int(part_of_bin.max()) + 1).astype(np.int64)
        order = np.argsort(size, kind="stable")[np.count_nonzero(size == 0) :]
        number = np.zeros(len(size), dtype=np.int64)  # A bin that no item can enter joins the first part.
        number[order] = np.arange(len(order))
        self.count = len(order)
        self._pairs_before = np.append(0, size[order].cumsum())
        self._items, self._bins = (self._by_part(number[part]) for part in (part_of_item, part_of_bin))

    def pairs_in(self, parts: range) -> int:
        return int(self._pairs_before[parts.stop] - self._pairs_before[parts.start])

    def batches(self, parts: range, pairs: float) -> list[range]:
        """Returns runs of these parts, each of which has at most so many pairs, or one part with more."""
        cuts = [parts.start]
        while cuts[-1] < parts.stop:
            end = int(np.searchsorted(self._pairs_before, self._pairs_before[cuts[-1]] + pairs, side="right")) - 1
            cuts.append(min(max(end, cuts[-1] + 1), parts.stop))
        return [range(*ends) for ends in pairwise(cuts)]

    def selection(self, parts: range) -> Selection:
        listed = self._data.pairs
        items, bins = (
            np.sort(order[start[parts.start] : start[parts.stop]]) for order, start in (self._items, self._bins)
        )
        place, owner = spans(listed.start, items)
        return Selection.of_whole_bins(listed, items, bins, ChosenPairs(items[owner], listed.bin[place], place))

    def _by_part(self, part: Integers) -> tuple[Integers, Integers]:
        """Returns the members in the order of their parts, and where each part begins."""
        order = np.argsort(part, kind="stable").astype(np.int32)
        return order, row_starts(part[order], self.count)


def find_parts(data: AssignmentData, levels: Sequence[Level], least_pairs: int) -> Parts | None:
    """Returns the parts; or None if there is one, or if the others have fewer than `least_pairs` beside the largest.

    A bottleneck joins all parts unless it is the last level, since the levels after it depend on its value.
    """
    pairs, opening = data.pairs, data.opening
    if data.default_cost is not None or len(pairs.bin) < max(least_pairs, 2) or not is_separable(data):
        return None
    limits_open = opening is not None and opening.max_open is not None and opening.max_open < data.bins
    degree = np.diff(pairs.start)
    if limits_open or degree.max() == data.bins or any(map(is_bottleneck, levels[:-1])):
        return None
    # One more pair of each item nearly always joins the bins of a problem that has one part.
    home = home_bins(pairs, items := np.arange(data.items))
    part = components(data.bins, home, pairs.bin.take(pairs.start[:-1] + items % degree.clip(1), mode="clip"))
    if not part.any():
        return None
    kinds = *data.rules, *(fine.rule for fine in (data.soft.fines if data.soft else ()))
    sets = ItemSets.joined([rules.joins(pairs) for rules in kinds if isinstance(rules, SeparableRules)])
    part = part.astype(np.int32)
    own, other = part[home].repeat(degree), part[pairs.bin]
    crossing = np.flatnonzero(own != other)
    ends = (
        np.append(own[crossing], part[sets.item]),
        np.append(other[crossing], part[sets.item[sets.start[sets.owner]]]),
    )
    parts = Parts(data, components(data.bins, *ends)[part])
    return parts if parts.count > 1 and parts.pairs_in(range(parts.count - 1)) >= least_pairs else None
