"""Rows to CSV, TSV and xlsx files and to the terminal. Text stays text in all of them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from matchbound.extras import optional
from matchbound.formats.disk import FileName, replacing, suffix_of
from matchbound.tables.grids import as_python
from matchbound.tables.spelling import FORMULA_STARTS, is_number
from matchbound.tables.workbooks import MAX_SHEET_ROWS

SUFFIXES = (".csv", ".tsv", ".xlsx")
_MAX_CELL_LENGTH = 2**15 - 1
_MAX_SHEET_DIGITS = 15
# Control characters can command a terminal. XML cannot hold them, nor surrogates and the last two code points.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def write_rows(rows: Iterable[Sequence[Any]], path: FileName) -> None:
    """The suffix decides the format. What is not a number or None is written as its text."""
    if suffix_of(path) == ".xlsx":
        return write_workbook({None: list(rows)}, path)
    with replacing(path) as stream:
        stream.write(_as_text(rows, suffix_of(path)))


def write_workbook(sheets: Mapping[str | None, list[Sequence[Any]]], path: FileName, note: str | None = None) -> None:
    """The first sheet's title heads every printed page. The note is at their foot, and describes the file."""
    with replacing(path) as stream:
        stream.write(_as_workbook(sheets, note))


def without_controls(text: str) -> str:
    return _UNSAFE.sub(lambda char: repr(char[0])[1:-1], text)


def _plain(value: Any) -> str | int | float | None:
    value = as_python(value) if isinstance(value, np.number | np.bool) else value
    return value if value is None or type(value) in (int, float, bool) else without_controls(str(value))


def _as_text(rows: Iterable[Sequence[Any]], suffix: str) -> bytes:
    lines = io.StringIO()
    writer = csv.writer(lines, delimiter="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    writer.writerows([_defused(cell) if isinstance(cell, str) else cell for cell in map(_plain, row)] for row in rows)
    text = lines.getvalue()
    # Without the mark, Excel takes the file for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _defused(text: str) -> str:
    """A spreadsheet would run it as a formula, but for the apostrophe. Our reader takes that off again."""
    return f"'{text}" if text.lstrip(" '").startswith(FORMULA_STARTS) and not is_number(text) else text


def _as_workbook(sheets: Mapping[str | None, list[Sequence[Any]]], note: str | None) -> bytes:
    if max(map(len, sheets.values())) > MAX_SHEET_ROWS:
        raise OSError(f"a sheet holds at most {MAX_SHEET_ROWS:,} rows; write a .csv file")
    book = optional("openpyxl", "excel").Workbook()
    book.remove(book.active)
    book.properties.description = note
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.oddHeader.center.text, sheet.oddFooter.center.text = next(iter(sheets)), note
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(number, column), _plain(value))
    # A zip archive is written with seeks, which a gzipped stream does not allow.
    book.save(content := io.BytesIO())
    return content.getvalue()


def _fill(cell: Any, value: str | int | float | None) -> None:
    """A number that a spreadsheet would round, or does not have, becomes text."""
    if isinstance(value, float) and math.isfinite(value):
        cell.value, cell.data_type = repr(value), "n"  # openpyxl would write only 16 digits of the 17
    elif value is None or (isinstance(value, int) and abs(value) < 10**_MAX_SHEET_DIGITS):
        cell.value = value
    else:
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", str(value))  # or it would be read as a character's code
        if len(text.encode("utf-16-le")) > 2 * _MAX_CELL_LENGTH:
            limit = f"a cell holds at most {_MAX_CELL_LENGTH:,} characters"
            raise OSError(f"{text!r:.40} is too long for {cell.coordinate}: {limit}; write a .csv file")
        cell.value, cell.data_type = text, "s"
