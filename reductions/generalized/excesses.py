"""The soft limits as rows. Each side of a limit gets *digits*, items with two edges that add up to its excess."""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import INTEGER_LIMIT, Amounts, InputError, Integers, Mask, end_to_end, spans
from matchbound_model.assignment.rows import Rows, gathered
from matchbound_model.assignment.soft import SoftRules
from reductions.generalized.edges import Edges

_UNITS = 4
"""So many digits are worth 1, and each later one as much as all before it. An LP keeps digits of 1 whole."""


class Excesses:
    """It must be added after the bins' closing, whose edges its rows speak of."""

    def __init__(self, soft: SoftRules, edges: Edges) -> None:
        self._edges = edges
        blocks = [edges.substituted(fine.rule.argument, fine.rule.rows(edges.variables)) for fine in soft.fines]
        self._sums = sums = gathered(blocks)
        fine, count = np.repeat(np.arange(len(blocks)), [len(one.lower) for one in blocks]), len(sums.lower)
        least, most = self._extent(sums)
        # Each side is a row of its own here: the lower limits come first, and then the upper ones.
        self._ends = np.array([*sums.lower, *sums.upper], dtype=object).clip(-(2**60), 2**60).astype(np.int64)
        reach = np.append(self._ends[:count] - least, most - self._ends[count:])
        reach = reach.clip(0, np.array([one.reach for one in soft.fines], dtype=np.int64)[np.tile(fine, 2)])

        self._first = np.append(0, (np.minimum(reach, _UNITS) + _bit_lengths((reach - 1).clip(0) // _UNITS)).cumsum())
        digit, self._side = spans(self._first, np.arange(2 * count))
        self._place = digit - self._first[self._side]
        self.value: Amounts = np.where(self._place < _UNITS, 1, _UNITS << (self._place - _UNITS).clip(0))
        row = self._side % max(count, 1)
        self.fine: Integers = fine[row]
        self.edge: Integers = edges.add_items(np.full(len(digit), 2), self._homes(sums)[row]) + 1
        """With `value` and `fine`: the edge that sets each digit."""
        value = end_to_end(sums.value, np.where(self._side < count, self.value, -self.value))
        self.rows = [Rows.of(end_to_end(sums.variable, self.edge), end_to_end(sums.row, row), value, *sums[3:])]

    def costs(self, prices: Integers) -> Amounts:
        """With `edge`: what the digits cost at these prices of the fines."""
        price = prices[self.fine].astype(np.int64)
        if (price > (INTEGER_LIMIT - 1) // self.value).any():
            raise InputError("penalty: times the most by which its limit can be missed, it must stay below 2**62")
        return price * self.value

    def edges_for(self, is_taken: Mask) -> Integers:
        edges, sums = self._edges, self._sums
        is_chosen, is_used = np.zeros(edges.count, dtype=np.bool_), np.zeros(len(edges.closed), dtype=np.bool_)
        is_chosen[edges.taking[is_taken]] = is_used[edges.merged.pairs.bin[is_taken]] = True
        is_chosen[edges.closed[(edges.closed >= 0) & ~is_used]] = True
        total, counted = np.zeros(len(sums.lower), dtype=np.int64), is_chosen[sums.variable]
        np.add.at(total, sums.row[counted], sums.value[counted])
        excess = np.append(self._ends[: len(total)] - total, total - self._ends[len(total) :]).clip(0)[self._side]
        doubled = (excess - 1).clip(0) // _UNITS
        is_set = np.where(
            self._place < _UNITS, self._place < excess - _UNITS * doubled, doubled >> (self._place - _UNITS).clip(0) & 1
        )
        return np.asarray(self.edge - 1 + is_set)

    def _extent(self, sums: Rows) -> tuple[Amounts, Amounts]:
        """Returns, by row, two numbers between which its sum lies."""
        least, most = (np.zeros(len(sums.lower), dtype=np.int64) for _ in range(2))
        np.add.at(least, sums.row, sums.value.clip(max=0))
        np.add.at(most, sums.row, sums.value.clip(0))
        return least, most

    def _homes(self, sums: Rows) -> Integers:
        """Returns, by row, the bin that all its edges speak of, or else the number of bins."""
        bins, home = len(self._edges.closed), self._edges.home[sums.variable]
        some = np.full(len(sums.lower), bins)
        some[sums.row] = home
        return np.where(np.bincount(sums.row, home != some[sums.row], len(some)) > 0, bins, some)


def _bit_lengths(numbers: Amounts) -> Amounts:
    return np.frexp(numbers)[1].astype(np.int64)
