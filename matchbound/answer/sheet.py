"""Solutions as one table: a plain one for programs, or a workbook for people."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matchbound.answer.claims import draw_of
from matchbound.answer.policies import Policies
from matchbound.answer.public import public_columns
from matchbound.formats.disk import FileName, suffix_of
from matchbound.kinds import Problem
from matchbound.outputs import Output, claiming, inputs_of
from matchbound.result import Result
from matchbound.tables.solutions import Columns, solution_columns, with_own_columns
from matchbound.tables.workbooks import DETAILED_SHEET
from matchbound.tables.writing import write_rows, write_workbook
from matchbound_model.assignment import Assignment

WORKBOOK = ".xlsx"


def write_table(
    problem: Problem, results: Sequence[Result[Any]], path: FileName, details: bool, is_numbered: bool = False
) -> None:
    """With `is_numbered`, a last column numbers the solutions."""

    def columns_of(result: Result[Any]) -> Columns:
        if suffix_of(path) != WORKBOOK:
            return solution_columns(problem, result)
        if not details:
            return public_columns(problem, result)
        columns = solution_columns(problem, result)
        if isinstance(problem, Assignment) and result.solution is not None:
            return with_own_columns(problem, result.solution, columns)
        return columns

    def rows() -> Iterator[Sequence[Any]]:
        for number, columns in enumerate(map(columns_of, results), 1):
            if number == 1:
                yield [*columns, *["solution"] * is_numbered]
            for row in zip(*columns.values(), strict=True):
                yield (*row, number) if is_numbered else row

    with claiming(path, Output.SOLUTION, inputs_of(problem)):
        if suffix_of(path) != WORKBOOK:
            return write_rows(rows(), path)
        sheets = {DETAILED_SHEET if details else None: list(rows())}
        sheets |= _policy_sheets(problem, results, is_numbered) if details else {}
        write_workbook(sheets, path, draw_of(results[0]))


def _policy_sheets(
    problem: Problem, results: Sequence[Result[Any]], is_numbered: bool
) -> dict[str | None, list[Sequence[Any]]]:
    sheets: dict[str | None, list[Sequence[Any]]] = {}
    for number, result in enumerate(results, 1):
        if isinstance(problem, Assignment) and result.solution is not None:
            for title, headings, rows in Policies(problem, result.solution).tables():
                sheet = sheets.setdefault(title, [[*headings, *["solution"] * is_numbered]])
                sheet += [[*row, *[number] * is_numbered] for row in rows]
    return sheets
