"""`apart`: no two items of a list share a bin."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from matchbound_model.arrays import Mask, row_starts, spans
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import ChosenPairs
from matchbound_model.assignment.rows import NO_LIMIT, PairVariables, Rows
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.rules.protocol import CountLimit, FlowLimits


class Apart(RulesOnItemSets):
    argument: ClassVar[str] = "apart"

    def rows(self, variables: PairVariables) -> Rows:
        """A row for each set and each bin that two of its items can enter, in the order of the sets."""
        variable, member = variables.of_items(self.sets.item)
        key = self.sets.owner[member] * variables.bins + variables.pairs.bin[variable]
        _, row, count = np.unique(key, return_inverse=True, return_counts=True)
        is_needed = count > 1
        total, number = int(is_needed.sum()), np.cumsum(is_needed) - 1
        return Rows.of(variable, number[row], 1 * is_needed[row], [-NO_LIMIT] * total, [1] * total)

    def as_flow(self) -> FlowLimits | None:
        if len(np.unique(self.sets.item)) < len(self.sets.item):
            return None
        return FlowLimits(counts=tuple(CountLimit(True, None, np.sort(members), 0, 1) for members in self.sets))

    def rivals(self) -> ItemSets:
        return self.sets

    def broken_by(self, chosen: ChosenPairs) -> Mask:
        """Returns which sets have two items in one bin."""
        place, member = spans(row_starts(chosen.item, int(self.sets.item.max(initial=0)) + 1), self.sets.item)
        keys = np.sort(PairList(self.sets.owner[member], chosen.bin[place]).keys)
        return np.bincount(keys[1:][keys[1:] == keys[:-1]] >> 32, minlength=len(self)) > 0
