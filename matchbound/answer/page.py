"""A result as one HTML page that needs nothing else: for handing round, or with details for whoever must defend it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matchbound.answer.allocation import AllocationView, in_reading_order
from matchbound.answer.claims import claims_of
from matchbound.answer.public import public_columns
from matchbound.formats.disk import FileName, name_of, replacing
from matchbound.kinds import Problem
from matchbound.outputs import Output, claiming, inputs_of
from matchbound.result import Result
from matchbound.tables.account import counted, reading_of
from matchbound.tables.solutions import solution_columns
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment
from matchbound_model.naming import labels_of
from matchbound_model.packing import SetPacking
from matchbound_model.reason import Reason

SUFFIX = ".html"
MAX_ROWS = 200_000


def require_room(problem: Problem, path: FileName, rows: int = 0) -> None:
    """So that the refusal comes before the search, where the size of the answer is known by then."""
    if isinstance(problem, Assignment):
        rows = max(rows, problem.items, problem.bins, int(problem.data.min_bins.sum()))
    if rows > MAX_ROWS:
        raise InputError(f"{name_of(path)}: a page lists at most {MAX_ROWS:,} rows; write a .csv file")


def write_page(problem: Problem, result: Result[Any], path: FileName, details: bool) -> None:
    """Only with `details` has it anything but names, bins and counts."""
    from matchbound.answer.markup import render  # Jinja2 is slow to import

    require_room(problem, path)
    values: dict[str, Any] = {"heading": "Solution", "about": [], "reading": []}
    if details and (reading := reading_of(problem)):
        values["about"] = [file := Path(reading.file).name]
        values["reading"] = str(reading).replace(reading.file, file).splitlines()
    if isinstance(problem, Assignment):
        sides = problem.data.item_labels, problem.data.bin_labels
        values["heading"] = "Allocation"
        values["about"].append(", ".join(counted(side.count, side.noun) for side in sides))
    if result.solution is None:
        values |= {"concerned": _concerned(problem, result.reason)} if details and result.reason else {}
    elif isinstance(problem, Assignment):
        require_room(problem, path, len(result.solution.pairs))
        values["allocation"] = AllocationView(problem, result.solution, details)
    else:
        columns = (solution_columns if details else public_columns)(problem, result)
        require_room(problem, path, max(map(len, columns.values())))
        values |= {"columns": columns, "rows": zip(*columns.values(), strict=True)}
    page = render("answer/page.html", details=details, result=result, claims=claims_of(problem, result), **values)
    with claiming(path, Output.PAGE, inputs_of(problem)), replacing(path) as stream:
        stream.write(page)


def _concerned(problem: Problem, reason: Reason) -> list[tuple[str, list[Any]]]:
    """Under each noun, all that the reason is about. Its own sentence cuts long lists short."""

    def named(members: Sequence[int], labels: Sequence[Any] | None = labels_of(problem)) -> list[Any]:
        return [labels[at] if labels else at for at in in_reading_order(labels, members[:MAX_ROWS])]

    if isinstance(problem, Assignment):
        items, bins = problem.data.item_labels, problem.data.bin_labels
        kinds = {rules.argument: rules for rules in problem.data.stated_rules}
        cited = [(kinds[argument], at) for argument, at in reason.constraints[:MAX_ROWS] if argument in kinds]
        lists = [
            ("rules", [rules.describe(at, items, bins).phrase for rules, at in cited]),
            (f"{bins.noun}s", named(reason.bins, bins.names)),
            (f"{items.noun}s", named(reason.items, items.names)),
        ]
    elif isinstance(problem, SetPacking):
        at_fault = problem.data.exact[[at for _, at in reason.constraints]].tolist()
        lists = [("elements", named(at_fault)), ("possible partners", named(reason.vertices))]
    else:
        odd = [at for members in reason.odd_sets for at in members]
        lists = [("members of the odd sets", named(odd)), ("vertices", named(reason.vertices))]
    return [(noun, names) for noun, names in lists if names]
