"""A small problem that stands in for a large one: a few of its pairs, less the items that have only one way left."""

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
    """Each item takes at most one bin, no bin may close, and every level is a sum."""

    def __init__(self, data: AssignmentData, levels: Sequence[Level], pairs: PairList, may_leave: Mask) -> None:
        """The `pairs` are distinct and rising. Those of the items that have no other way must fit their bins.

        An item that is not settled keeps the option of taking no bin if it has that, whether or not it `may_leave`.
        """
        chosen = data.choosing(*pairs)
        is_settled = (np.bincount(pairs.item, minlength=data.items) + may_leave == 1) & ~are_named(data)
        quotas = data.rules_of(Quotas)
        for quota in (one for one in (() if quotas is None else quotas.quotas) if not one.is_per_bin):
            is_settled[quota.owners[quota.broken_by(chosen)]] = False
        settled, loose = (
            ChosenPairs(*(column[side[pairs.item]] for column in chosen)) for side in (is_settled, ~is_settled)
        )
        loads = np.zeros(data.bins, dtype=np.int64)
        np.add.at(loads, settled.bin, data.loads.size[settled.item])
        self._selection = selection = Selection(
            data.pairs, np.flatnonzero(~is_settled), data.every_bin, loose, settled, loads
        )
        self.data, self.levels = selected(data, selection), selected_levels(data, levels, selection)
        self.offsets = [
            exact_sum(level.cost_of(settled))
            + exact_sum(level.left_out[is_settled & may_leave])
            + (level.offset - inner.offset)
            for level, inner in zip(levels, self.levels, strict=True)
        ]
        """By level: what a solution of the whole problem costs more than it does here."""

    def inner(self, pairs: PairList) -> PairList:
        return self._selection.inner(pairs)

    def project(self, pairs: PairList) -> Incumbent[Amounts]:
        """Returns a feasible solution of the whole problem, which takes only ways of the core, as one of the core."""
        inner = self.inner(pairs)
        values = values_of(self.data, self.levels, self.data.choosing(*inner))
        return Incumbent(np.stack(inner, axis=1, dtype=np.int64), values)

    def lift(self, solution: Amounts) -> PairList:
        """Returns the rising pairs of the whole problem for a solution of the core."""
        settled = PairList(*self._selection.settled[:2])
        return PairList.joined([settled, self._selection.outer(PairList(*solution.T))]).distinct()
