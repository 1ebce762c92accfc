"""Rows to CSV, TSV and xlsx files and to the terminal. Text stays text in all of them."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from matchbound.extras import optional
from matchbound.formats.disk import FileName, replacing, suffix_of
from matchbound.tables.spelling import FORMULA_STARTS, is_number

SUFFIXES = (".csv", ".tsv", ".xlsx")
_MOST_SHEET_ROWS = 2**20


def write_rows(rows: Iterable[Sequence[Any]], path: FileName) -> None:
    """The suffix decides the format."""
    with replacing(path) as stream:
        if suffix_of(path) == ".xlsx":
            _workbook(list(rows)).save(stream)
            return
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t" if suffix_of(path) == ".tsv" else ",", lineterminator="\n")
        writer.writerows([_defused(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        # Without the mark, Excel takes the file for the local code page.
        stream.write(text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace"))


def _defused(text: str) -> str:
    """A spreadsheet would run it as a formula, but for the apostrophe. Our reader takes that off again."""
    text = _without_controls(text)
    return f"'{text}" if text.lstrip(" '").startswith(FORMULA_STARTS) and not is_number(text) else text


def _without_controls(text: str) -> str:
    return (
        text if text.isprintable() else "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c <= "\x9f" else c for c in text)
    )


def _workbook(rows: list[Sequence[Any]]) -> Any:
    if len(rows) > _MOST_SHEET_ROWS:
        raise OSError(f"a sheet holds at most {_MOST_SHEET_ROWS:,} rows; write a .csv file")
    book = optional("openpyxl", "excel").Workbook()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            is_text = isinstance(value, str)
            cell = book.active.cell(number, column, _without_controls(value) if is_text else value)
            if is_text:
                cell.data_type = "s"
    return book
