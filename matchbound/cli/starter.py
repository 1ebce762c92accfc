"""`matchbound init`: a commented problem file that states how a table is read."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matchbound as mb
from matchbound.cli.parser import READ_OPTIONS, Exit
from matchbound.formats import documents
from matchbound.formats.disk import name_of, printable, require_writable, write_lines
from matchbound.formats.yaml_file import as_yaml
from matchbound.outputs import inputs_of
from matchbound.tables.account import Reading, reading_of
from matchbound.tables.doubts import Doubt, overridden
from matchbound.tables.statement import VERSION
from matchbound_model.arrays import InputError

_MAX_LISTED = 60
_COMMENTS = {
    "cost": "the table of wishes or costs",
    "arcs": "the list of arcs",
    "layout": "choices, ticks, matrix or pairs",
    "names": "the headings of the names",
    "columns": "those of the choices, best first, or of the bins",
    "words": "the cost of each word; null forbids the pair",
    "maximize": "whether more is better",
    "priority": "how the bins rank the items: a column, a table, or a list of them",
    "priority_first": "lowest or highest; or the priority's words, first to last",
    "unranked": "last or forbidden: what becomes of a pair that has no priority",
    "needs": "columns of friends, of whom each item gets at least one",
    "capacity": "what each bin holds: a number, numbers by name, a table or a column",
}
_POLICIES = (
    "# A group or a quota with a penalty may be broken, at that cost for each unit: {spread: HEADING, penalty: 5}",
    "# For a stable solution, which takes no together, say how the bins rank the items in one of these ways:",
    "#   priority: {by: HEADING, first: highest}",
    "#   priority: {by: HEADING, first: [sibling, catchment, other]}",
    "#   priority: {ranked_in: lists.csv}",
)
_FOR_ARCS = {
    "problem": ("steiner-tree", "or arborescence, min-cost-flow or max-flow"),
    "root": ("NAME", "for trees"),
    "required": ("[NAME, NAME]", "the vertices that a tree must hold"),
    "prize": ("prizes.csv", "what is lost by leaving a vertex out"),
    "supply": ("supplies.csv", "for min-cost-flow; max-flow takes source and sink"),
}
_FOR_PAIRING = {
    "partial": ("true", "makes as many pairs as possible, if not everyone can be paired"),
    "unpaired_cost": ("10", "or this is the cost of staying alone: a number, numbers by name or a table"),
}


def init(given: dict[str, Any]) -> tuple[str, Exit]:
    table = Path(given["file"])
    path = Path(given.get("out") or Path(table.name.removesuffix(".gz")).stem + ".yaml")
    options = {name: given[name] for name in READ_OPTIONS if name in given}
    require_writable(path)
    if path.is_file() and path.stat().st_size:
        raise InputError(f"{name_of(path)}: it exists, and would be lost; give another name with --out")
    doubts: Sequence[Doubt] = ()
    try:
        problem = mb.read(table, **options)
    except Doubt as doubt:
        if doubt.problem is None:
            raise
        options, doubts = overridden(options, doubt.likely), doubt.parts
        problem = mb.read(table, **options)
    reading, inputs = reading_of(problem), inputs_of(problem)
    is_table = reading is not None and (reading.names or reading.layout == "preflib")
    if reading is None or not is_table or not reading.file.startswith(name_of(table)):
        raise InputError(f"{name_of(table)}: init takes a table or a PrefLib file, and this is neither")
    print(reading, file=sys.stderr)
    options.pop("format", None)
    options = {
        key: _from(path, value)
        if isinstance(value, str) and os.path.realpath(value.partition("#")[0]) in inputs
        else value
        for key, value in options.items()
    }
    text = "\n".join(_lines(problem, reading, _from(path, str(table)), options, path, doubts))
    write_lines([text], path)
    print(f"wrote {name_of(path)}" + "; look at the lines marked CHECK" * bool(doubts), file=sys.stderr)
    return documents.as_json({"version": documents.VERSION, "written": str(path)}) if given["json"] else text, Exit.DONE


def _lines(
    problem: Any, reading: Reading, table: str, options: dict[str, Any], path: Path, doubts: Sequence[Doubt]
) -> Iterator[str]:
    is_graph = reading.layout == "arcs"
    stated: dict[str, Any] = {"version": VERSION, "arcs" if is_graph else "cost": table}
    if reading.layout != "preflib":
        stated |= {} if is_graph else {"layout": reading.layout}
        stated |= {"names": list(reading.names)} if all(reading.names) else {}
    if not is_graph:
        is_whole_matrix = reading.layout == "matrix" and not reading.left_out and len(reading.columns) > _MAX_LISTED
        stated |= (
            {"columns": list(reading.columns)}
            if reading.columns and all(reading.columns) and not is_whole_matrix
            else {}
        )
        stated["maximize"] = reading.maximize
    # Letters stand for columns whose headings may be missing or alike, and no names for the rows' numbers.
    headings = {key: stated[key] for key in ("names", "columns") if key in stated and options.get(key) != []}
    stated = stated | options | {key: one for key, one in headings.items() if len(set(one)) == len(one)}
    yield from (f"# {line}" for line in str(reading).splitlines())
    yield printable(f"# To solve it: matchbound solve {path.name} --out answer.html")
    for key, value in stated.items():
        yield from (printable(f"# CHECK: {doubt}") for doubt in doubts if key == next(iter(doubt.likely)))
        shown = "" if isinstance(value, dict) else as_yaml(value)
        if isinstance(value, dict):
            yield _commented(f"{key}:", _COMMENTS.get(key))
            yield from (f"  {as_yaml(word)}: {as_yaml(cost)}" for word, cost in value.items())
        elif isinstance(value, list) and len(shown) > 70:
            yield _commented(f"{key}:", _COMMENTS.get(key))
            yield from (f"  - {as_yaml(one)}" for one in value)
        else:
            yield _commented(f"{key}: {shown}", _COMMENTS.get(key))
    yield ""
    yield "# Take the # off any of these to use it. A heading may be from any table of the items, or of the bins."
    for_graph = _FOR_PAIRING if isinstance(problem, mb.Pairing) else _FOR_ARCS
    for key, (example, comment) in (for_graph if is_graph else _suggestions(problem, reading)).items():
        if key not in stated:
            yield _commented(f"# {key}: {example}", comment)
    yield from () if is_graph else _POLICIES


def _suggestions(problem: mb.Assignment, reading: Reading) -> dict[str, tuple[str, str]]:
    grades = reading.origin.grades
    enough = -(-int(problem.data.min_bins.sum()) // max(problem.bins, 1))
    squares = as_yaml([rank**2 for rank in range(1, len(grades.names) + 1)]) if grades and reading.is_ranked else None
    return {
        "capacity": (str(enough), f"{_COMMENTS['capacity']}; 1 by default"),
        "min_load": ("1", "the least that each bin holds"),
        **({"rank_costs": (squares, "the cost of each choice; 1, 2, 3 by default")} if squares else {}),
        "default_cost": ("100", "allows the pairs that are not listed, at this cost"),
        "partial": ("true", "places as many as possible, if not all fit"),
        "goals": ("[generous, cost]", "first spares those who fare worst"),
        **({} if reading.layout == "preflib" else {"repeats": ("last", "the row that stands if a name comes twice")}),
        "nouns": ("[student, project]", "what messages and the page call an item and a bin"),
        "items": ("items.csv", "a table with more columns about the items"),
        "bins": ("bins.csv", "the same for the bins, such as capacity and supervisor"),
        "together": ("HEADING", "those with the same value share a bin"),
        "apart": ("HEADING", "those with the same value do not"),
        "companions": ("HEADING", "a column that names whom each would like to be with"),
        "needs": ("[HEADING, HEADING]", _COMMENTS["needs"]),
        "groups": ("{by: HEADING, at_most: 5}", "limits the bins that have the same value, taken together"),
        "quotas": ("{spread: HEADING}", "spreads each value evenly over the bins"),
    }


def _from(problem_file: Path, path: str) -> str:
    """A problem file's paths start from its folder."""
    folder = problem_file.resolve().parent
    is_near = not Path(path).is_absolute() or Path(path).resolve().is_relative_to(folder)
    return Path(os.path.relpath(Path(path).resolve(), folder) if is_near else path).as_posix()


def _commented(line: str, comment: str | None) -> str:
    return line if comment is None else f"{line:<38}  # {comment}"
