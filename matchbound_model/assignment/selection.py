"""Some of a problem's items, bins and pairs, which make a smaller problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from matchbound_model.arrays import Amounts, Integers, places_in
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import ChosenPairs, Pairs


@dataclass(frozen=True, eq=False)
class Selection:
    """Everything is rising, and numbered as in the whole problem. The smaller one numbers each by its place here."""

    listed: Pairs
    """All the pairs that the whole problem lists."""
    items: Integers
    bins: Integers
    pairs: ChosenPairs
    """They may be listed or not. The smaller problem lists them all, and has no others."""
    settled: ChosenPairs
    """The other pairs that are taken in these bins. No `apart`, `together`, `fixed` or companion names their items."""
    settled_loads: Amounts
    """By selected bin."""

    @classmethod
    def of_whole_bins(cls, listed: Pairs, items: Integers, bins: Integers, pairs: ChosenPairs) -> Selection:
        """Returns a selection of which no other item takes anything."""
        none = ChosenPairs(*(column[:0] for column in pairs))
        return cls(listed, items, bins, pairs, none, np.zeros(len(bins), dtype=np.int64))

    def inner(self, pairs: PairList) -> PairList:
        """Returns those of the pairs whose item and bin are both selected, in the smaller problem's numbers."""
        item, bin_ = places_in(self.items, pairs.item), places_in(self.bins, pairs.bin)
        return PairList(item.astype(np.int32), bin_.astype(np.int32)).keeping((item >= 0) & (bin_ >= 0))

    def outer(self, pairs: PairList) -> PairList:
        """Returns pairs of the smaller problem in the whole one's numbers."""
        return PairList(self.items[pairs.item], self.bins[pairs.bin])


def home_bins(pairs: Pairs, items: Integers) -> Integers:
    """Returns the bin whose part each item belongs to: its first, or for an item with no pair, a neighbour's."""
    return pairs.bin.take(pairs.start[items], mode="clip")
