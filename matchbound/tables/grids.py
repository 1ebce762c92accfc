"""The raw cells of a CSV or TSV file, a workbook's sheet or a pandas frame."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import _matchbound_native as native
import numpy as np

from matchbound.formats.disk import FileName, open_zip
from matchbound.formats.text import TextFile
from matchbound.tables.workbooks import Span, open_sheet
from matchbound_model.arrays import InputError, Integers
from matchbound_model.ids import WholeId

Cell: TypeAlias = str | int | float | None

MAX_CELLS = 50_000_000
_DELIMITERS = "\t;,|"
_SNIFFED_LINES = 200
# Text that was copied from Markdown brings its fences, and the rule below a table's headings.
_MARKDOWN = re.compile(r"(?m)^[^\S\n]*(```+\w*[,;\t ]*|\|?( *:?---+:? *\|)+( *:?---+:? *)?)$")


@dataclass(frozen=True)
class Export:
    """What the shape of a known export says about a grid."""

    maker: str = ""
    own: Sequence[Cell] = ()
    """The headings of the columns that its maker adds, and that hold no answers."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """They hold unless the user gives others."""
    notes: Sequence[str] = ()
    serial: Cell = None
    """The heading of the responses' ids, which name the rows if nothing else does."""


@dataclass(frozen=True, eq=False)
class CellGrid:
    """Each distinct value is kept once, so that it is parsed once and whole columns can be compared as arrays."""

    name: str
    unit: str
    """What messages call a row."""
    lines: Integers
    """The number of each row that holds anything."""
    codes: Integers
    """For those rows, each cell's place in `values`."""
    values: list[Cell]
    """The first is None, for an empty cell. Text is trimmed."""
    delimiter: str = ""
    merges: Sequence[Span] = ()
    """Only the first cell of each is in `codes`."""
    hidden: Sequence[range] = ()
    """The columns that a workbook hides."""
    is_frame: bool = False
    export: Export = field(default_factory=Export)

    def row(self, at: int) -> list[Cell]:
        """Below the last row, all the cells are empty."""
        return [self.values[code] for code in self.codes[at : at + 1].sum(axis=0).tolist()]

    def column(self, at: int, count: int | None = 50) -> list[Cell]:
        """So many of its cells below the first row; for None, all of them."""
        return [self.values[code] for code in self.codes[1:, at][:count].tolist()]

    def error(self, message: str, row: int = 0) -> InputError:
        return InputError(f"{self.name}, {self.unit} {self.lines[row]}: {message}")

    def stray_cell(self) -> InputError | None:
        """The error for the first cell that stands beyond the last heading, if there is one."""
        for at in np.flatnonzero(self.codes[:, np.flatnonzero(self.codes[0])[-1] + 1 :].any(axis=1))[:1].tolist():
            cell = self.row(at)[np.flatnonzero(self.codes[at])[-1]]
            hint = ", as when a name or a number with a comma is not in quotes" * (self.delimiter == ",")
            return self.error(f"{cell!r:.40} is in a column with no heading{hint}", at)
        return None

    def below_titles(self, may_be_pairs: bool = True) -> CellGrid:
        """A title is a first row that reaches over one column; or if it may, over two, where most have more."""
        filled = self.codes[:_SNIFFED_LINES] > 0
        reach = filled.shape[1] - filled[:, ::-1].argmax(axis=1) - filled.any(axis=0).argmax()
        wide = np.count_nonzero(reach > 2)
        for at in np.flatnonzero(reach > 1).tolist():
            is_pair = may_be_pairs and reach[at] == 2 and 2 * wide > len(reach) - at - 1 and at < 5
            if not is_pair and not str(self.row(at)[0]).startswith("# "):
                return replace(self, lines=self.lines[at:], codes=self.codes[at:])
        return self

    def stacked_headings(self, rows: Iterable[int]) -> list[list[str]]:
        """For each column, its texts in these rows. A text stands over the columns to its right, up to the next."""
        stacks: list[list[str]] = []
        above: dict[int, Cell] = {}
        for column in zip(*map(self.row, rows), strict=True):
            own = {level: cell for level, cell in enumerate(column) if cell is not None}
            above = {level: cell for level, cell in above.items() if level < min(own, default=0)} | own
            stacks.append(list(map(str, above.values())))
        return stacks

    def with_headings(self, headings: Sequence[Cell], rows: slice | list[int]) -> CellGrid:
        """These rows under new headings, which count as standing on the first line."""
        top = [len(self.values) + at if heading else 0 for at, heading in enumerate(headings)]
        lines, codes = np.r_[self.lines[:1], self.lines[rows]], np.vstack([top, self.codes[rows]], dtype=np.int32)
        merges = [merge for merge in self.merges if merge.rows.start > self.lines[0] and merge.rows.start in lines]
        return replace(self, lines=lines, codes=codes, values=[*self.values, *headings], merges=merges)


def read_grid(source: FileName | TextFile, sheet: str | None = None, encoding: str | None = None) -> CellGrid:
    if not isinstance(source, TextFile) and (archive := open_zip(source)):
        archive.close()
        return _read_sheet(source, sheet)
    file = source if isinstance(source, TextFile) else TextFile(source, encoding)
    if sheet is not None:
        raise file.error(f"sheet is {sheet!r:.60}, but this is no workbook")
    file.require_one_reading()
    text, stated = file.text, re.match(r'"?sep=([^"\n])"?[^\S\n]*\n', file.text, re.IGNORECASE)
    text = text[stated.end() - 1 :] if stated else text
    text = _MARKDOWN.sub("", text) if "```" in text or "---" in text else text
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda one: _regularity(text[:200_000], one))
    if len(text) > MAX_CELLS and text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise _too_many(file.name)
    return replace(_split(file, text, delimiter), delimiter=delimiter)


def grid_of_frame(frame: Any, name: str, with_index: bool) -> CellGrid:
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of labels; flatten them, with reset_index for example")
    # pandas calls a column that had no heading in its file "Unnamed: 3".
    headings = [None if re.fullmatch(r"Unnamed: [0-9]+", str(one)) else one for one in _cells_of(frame.columns)]
    columns = [[heading, *_cells_of(frame.iloc[:, at])] for at, heading in enumerate(headings)]
    # Above the index of columns with numbers for headings, a name would make that row look like one of costs.
    corner = frame.index.name if isinstance(frame.index.name, str) and frame.columns.dtype.kind == "O" else None
    rows = zip(*[[corner, *_cells_of(frame.index)]] * with_index, *columns, strict=True)
    return replace(_grid_of_rows(name, rows, -1), is_frame=True)


def _cells_of(values: Any) -> list[Any]:
    """The cells of a series or an index. `tolist` would widen a short float, and so change how it prints."""
    cells = values.to_numpy(na_value=np.nan) if values.dtype.kind == "f" else values.tolist()
    return [None if is_missing else cell for cell, is_missing in zip(cells, values.isna().tolist(), strict=True)]


def as_python(value: Any) -> Any:
    """A NumPy scalar as the Python value that prints like it; anything else as it is."""
    if isinstance(value, np.float16 | np.float32):
        return float(str(value))
    return value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value


def _regularity(text: str, delimiter: str) -> int:
    """How many lines have the commonest length above 1. Tabs and semicolons win ties: commas are also in numbers."""
    rows, lines, read = _reader(text, delimiter), Counter[int](), 0
    try:
        for row in rows:
            lines[min(len(row), 3)] += min(rows.line_num, _SNIFFED_LINES) - read
            if (read := rows.line_num) >= _SNIFFED_LINES:
                break
    except csv.Error:
        return 0
    return max(lines[2], lines[3])


def _split(file: TextFile, text: str, delimiter: str) -> CellGrid:
    rows = _reader(text, delimiter)
    try:
        lengths, codes, values = native.number_cells(rows)
    except csv.Error:
        _first_lines(file, text, delimiter)  # It meets the same fault, and knows its line.
        raise
    lines = _first_lines(file, text, delimiter) if rows.line_num > len(lengths) else np.arange(len(lengths)) + 1
    return _arranged(file.name, "line", lines, lengths, codes, values)


def _reader(text: str, delimiter: str) -> Any:
    """The lines come from bytes, as a `StringIO` would first widen each character to four."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="surrogatepass")), "utf-8", "surrogatepass", "\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _first_lines(file: TextFile, text: str, delimiter: str) -> Integers:
    """The first line of each row, where some cells run over several lines.

    A stray quote swallows the rows below it, and is refused. A paragraph leaves its row whole, and its lines
    are no rows.
    """
    rows, lines, width, is_closed = _reader(text, delimiter), [1], None, text.count('"') % 2 == 0
    try:
        for row in rows:
            if rows.line_num > lines[-1]:
                inner = max(line.count(delimiter) for cell in row for line in cell.split("\n")[1:])
                if inner and not (is_closed and width in (None, len(row)) and inner < len(row) - 1):
                    raise file.error("a quote is opened here and runs over other rows", lines[-1])
            lines.append(rows.line_num + 1)
            width = len(row)
    except csv.Error as error:
        raise file.error(f"{error}; is a quote left open?", lines[-1]) from None
    return np.array(lines[:-1])


def _read_sheet(path: FileName, title: str | None) -> CellGrid:
    with open_sheet(path, title) as sheet:
        grid = _grid_of_rows(sheet.name, sheet.rows, 1)
    # A merge hides all but its first cell, and some spreadsheets keep what the others held.
    reached = 0
    for merge in sheet.merges:
        top, bottom = np.searchsorted(grid.lines, [merge.rows.start, merge.rows.stop])
        covered = grid.codes[top:bottom, merge.columns.start : merge.columns.stop]
        if (reached := reached + covered.size) > MAX_CELLS:
            raise _too_many(sheet.name)
        if covered.size:
            covered.flat[int(grid.lines[top] == merge.rows.start) :] = 0
    kept = grid.codes.any(axis=1)
    return replace(grid, lines=grid.lines[kept], codes=grid.codes[kept], merges=sheet.merges, hidden=sheet.hidden)


def _grid_of_rows(name: str, rows: Iterable[Sequence[Any]], first: int) -> CellGrid:
    def plain_rows() -> Iterator[list[Cell]]:
        count = 0
        for row in rows:
            if (count := count + len(row) + 1) > MAX_CELLS:
                raise _too_many(name)
            yield [cell if type(cell) is str else _plain(cell) for cell in row]

    lengths, codes, values = native.number_cells(plain_rows())
    return _arranged(name, "row", first + np.arange(len(lengths)), lengths, codes, values)


def _arranged(
    name: str, unit: str, lines: Integers, lengths: Integers, codes: Integers, values: list[Cell]
) -> CellGrid:
    """As a rectangle, without the rows that are empty."""
    width = int(lengths.max(initial=1))
    whole = int(np.argmin(np.r_[lengths == width, False]))
    if width and whole and not codes[whole * width :].any():  # It is one already, but for blank lines at its end.
        grid = np.asfortranarray(codes[: whole * width].reshape(whole, width))
        kept = grid.any(axis=1)
        return CellGrid(name, unit, lines[:whole][kept], grid if kept.all() else grid[kept], values)
    filled, ends = np.flatnonzero(codes), np.cumsum(lengths, dtype=np.int64)
    row = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)[filled]
    column, is_kept = filled - (ends - lengths)[row], np.bincount(row, minlength=len(lengths)) > 0
    shape = int(is_kept.sum()), int(column.max(initial=0)) + 1
    if shape[0] * shape[1] > MAX_CELLS:
        raise _too_many(name)
    grid = np.zeros(shape, dtype=np.int32, order="F")
    grid[(np.cumsum(is_kept) - 1)[row], column] = codes[filled]
    return CellGrid(name, unit, lines[is_kept], grid, values)


def _plain(cell: Any) -> Cell:
    cell = as_python(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)  # a spreadsheet has no integers of its own
    if type(cell) is int and 2**53 <= abs(cell) < 10**300:
        return WholeId(cell)  # or it would share its code with an equal float, which may have been rounded
    return cell if cell is None or type(cell) in (int, float) else str(cell).removesuffix(" 00:00:00")


def _too_many(name: str) -> InputError:
    return InputError(f"{name}: it has more than {MAX_CELLS:,} cells, which is the limit")
