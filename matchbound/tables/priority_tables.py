"""A table of its own that ranks the items: where each pair's value stands in it, or its place in a bin's list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchbound.hints import nearest
from matchbound.tables import wording
from matchbound.tables.account import look_up
from matchbound.tables.grids import Cell
from matchbound.tables.layouts import TablePairs
from matchbound.tables.lists import chosen_parts
from matchbound.tables.sides import Side
from matchbound.tables.spelling import is_number
from matchbound.tables.statement import Sources
from matchbound.tables.table import Table, first_places, without
from matchbound_model.arrays import Integers

_SAMPLE = 200
"""So many rows show what a column holds."""


class PriorityCells(NamedTuple):
    """Where the value of each item, or of each pair, stands in a table. Row or column -1 is nowhere."""

    table: Table
    row: Integers
    column: Integers | int
    """One column for all, or that of each."""
    is_by_pair: bool


@dataclass(frozen=True)
class PriorityTable:
    """The names in it show which way it lies. Where they cannot, it lies like the table of costs."""

    table: Table
    pairs: TablePairs
    sources: Sources
    transpose: bool

    def holds_lists(self) -> bool | None:
        """Returns whether its cells are items in order, and not values; None if numbers could be either."""
        table, (items, bins) = self.table, self.sources.sides
        rest = range(1, len(table.keys))
        if not rest:
            return True
        is_down = self._are(table.row_labels(rest), bins)
        if not is_down and not (self._are(self._sample([0]), bins) and table.tells_rows_apart([0])):
            return False
        headed = [at for at, found in zip(rest, bins.names.find_all(table.row_labels(rest)), strict=True) if found >= 0]
        cells = self._sample(headed if is_down else self._listing(rest))
        if not self._are([str(cell).replace(",", ";").partition(";")[0] for cell in cells], items):
            return False
        has_only_bins = len(headed) == len(rest) and self._are(table.headings[:1], bins)
        if has_only_bins or not all(map(is_number, cells)):
            return True
        if min(items.names.find_all(cells)) < 0 or (is_down and wording.heads_names(table.headings[0] or "item")):
            return False
        return None

    def values(self, heading: str | None) -> PriorityCells:
        """Returns the cells of a matrix; or of one column, in a list of items or of pairs."""
        table, sides = self.table, self.sources.sides
        headed = None if heading is None else table.find([heading])
        if heading is not None and headed is None:
            known = table.labels(range(len(table.keys)))
            raise table.error(f"no column is headed {heading!r:.60}; {nearest(heading, known)}", -1)
        columns = without(range(len(table.keys)), [] if headed is None else [headed])
        for down, across in (sides[::-1], sides) if self.transpose else (sides, sides[::-1]):
            others = [at for at in columns if across.names.find(table.headings[at]) is None]
            for lead in dict.fromkeys([0, *others[:1]]) if headed is None else ():
                rest = without(columns, [lead])
                if self._are(table.row_labels(rest), across) and self._are(self._sample([lead]), down):
                    return self._matrix(lead, rest, down, across)
        if (named := self._naming(columns, sides[0])) is None:
            raise table.error("no column names the items; it needs their names beside their priorities", -1)
        rest = without(columns, [named])
        paired = self._naming(rest, sides[1]) if len(rest) > (headed is None) else None
        if paired is not None and table.is_numeric(paired) and table.tells_rows_apart([named]):
            # Beside one row for each item, numbers that happen to be the ids of bins may be anything.
            paired = paired if wording.speaks_of_things(table.headings[paired]) else None
        rest = without(rest, [] if paired is None else [paired])
        if headed is None and (headed := rest[0] if len(rest) == 1 else table.find(["priority"])) is None:
            raise table.error("say which column holds the priority, as in {by: HEADING, table: FILE}", -1)
        rows = np.arange(table.height)
        item = self.indices(table.codes[:, named], table.values, rows, sides[0])
        bin_ = None if paired is None else self.indices(table.codes[:, paired], table.values, rows, sides[1])
        return PriorityCells(table, self._for_each(item, bin_, rows, rows), headed, bin_ is not None)

    def ranks(self) -> tuple[Integers, bool]:
        """Returns the place in the lists, from 1, or -1 for none; and whether it goes by pair, and not by item.

        There is a list in each bin's column, or in each bin's row, or a single column that is the list of all.
        """
        table, (items, bins) = self.table, self.sources.sides
        columns, rows = list(range(len(table.keys))), np.arange(table.height)
        if len(columns) == 1 and not self._are(table.headings, bins):
            if self._are(table.headings, items):
                raise table.error("this row names an item; the first row must hold a heading, such as name", -1)
            item = self.indices(table.codes[:, 0], table.values, rows, items)
            return self._for_each(item, None, rows + 1, rows), False
        if self._are(table.row_labels(columns[1:] or columns), bins):
            return self._ranks_down(), True
        owners = self.indices(table.codes[:, 0], table.values, rows, bins)
        self._require_distinct(owners, rows, "name")
        columns = self._listing(columns[1:])
        if all(len(wording.ordinals_in(table.headings[at])) == 1 for at in columns):
            columns.sort(key=lambda at: wording.ordinals_in(table.headings[at]))
        row, rank, codes, values = chosen_parts(table, rows, columns, items)
        return self._for_each(self.indices(codes, values, row, items), owners[row], rank, row), True

    def _ranks_down(self) -> Integers:
        """A first column that is no bin has the rank of each row, so that rows can tie."""
        table, (items, bins) = self.table, self.sources.sides
        is_numbered = not self._are(table.headings[:1], bins) and table.is_numeric(0)
        columns = list(range(is_numbered, len(table.keys)))
        ranks = table.numbers(0) if is_numbered else range(1, table.height + 1)
        for at, rank in enumerate(ranks):
            if not isinstance(rank, int) or rank < 1:
                raise table.error("the first column must have the row's rank, which counts from 1", at)
        row, column = np.nonzero(codes := table.codes[:, columns])
        item = self.indices(codes[row, column], table.values, row, items)
        return self._for_each(item, self._headed(columns, bins)[column], np.array(ranks)[row], row)

    def _matrix(self, lead: int, rest: list[int], down: Side, across: Side) -> PriorityCells:
        table, rows, columns = self.table, np.arange(self.table.height), np.array(rest)
        named, headed = self.indices(table.codes[:, lead], table.values, rows, down), self._headed(columns, across)
        self._require_distinct(named, rows, "name")
        ends = self.pairs.item, self.pairs.bin
        own, other = ends if down is self.sources.sides[0] else ends[::-1]
        return PriorityCells(table, _by_name(named, rows, down)[own], _by_name(headed, columns, across)[other], True)

    def _for_each(self, item: Integers, bin_: Integers | None, values: Integers, rows: Integers) -> Integers:
        """Returns the value of each of the problem's pairs, or without bins, of each item; -1 if it has none."""
        items, bins = self.sources.sides
        if bin_ is None:
            self._require_distinct(item, rows, "name")
            return _by_name(item, values, items)
        keys = np.where((item < 0) | (bin_ < 0), -1, item * len(bins.names) + bin_)
        self._require_distinct(keys, rows, "pair")
        return look_up(keys, values, self.pairs.item * len(bins.names) + self.pairs.bin)

    def _require_distinct(self, keys: Integers, rows: Integers, what: str) -> None:
        known = keys >= 0
        if not np.diff(np.sort(keys[known])).all():
            self.table.require_distinct(keys[known].tolist(), what, rows[known].tolist())

    def _headed(self, columns: Sequence[int] | Integers, side: Side) -> Integers:
        """Returns the item or the bin that heads each column."""
        labels, rows = self.table.row_labels(list(columns)), np.full(len(columns), -1)
        found = self.indices(np.arange(1, len(labels) + 1), [None, *labels], rows, side)
        for at in np.setdiff1d(np.flatnonzero(found >= 0), np.unique(found, return_index=True)[1])[:1].tolist():
            raise self.table.error(f"{labels[at]!r:.60} heads two columns", -1)
        return found

    def indices(self, codes: Integers, values: list[Cell], rows: Integers, side: Side) -> Integers:
        """Returns the position of each name; -1 for an unknown one that is skipped."""
        first, inverse = first_places(codes)
        cells = [values[code] for code in codes[first].tolist()]
        found = np.array(side.names.find_all(cells), dtype=np.int64)
        unknown = np.flatnonzero(found < 0).tolist()
        for at in unknown[:1]:
            cause = f"the {side.names.noun} has no name" if cells[at] is None else side.names.unknown(cells[at])
            note = f"{side.names.noun}s in {self.table.name} that are skipped, as they are unknown: {len(unknown):,}"
            self.sources.skip(self.table.error(cause, int(rows[first[at]])), note)
        return found[inverse]

    def _listing(self, columns: Sequence[int]) -> list[int]:
        """Returns those of the columns that no limit has claimed."""
        table, bins = self.table, self.sources.sides[1]
        return [at for at in columns if (table.name, at) not in bins.read and table.keys[at] not in bins.limits]

    def _naming(self, columns: Sequence[int], side: Side) -> int | None:
        """Returns the column that holds this side's names. Ranks can look like ids, and then the headings decide."""
        table, noun = self.table, side.names.noun
        own = {noun, *(one.table.keys[at] for one in side.tables for at in one.name_columns)}
        found = [at for at in columns if self._are(self._sample([at]), side)]
        if len(found) > 1:
            plain = [at for at in found if not wording.speaks_of_an_order(table.headings[at])]
            found = [at for at in found if table.keys[at] in own] or plain or found
        if len(found) > 1:
            raise table.error(f"{table.titled(found)} could each name the {noun}s; head the right one {noun}", -1)
        return next(iter(found), None)

    def _sample(self, columns: list[int]) -> list[Cell]:
        codes = self.table.codes[:_SAMPLE, columns[:_SAMPLE]]
        return self.table.cells(np.unique(codes[codes > 0]))

    @staticmethod
    def _are(cells: Sequence[Cell], side: Side) -> bool:
        """Returns whether at least half are this side's names, so that a slip in one gets its own message."""
        return 2 * sum(at >= 0 for at in side.names.find_all(cells)) >= len(cells) > 0


def _by_name(named: Integers, values: Integers, side: Side) -> Integers:
    """Returns the value of each of the side's names, or -1. Those under the name -1 are dropped."""
    found = np.full(len(side.names) + 1, -1)
    found[named] = values
    return found[:-1]
