"""The rows that keep rivals apart: on chained cliques where the clashes are intervals, and otherwise on a cover."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from matchbound_model.arrays import Integers, end_to_end
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.rows import NO_LIMIT, Rows, require_few_entries
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.item_sets import ItemSets
from reductions.assignment.objective import Level
from reductions.assignment.ties import merged_item_of
from reductions.generalized.cliques import Cliques, cover
from reductions.generalized.edges import Edges
from reductions.generalized.intervals import Intervals, as_intervals, clique_ends
from reductions.generalized.stacks import Stacks, find_stacks


class Clashes:
    def __init__(
        self, data: AssignmentData, levels: Sequence[Level], may_stack: bool, check: Callable[[], None]
    ) -> None:
        self._party_of, self._check = merged_item_of(data), check
        self._parties = parties = int(self._party_of.max(initial=-1)) + 1
        rivals = ItemSets.joined([sets for rules in data.rules if (sets := rules.rivals())])
        self._rivals = rivals = replace(rivals, item=self._party_of[rivals.item])
        has_repeats = bool(data.ties) and len(np.unique(rivals.owner * parties + rivals.item)) < len(rivals.item)
        may_chain = len(rivals) > 0 and not has_repeats and not _has_knapsacks(data)
        self.intervals: Intervals | None = as_intervals(rivals, parties, check) if may_chain else None
        """By merged item."""
        self.stacks: Stacks | None = None
        if may_stack and self.intervals is not None and not data.ties:
            first, end, others = self.intervals
            self.stacks = find_stacks(data, levels, Intervals(first[self._party_of], end[self._party_of], others))

    @property
    def party_of(self) -> Integers:
        """Each item's merged item, numbered so that the members of each disjoint clique are neighbours."""
        return self._cover[0]

    @property
    def cliques(self) -> Cliques:
        """Of the clashes that the intervals leave."""
        return self._cover[1]

    @cached_property
    def _cover(self) -> tuple[Integers, Cliques]:
        if self.intervals is not None:
            return self._party_of, cover(self.intervals.others, self._check)._replace(disjoint=0)
        sets, disjoint, barred = cover(self._rivals, self._check)
        first = sets.item[: sets.start[disjoint]]
        rank = np.argsort(end_to_end(first, np.delete(np.arange(self._parties), first)))
        return rank[self._party_of], Cliques(replace(sets, item=rank[sets.item]), disjoint, rank[barred])

    def rows(self, edges: Edges) -> tuple[Rows, Rows]:
        """Returns the rows that a bin's subproblem can hold, and the others."""
        sets, count = self.cliques.sets, self.cliques.disjoint
        held, others = (_rows_for(sets.keeping(part), edges) for part in (range(count), range(count, len(sets))))
        if self.intervals is None:
            return held, others
        height = np.ones(len(edges.closed), dtype=np.int64) if self.stacks is None else self.stacks.height
        single, stacked = (_chain_rows(self.intervals, edges, height * kept) for kept in (height == 1, height > 1))
        return single, Rows.stacked([stacked, others])


def _has_knapsacks(data: AssignmentData) -> bool:
    """Returns whether sizes differ and may fill a bin. The bin's subproblem is then better spent on its load."""
    loads = data.loads
    sizes = loads.size if loads.usage is None else np.r_[loads.size, loads.usage]
    return sizes.min() < sizes.max() and bool((loads.capacity < 1.0 * data.items * int(sizes.max())).any())


def _rows_for(sets: ItemSets, edges: Edges) -> Rows:
    if not len(sets):
        return Rows.stacked([])
    rows = Apart(sets).rows(edges.merged)
    return rows._replace(variable=edges.taking[rows.variable].astype(np.int32))


def _chain_rows(intervals: Intervals, edges: Edges, height: Integers) -> Rows:
    """Returns the cliques of each bin that has a height, in order: those that are maximal among its own items.

    The edge that closes a bin is in all its cliques, and an item with no clash then gets one of its own.
    """
    pairs, is_free = edges.merged.pairs, intervals.first == intervals.end
    first = np.where(is_free, intervals.end.max() + is_free.cumsum(), intervals.first)
    end, width = np.where(is_free, first + 1, intervals.end), int(first.max() + intervals.end.max()) + 2
    kept = np.flatnonzero((height[pairs.bin] > 0) & (~is_free[pairs.item] | (edges.closed[pairs.bin] >= 0)))
    offset = pairs.bin[kept].astype(np.int64) * width
    first, end = offset + first[pairs.item[kept]], offset + end[pairs.item[kept]]
    points = clique_ends(first, end)
    closable = np.flatnonzero((height > 0) & (edges.closed >= 0))
    first, end = (
        np.searchsorted(points, end_to_end(own, whole * width), side="right")
        for own, whole in ((first, closable), (end, closable + 1))
    )
    require_few_entries(int((end - first).sum()))
    owner = np.repeat(np.arange(len(first)), end - first)
    row = np.arange(len(owner)) - ((end - first).cumsum() - end)[owner]
    edge, upper = end_to_end(edges.taking[kept], edges.closed[closable])[owner], height[points // width].tolist()
    return Rows.of(edge, row, np.ones_like(row), [-NO_LIMIT] * len(upper), upper)
