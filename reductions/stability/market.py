"""An assignment with `priority` in the terms of stable matching, and the pairs that no stable solution has.

A *limit* is what can keep an item out: a bin's capacity, or the `at_most` of a hard group. A limit's *cut-off* is a
rank such that it is full of items of that rank or better. An item has a *claim* on each bin that it may enter, which
is met if it gets a bin that is as good, or if a limit of that bin has a cut-off at the item's rank or before.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from matchbound_model.arrays import Amounts, Indices, Integers, Mask, Numbers, row_starts, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.forest import as_forest
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import GroupLimit
from matchbound_model.assignment.rules.priority import Priority

OPEN = np.iinfo(np.int64).max
"""The cut-off of a limit that need not be full. It is later than every rank, and worse than every liking."""
_LEAST_PROGRESS, _SMALL = 0.03, 20_000  # Beyond so many pairs, a pass must remove this share for another to follow.


class NestedMarket(NamedTuple):
    """What native/reductions/stability/market.hpp reads."""

    start: Indices
    bin: Indices
    liking: Amounts
    rank: Amounts
    seats: Amounts
    outer: Indices


class Memberships(NamedTuple):
    """Each pair with each limit of its bin, by rising pair."""

    pair: Integers
    limit: Integers


@dataclass(frozen=True, eq=False)
class Market:
    data: AssignmentData
    pairs: ChosenPairs
    """All those that are allowed."""
    liking: Amounts
    rank: Amounts
    """By pair: the item's order, and the bin's. The least comes first."""
    groups: tuple[GroupLimit, ...]
    """Those that can fill up."""
    seats: Amounts
    """By limit: the bins, and then the groups."""
    is_usable: Mask
    """By pair: False only if no stable solution has it."""
    is_claimed: Mask
    """By pair: False only if its claim is met whenever the other claims are, and only usable pairs are taken."""

    @classmethod
    def of(cls, data: AssignmentData, priority: Priority) -> Market:
        pairs, (listed, default, _), scale = data.allowed_pairs(), data.pair_costs, data.loads.scale
        cost = listed if len(listed) == len(pairs.item) and data.default_cost is None else None
        cost = pairs.pick(listed, np.broadcast_to(default, data.items)) if cost is None else cost
        stated = (data.rules_of(Groups) or Groups(())).groups
        groups = tuple(group for group in stated if group.limit.upper // scale < data.items)
        seats = np.append(
            data.loads.capacity // scale, np.array([one.limit.upper // scale for one in groups], np.int64)
        )
        liking, rank = _in_order(-cost if data.maximize else cost), _in_order(priority.of(pairs))
        every = np.ones(len(rank), dtype=np.bool_)
        return cls(data, pairs, liking, rank, groups, seats, every, every)

    @cached_property
    def start(self) -> Integers:
        """By item: its first pair."""
        return row_starts(self.pairs.item, self.data.items)

    @cached_property
    def limits_of_bin(self) -> ItemSets:
        grouped, bins = ItemSets.of(group.bins for group in self.groups), self.data.every_bin
        bin_, limit = np.append(bins, grouped.item), np.append(bins, len(bins) + grouped.owner)
        order = np.argsort(bin_, kind="stable")
        return ItemSets(row_starts(bin_[order], len(bins)), limit[order])

    def places_of(self, pairs: PairList) -> Integers:
        """Returns where these allowed pairs stand in the market."""
        order, keys = self._sorted_keys
        return order[np.searchsorted(keys, pairs.keys)]

    @cached_property
    def _sorted_keys(self) -> tuple[Integers, Integers]:
        keys = PairList(*self.pairs[:2]).keys
        return (order := np.argsort(keys, kind="stable")), keys[order]

    def memberships(self, pairs: Integers) -> Memberships:
        """Returns those of these rising pairs."""
        if not self.groups:
            return Memberships(pairs, self.pairs.bin[pairs])
        place, owner = spans(self.limits_of_bin.start, self.pairs.bin[pairs])
        return Memberships(pairs[owner], self.limits_of_bin.item[place])

    @cached_property
    def claims(self) -> Memberships:
        return self.memberships(np.flatnonzero(self.is_claimed))

    def limit_holds(self, limit: Integers, bin_: Integers) -> Mask:
        """Returns whether each of these limits counts the bin beside it."""
        sets, count = self.limits_of_bin, np.int64(len(self.seats))
        return np.isin(bin_ * count + limit, sets.owner * count + sets.item)

    @cached_property
    def nested(self) -> NestedMarket:
        """Groups that cross are all left out."""
        forest, bins = as_forest(self.groups, self.data.loads), self.data.bins
        outer = np.full(bins, -1) if forest is None else np.append(forest.group_of, forest.parent)
        outer = np.where(outer < 0, -1, outer + bins).astype(np.int32)
        start, bin_ = self.start.astype(np.int32), np.ascontiguousarray(self.pairs.bin, dtype=np.int32)
        return NestedMarket(start, bin_, self.liking, self.rank, self.seats[: len(outer)], outer)

    def least_by_item(self, pairs: Integers) -> Amounts:
        """Returns each item's best liking among these pairs, or `OPEN`."""
        best = np.full(self.data.items, OPEN)
        np.minimum.at(best, self.pairs.item[pairs], self.liking[pairs])
        return best

    def without_refused(self, check: Callable[[], None]) -> tuple[Market, Indices]:
        """Returns the market less the pairs that deferred acceptance refuses, and each item's proposal that is held.

        An item that has a usable pair and no such proposal is waiting on a tie. Otherwise that pair is its one best.
        """
        held, is_refused = native.refuse_unstable(self.nested, check)
        is_usable = is_refused == 0
        # The items that a bin holds there have claims of their own, which fill it. In a group they need not.
        return replace(self, is_usable=is_usable, is_claimed=self.is_claimed if self.groups else is_usable), held

    def without_surpassed(self, check: Callable[[], None]) -> Market:
        """Returns the market less the pairs that are worse than one which no limit can keep the item out of."""
        usable = np.flatnonzero(self.is_usable)
        pair, limit = self.memberships(usable)
        check()
        order = np.lexsort((self.rank[pair], limit))
        pair, limit, assured = pair[order], limit[order], np.full(self.data.items, OPEN)
        while True:
            check()
            # A limit keeps out a usable pair only if it has one more than its seats that are as good.
            start = row_starts(limit, len(self.seats))
            has_more = self.seats < np.diff(start)
            least = np.full(len(self.seats), OPEN)
            least[has_more] = self.rank[pair[(start[:-1] + self.seats)[has_more]]]
            is_sure = np.bincount(pair, self.rank[pair] >= least[limit], len(self.rank))[pair] == 0
            assured = np.minimum(assured, self.least_by_item(pair[is_sure]))
            kept = self.liking[pair] <= assured[self.pairs.item[pair]]
            if np.count_nonzero(~kept) <= _LEAST_PROGRESS * max(len(kept) - _SMALL, 0):
                break
            pair, limit = pair[kept], limit[kept]
        is_wanted = self.liking <= assured[self.pairs.item]
        return replace(self, is_usable=self.is_usable & is_wanted, is_claimed=self.is_claimed & is_wanted)


def _in_order(values: Numbers) -> Amounts:
    """Returns integers that compare as the values do."""
    if values.dtype.kind != "f":
        return np.ascontiguousarray(values, dtype=np.int64)
    bits = abs(values).astype(np.float64).view(np.int64)
    return np.where(values < 0, -bits, bits)
