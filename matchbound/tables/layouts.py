"""The (item, bin) pairs that a table lists, once the roles of its columns are known."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import Integers, spans
from matchbound.tables.contents import Amount, Contents, parts_of
from matchbound.tables.grids import Cell, split_plainly
from matchbound.tables.rank_columns import ranks_of_cells
from matchbound.tables.roles import Roles, headed, row_labels
from matchbound.tables.sides import Described, Side, joined_names
from matchbound.tables.spelling import Names, is_number, joined, key_of, keys_of, label_of
from matchbound.tables.table import TOTALS, Table, first_places
from matchbound.tables.wording import quoted

_DENIAL = re.compile(r"(0 - )?(deny|exclude)")
"""The text of a rating by which Moodle's users rule a choice out."""


@dataclass(frozen=True)
class TablePairs:
    item: Integers
    bin: Integers
    value: NDArray[Any]
    """None forbids the pair."""
    grade: Integers | None = None
    """Where the pairs are ranked or rated in words, the place of each in `grades`; -1 for none."""
    grades: Sequence[str] = ()
    rows: Integers | None = None
    """In a list of pairs, the row of each, whose other columns can say more about it."""
    limits: dict[str, dict[int, Amount]] = field(default_factory=dict)
    """Capacities and the like that stand in rows of a matrix, by argument and then by name."""
    notes: Sequence[str] = ()

    def transposed(self) -> TablePairs:
        return replace(self, item=self.bin, bin=self.item)


def choice_names(count: int) -> list[str]:
    ranks = range(1, count + 1)
    endings = ({1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < rank % 100 < 14 else rank % 10, "th") for rank in ranks)
    return [f"{rank}{ending} choice" for rank, ending in zip(ranks, endings, strict=True)]


def as_array(amounts: Sequence[Amount]) -> NDArray[Any]:
    """Of objects, unless all are of one type: beside a float, a long integer would be rounded."""
    kinds = set(map(type, amounts))
    is_plain = kinds == {float} or (kinds == {int} and all(abs(amount or 0) < 2**62 for amount in amounts))
    return np.array(amounts, dtype=None if is_plain else object)


@dataclass
class PairReader:
    """The pairs are of `down`, which the rows name, and `across`."""

    contents: Contents
    roles: Roles
    down: Side
    across: Side
    rank_costs: Sequence[int | float] | None = None
    repeats: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def table(self) -> Table:
        return self.contents.table

    def read(self) -> TablePairs:
        read = {"pairs": self._list, "matrix": self._matrix}.get(self.roles.layout, self._choices)
        return replace(read(), notes=self.notes)

    def _list(self) -> TablePairs:
        table, (bins, cost) = self.table, self.roles.columns
        rows = np.arange(table.height)
        item = self._named(rows)
        bin_ = table.indices_of(table.codes[:, bins], rows, self.across.names, self.across.is_closed)
        rows = self._standing(rows, np.unique(item * len(self.across.names) + bin_, return_inverse=True)[1], "pair")
        self.down.tables.insert(0, Described(table, rows, item[rows], self.roles.names))
        self.across.tables.insert(0, Described(table, rows, bin_[rows], [bins]))
        return replace(self._priced(item[rows], bin_[rows], rows, [cost]), rows=rows)

    def _matrix(self) -> TablePairs:
        table, columns, names = self.table, self.roles.columns, self.across.names
        if all(map(is_number, table.headings)) or (is_number(table.headings[-1]) and _is_like_the_rest(table)):
            cause = "this row looks like costs; the first row must name the bins, and the first column the items"
            raise table.error(cause, -1)
        keys: set[str] = set()
        for at in columns:
            key, heading = table.keys[at], f"{table.headings[at]!r:.60}"
            spelt = key_of(table.headings[at], names.keeps_case) if names.keeps_case else key
            if key in TOTALS or spelt in keys:
                cause = "looks like a column of totals; remove it" if key in TOTALS else "heads two columns"
                raise table.error(f"{heading} {cause}", -1)
            if key in self.across.limits:
                raise table.error(f"the column {heading} speaks of {names.noun}s; give transpose if the rows do", -1)
            keys.add(spelt)
        labels = [None, *row_labels(table, columns)]
        codes = np.array([at * (label is not None) for at, label in enumerate(labels)])[1:]
        bin_ = table.indices_of(codes, np.full(len(columns), -1), names, self.across.is_closed, labels)
        for at, label, index in zip(columns, labels[1:], bin_.tolist(), strict=True):
            if label != table.headings[at]:
                names.also_called(table.headings[at], index)
        limits: dict[str, dict[int, Amount]] = {}
        is_item = np.ones(table.height, dtype=np.bool_)
        cells = table.column(self.roles.names[0])
        text = joined(cells).casefold()
        for row, key in enumerate(keys_of(cells) if any(one.split()[0] in text for one in self.across.limits) else ()):
            if key.replace("_", " ") in self.across.limits:
                if key.replace(" ", "_") in limits:
                    raise table.error("this name is also on an earlier row", row)
                is_item[row] = False
                found = (table.or_infinite(row, at, table.limit(row, at)) for at in columns)
                limits[key.replace(" ", "_")] = dict(zip(bin_.tolist(), found, strict=True))
        rows, item = self._one_row_each(np.flatnonzero(is_item))
        pairs = self._priced(item.repeat(len(columns)), np.tile(bin_, len(rows)), rows, columns)
        if self.roles.has_texts and len(pairs.value) == len(rows) * len(columns):
            texts = table.cells(table.codes[np.ix_(rows, np.array(columns) + 1)].ravel())
            is_denied = [_DENIAL.fullmatch(key) is not None for key in keys_of(texts)]
            pairs = replace(pairs, value=np.where(is_denied, np.array(None), pairs.value))
        return replace(pairs, limits=limits)

    def _priced(self, item: Integers, bin_: Integers, rows: Integers, columns: list[int]) -> TablePairs:
        """With the costs in these cells, row by row."""
        table, words = self.table, self.contents.words
        codes = table.codes[rows][:, columns].ravel()
        first, inverse = first_places(codes)
        cells = table.cells(codes[first])
        is_spelt = self.roles.is_ranked and not all(cell is None or is_number(cell) for cell in cells)
        spelt = (is_spelt and ranks_of_cells(self.contents, columns)) or {}
        keys = keys_of(cells) if words or spelt else [""] * len(cells)
        values = [
            words[key] if key in words else spelt[key] if key in spelt
            else None if spelt and self.contents.is_void(key)
            else table.number(int(rows[at // len(columns)]), columns[at % len(columns)])
            for key, at in zip(keys, first.tolist(), strict=True)
        ]  # fmt: skip
        is_worded = [key in words and words[key] is not None for key in keys]
        if self.roles.is_ranked or self.rank_costs is not None:
            for value, at, is_word in zip(values, first.tolist(), is_worded, strict=True):
                if not is_word and value is not None and not (isinstance(value, int) and 1 <= value <= 10**6):
                    raise table.error(f"{value} is no rank; ranks count from 1", int(rows[at // len(columns)]))
            rank = np.array(
                [0 if is_word else value or 0 for value, is_word in zip(values, is_worded, strict=True)], dtype=np.int64
            )
            costs = self._costs_by_rank(int(rank.max(initial=0)))
            value_of = as_array([costs[k - 1] if k else value for k, value in zip(rank.tolist(), values, strict=True)])
            # A form leaves a bin unranked as it leaves one unchosen, so `default_cost` can speak for both.
            kept = slice(None) if self.roles.is_plain or self.roles.layout == "pairs" or "" in words else codes > 0
            return TablePairs(
                item[kept], bin_[kept], value_of[inverse[kept]], rank[inverse[kept]] - 1, choice_names(len(costs))
            )
        if not any(is_worded) or is_worded != [value is not None for value in values]:
            return TablePairs(item, bin_, as_array(values)[inverse])
        order = sorted(
            {key for key in keys if words.get(key) is not None},
            key=lambda key: (words[key], key),
            reverse=bool(self.roles.maximize),
        )
        grade = np.array([order.index(key) if key in order else -1 for key in keys])
        grades = [label_of(cells[keys.index(key)]) if key else "no answer" for key in order]
        return TablePairs(item, bin_, as_array(values)[inverse], grade[inverse], grades)

    def _choices(self) -> TablePairs:
        table, roles, names = self.table, self.roles, self.across.names
        rows, item = self._one_row_each(np.arange(table.height))
        columns, ranks = zip(*sorted(zip(roles.columns, roles.ranks, strict=True)), strict=True)
        cells = table.codes[np.ix_(rows, columns)]
        is_filled = cells > 0
        at, codes, values = np.arange(len(rows)).repeat(is_filled.sum(axis=1)), cells[is_filled], table.values
        rank = np.broadcast_to(np.array(ranks, dtype=np.int32), cells.shape)[is_filled]
        if roles.separator is not None:
            codes, values, which, place = self._split(codes, values, roles.separator)
            at, rank = at[which], place + 1 if len(columns) == 1 else rank[which]
        kept = self._are_choices(codes, values)
        at, rank = at[kept], np.ones_like(rank[kept]) if roles.layout == "ticks" else rank[kept]
        bin_ = table.indices_of(codes[kept], rows[at], names, self.across.is_closed, values)
        order = np.argsort((at * len(names) + bin_) * (int(rank.max(initial=0)) + 1) + rank, kind="stable")
        at, bin_, rank = at[order], bin_[order], rank[order]
        is_new = np.r_[True, (at[1:] != at[:-1]) | (bin_[1:] != bin_[:-1])][: len(at)]
        if not is_new.all():
            again, more = int(is_new.argmin()), len(np.unique(at[~is_new])) - 1
            if roles.separator == "," and len(columns) == 1 and not self.across.is_closed:
                doubt = f"{names.labels[bin_[again]]!r:.60} is listed twice, so the names may have commas of their own"
                raise table.error(f"{doubt}; give capacity by name, to list them", int(rows[at[again]]))
            twice = f"{names.labels[bin_[again]]!r:.60} is chosen twice, and counts once, at its better rank"
            others = f"; {more:,} more of the rows do the same" * (more > 0)
            warnings.warn(f"{table.name}, {table.place(int(rows[at[again]]))}: {twice}{others}", stacklevel=1)
            at, bin_, rank = at[is_new], bin_[is_new], rank[is_new]
        costs = self._costs_by_rank(1 if roles.layout == "ticks" else int(rank.max(initial=max(ranks))))
        grades = ["ticked"] if roles.layout == "ticks" else choice_names(len(costs))
        return TablePairs(item[at], bin_, as_array(costs)[rank - 1], rank - 1, grades)

    def _split(
        self, codes: Integers, values: list[Cell], separator: str
    ) -> tuple[Integers, list[Cell], Integers, Integers]:
        """The codes and the values of the cells' parts; and for each part, its cell and its place in that."""
        (first, inverse), bins = first_places(codes), self.across.names
        cells = [values[code] for code in codes[first].tolist()]
        text = joined(cells)
        is_plain = separator in ";|>" and '"' not in text and "\n" not in text and separator not in joined(bins.labels)
        if is_plain and (plain := split_plainly(text.replace("\0", "\n"), separator)):
            lengths, parts, found = plain
            start = np.r_[0, np.cumsum(parts > 0)][np.r_[0, np.cumsum(lengths)]]
            parts = parts[parts > 0]
        else:
            start, parts, found = self._split_one_by_one(cells, separator)
        taken, which = spans(start, inverse)
        return parts[taken], found, which, taken - start[inverse[which]]

    def _split_one_by_one(self, cells: list[Cell], separator: str) -> tuple[Integers, Integers, list[Cell]]:
        """Where each cell's parts start, their codes and their values. A known bin's name is never split."""
        bins = self.across.names
        known = bins.find_all(cells) if len(bins) else [-1] * len(cells)
        lists = [parts_of(cell, separator) if at < 0 else [str(cell)] for cell, at in zip(cells, known, strict=True)]
        if separator == "," and any("," in label for label in bins.labels):
            lists = [_rejoined(parts, bins) for parts in lists]
        elif separator == "," and not self.across.is_closed and (pair := _inseparable(lists[:1000])):
            raise self.table.error(
                f"{', '.join(pair)!r:.80} could be one bin or two; give capacity by name, to list them"
            )
        code_of: dict[Cell, int] = {None: 0}
        parts = np.array([code_of.setdefault(part, len(code_of)) for one in lists for part in one], dtype=np.int64)
        return np.cumsum([0, *map(len, lists)]), parts, list(code_of)

    def _are_choices(self, codes: Integers, values: list[Cell]) -> NDArray[np.bool_] | slice:
        """Which cells are not a dash, "n/a" or the like. A bin that is listed under such a name is a bin."""
        distinct = np.flatnonzero(np.bincount(codes))
        cells = [values[code] for code in distinct.tolist()]
        known = self.across.names.find_all(cells)
        void = [at for at, key in enumerate(keys_of(cells)) if self.contents.is_void(key) and known[at] < 0]
        if not void:
            return slice(None)
        self.notes.append(f"{quoted([cells[at] for at in void])} counts as no choice")
        return ~np.isin(codes, distinct[void])

    def _costs_by_rank(self, count: int) -> Sequence[int | float]:
        if self.rank_costs is not None and len(self.rank_costs) < count:
            raise self.table.error(f"it has {count} choices, and rank_costs only {len(self.rank_costs)}", -1)
        return range(1, count + 1) if self.rank_costs is None else self.rank_costs[:count]

    def _named(self, rows: Integers) -> Integers:
        codes, values = joined_names(self.table, self.roles.names, rows)
        return self.table.indices_of(codes, rows, self.down.names, self.down.is_closed, values)

    def _one_row_each(self, rows: Integers) -> tuple[Integers, Integers]:
        """The rows that stand, and the name of each."""
        index = self._named(rows)
        kept = self._standing(rows, index, "name")
        self.down.tables.insert(0, Described(self.table, rows[kept], index[kept], self.roles.names))
        return rows[kept], index[kept]

    def _standing(self, rows: Integers, index: Integers, what: str) -> Integers:
        """The places of the rows that stand, where several have one index."""
        table, (first, inverse) = self.table, first_places(index)
        if len(first) == len(index):
            return first
        if self.repeats is None:
            again = int((first[inverse] != np.arange(len(index))).argmax())
            remedy = "give repeats as first or last to keep one"
            if what == "name":
                remedy += f", or names if {headed(table, self.roles.names)} does not tell the rows apart"
            raise table.error(
                f"this {what} is also on {table.place(int(rows[first[inverse[again]]]))}; {remedy}", int(rows[again])
            )
        dropped = len(index) - len(first)
        self.notes.append(f"of rows with the same {what} the {self.repeats} stands, which drops {dropped:,}")
        return first if self.repeats == "first" else (len(index) - 1 - first_places(index[::-1])[0])[::-1]


def _rejoined(parts: list[str], bins: Names) -> list[str]:
    """A bin's name may have commas of its own. The longest name that is known is taken."""
    found, at = [], 0
    while at < len(parts):
        runs = (", ".join(parts[at:end]) for end in range(min(at + 6, len(parts)), at + 1, -1))
        found.append(next((run for run in runs if bins.find(run) is not None), parts[at]))
        at += found[-1].count(",") + 1
    return found


def _inseparable(lists: Sequence[Sequence[str]]) -> tuple[str, str] | None:
    """Two parts that come only side by side, in more different lists than chance explains, or as "Art, design" does."""
    alone, beside = Counter(chain.from_iterable(lists)), Counter(pair for parts in lists for pair in pairwise(parts))
    for (one, other), count in beside.items():
        if count == alone[one] == alone[other] and (count > 4 or (one[0].isupper() and other[0].islower())):
            return one, other
    return None


def _is_like_the_rest(table: Table) -> bool:
    """A first row of a name and numbers is taken for headings only if the numbers rise one by one."""
    numbers = [key_of(heading) for heading in table.headings[1:] if heading is not None]
    if table.headings[0] is None or not all(map(is_number, numbers)):
        return False
    return not all(map(str.isdecimal, numbers)) or list(map(int, numbers)) != [
        int(numbers[0]) + k for k in range(len(numbers))
    ]
