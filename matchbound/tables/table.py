"""A grid with its heading found and its way of writing numbers settled."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from matchbound.hints import nearest
from matchbound.tables.doubts import Doubt, Ways, doubt
from matchbound.tables.grids import Cell, CellGrid
from matchbound.tables.spelling import (
    Names,
    is_error,
    is_number,
    is_rounded,
    joined,
    key_of,
    keys_of,
    label_of,
    read_number,
)
from matchbound.tables.wording import question_and_row, quoted
from matchbound.tables.workbooks import Span
from matchbound_model.arrays import FLOAT_LIMIT, INTEGER_LIMIT, InputError, Integers

TOTALS = ("total", "totals", "sum", "grand total")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_NAMES = ("item", "name")
_MAX_TYPED = 120
"""Headings that are longer than this, all together, are given by their columns' letters."""
_SHAPE = str.maketrans("23456789", "11111111")
"""Texts that differ only in these digits are numbers under the same decimal marks."""
_FAILED = "is a spreadsheet's error; mend its formula, or write the value"


class Table:
    """A column headed item or name comes first, and one of remarks is left out."""

    def __init__(self, grid: CellGrid, decimal: str | None = None) -> None:
        self._grid = grid = grid.below_titles()
        self._decimal, self._lines, cells = decimal, grid.lines, grid.codes
        self.name, self.values, self.is_frame, self.export = grid.name, grid.values, grid.is_frame, grid.export
        self._values = np.array(grid.values, dtype=object)
        self._numbers: dict[Cell, int | float | None] = {None: None}
        if len(cells) < 2:
            cause = "there must be a row of headings, and rows below it" if len(cells) else "the file is empty"
            raise self.error(cause)
        filled = np.flatnonzero(cells.any(axis=0)).tolist()
        self._merged: dict[tuple[int, int], Span] = {}
        """By row and by the grid's column: the cells that share their value with another of the table."""
        if grid.merges:
            cells = self._unmerged(cells, filled)
        if stray := replace(grid, codes=cells).stray_cell():
            raise stray
        keys = dict(zip(filled, keys_of(self.cells(cells[0, filled])), strict=True))
        # In French, a "note" is a mark.
        marks = [at for at in filled if keys[at] == "note" and all(map(is_number, self.cells(cells[1:100, at])))]
        remarks = {at for at in filled if keys[at] in _REMARKS and not (at in marks and len(filled) == 3)}
        self.remarks = self.cells(cells[0, sorted(remarks)])
        used = sorted((at for at in filled if at not in remarks), key=lambda at: keys[at] not in _NAMES)
        if not used:
            raise self.error("it holds nothing but remarks")
        self._cells, self._filled, self._columns = cells, filled, used
        self.headings, self.keys = self.cells(cells[0, used]), [keys[at].replace("_", " ") for at in used]
        self.codes: Integers = np.asfortranarray(cells[1:, used])
        """For each row below the headings, each cell's place in `values`; 0 if it is empty."""
        self.height = len(self.codes)
        self._refuse_what_is_no_row()

    def cells(self, codes: Integers) -> list[Cell]:
        return list(self._values[codes].tolist())

    def column(self, column: int) -> list[Cell]:
        return self.cells(self.codes[:, column])

    def position(self, column: int) -> int:
        """In the file, from 0."""
        return self._columns[column]

    def is_hidden(self, column: int) -> bool:
        return any(self._columns[column] in span for span in self._grid.hidden)

    def as_kept(self) -> list[tuple[Cell, int | None, Integers]]:
        """Each column in the file's order: its heading, its place here (None for remarks), and its codes."""
        place = {column: at for at, column in enumerate(self._columns)}
        return [(self.values[self._cells[0, at]], place.get(at), self._cells[1:, at]) for at in self._filled]

    def error(self, message: str, row: int | None = None) -> InputError:
        """Row -1 is that of the headings."""
        return InputError(f"{self.name}{'' if row is None else f', {self.place(row)}'}: {message}")

    def doubt(self, question: str, ways: Ways, row: int = -1) -> Doubt:
        return doubt(self.error(question, row), ways)

    def place(self, row: int) -> str:
        return "headings" if self._lines[row + 1] < 0 else f"{self._grid.unit} {self._lines[row + 1]}"

    def find(self, headings: Collection[str]) -> int | None:
        """The column that has one of these headings, the earlier ones first."""
        key = next((key for one in headings if (key := key_of(one).replace("_", " ")) in self.keys), None)
        if key is not None and self.keys.count(key) > 1:
            raise self.error(f"two columns are headed {key!r}", -1)
        return None if key is None else self.keys.index(key)

    def columns_headed(self, key: str, headings: Sequence[str]) -> list[int]:
        """In the order given. A grid's row stands for its column, its question for them all, and C:F for those four."""
        parts = [keys_of(question_and_row(heading) or ("", "")) for heading in self.headings]
        found: list[int] = []
        for heading, wanted in zip(headings, keys_of(headings), strict=True):
            if (own := self.find([heading])) is not None:
                found.append(own)
                continue
            rows, grids = ([at for at, part in enumerate(parts) if part[side] == wanted != ""] for side in (1, 0))
            if len(rows) > 1:
                raise self.error(f"{key}: {heading!r:.60} is in several grids; give the whole heading", -1)
            if not (columns := rows or grids or self._lettered(heading)):
                known = self.labels(range(len(self.keys)))
                raise self.error(f"{key}: no column is headed {heading!r:.60}; {nearest(heading, known)}", -1)
            found += columns
        if len(set(found)) < len(found) or not found:
            raise self.error(f"{key} must name at least one column, and none twice", -1)
        return found

    def references(self, columns: Sequence[int]) -> list[str]:
        """What `columns_headed` takes for these columns: their headings, or if those will not do, their letters."""
        labels = list(self.labels(columns))
        is_short = all(labels) and sum(map(len, labels)) <= _MAX_TYPED
        if is_short and all(self.keys.count(self.keys[at]) == 1 for at in columns):
            return labels
        places = np.array([self._columns[at] for at in columns])
        runs = np.split(places, np.flatnonzero(np.diff(places) != 1) + 1)
        return [f"{_letters(int(run[0]))}:{_letters(int(run[-1]))}" for run in runs]

    def labels(self, columns: Iterable[int]) -> tuple[str, ...]:
        """The headings, as text."""
        return tuple("" if self.headings[at] is None else label_of(self.headings[at]) for at in columns)

    def row_labels(self, columns: Sequence[int]) -> list[Cell]:
        """The headings; but of a grid, only what stands in the brackets."""
        parts = [question_and_row(self.headings[at]) for at in columns]
        if len({part and key_of(part[0]) for part in parts}) == 1 and len(parts) > 1 and parts[0]:
            return [part and part[1] for part in parts]
        return [self.headings[at] for at in columns]

    def titled(self, columns: Sequence[int]) -> str:
        """The headings for a message. Long ones are cut short, unless two of the table's would then look the same."""
        are_apart = len({quoted([heading]) for heading in self.headings}) == len(set(self.headings))
        return quoted(self.labels(columns), 4, 60 if are_apart else 300)

    def tells_rows_apart(self, columns: Sequence[int]) -> bool:
        """Whether nearly all of the first rows differ in these columns."""
        codes = self.codes[:2000, columns]
        return len(np.unique(codes, axis=0)) > 0.9 * len(codes)

    def row_with(self, name: str) -> int | None:
        """The first row that has this name as a whole cell; -1 for the headings."""
        key = key_of(name, self.is_frame)
        codes = [code for code, own in enumerate(keys_of(self.values, self.is_frame)) if own == key]
        return next(iter((np.flatnonzero(np.isin(self._cells, codes).any(axis=1)) - 1).tolist()), None)

    def is_numeric(self, column: int) -> bool:
        return all(cell is None or is_number(cell) for cell in self.column(column))

    def number(self, row: int, column: int) -> int | float | None:
        """The cell's number; None if it is empty."""
        cell = self.values[self.codes[row, column]]
        if cell not in self._numbers:
            value = read_number(cell, "." if cell.isdigit() else self._mark) if isinstance(cell, str) else cell
            if value is None:
                complaint = _FAILED if is_error(cell) else "is not a number; write only the number, or leave it empty"
                raise self._cell_error(row, column, complaint)
            if not abs(value) < (INTEGER_LIMIT if isinstance(value, int) else FLOAT_LIMIT) and cell != math.inf:
                limits = f"a whole number must be below {INTEGER_LIMIT:.1e}, and any other below {FLOAT_LIMIT:.0e}"
                raise self._cell_error(row, column, f"is too large; {limits}")
            self._numbers[cell] = None if value == math.inf else value
        return self._numbers[cell]

    def numbers(self, column: int) -> list[int | float | None]:
        return [self.number(row, column) for row in range(self.height)]

    def limit(self, row: int, column: int) -> int | float | None:
        """A number such as a capacity, which in merged cells could be meant for each or for all together.

        Unlike `number`, it gives inf where the cell says so.
        """
        value = self.number(row, column)
        if value is not None and (merge := self._merged.get((row, self._columns[column]))):
            raise self.error(f"the merged cells {merge.name} could give {value} to each or to all; unmerge them", row)
        return math.inf if value is None and self.codes[row, column] else value

    def indices(self, column: int, names: Names, is_closed: bool = False) -> list[int]:
        """The names in a column, which join `names` unless that is closed."""
        return list(self.indices_of(self.codes[:, column], np.arange(self.height), names, is_closed).tolist())

    def indices_of(
        self, codes: Integers, rows: Integers, names: Names, is_closed: bool, values: list[Cell] | None = None
    ) -> Integers:
        """As `indices`, for any cells and the rows that they are on. `values` stands in for the table's own."""
        first, inverse = first_places(codes)
        cells = (self._values if values is None else np.array(values, dtype=object))[codes[first]].tolist()
        text = joined(cells)
        may_be_odd = any(sign in text for sign in ("#", "+", "r:", "R:")) or not codes.all()
        for at, cell in enumerate(cells if may_be_odd or ("." in text and float in set(map(type, cells))) else ()):
            if cell is None:
                raise self.error(f"the {names.noun} has no name", int(rows[first[at]]))
            if (is_error(cell) or is_rounded(cell)) and (isinstance(cell, float) or names.find(cell) is None):
                cause = _FAILED if is_error(cell) else "is a rounded number; keep long ids as text"
                raise self.error(f"the {names.noun} {cell!r:.40} {cause}", int(rows[first[at]]))
        found = np.array(names.find_all(cells), dtype=np.int64) if is_closed else names.add_all(cells)
        for at in np.flatnonzero(found < 0)[:1].tolist():
            raise self.error(names.unknown(cells[at]), int(rows[first[at]]))
        return found[inverse]

    def indices_across(self, labels: Sequence[Cell], names: Names, is_closed: bool = False) -> Integers:
        """As `indices`, for names among the headings."""
        codes = np.array([0 if label is None else at for at, label in enumerate(labels, 1)], dtype=np.int64)
        return self.indices_of(codes, np.full(len(labels), -1), names, is_closed, [None, *labels])

    def require_distinct(self, keys: Iterable[object], what: str, rows: Sequence[int] | None = None) -> None:
        first: dict[object, int] = {}
        for at, key in enumerate(keys):
            if first.setdefault(key, at) != at:
                earlier, row = (first[key], at) if rows is None else (rows[first[key]], rows[at])
                raise self.error(f"this {what} is also on {self.place(earlier)}", row)

    def _lettered(self, span: str) -> list[int]:
        """The columns from one letter of a spreadsheet to another."""
        if (ends := re.fullmatch("([A-Z]{1,4}):([A-Z]{1,4})", span)) is None:
            return []
        letters = [(len(one := _letters(place)), one) for place in self._columns]
        inside = (at for at, one in enumerate(letters) if (len(ends[1]), ends[1]) <= one <= (len(ends[2]), ends[2]))
        return sorted(inside, key=self.position)

    def _unmerged(self, cells: Integers, used: list[int]) -> Integers:
        """Each cell of a merge gets its value. A row or column that holds nothing else only widens its neighbour."""
        cells, grid = cells.copy(), self._grid
        for merge in grid.merges:
            first = grid.codes[slice(*np.searchsorted(grid.lines, [merge.rows.start, merge.rows.start + 1]))]
            if not first[:, merge.columns.start : merge.columns.start + 1].any():
                continue
            down = range(*np.searchsorted(self._lines, [merge.rows.start, merge.rows.stop]))
            across = [at for at in used if at in merge.columns]
            cells[down.start : down.stop, across] = first[0, merge.columns.start]
            if len(down) * len(across) > 1:
                self._merged.update({(at - 1, column): merge for at, column in product(down, across)})
        return cells

    def _refuse_what_is_no_row(self) -> None:
        used = self._columns
        for heading in filter(is_error, self.headings):
            raise self.error(f"{heading!r:.40} {_FAILED}", -1)
        for (at, column), merge in self._merged.items():
            if at >= 0 and column == used[0] and sum(other in merge.columns for other in used) > 1:
                raise self.error(f"the merged cells {merge.name} join a name to other columns; unmerge them", at)
        names = self.column(0)
        text = joined(names).casefold()
        for at, key in enumerate(keys_of(names) if "total" in text or "sum" in text else ()):
            if key in TOTALS:
                raise self.error(f"{names[at]!r} looks like a row of totals; remove it, or give it another name", at)
        for at in np.flatnonzero((self.codes == self._cells[0, used]).all(axis=1))[:1].tolist():
            raise self.error("the headings are repeated here; remove this row", at)

    def _cell_error(self, row: int, column: int, complaint: str) -> InputError:
        cell = self.values[self.codes[row, column]]
        return self.error(f"{cell!r:.40}, under {self.titled([column])}, {complaint}", row)

    @cached_property
    def _mark(self) -> str:
        """The decimal mark: as stated, or as the cells show that can be read in only one way."""
        if self._decimal is not None:
            return self._decimal
        signs: dict[str, str] = {}
        cells = self.cells(np.flatnonzero(np.bincount(self.codes[:, 1:].ravel("K"))))
        by_shape: dict[str, str] = {}
        for text in cells:
            if isinstance(text, str) and ("." in text or "," in text):
                by_shape.setdefault(text.translate(_SHAPE), text)
        for text in by_shape.values():
            point, comma = (read_number(text, mark) for mark in ".,")
            if point is not None and comma is not None:
                if "," in text or self._grid.delimiter == ";":
                    signs.setdefault("?", text)
            elif point is not None or comma is not None:
                signs.setdefault("." if comma is None else ",", text)
        if "." in signs and "," in signs:
            cause = f"{signs[',']!r} has a decimal comma and {signs['.']!r} a decimal point"
        elif signs.keys() == {"?"}:
            cause = f"{signs['?']!r} could be a decimal or a number of thousands"
        else:
            return "," if "," in signs else "."
        row = self.row_with(signs.get(",") or signs["?"]) or 0
        raise self.doubt(cause, {"for a decimal comma": {"decimal": ","}, "for a point": {"decimal": "."}}, row)


def without(columns: Iterable[int], *taken: Iterable[int]) -> list[int]:
    """The other columns, rising."""
    return sorted(set(columns).difference(*taken))


def first_places(codes: Integers) -> tuple[Integers, Integers]:
    """Where each distinct code first stands, rising; and for each code, its place in that list."""
    if (codes[1:] > codes[:-1]).all():
        return np.arange(len(codes)), np.arange(len(codes))
    first = np.full(int(codes.max(initial=0)) + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    rising, place = np.sort(first[first < len(codes)]), np.zeros(len(first), dtype=np.int64)
    place[codes[rising]] = np.arange(len(rising))
    return rising, place[codes]


def _letters(place: int) -> str:
    """A spreadsheet's name for the column: A for 0, and AA for 26."""
    return "" if place < 0 else _letters(place // 26 - 1) + chr(ord("A") + place % 26)
