"""The raw cells of a CSV or TSV file, a workbook's sheet or a pandas frame."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from bnb.problems.arrays import InputError
from matchbound.extras import optional
from matchbound.formats.disk import FileName, name_of, open_zip
from matchbound.formats.text import TextFile
from matchbound.hints import nearest

Cell: TypeAlias = str | int | float | None

MOST_CELLS = 50_000_000
_DELIMITERS = "\t;,|"
# What other code pages, read as Windows-1252, turn into: odd symbols, capitals inside words, runs of accents.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0\xa3\xa7\xaa\xab\xb0\xb2\xb3\xb4\xba\xbb\xc0-\xffœŒšŠž€\u2013\u2014\u2018\u2019\u201c-\u201e…]"
    r"|[a-z][\xc0-\xdeŠŒ]|[\xc0-\xff]{3}|[a-z][\xa3\xb3\u201e][a-z]"
)


@dataclass(frozen=True)
class Grid:
    name: str
    unit: str
    """What messages call a row."""
    rows: list[tuple[int, list[Cell]]]
    """Those that hold anything, each with its number and without empty cells at its end. Text is trimmed."""
    delimiter: str = ""


def read_grid(source: FileName | TextFile, sheet: str | None = None, encoding: str | None = None) -> Grid:
    if not isinstance(source, TextFile) and (archive := open_zip(source)):
        archive.close()
        return _read_sheet(source, sheet)
    file = source if isinstance(source, TextFile) else TextFile(source, encoding)
    if sheet is not None:
        raise file.error(f"sheet is {sheet!r:.60}, but this is no workbook")
    if file.is_guessed:
        if odd := _NOT_WESTERN.search(file.text):
            line = file.text.count("\n", 0, odd.start()) + 1
            raise file.error("its code page is unclear; save it as UTF-8, or give the encoding, such as cp1250", line)
        warnings.warn(f"{file.name} is read as Windows-1252; if names look wrong, give its encoding", stacklevel=2)
    text, stated = file.text, re.match(r'"?sep=([^"\n])"?[^\S\n]*\n', file.text, re.IGNORECASE)
    text = text[stated.end() - 1 :] if stated else text
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda one: _regularity(text[:200_000], one))
    return Grid(file.name, "line", _kept(file.name, _split(file, text, delimiter)), delimiter)


def grid_of_frame(frame: Any, name: str, with_index: bool) -> Grid:
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of labels; flatten them, with reset_index for example")
    rows = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    if with_index:
        rows = [[label, *row] for label, row in zip([frame.index.name, *frame.index], rows, strict=True)]
    return Grid(name, "row", _kept(name, enumerate(rows, -1)))


def _regularity(text: str, delimiter: str) -> int:
    """How many rows have the commonest length above 1. Tabs and semicolons win ties: commas are also in numbers."""
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lengths = Counter(min(len(row), 3) for row in islice(rows, 200) if len(row) > 1)
    except csv.Error:
        return 0
    return max(lengths.values(), default=0)


def _split(file: TextFile, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise _too_many(file.name)
    rows, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in rows:
            # A quote that is never closed would swallow the rows below it.
            if rows.line_num > line and any(delimiter in cell.partition("\n")[2] for cell in row):
                raise file.error("a quote is opened here and runs over other rows", line)
            yield line, row
            line = rows.line_num + 1
    except csv.Error as error:
        raise file.error(f"{error}; is a quote left open?", line) from None


def _read_sheet(path: FileName, sheet: str | None) -> Grid:
    openpyxl, name = optional("openpyxl", "excel"), name_of(path)
    with _workbook(openpyxl, path, values=False) as book:
        titles = [one.title for one in book.worksheets]
        if sheet is None:
            filled = [one.title for one in book.worksheets if any(map(_is_wide, _cells(one, values=True)))]
            if len(filled) > 1:
                raise InputError(f"{name}: it has the sheets {', '.join(map(repr, filled))}; name the sheet to read")
            title = (filled or titles)[0]
        elif (title := next((one for one in titles if one.casefold() == sheet.casefold()), None)) is None:
            raise InputError(f"{name}: there is no sheet {sheet!r:.60}; {nearest(sheet, titles)}")
        name += f", sheet {title!r}"
        rows = _kept(name, enumerate(_cells(book[title], values=True), 1))
        if any(not isinstance(cell, int | float | None) and cell[0] in "=<" for _, row in rows for cell in row):
            with _workbook(openpyxl, path, values=True) as computed:
                rows = _kept(name, enumerate(_results(name, book[title], computed[title]), 1))
    return Grid(name, "row", rows)


@contextmanager
def _workbook(openpyxl: Any, path: FileName, values: bool) -> Iterator[Any]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of styles that it cannot keep
            open(path, "rb") as stream,
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=values)) as book,
        ):
            yield book
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise anything
        raise InputError(f"{name_of(path)}: it cannot be read as an .xlsx workbook ({error!r:.100})") from None


def _cells(sheet: Any, values: bool) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    return islice(sheet.iter_rows(values_only=values), 2**20)


def _is_wide(row: Iterable[Any]) -> bool:
    """A sheet with no such row is a note, and no table."""
    return sum(cell is not None for cell in row) > 1


def _results(name: str, formulas: Any, computed: Any) -> Iterator[list[Any]]:
    for written, shown in zip(_cells(formulas, values=False), _cells(computed, values=False), strict=True):
        for formula, result in zip(written, shown, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                place = f"{name}, cell {formula.coordinate}"
                raise InputError(f"{place}: its formula has no stored result; open and save it in a spreadsheet")
        yield [cell.value for cell in shown]


def _kept(name: str, rows: Iterable[tuple[int, Iterable[Any]]]) -> list[tuple[int, list[Cell]]]:
    kept, total = [], 0
    for number, row in rows:
        cells = [cell.strip() or None if type(cell) is str else _plain(cell) for cell in row]
        if (total := total + len(cells) + 1) > MOST_CELLS:
            raise _too_many(name)
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _plain(cell: Any) -> Cell:
    cell = cell.item() if hasattr(cell, "item") and not getattr(cell, "ndim", 0) else cell
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)  # a spreadsheet has no integers of its own
    return cell if cell is None or type(cell) in (int, float) else str(cell).removesuffix(" 00:00:00").strip() or None


def _too_many(name: str) -> InputError:
    return InputError(f"{name}: it has more than {MOST_CELLS:,} cells, which is the limit")
