"""Finds the bins that are identical and may stay empty, and how many of each kind a best solution can use.

Swapping two such bins changes no goal and breaks no rule. So the rest of a kind can be left out before any row is
written.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bnb.lattice import Cost
from matchbound_model.arrays import Integers, Mask, Numbers, exact_sum, places_in, row_starts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.sums import Scope, Sums
from matchbound_model.assignment.selection import Selection
from reductions.assignment.objective import Level
from reductions.assignment.selecting import is_separable, selected
from reductions.assignment.ties import ranks_among_equals
from reductions.compact.bounds import simple_bounds
from reductions.compact.limits import RuleForms


@dataclass(frozen=True, eq=False)
class SpareBins:
    data: AssignmentData
    kind: Integers
    """By bin: the first bin of its kind. A bin that must not be left out is a kind of its own."""

    @classmethod
    def of(cls, data: AssignmentData, forms: RuleForms) -> SpareBins | None:
        """Returns None if no two bins are of one kind. The problem must be one that `may_have_spares`."""
        if forms.with_rows_only:
            return None
        kind = _kinds(data, forms)
        return None if (kind == data.every_bin).all() else cls(data, kind)

    def kept(self, most: Integers | int | None = None) -> Integers:
        """Returns the first bins of each kind: `most`, which may go by bin, or as many as any solution can use."""
        most = _most_open(self.data) if most is None else most
        return np.flatnonzero(ranks_among_equals(self.kind) < np.maximum(most, 1))

    def problem_on(self, bins: Integers) -> AssignmentData:
        """Returns the problem with just these bins."""
        data, items = self.data, np.arange(self.data.items)
        if data.default_cost is None:
            pair = np.flatnonzero(places_in(bins, data.every_bin)[data.pairs.bin] >= 0)
            pairs = ChosenPairs(data.pairs.item[pair], data.pairs.bin[pair], pair)
        else:
            pairs = data.choosing(items.repeat(len(bins)), np.tile(bins, data.items))
        is_allowed = ~data.are_forbidden(pairs)
        pairs = ChosenPairs(*(column[is_allowed] for column in pairs))
        smaller = selected(data, Selection.of_whole_bins(data.pairs, items, bins, pairs))
        opening = data.opening and smaller.opening and replace(smaller.opening, max_open=data.opening.max_open)
        return replace(smaller, opening=opening)

    def moved_into(self, bins: Integers, pairs: PairList) -> PairList | None:
        """Returns an equal solution on these bins, by their places; None if it uses more of some kind than they have.

        A bin that is among them keeps its items.
        """
        place = places_in(bins, self.data.every_bin)
        is_used = np.bincount(pairs.bin, minlength=self.data.bins) > 0
        moved, free = np.flatnonzero(is_used & (place < 0)), np.flatnonzero(~is_used & (place >= 0))
        free = free[np.argsort(self.kind[free], kind="stable")]
        start, kind = row_starts(self.kind[free], self.data.bins), self.kind[moved]
        if ((at := start[kind] + ranks_among_equals(kind)) >= start[kind + 1]).any():
            return None
        place[moved] = place[free[at]]
        return PairList(pairs.item, place[pairs.bin]).distinct()


def may_have_spares(data: AssignmentData) -> bool:
    """Returns whether bins may close or outnumber the places, in a problem that can be stated on some of its bins."""
    if not data.items or data.bins < 2 or data.previous or data.questioned or data.soft or not is_separable(data):
        return False
    return data.opening is not None or data.bins > _most_open(data)


def most_affordable(
    data: AssignmentData, levels: Sequence[Level], forms: RuleForms, bounds: Sequence[int], values: Sequence[Cost]
) -> Integers:
    """Returns, by bin, how many like it can be open in a solution that is as good as one with these values.

    The `bounds` and the `values` are by level of the search. The cost speaks only if the levels before it are settled.
    """
    most, at = np.full(data.bins, limit := _most_open(data)), 0
    for level in levels:
        if level.opening is not None and data.opening is not None and level.grid.ceiling == np.inf:
            is_dear = data.opening.may_close & (level.opening > 0)
            rest = simple_bounds(data, [replace(level, opening=None)], forms)[0] + exact_sum(level.opening[~is_dear])
            meetings = 0 if data.companions is None else int(data.max_bins[data.companions.one].sum())
            means = int(values[at]) + level.grid.rounding(2 * int(data.max_bins.sum()) + data.bins + meetings) - rest
            most[is_dear] = [min(means // cost, limit) for cost in level.opening[is_dear].tolist()]
        is_settled = list(values[at : at + level.steps]) == list(bounds[at : at + level.steps])
        if not (is_settled and level.grid.is_exact):
            break
        at += level.steps
    return most


def _most_open(data: AssignmentData) -> int:
    """Returns the most bins that hold an item in any solution."""
    places = int(np.minimum(data.max_bins, data.bins).sum())
    return places if data.opening is None or data.opening.max_open is None else min(places, data.opening.max_open)


def _kinds(data: AssignmentData, forms: RuleForms) -> Integers:
    """Returns, by bin, the first bin that is identical to it if both may stay empty, or else itself."""
    pairs, loads = data.pairs, data.loads
    by_bin: list[Numbers] = [
        np.where(_may_be_left_out(data, forms), -1, data.every_bin),
        loads.capacity,
        loads.min_load,
    ]
    by_bin += [] if data.opening is None else [data.opening.cost]
    by_bin += [column for sums in forms.sums for column in _columns_by_bin(sums, data.bins)]
    if ((kind := _first_equal(by_bin)) == data.every_bin).all():
        return kind
    by_pair = [one for one in (pairs.cost, pairs.tiebreak, pairs.forbidden, loads.usage) if one is not None]
    for sums in forms.sums:
        if sums.pairs is not None:
            by_pair.append(np.zeros(len(pairs.bin), dtype=sums.weight.dtype))
            by_pair[-1][sums.pairs] = sums.weight
    # Sums with arbitrary weights propose the kinds, and each pair is then compared with that of the kind's first bin.
    item = pairs.item
    weight = np.sqrt(np.arange(2, data.items + 2))[item]
    totals = [np.bincount(pairs.bin, weight * (1 + values), data.bins) for values in by_pair]
    if ((kind := _first_equal([kind, np.bincount(pairs.bin, minlength=data.bins), *totals])) == data.every_bin).all():
        return kind
    twin = pairs.find(item, kind[pairs.bin])
    differs = np.logical_or.reduce([twin < 0, *(values != values[twin] for values in by_pair)])
    kind[pairs.bin[differs]] = pairs.bin[differs]
    return kind


def _may_be_left_out(data: AssignmentData, forms: RuleForms) -> Mask:
    """Returns, by bin, whether it may stay empty at no cost, and no rule names it."""
    if data.opening is None:
        may = data.loads.min_load <= 0
        for sums in forms.sums:
            if sums.scope is Scope.BIN:
                may[sums.owners] &= [lower <= 0 <= upper for lower, upper in zip(sums.lower, sums.upper, strict=True)]
    else:
        may = data.opening.may_close.copy()
    for group in forms.flow.groups:
        may[group.bins] = False
    for named in (*forms.flow.required, *forms.flow.barred):
        may[named.bin] = False
    return np.asarray(may)


def _columns_by_bin(sums: Sums, bins: int) -> list[Integers]:
    """Returns all that a limit says of each bin, but for the weights of pairs."""
    columns = np.zeros((2, bins), dtype=np.int64)
    if sums.scope is Scope.BIN:
        numbers: dict[tuple[int, int], int] = {}
        columns[0, sums.owners] = [
            1 + numbers.setdefault(ends, len(numbers)) for ends in zip(sums.lower, sums.upper, strict=True)
        ]
    elif sums.members is not None:
        columns[0, sums.members] = 1
        columns[1, sums.members] = sums.weight if sums.pairs is None else 0
    return list(columns)


def _first_equal(columns: Sequence[Numbers]) -> Integers:
    """Returns, for each row, the first row that is equal to it in every column."""
    order = np.lexsort(columns)
    is_new = np.append(True, np.logical_or.reduce([one[order[1:]] != one[order[:-1]] for one in columns]))
    first = np.empty(len(order), dtype=np.int64)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first
