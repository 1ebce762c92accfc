"""A small problem that stands in for a large one: a few of its pairs, less those that are sure to be taken."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Amounts, Mask, exact_sum
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.assignment.selection import Selection
from reductions.assignment.named_items import are_named
from reductions.assignment.objective import Level
from reductions.assignment.selecting import selected, selected_levels
from reductions.assignment.values import values_of


class CoreProblem:
    """No bin may close, and every level is a sum."""

    def __init__(self, data: AssignmentData, levels: Sequence[Level], pairs: PairList, is_sure: Mask) -> None:
        """The `pairs` are distinct and rising. Those that are sure are taken, unless a rule may have a say in that.

        An item that has other pairs keeps the option of missing places, if it has that.
        """
        chosen = data.choosing(*pairs)
        is_named = are_named(data)
        is_sure = is_sure & ~is_named[pairs.item]
        is_sure &= (_loads(data, _keeping(chosen, is_sure)) <= data.loads.capacity)[pairs.bin]
        count = np.bincount(pairs.item, minlength=data.items)
        is_settled = (np.bincount(pairs.item[is_sure], minlength=data.items) == count) & ~is_named
        is_faulty = (count < data.min_bins) & ~data.optional
        quotas = data.rules_of(Quotas)
        for quota in (one for one in (() if quotas is None else quotas.quotas) if not one.is_per_bin):
            is_faulty[quota.owners[quota.broken_by(chosen)]] = True
        is_sure &= ~(is_settled & is_faulty)[pairs.item]
        is_settled &= ~is_faulty
        settled, loose = _keeping(chosen, is_sure), _keeping(chosen, ~is_sure)
        missing, loads = (data.min_bins - count).clip(0) * is_settled, _loads(data, settled)
        self._selection = selection = Selection(
            data.pairs, np.flatnonzero(~is_settled), data.every_bin, loose, settled, loads
        )
        self.data, self.levels = selected(data, selection), selected_levels(data, levels, selection)
        self.offsets = [
            exact_sum(level.cost_of(settled))
            + exact_sum(level.left_out.repeat(missing))
            + (level.offset - inner.offset)
            for level, inner in zip(levels, self.levels, strict=True)
        ]
        """By level: what a solution of the whole problem costs more than it does here."""

    def inner(self, pairs: PairList) -> PairList:
        """Returns those of the pairs that are not settled, in the core's numbers."""
        return self._selection.inner(pairs.keeping(~PairList(*self._selection.settled[:2]).holds(*pairs)))

    def project(self, pairs: PairList) -> Incumbent[Amounts]:
        """Returns a feasible solution of the whole problem, which takes only ways of the core, as one of the core."""
        inner = self.inner(pairs)
        values = values_of(self.data, self.levels, self.data.choosing(*inner))
        return Incumbent(np.stack(inner, axis=1, dtype=np.int64), values)

    def lift(self, solution: Amounts) -> PairList:
        """Returns the rising pairs of the whole problem for a solution of the core."""
        settled = PairList(*self._selection.settled[:2])
        return PairList.joined([settled, self._selection.outer(PairList(*solution.T))]).distinct()


def _keeping(pairs: ChosenPairs, is_kept: Mask) -> ChosenPairs:
    return ChosenPairs(*(column[is_kept] for column in pairs))


def _loads(data: AssignmentData, pairs: ChosenPairs) -> Amounts:
    loads = np.zeros(data.bins, dtype=np.int64)
    np.add.at(loads, pairs.bin, data.usage_of(pairs))
    return loads
