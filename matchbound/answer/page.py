"""A result as one HTML page that needs nothing else: for handing round, or with details for whoever must defend it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from bnb.problems.naming import labels_of
from bnb.problems.packing import SetPacking
from bnb.problems.reason import Reason
from matchbound.answer.allocation import AllocationSections
from matchbound.answer.claims import claims_of
from matchbound.answer.markup import SEARCH_BOX, document, folded, in_reading_order, name, table, text
from matchbound.answer.public import public_columns
from matchbound.formats.disk import FileName, name_of, replacing
from matchbound.kinds import Problem
from matchbound.outputs import Output, claiming, inputs_of
from matchbound.result import Result
from matchbound.tables.account import counted, reading_of
from matchbound.tables.solutions import solution_columns

SUFFIX = ".html"
MAX_ROWS = 200_000
_NOTICE = (
    '<p class="notice"><b>Not for handing round.</b> This is the organiser&#39;s version, which may show'
    " each person&#39;s wishes and address, and the rules that name them.</p>"
)
_WITHHELD = "<p>The reason may name people, so it is only on the organiser&#39;s version of this page.</p>"


def require_room(problem: Problem, path: FileName, rows: int = 0) -> None:
    """So that the refusal comes before the search, where the size of the answer is known by then."""
    if isinstance(problem, Assignment):
        rows = max(rows, problem.items, problem.bins, int(problem.data.min_bins.sum()))
    if rows > MAX_ROWS:
        raise InputError(f"{name_of(path)}: a page lists at most {MAX_ROWS:,} rows; write a .csv file")


def write_page(problem: Problem, result: Result[Any], path: FileName, details: bool) -> None:
    """Only with `details` has it anything but names, bins and counts."""
    require_room(problem, path)
    reading = reading_of(problem) if details else None
    title = "Allocation" if isinstance(problem, Assignment) else "Solution"
    about = [Path(reading.file).name] if reading else []
    if isinstance(problem, Assignment):
        about += [
            ", ".join(counted(one.count, one.noun) for one in (problem.data.item_labels, problem.data.bin_labels))
        ]
    headline, sentences = claims_of(problem, result)
    parts = [
        *[_NOTICE] * details,
        f'<h1>{title}</h1><p class="soft">{" &middot; ".join(map(name, about))}</p>',
        f'<section class="verdict {result.status}"><h2>{text(headline)}</h2>',
        f"<p>{text(' '.join(sentences))}</p></section>",
    ]
    if result.solution is None:
        if result.reason:
            parts += _reason(problem, result.reason) if details else [_WITHHELD]
    elif isinstance(problem, Assignment):
        require_room(problem, path, len(result.solution.pairs))
        parts += AllocationSections(problem, result.solution, details).all()
    else:
        columns = (solution_columns if details else public_columns)(problem, result)
        require_room(problem, path, max(map(len, columns.values())))
        rows = ([name("" if cell is None else cell) for cell in row] for row in zip(*columns.values(), strict=True))
        parts += [SEARCH_BOX, table(list(columns), rows)]
    said = str(reading).replace(reading.file, about[0]).splitlines() if reading else []
    said.append(f"made with matchbound, which reports {result if result.solution else result.status}")
    parts += ["<footer>", *(f"<p>{text(_sentence(line))}</p>" for line in said), "</footer>"]
    with claiming(path, Output.PAGE, inputs_of(problem)), replacing(path) as stream:
        stream.write(document(": ".join([title, *about[:1]]), parts).encode())


def _reason(problem: Problem, reason: Reason) -> Iterator[str]:
    """The sentence cuts long lists short, so they follow in full."""
    yield f'<h2>Why</h2><p class="reason">{text(_sentence(str(reason)))}</p>'
    lists: list[tuple[str, Sequence[Any] | None, Sequence[int]]] = [
        ("members of the odd sets", labels_of(problem), [at for members in reason.odd_sets for at in members]),
        ("vertices", labels_of(problem), reason.vertices),
    ]
    if isinstance(problem, Assignment):
        items, bins = problem.data.item_labels, problem.data.bin_labels
        lists = [(f"{bins.noun}s", bins.names, reason.bins), (f"{items.noun}s", items.names, reason.items)]
        kinds = {rules.argument: rules for rules in problem.data.rules}
        named = [(kinds[argument], at) for argument, at in reason.constraints[:MAX_ROWS] if argument in kinds]
        if phrases := "".join(f"<li>{name(rules.describe(at, items, bins).phrase)}</li>" for rules, at in named):
            yield f"<h2>The rules concerned</h2><ul>{phrases}</ul>"
    if isinstance(problem, SetPacking):
        at_fault = problem.data.exact[[at for _, at in reason.constraints]].tolist()
        lists = [("elements", labels_of(problem), at_fault), ("possible partners", labels_of(problem), reason.vertices)]
    if any(members for _, _, members in lists):
        yield SEARCH_BOX
    for noun, labels, members in lists:
        if members:
            names = "".join(
                f'<li class="found">{name(labels[at] if labels else at)}</li>'
                for at in in_reading_order(labels, members[:MAX_ROWS])
            )
            body = f'<ul class="names">{names}</ul>'
            body = body if len(members) <= 200 else folded(f"Show all {len(members):,}", body)
            yield f'<section class="sought"><h2>The {text(noun)} concerned</h2>{body}</section>'


def _sentence(line: str) -> str:
    return f"{line[:1].upper()}{line[1:]}."
