"""A grid with its heading found and its way of writing numbers settled."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from bnb.problems.arrays import FLOAT_LIMIT, INTEGER_LIMIT, InputError, Integers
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
from matchbound.tables.wording import flag
from matchbound.tables.workbooks import Span

TOTALS = ("total", "totals", "sum", "grand total")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_NAMES = ("item", "name")
_FAILED = "is a spreadsheet's error; mend its formula, or write the value"


class Table:
    """`rows` are as long as `headings`. A column headed item or name comes first, and one of remarks is left out."""

    def __init__(self, grid: CellGrid, decimal: str | None = None) -> None:
        self._grid, self._decimal, self.name, self.values = grid, decimal, grid.name, grid.values
        self.is_frame = grid.is_frame
        self._numbers: dict[Cell, int | float | None] = {None: None}
        top = _below_titles(grid)
        self._lines, cells = grid.lines[top:], grid.codes[top:]
        if len(cells) < 2:
            cause = "there must be a row of headings, and rows below it" if len(cells) else "the file is empty"
            raise self.error(cause)
        filled = np.flatnonzero(cells.any(axis=0)).tolist()
        self._merged: dict[tuple[int, int], Span] = {}
        """By row and by the grid's column: the cells that share their value with another of the table."""
        if grid.merges:
            cells = self._unmerged(cells, filled)
        for at in np.flatnonzero(cells[:, np.flatnonzero(cells[0])[-1] + 1 :].any(axis=1))[:1].tolist():
            hint = "; is a name or a number with a comma not in quotes?" * (grid.delimiter == ",")
            stray = self.values[cells[at, np.flatnonzero(cells[at])[-1]]]
            raise self.error(f"{stray!r:.40} is in a column with no heading{hint}", at - 1)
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

    @cached_property
    def rows(self) -> list[list[Cell]]:
        return [[self.values[code] for code in row] for row in self.codes.tolist()]

    def cells(self, codes: Integers) -> list[Cell]:
        return list(map(self.values.__getitem__, codes.tolist()))

    def column(self, column: int) -> list[Cell]:
        return self.cells(self.codes[:, column])

    def is_hidden(self, column: int) -> bool:
        return any(self._columns[column] in span for span in self._grid.hidden)

    def as_kept(self) -> list[tuple[Cell, int | None, Integers]]:
        """Each column in the file's order: its heading, its place here (None for remarks), and its codes."""
        place = {column: at for at, column in enumerate(self._columns)}
        return [(self.values[self._cells[0, at]], place.get(at), self._cells[1:, at]) for at in self._filled]

    def with_headings(self, headings: Sequence[str]) -> Table:
        """The table of a file that has no headings, so that its first row is one of data."""
        top = np.zeros((1, self._cells.shape[1]), dtype=np.int32)
        top[0, self._columns] = len(self.values) + np.arange(len(headings))
        lines, codes = np.r_[self._lines[0], self._lines], np.r_[top, self._cells]
        grid = replace(self._grid, lines=lines, codes=codes, values=[*self.values, *headings], merges=())
        return Table(grid, self._decimal)

    def error(self, message: str, row: int | None = None) -> InputError:
        """Row -1 is that of the headings."""
        return InputError(f"{self.name}{'' if row is None else f', {self.place(row)}'}: {message}")

    def place(self, row: int) -> str:
        return "headings" if self._lines[row + 1] < 0 else f"{self._grid.unit} {self._lines[row + 1]}"

    def find(self, headings: Collection[str]) -> int | None:
        """The column that has one of these headings, the earlier ones first."""
        key = next((key for one in headings if (key := key_of(one).replace("_", " ")) in self.keys), None)
        if key is not None and self.keys.count(key) > 1:
            raise self.error(f"two columns are headed {key!r}", -1)
        return None if key is None else self.keys.index(key)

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
                empty = f"{flag('words', f'{label_of(cell):.200}=')} counts it as empty"
                remedy = f"write only the number, leave the cell empty, or give its cost under words ({empty})"
                raise self._cell_error(row, column, _FAILED if is_error(cell) else f"is not a number; {remedy}")
            if not abs(value) < (INTEGER_LIMIT if isinstance(value, int) else FLOAT_LIMIT) and cell != math.inf:
                raise self._cell_error(row, column, "is too large to hold exactly")
            self._numbers[cell] = None if value == math.inf else value
        return self._numbers[cell]

    def numbers(self, column: int) -> list[int | float | None]:
        return [self.number(row, column) for row in range(self.height)]

    def limit(self, row: int, column: int) -> int | float | None:
        """A number such as a capacity, which in merged cells could be meant for each of them or for all together."""
        value = self.number(row, column)
        if value is not None and (merge := self._merged.get((row, self._columns[column]))):
            raise self.error(f"the merged cells {merge.name} could give {value} to each or to all; unmerge them", row)
        return value

    def or_infinite(self, row: int, column: int, value: int | float | None) -> int | float | None:
        """The value that was read from this cell, but inf where the cell says so, and None only if it is empty."""
        return math.inf if value is None and self.codes[row, column] else value

    def limits(self, column: int) -> list[int | float | None]:
        return [self.limit(row, column) for row in range(self.height)]

    def indices(self, column: int, names: Names, is_closed: bool = False) -> list[int]:
        """The names in a column, which join `names` unless that is closed."""
        return list(self.indices_of(self.codes[:, column], np.arange(self.height), names, is_closed).tolist())

    def indices_of(
        self, codes: Integers, rows: Integers, names: Names, is_closed: bool, values: list[Cell] | None = None
    ) -> Integers:
        """As `indices`, for any cells and the rows that they are on. `values` stands in for the table's own."""
        values = self.values if values is None else values
        first, inverse = first_places(codes)
        cells = list(map(values.__getitem__, codes[first].tolist()))
        found = np.array(names.find_all(cells) if is_closed else [], dtype=np.int64)
        text = joined(cells)
        if (
            not codes.all()
            or any(sign in text for sign in ("#", "+", "r:", "R:"))
            or ("." in text and float in set(map(type, cells)))
        ):
            for at, cell in enumerate(cells):
                if cell is None or is_error(cell) or is_rounded(cell):
                    self.index(int(rows[first[at]]), cell, names, is_closed)
        for at in np.flatnonzero(found < 0)[:1].tolist():
            raise self.error(names.unknown(cells[at]), int(rows[first[at]]))
        return (found if is_closed else np.array(names.add_all(cells), dtype=np.int64))[inverse]

    def index(self, row: int, cell: Cell, names: Names, is_closed: bool) -> int:
        if cell is None:
            raise self.error(f"the {names.noun} has no name", row)
        known = len(names)
        found = names.find(cell) if is_closed else names.add(cell)
        if found is None or found == known or isinstance(cell, float):
            if is_error(cell):
                raise self.error(f"the {names.noun} {cell!r:.40} {_FAILED}", row)
            if is_rounded(cell):
                raise self.error(f"the {names.noun} {cell!r:.40} is a rounded number; keep long ids as text", row)
        if found is None:
            raise self.error(names.unknown(cell), row)
        return found

    def require_distinct(self, keys: Iterable[object], what: str, rows: Sequence[int] | None = None) -> None:
        first: dict[object, int] = {}
        for at, key in enumerate(keys):
            if first.setdefault(key, at) != at:
                earlier, row = (first[key], at) if rows is None else (rows[first[key]], rows[at])
                raise self.error(f"this {what} is also on {self.place(earlier)}", row)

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
        return self.error(f"{cell!r:.40}, under {self._heading(column)}, {complaint}", row)

    def _heading(self, column: int) -> str:
        return "no heading" if self.headings[column] is None else f"{label_of(self.headings[column])!r:.40}"

    @cached_property
    def _mark(self) -> str:
        """The decimal mark: as stated, or as the cells show that can be read in only one way."""
        if self._decimal is not None:
            return self._decimal
        signs: dict[str, str] = {}
        for text in self.cells(np.unique(self.codes[:, 1:])):
            if isinstance(text, str) and ("." in text or "," in text):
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
        row = next(at for at, cells in enumerate(self.rows) if signs.get(",", signs.get("?")) in cells)
        raise self.error(f"{cause}; give decimal as '.' or ','", row)


def first_places(codes: Integers) -> tuple[Integers, Integers]:
    """Where each distinct code first stands, rising; and for each code, its place in that list."""
    if (codes[1:] > codes[:-1]).all():
        return np.arange(len(codes)), np.arange(len(codes))
    first = np.full(int(codes.max(initial=0)) + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    rising, place = np.sort(first[first < len(codes)]), np.zeros(len(first), dtype=np.int64)
    place[codes[rising]] = np.arange(len(rising))
    return rising, place[codes]


def _below_titles(grid: CellGrid) -> int:
    """The row of the headings. A title is a first row that reaches over one column; or two, where most have more."""
    if not len(filled := grid.codes > 0):
        return 0
    reach = filled.shape[1] - filled[:, ::-1].argmax(axis=1) - filled.any(axis=0).argmax()
    wide = np.count_nonzero(reach > 2)
    for at in map(int, np.flatnonzero(reach > 1)):
        is_pair = reach[at] == 2 and 2 * wide > len(reach) - at - 1 and at < 5
        if not is_pair and not str(grid.values[grid.codes[at, 0]]).startswith("# "):
            return at
    return 0
