"""The (item, bin) pairs of an assignment: those that the user lists, and those that a solution chooses."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import FEW, InputError, Integers, Mask, Numbers, place, read_numbers
from matchbound_model.noise import read_amounts

MAX_ITEMS = MAX_BINS = 20_000_000
MAX_PAIRS = 500_000_000
_SOUGHT_PER_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Pairs:
    """The listed pairs. Item i has those from `start[i]` up to `start[i + 1]`, by rising bin."""

    start: NDArray[np.int64]
    bin: Integers
    cost: Numbers
    tiebreak: Numbers | None
    forbidden: Mask | None
    """Pairs listed only to say that `default_cost` does not apply to them."""

    @property
    def item(self) -> Integers:
        return np.arange(len(self.start) - 1, dtype=np.int32).repeat(self.start[1:] - self.start[:-1])

    def find(self, item: Integers, bin_: Integers) -> Integers:
        """Each given pair's place in the list, or -1: a binary search in all the items' rows at once."""
        if not len(self.bin) or not len(item):
            return np.full(len(item), -1)
        direct = self.start[item] + bin_  # where the pair stands if its item lists all the bins before it
        if ((bin_ >= 0) & (direct < self.start[1:][item]) & (self.bin.take(direct, mode="clip") == bin_)).all():
            return np.asarray(direct)
        if len(item) <= FEW // 4:
            return np.array(list(map(self._find_one, item.tolist(), bin_.tolist())))
        # Block by block, the rows stay in the cache from one step of the search to the next.
        blocks = (slice(first, first + _SOUGHT_PER_BLOCK) for first in range(0, len(item), _SOUGHT_PER_BLOCK))
        return np.concatenate([self._find(item[block], bin_[block]) for block in blocks])

    def unlisted(self, bins: int) -> tuple[Integers, Integers]:
        """The item and the bin of every pair that is not listed."""
        is_unlisted = np.ones((len(self.start) - 1, bins), dtype=np.bool_)
        is_unlisted[self.item, self.bin] = False
        item, bin_ = np.nonzero(is_unlisted)
        return item, bin_

    def _find_one(self, item: int, bin_: int) -> int:
        end, bins = self.start.item(item + 1), self.bin.data
        at = bisect_left(bins, bin_, self.start.item(item), end)
        return at if at < end and bins[at] == bin_ else -1

    def _find(self, item: Integers, bin_: Integers) -> Integers:
        low, end = self.start[item], self.start[1:][item]
        for power in reversed(range(int((end - low).max()).bit_length())):
            ahead = np.minimum(low + (1 << power), end)
            low = low + (ahead - low) * (self.bin.take(ahead - 1) < bin_)
        return np.where((low < end) & (self.bin.take(low, mode="clip") == bin_), low, -1)


class ChosenPairs(NamedTuple):
    """Distinct pairs, by rising item."""

    item: Integers
    bin: Integers
    pair: Integers
    """The place among the listed pairs, or -1."""

    def keeping(self, index: Any) -> ChosenPairs:
        return ChosenPairs(self.item[index], self.bin[index], self.pair[index])

    def pick(self, listed: Numbers, unlisted: Numbers | int = 0) -> Numbers:
        """A value for each of these pairs, from values by listed pair; `unlisted` is one number or one per item."""
        if (self.pair >= 0).all():
            return listed[self.pair]
        other = np.asarray(unlisted)[self.item] if np.ndim(unlisted) else np.full(len(self.item), unlisted)
        return np.where(self.pair >= 0, listed[self.pair], other) if len(listed) else other


@dataclass(frozen=True, eq=False)
class CostLayout:
    """The shape of `cost` as the user gave it, which every argument that goes by pair must share."""

    shape: tuple[int, ...]
    forbidden: Mask | None
    order: Any
    """An index that takes the listed pairs, in their order, from a flattened argument."""
    aligned: Callable[[str, Any], Any] = lambda name, given: given
    """Puts a named argument that has labels into the order of `cost`."""

    def read(self, name: str, given: Any, absent: float | None = None) -> Numbers:
        """The values of an argument that goes by pair, in the user's shape. Only costs have an `absent`."""
        given = self.aligned(name, given)
        values, missing = read_amounts(name, given) if absent is None else read_numbers(name, given, absent=absent)
        if not values.size and not math.prod(self.shape):
            return np.zeros(self.shape, dtype=np.int64)
        if values.shape != self.shape:
            raise InputError(f"{name} must be shaped like cost, {self.shape}, but has shape {values.shape}")
        if missing is not None and (gaps := missing if self.forbidden is None else missing & ~self.forbidden).any():
            raise InputError(f"{place(name, self.shape, int(gaps.argmax()))} is missing, but that pair has a cost")
        return values

    def listed(self, values: Numbers) -> Numbers:
        """The values of the listed pairs, from an array in the user's shape."""
        return np.asarray(values.ravel()[self.order])


def sorting_order(item: Integers, bin_: Integers, bins: int) -> Any:
    """An index that sorts the pairs by item and bin; a slice if they are sorted already."""
    rising = (item[1:] > item[:-1]) | ((item[1:] == item[:-1]) & (bin_[1:] > bin_[:-1]))
    if rising.all():
        return slice(None)
    key = item.astype(np.int64) * bins + bin_
    order = np.argsort(key)
    key = key[order]
    if (repeated := key[1:] == key[:-1]).any():
        first, second = np.sort(order[key == key[repeated.argmax()]])[:2]
        raise InputError(
            f"item and bin list the pair ({item[first]}, {bin_[first]}) twice, at positions {first} and {second}"
        )
    return order
