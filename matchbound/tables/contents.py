"""What a table's columns hold, whatever their headings say: kinds of value, shared values, rankings and lists."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import Integers
from matchbound.tables.grids import Cell
from matchbound.tables.spelling import is_error, is_number, key_of, keys_of, read_number
from matchbound.tables.table import Table
from matchbound.tables.wording import stands_for_nothing

Amount = int | float | None
Floats = NDArray[np.float64]

_ROWS, _CELLS = 400, 60
"""So many rows, spread over the table, speak for all of them. The second number is for a column, or a very wide
table."""
_FEW = 5000
_DAY, _MONTH, _YEAR = r"(?:[12][0-9]|3[01]|0?[1-9])", r"(?:1[0-2]|0?[1-9])", r"(?:19|20)?[0-9]{2}"
_GAP = r"\s?[-/.年月년월]\s?"
_DATE = re.compile(
    rf"(?<![\w-])(?:{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}|{_DAY}{_GAP}{_DAY}{_GAP}{_YEAR}"
    rf"|(?:{_DAY}\W+(?:de )?[^\W\d]{{3,10}}|[^\W\d]{{3,10}}\W+{_DAY})\W+(?:de )?20[0-9]{{2}})(?![0-9])"
)
_TIME = re.compile(r"(?<![0-9])[0-9]{1,2}(?::|\.(?=[0-9]{2}\.[0-9]{2}$))([0-5][0-9])(?:[:.]([0-5][0-9]))?")
_SEPARATORS = ";|\n>,"


class Holding(Enum):
    NOTHING = auto()
    NUMBERS = auto()
    TEXT = auto()
    DATES = auto()
    STAMPS = auto()
    """The moments at which a form was sent."""


class Lists(NamedTuple):
    """A column that has several values in a cell."""

    separator: str
    is_complete: bool
    """Whether nearly every cell has all the values, so that only their order can matter."""
    is_reordered: bool
    """Whether some two values come in both orders, as they never do where boxes are ticked."""


class Contents:
    def __init__(self, table: Table, words: Mapping[str, Amount]) -> None:
        self.table, self.words = table, words
        self.columns = range(len(table.keys))
        self._sample = _spread(np.arange(table.height), _ROWS if len(self.columns) <= 100 else _CELLS)
        self._numbers: dict[int, Floats] = {}
        self._distinct: dict[int, Integers] = {}
        self.holding = [self._holding(at) for at in self.columns]

    @cached_property
    def codes(self) -> Integers:
        """The table's, but alike where names are the same, and 0 for what stands for nothing."""
        own, same = self.table.codes, np.arange(len(self.table.values), dtype=np.int32)
        texts = (own[:, at] for at in self.columns if self.holding[at] is not Holding.NUMBERS)
        few = [found for column in texts if len(found := _distinct(column)) <= _FEW]
        listed, first = _distinct(np.concatenate([same[:1], *few])), dict[str, int]()
        for code, key in zip(listed.tolist(), keys_of(self.table.cells(listed)), strict=True):
            same[code] = 0 if self.is_void(key) else first.setdefault(key, code)
        return np.asfortranarray(same[own])

    def is_void(self, key: str) -> bool:
        return self.words[key] is None if key in self.words else stands_for_nothing(key)

    def distinct(self, column: int) -> Integers:
        if column not in self._distinct:
            self._distinct[column] = _distinct(self.codes[:, column])
        return self._distinct[column]

    def values_of(self, columns: Sequence[int]) -> Integers:
        return _distinct(np.concatenate([self.distinct(at) for at in columns]))

    def filled(self, column: int) -> int:
        return int(np.count_nonzero(self.codes[:, column]))

    def variety(self, column: int) -> float:
        """The share of its filled cells that repeat no earlier one."""
        return len(self.distinct(column)) / max(self.filled(column), 1)

    def some_cells(self, column: int) -> list[Cell]:
        codes = self.table.codes[:, column]
        return self.table.cells(_spread(codes[codes > 0], _CELLS))

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Of some rows, roughly: NaN where there is none."""
        for at in set(columns) - self._numbers.keys():
            codes, inverse = np.unique(self.table.codes[self._sample, at], return_inverse=True)
            self._numbers[at] = np.array(list(map(self._rough, self.table.cells(codes))), dtype=np.float64)[inverse]
        return np.column_stack([self._numbers[at] for at in columns])

    def sampled(self, columns: Sequence[int]) -> Integers:
        return self.codes[self._sample[:, None], list(columns)]

    def sharing(self, columns: Sequence[int]) -> list[list[int]]:
        """The columns in groups that draw on one set of values: half of one's cells or values are also the other's."""
        owner, groups = np.full(len(self.table.values), -1), dict[int, list[int]]()
        for at in columns:
            codes, values = self.codes[:, at], self.distinct(at)
            joined = [at]
            for other in _distinct(owner[values] + 1) - 1:
                is_shared = owner == other
                cells, common = np.count_nonzero(is_shared[codes]), np.count_nonzero(is_shared[values])
                if 2 * cells >= self.filled(at) or 2 * common >= min(len(values), int(is_shared.sum())):
                    joined += groups.pop(int(other))
                    owner[is_shared] = at
            owner[values[owner[values] < 0]] = at
            groups[at] = sorted(joined)
        return sorted(groups.values())

    def share_in(self, column: int, others: Sequence[int]) -> float:
        """The share of the column's filled cells whose value also stands in the others."""
        return int(np.isin(self.codes[:, column], self.values_of(others)).sum()) / max(self.filled(column), 1)

    def repeats(self, columns: Sequence[int]) -> tuple[int, float]:
        """How many of some rows have a value twice, and how many would if their cells were drawn independently."""
        rows = np.sort(self.sampled(columns), axis=1)
        seen = int(((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] > 0)).any(axis=1).sum())
        count = max(len(_distinct(rows.ravel())), 1)
        all_differ = np.r_[1, np.cumprod((1 - np.arange(len(columns)) / count).clip(0))]
        return seen, float((1 - all_differ[np.count_nonzero(rows, axis=1)]).sum())

    def avoids_repeats(self, columns: Sequence[int]) -> bool:
        """Whether the values of a row differ far more often than chance would have them."""
        seen, expected = self.repeats(columns)
        return expected >= 3 and 3 * seen <= expected

    def has_gaps(self, columns: Sequence[int]) -> bool:
        """Whether many rows have an empty cell before a filled one. People leave out their last choices."""
        filled = self.sampled(columns) > 0
        gaps = (filled[:, 1:] > filled[:, :-1]).any(axis=1).sum()
        return bool(
            gaps > 1 and 2 * gaps > (filled.any(axis=1) & ~filled.all(axis=1)).sum() and 10 * gaps > len(filled)
        )

    def is_counter(self, column: int) -> bool:
        """Whether it numbers the rows, as a form numbers its responses. A few may have been deleted."""
        if self.holding[column] is not Holding.NUMBERS or self.table.height < 3:
            return False
        numbers = self.numbers([column])[:, 0]
        is_rising = (np.diff(numbers) > 0).all() and (numbers % 1 == 0).all()
        return bool(is_rising and numbers[-1] - numbers[0] < 1.5 * self.table.height - 1 and numbers[0] < 10_000)

    def lists(self, column: int) -> Lists | None:
        """How the column's cells list values out of one set; None if they do not."""
        if self.holding[column] is Holding.NUMBERS and not any(
            str(one).count(",") > 1 for one in self.some_cells(column)
        ):
            return None
        cells = [cell for cell in self.table.cells(self.sampled([column])[:, 0]) if isinstance(cell, str)]
        if (separator := separator_of(cells)) is None:
            return None
        rows = [keys_of(parts_of(cell, separator)) for cell in cells]
        count = Counter(part for row in rows for part in row)
        leading, later = {row[0] for row in rows if row}, {part for row in rows for part in row[1:]}
        if 2 * len(count) > count.total() or 4 * len(leading & later) < len(leading) < len(count) - 1:
            return None
        if len(leading) == 1 and len(set(map(tuple, rows))) == 1 and len(count) < 3:
            return None
        if 5 * sum(len(set(row)) < len(row) for row in rows) > len(rows):
            return None
        before = {pair for row in rows for at in range(1, 4) for pair in zip(row, row[at:], strict=False)}
        is_complete = 5 * sum(len(row) >= len(count) for row in rows) >= 4 * len(rows)
        return Lists(separator, is_complete, any((other, one) in before for one, other in before if one != other))

    def _rough(self, cell: Cell) -> float:
        if self.words and (key := key_of(cell)) in self.words:
            cell = self.words[key] if cell is not None else None
        if isinstance(cell, str):
            cell = point if (point := read_number(cell, ".")) is not None else read_number(cell, ",")
        return math.nan if cell is None or not abs(cell) < 1e300 else cell

    def _holding(self, column: int) -> Holding:
        cells = self.some_cells(column)
        kept = [(cell, key) for cell, key in zip(cells, keys_of(cells), strict=True) if not self.is_void(key)]
        kept = [(cell, key) for cell, key in kept if not is_error(cell)]
        if not kept:
            return Holding.NOTHING
        if self.table.keys[column] == "timestamp":
            return Holding.STAMPS
        if 2 * sum(key in self.words or is_number(cell) for cell, key in kept) >= len(kept):
            # A spreadsheet counts days from 1900, and shows that number if a cell has lost its format.
            days = [self._rough(cell) for cell, _ in kept]
            is_serial = all(40_000 < day < 60_000 for day in days) and max(days) - min(days) < 400
            return Holding.STAMPS if is_serial and any(day * 100 % 1 > 1e-3 for day in days) else Holding.NUMBERS
        dated = [key for _, key in kept if len(key) < 60 and (_DATE.search(key) or _TIME.match(key))]
        if 2 * len(dated) <= len(kept):
            return Holding.TEXT
        times = [match for key in dated if (match := _TIME.search(key))]
        return Holding.STAMPS if any(int(time[1]) % 5 or int(time[2] or 0) for time in times) else Holding.DATES


def rankings(numbers: Floats, first: int = 1) -> tuple[float, int]:
    """The share of the rows that count up from `first` in some order, and how many cells beyond one those rows have."""
    ordered, count = np.sort(numbers, axis=1), (~np.isnan(numbers)).sum(axis=1)
    is_ranking = ((ordered == np.arange(numbers.shape[1]) + first) | np.isnan(ordered)).all(axis=1) & (count > 0)
    return float(is_ranking.sum() / max(np.count_nonzero(count), 1)), int((count - 1)[is_ranking].sum())


def separator_of(cells: Sequence[str]) -> str | None:
    """What separates the values in these cells; None if most have only one."""
    for separator in _SEPARATORS:
        if 3 * sum(separator in cell for cell in cells) > len(cells):
            return separator
    return (
        " "
        if cells and all(re.fullmatch(r"[0-9]+( +[0-9]+)*", cell) for cell in cells) and " " in "".join(cells)
        else None
    )


def parts_of(cell: Cell, separator: str) -> list[str]:
    return [] if cell is None else [part for part in map(str.strip, str(cell).split(separator)) if part]


def grouped(columns: Sequence[int], keys: Sequence[object]) -> list[list[int]]:
    """The columns that have equal keys, the largest group first."""
    groups = defaultdict(list)
    for at, key in zip(columns, keys, strict=True):
        groups[key].append(at)
    return sorted(groups.values(), key=len, reverse=True)


def _distinct(codes: Integers) -> Integers:
    """Rising, and without 0."""
    ordered = np.sort(codes)
    return ordered[np.diff(ordered, prepend=0) > 0]


def _spread(values: Integers, most: int) -> Integers:
    return values if len(values) <= most else values[np.arange(most) * (len(values) - 1) // (most - 1)]
