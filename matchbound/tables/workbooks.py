"""A sheet of an xlsx workbook as its owner sees it: the results of its formulas, and which cells are merged."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple
from xml.parsers import expat

from matchbound.extras import optional
from matchbound.formats.disk import FileName, name_of, read_bytes
from matchbound.hints import nearest
from matchbound.tables.doubts import Ways, doubt
from matchbound_model.arrays import InputError

MAX_SHEET_ROWS = 2**20
DETAILED_SHEET = "Not for handing round"
"""The title of the solution in the organiser's workbook, whose other sheets only say more about it."""
# The format spells a control character as _x000D_, and an underscore that would start such a code as _x005F_.
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)
_YES, _NO = ("1", "true"), ("0", "false")


class Span(NamedTuple):
    """A rectangle of cells. Rows count from 1 and columns from 0, as in a `CellGrid`."""

    name: str
    rows: range
    columns: range


class Sheet(NamedTuple):
    name: str
    rows: Iterator[list[Any]]
    merges: list[Span]
    hidden: list[range]
    """The columns that its owner does not see."""


@contextmanager
def open_sheet(path: FileName, title: str | None) -> Iterator[Sheet]:
    """The sheet of this title; for None, the only one that holds a table."""
    openpyxl, content = optional("openpyxl", "excel"), read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
            # The sheet is chosen with the formulas in view, as one that was never computed would seem empty.
            title = _chosen(name_of(path), openpyxl.load_workbook(io.BytesIO(content), read_only=True), title)
            book = openpyxl.reader.excel.ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            book.read()
            name = f"{name_of(path)}, sheet {title!r}"
            part = next(link.target for sheet, link in book.parser.find_sheets() if sheet.name == title)
            merges, hidden, formulas = _spans(book.archive, part)
            settings = _elements(book.archive, book.parser.workbook_part_name)
            calculation = next((attributes for tag, attributes in settings if tag == "calcPr"), {})
            yield Sheet(name, _results(name, book.wb[title], formulas, calculation), merges, hidden)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise anything
        raise InputError(f"{name_of(path)}: it cannot be read as an .xlsx workbook ({error!r:.100})") from None


def _chosen(name: str, book: Any, wanted: str | None) -> str:
    titles: list[str] = [one.title for one in book.worksheets]
    if wanted is None and titles[0] == DETAILED_SHEET:
        return DETAILED_SHEET
    if wanted is None:
        filled = [title for title in titles if any(map(_is_wide, _cells(book[title], values=True)))]
        if len(filled) > 1:
            ways: Ways = {f"for {title!r}": {"sheet": title} for title in filled[:10]}
            raise doubt(InputError(f"{name}: it has {len(filled)} tables, so name the sheet to read"), ways)
        return (filled or titles)[0]
    if (title := next((one for one in titles if one.casefold() == wanted.casefold()), None)) is None:
        raise InputError(f"{name}: there is no sheet {wanted!r:.60}; {nearest(wanted, titles)}")
    return title


def _cells(sheet: Any, values: bool) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    return islice(sheet.iter_rows(values_only=values), MAX_SHEET_ROWS)


def _is_wide(row: Iterable[Any]) -> bool:
    """A sheet with no such row is a note, and no table."""
    return sum(cell is not None for cell in row) > 1


def _elements(archive: Any, part: str) -> Iterator[tuple[str, dict[str, str]]]:
    """The tag and the attributes of each. They hold what openpyxl drops, or replaces by defaults, as it streams."""
    parser, found = expat.ParserCreate(), []
    parser.StartElementHandler = lambda tag, attributes: found.append((tag.rpartition(":")[2], attributes))
    with archive.open(part) as stream:
        while block := stream.read(2**16):
            parser.Parse(block)
            yield from found
            found.clear()


def _spans(archive: Any, part: str) -> tuple[list[Span], list[range], dict[int, list[Span]]]:
    """The merges, the hidden columns, and the cells that each formula fills, under the first of their rows."""
    utils = optional("openpyxl.utils.cell", "excel")

    def span(name: str) -> Span:
        left, top, right, bottom = utils.range_boundaries(name)
        return Span(name, range(top or 1, (bottom or MAX_SHEET_ROWS) + 1), range((left or 1) - 1, right or 2**14))

    merges: list[Span] = []
    hidden: list[range] = []
    formulas: dict[int, list[Span]] = {}
    row, cell, skipped = 0, "", 0  # a row or cell without an address follows the one before it
    for tag, attributes in _elements(archive, part):
        if tag == "c":
            cell, skipped = (attributes["r"], 0) if "r" in attributes else (cell, skipped + 1)
        elif tag == "row":
            row, cell, skipped = int(float(attributes.get("r", row + 1))), "", 0
        elif tag == "f":
            column = (utils.coordinate_to_tuple(cell)[1] if cell else 0) + skipped
            is_array = attributes.get("t") in ("array", "dataTable") and "ref" in attributes
            filled = span(attributes["ref"] if is_array else f"{utils.get_column_letter(column)}{row}")
            formulas.setdefault(filled.rows.start, []).append(filled)
        elif tag == "mergeCell":
            merges.append(span(attributes["ref"]))
        elif tag == "col" and (attributes.get("hidden") in _YES or float(attributes.get("width", 1)) == 0):
            hidden.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "extLst":  # its rules for formats and validation have formulas that fill no cell
            break
    return merges, hidden, formulas


def _results(
    name: str, sheet: Any, formulas: dict[int, list[Span]], calculation: dict[str, str]
) -> Iterator[list[Any]]:
    """A library that writes a formula stores nothing for it, or stores 0 and asks for a calculation on loading."""
    is_pending, is_stale = calculation.get("fullCalcOnLoad") in _YES, calculation.get("calcCompleted") in _NO
    active: list[Span] = []
    for number, row in enumerate(_cells(sheet, values=False), 1):
        active = [one for one in active if number in one.rows] + formulas.get(number, [])
        for formula in active:
            cells = row[formula.columns.start : formula.columns.stop]
            is_missing = len(cells) < len(formula.columns) or any(
                cell.value in (None, 0) if is_pending else cell.value is None and cell.data_type == "n"
                for cell in cells
            )
            if is_missing or is_stale:
                cause = "has no stored result" if is_missing else "was saved before it was recalculated"
                remedy = "open the workbook in a spreadsheet, recalculate it and save it"
                raise InputError(f"{name}, cell {formula.name}: its formula {cause}; {remedy}")
        yield list(map(_as_shown, row))


def _as_shown(cell: Any) -> Any:
    """A spreadsheet turns a typed 10:30 into a time, and its format says whether the seconds are shown."""
    if isinstance(value := cell.value, datetime.time) and "s" not in (shape := cell.number_format.lower()):
        text = value.strftime("%I:%M %p" if "am/pm" in shape else "%H:%M")
        return text if "hh" in shape else text.removeprefix("0")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if isinstance(value, str) else value
