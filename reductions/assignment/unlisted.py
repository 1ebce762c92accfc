"""The pairs of `default_cost` that a network holds, and the pricing of all the others, which are never written out.

An unlisted pair's reduced cost is `default - tail + head`. Its *tail* is the item's potential with the duals of the
item's counts that hold the bin, and its *head* is the same for the bin. Items that are in the same counts see the same
heads, and bins likewise. So within two such classes, one sort tells every item which bins pay.

Levels are compared in their order: a pair that has a positive reduced cost on one level is in none of its optima.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bnb import Monitor
from matchbound_model.arrays import Integers, Numbers, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.objective import Level
from reductions.assignment.pair_network import CountNodes, PairNetwork, classes_of


class LevelDuals(NamedTuple):
    """Of one level, or of a cut, which has the potential 1 inside and no cost."""

    potential: Numbers
    default: int


class _Class(NamedTuple):
    """Items or bins that are in the same counts."""

    members: Integers
    duals: list[tuple[Integers, Numbers]]
    """For each of those counts: some of its owners, and their duals by level."""

    def added_to(self, by_owner: Numbers) -> Numbers:
        total = by_owner.copy() if self.duals else by_owner
        for owners, duals in self.duals:
            total[:, owners] += duals
        return total


class UnlistedPairs:
    def __init__(self, data: AssignmentData, levels: Sequence[Level], rng: Generator, monitor: Monitor) -> None:
        """It begins with the pairs that a rule or an earlier solution names, since only those differ from the rest."""
        self._data, self._rng, self._monitor, self._rounds = data, rng, monitor, 0
        limits = data.flow_limits
        assert limits is not None
        earlier = (level.previous.pairs for level in levels if level.previous)
        named = PairList.joined([*limits.required, *limits.barred, *earlier]).distinct()
        self._held = named.keeping(data.pairs.find(*named) < 0)

    def with_listed(self) -> ChosenPairs:
        """Returns the allowed pairs that are listed or held, by rising item."""
        pairs, held = self._data.pairs, self._held
        kept = np.arange(len(pairs.bin)) if pairs.forbidden is None else np.flatnonzero(~pairs.forbidden)
        columns = np.r_[pairs.item[kept], held.item], np.r_[pairs.bin[kept], held.bin]
        order = np.argsort(columns[0], kind="stable")
        return ChosenPairs(*(column[order] for column in (*columns, np.r_[kept, np.full(len(held.item), -1)])))

    def hold_paying(self, built: PairNetwork, duals: Sequence[LevelDuals]) -> bool:
        """Holds a few pairs of negative reduced cost for each item that has any, and returns whether one has.

        They are drawn at random, or all the items would ask for the same few bins.
        """
        data = self._data
        wanted = np.minimum(data.max_bins, data.bins) * (2 + self._rounds // 2)
        known = np.diff(data.pairs.start) + np.bincount(self._held.item, minlength=data.items)
        window = wanted + known * (wanted > 0)
        found = [
            self._drawn(items, bins, np.lexsort(np.hstack((tails, heads))[::-1]), window)
            for items, bins, tails, heads in self._blocks(built, duals)
        ]
        new = PairList.joined(found)
        new = new.keeping((data.pairs.find(*new) < 0) & ~self._held.holds(*new))
        new = new.keeping(np.lexsort((self._rng.random(len(new.item)), new.item)))
        new = new.keeping(np.arange(len(new.item)) - new.item.searchsorted(new.item) < wanted[new.item])
        self._held, self._rounds = PairList.joined([self._held, new]).distinct(), self._rounds + 1
        return len(new.item) > 0

    def shortfall(self, built: PairNetwork, duals: LevelDuals) -> int:
        """Returns the most that the other pairs could save on a flow that is optimal at these duals."""
        gain = np.zeros(self._data.items, dtype=object)
        for items, _, tails, heads in self._blocks(built, [duals]):
            gain[items] = np.maximum(gain[items], tails[0].astype(object) - int(heads.min()))
        return int((gain * np.minimum(self._data.max_bins, self._data.bins)).sum())

    def _blocks(
        self, built: PairNetwork, duals: Sequence[LevelDuals]
    ) -> Iterator[tuple[Integers, Integers, Numbers, Numbers]]:
        """Yields each class of items with each of bins, and by level their tails less the default, and their heads."""
        data, potential = self._data, np.stack([one.potential for one in duals])
        default = np.array([[one.default] for one in duals], dtype=potential.dtype)
        tails, heads = potential[:, : data.items] - default, potential[:, data.items : data.items + data.bins]
        of_items = _classes(data.items, [one for one in built.counts if one.is_per_bin], potential)
        for bins in _classes(data.bins, [one for one in built.counts if not one.is_per_bin], potential):
            tail = bins.added_to(tails)
            for items in of_items:
                self._monitor.check()
                yield items.members, bins.members, tail[:, items.members], items.added_to(heads)[:, bins.members]

    def _drawn(self, items: Integers, bins: Integers, order: Integers, window: Integers) -> PairList:
        """Returns so many of the bins that come before each item, or all. `order` sorts the items and then the bins.

        A window is longer than the item's pairs so far, so it holds a new one if any pays.
        """
        is_bin = order >= len(items)
        items, bins, paying = items[order[~is_bin]], bins[order[is_bin] - len(items)], is_bin.cumsum()[~is_bin]
        place, owner = spans(np.append(0, np.minimum(paying, window[items]).cumsum()), np.arange(len(items)))
        first = self._rng.integers(paying.clip(1))
        return PairList(items[owner], bins[(first[owner] + place) % paying[owner]])


def _classes(count: int, counts: Sequence[CountNodes], potential: Numbers) -> list[_Class]:
    """Returns the classes of the counts' members. A count whose duals are all 0 divides none."""
    priced = []
    for one in counts:
        duals = potential[:, one.node] - potential[:, one.outer]
        if (is_priced := (duals != 0).any(axis=0)).any():
            priced.append((one.members, (one.owners[is_priced], duals[:, is_priced])))
    classes = classes_of(count, [members for members, _ in priced])
    return [_Class(members, [priced[at][1] for at in inside]) for members, inside in classes]
