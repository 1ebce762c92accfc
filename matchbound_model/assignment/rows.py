"""Linear rows over 0/1 variables: the form that every rule can take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import INTEGER_LIMIT, Amounts, Indices, InputError, Integers, Mask, row_starts, spans
from matchbound_model.assignment.pairs import ChosenPairs

NO_LIMIT = 2**100
"""No sum comes near this, so greater limits are cut down to it."""
MAX_ENTRIES = 100_000_000


class Rows(NamedTuple):
    """`lower <= sum of value over the variables that are 1 <= upper`, with ±NO_LIMIT for no limit.

    A variable comes at most once in a row.
    """

    variable: Indices
    row: Indices
    value: Amounts
    lower: list[int]
    upper: list[int]

    @classmethod
    def of(cls, variable: Integers, row: Integers, value: Integers, lower: list[int], upper: list[int]) -> Rows:
        """The rows without their entries of 0."""
        used = np.flatnonzero(value)
        ends = variable[used].astype(np.int32), row[used].astype(np.int32)
        return cls(*ends, value[used].astype(np.int64), lower, upper)

    @classmethod
    def one(cls, value: Integers, lower: int, upper: int, variable: Integers | None = None) -> Rows:
        """A single row. Without `variable`, `value` is by variable."""
        variable = np.arange(len(value)) if variable is None else variable
        return cls.of(variable, np.zeros_like(variable), value, [lower], [upper])

    @classmethod
    def stacked(cls, blocks: Sequence[Rows]) -> Rows:
        first, none = np.cumsum([0] + [len(block.lower) for block in blocks]).tolist(), np.zeros(0, dtype=np.int32)
        shifted = [block.row + shift for block, shift in zip(blocks, first, strict=False)]
        return cls(
            np.concatenate([none, *(block.variable for block in blocks)], dtype=np.int32),
            np.concatenate([none, *shifted], dtype=np.int32),
            np.concatenate([none, *(block.value for block in blocks)], dtype=np.int64),
            [limit for block in blocks for limit in block.lower],
            [limit for block in blocks for limit in block.upper],
        )

    def normalised(self) -> Rows:
        """The same rows with their entries by rising row, each row divided by its entries' common divisor."""
        order = np.argsort(self.row, kind="stable")
        row, value = self.row[order], self.value[order]
        divisor, first = np.ones(len(self.lower), dtype=np.int64), np.flatnonzero(np.diff(row, prepend=-1))
        if len(first):
            divisor[row[first]] = np.maximum(abs(np.gcd.reduceat(value, first)), 1)
        lower, upper = list(self.lower), list(self.upper)
        for at in np.flatnonzero(divisor > 1).tolist():
            lower[at] = lower[at] if lower[at] <= -NO_LIMIT else -(-lower[at] // int(divisor[at]))
            upper[at] = upper[at] if upper[at] >= NO_LIMIT else upper[at] // int(divisor[at])
        return Rows(self.variable[order], row, value // divisor[row], lower, upper)


@dataclass(frozen=True, eq=False)
class PairVariables:
    """A variable for each pair that a solution may take, by rising item."""

    items: int
    bins: int
    pairs: ChosenPairs
    usage: Amounts
    may_close: Mask | None = None
    """By bin. After the pairs' variables comes one for each bin, which is 1 if it is closed."""

    def while_open(self, rows: Rows, bin_of_row: Integers) -> Rows:
        """Rows on the pairs of one bin each, changed so that they ask nothing of a bin that is closed.

        A closed bin adds to each row just its limit, which also ties the pairs to the bin's being open.
        """
        if self.may_close is None:
            return rows
        reach = np.bincount(rows.row, abs(1.0 * rows.value), len(rows.lower)) * (1 + 1e-9) + 1
        blocks = []
        for side, limits in enumerate((rows.lower, rows.upper)):
            sign, none = 2 * side - 1, [(1 - 2 * side) * NO_LIMIT] * len(limits)
            # A limit beyond the sum's reach is either never met or always met, and so is the one just past it. A
            # soft limit must keep its distance, and is never as far as 2**53.
            ends = [
                end if abs(end) < most or -(2**53) < sign * end < 0 else int(math.copysign(most, end))
                for end, most in zip(limits, reach.tolist(), strict=True)
            ]
            filled = np.flatnonzero(
                self.may_close[bin_of_row] & np.array([sign * end < NO_LIMIT for end in limits], np.bool_)
            )
            if any(abs(ends[at]) >= INTEGER_LIMIT for at in filled.tolist()):
                raise InputError(
                    "a limit on a bin that may close must be below 2**62, in units of its last decimal place"
                )
            filler = np.array([ends[at] for at in filled.tolist()], dtype=np.int64)
            variable, row = np.r_[rows.variable, len(self.usage) + bin_of_row[filled]], np.r_[rows.row, filled]
            blocks.append(Rows.of(variable, row, np.r_[rows.value, filler], *((none, ends) if side else (ends, none))))
        return Rows.stacked(blocks)

    def of_items(self, items: Integers) -> tuple[Integers, Integers]:
        """The variables of these items, and for each variable its item's place in `items`."""
        require_few_entries(int(np.diff(self._item_start)[items].sum()))
        return spans(self._item_start, items)

    def of_bins(self, bins: Integers) -> tuple[Integers, Integers]:
        """The variables of these bins, and for each variable its bin's place in `bins`."""
        order, start = self._by_bin
        require_few_entries(int(np.diff(start)[bins].sum()))
        positions, owner = spans(start, bins)
        return order[positions], owner

    @cached_property
    def _item_start(self) -> Integers:
        return row_starts(self.pairs.item, self.items)

    @cached_property
    def _by_bin(self) -> tuple[Integers, Integers]:
        # NumPy sorts 16-bit keys by their digits, which is several times as fast.
        order = np.argsort(self.pairs.bin.astype(np.uint16) if self.bins <= 2**16 else self.pairs.bin, kind="stable")
        return order, row_starts(self.pairs.bin[order], self.bins)


def require_few_entries(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(
            f"with these side constraints every allowed pair is written out, once for each constraint that it is in:"
            f" that makes {entries:,} entries, and the limit is {MAX_ENTRIES:,}; with a time_limit, a local search that"
            " needs none of them gives a solution and a bound"
        )


def gathered(blocks: Iterable[Rows]) -> Rows:
    """The blocks stacked; it refuses as soon as they have too many entries."""
    kept, entries = [], 0
    for block in blocks:
        require_few_entries(entries := entries + len(block.row))
        kept.append(block)
    return Rows.stacked(kept)
