"""`read`, `write`, `save` and `load`: which format a file has, and who reads it."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

from matchbound.formats import dimacs, kaggle, orlib, packing, preflib, stp, warehouses
from matchbound.formats.disk import FileName, name_of, noting_reads, open_zip, suffix_of, write_lines
from matchbound.formats.documents import INDEX, naming_errors, read_document, write_document
from matchbound.formats.saved_problems import problem_document, problem_from
from matchbound.formats.saved_results import result_document, result_from
from matchbound.formats.text import TextFile
from matchbound.kinds import Problem
from matchbound.outputs import Output, claiming, inputs_of, with_inputs
from matchbound.result import Result
from matchbound.tables.account import Reading, with_reading
from matchbound_model.arrays import InputError, read_flag
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.previous import Previous

READERS: dict[str, Callable[..., Problem]] = {
    "orlib-assign": orlib.read_assign,
    "gap": orlib.read_gap,
    "dimacs": dimacs.read_dimacs,
    "stp": stp.read_stp,
    "ufl": warehouses.read_ufl,
    "orlib-cap": warehouses.read_cap,
    "sscflp": warehouses.read_sscflp,
    "spp": packing.read_spp,
    "cats": packing.read_cats,
    "kaggle": kaggle.read_kaggle,
}
PROGRAM_SUFFIXES = (".mps", ".lp")
_STATED = ("table", "preflib", "yaml")
"""The formats that take the keys of a problem file."""
FORMATS = (*READERS, *_STATED, "saved")
_KEYWORDS = {
    "saved": r'\A\s*\{\s*"(version|kind|arguments|status)"',
    "preflib": preflib.KEYWORD,
    "dimacs": r"^[^\S\n]*p\s+(min|asn|max)\s",
    "stp": r"^[^\S\n]*(33d32945|section[^\S\n]+(graph|comments?|terminals)\s)",
    "cats": r"^[^\S\n]*goods +[0-9]+\s*(%.*)?$|^goods\t[0-9]+\s+bids\s",
    "ufl": r"\A\s*[0-9][\s0-9.]*capacity\s",
    "yaml": r"^(cost|arcs):\s",
    "table": r"[^\W\de].*[,;\t|]|[,;\t|].*[^\W\de]",
}
_LAYOUTS = {
    "orlib-assign": orlib.assign_order,
    "gap": orlib.gap_instances,
    "ufl": warehouses.shape,
    "spp": packing.read_spp,
}


def read(path: Any, format: str | None = None, **options: Any) -> Problem:
    """The problem in a file or a pandas frame. Without `format`, the contents decide; docs/files.md has the options."""
    with noting_reads() as inputs:
        problem = _read(path, format, options)
    return with_inputs(problem, inputs)


def _read(path: Any, format: str | None, options: dict[str, Any]) -> Problem:
    if format is not None and format not in FORMATS:
        raise InputError(f"format is {format!r}: it must be one of {', '.join(map(repr, FORMATS))}")
    source = path
    if hasattr(path, "columns"):
        format = "table"
    elif archive := open_zip(path):
        with archive:
            format = "saved" if INDEX in archive.namelist() else "table"
    else:
        source = TextFile(path, options.get("encoding"))
        format = format or _detect(source)
    if format in _STATED:
        from matchbound.tables import reading  # pydantic is slow to import

        readers = {"table": reading.read_table, "preflib": reading.read_preflib, "yaml": reading.read_problem_file}
        return readers[format](source, options)
    known = options_of(format)
    for option in options:
        if option not in known:
            raise InputError(f"{option} is no option of the format {format!r}, which has: {', '.join(known) or 'none'}")
    if format == "saved":
        with naming_errors(name_of(path)):
            return problem_from(read_document(source))
    try:
        problem = READERS[format](source, **options)
    except InputError as error:
        raise error if str(error).startswith(source.name) else source.error(str(error)) from None
    maximize = getattr(problem, "maximize", None) if "maximize" in known else None
    return with_reading(problem, Reading(source.name, format, repr(problem).strip("<>"), maximize=maximize))


def options_of(format: str | None) -> list[str]:
    """The names of the format's options; for None, those of any format."""
    if format is None:
        return [option for one in FORMATS for option in options_of(one)]
    if format in _STATED:
        from matchbound.tables.statement import AssignmentStatement, GraphStatement

        return [*AssignmentStatement.model_fields, *GraphStatement.model_fields]
    return list(inspect.signature(READERS[format]).parameters)[1:] if format in READERS else []


def write(problem: Problem, path: FileName, format: str | None = None) -> None:
    """Write the problem for another solver. An old file is replaced only by a whole new one.

    A name that ends in .mps or .lp gets the integer program. Any other gets a flow or a plain matching as DIMACS.
    """
    if format is None:
        format = suffix_of(path)[1:] if suffix_of(path) in PROGRAM_SUFFIXES else "dimacs"
    if f".{format}" in PROGRAM_SUFFIXES:
        from matchbound.export import write_program  # highspy is slow to import

        with claiming(path, Output.PROGRAM, inputs_of(problem)):
            return write_program(problem, path, format)
    if format != "dimacs":
        raise InputError(f"format is {format!r}: it must be 'mps', 'lp' or 'dimacs'; `save` keeps any problem")
    lines = dimacs.dimacs_lines(problem)
    first = next(lines)
    with claiming(path, Output.DIMACS, inputs_of(problem)):
        write_lines(chain([first], lines), path)


def write_solution(problem: Problem, result: Result[Any], path: FileName, *, details: bool = False) -> None:
    """The solution in the problem's labels: as a table in .csv, .tsv or .xlsx, or as a page in .html.

    A page and a workbook are for handing round, and have only names, bins and counts. With `details` they are the
    organiser's, and also have each one's outcome, the rules and the columns that were read.
    """
    from matchbound.answer.page import SUFFIX, write_page
    from matchbound.answer.sheet import write_table
    from matchbound.tables.writing import SUFFIXES

    details = read_flag("details", details)
    if suffix_of(path) == SUFFIX:
        return write_page(problem, result, path, details)
    if suffix_of(path) not in SUFFIXES:
        raise InputError(f"{name_of(path)}: a solution's name must end in one of {', '.join([*SUFFIXES, SUFFIX])}")
    write_table(problem, [result], path, details)


def save(what: Problem | Result[Any], path: FileName) -> None:
    """Store any problem or result: as JSON if the name ends in .json or .json.gz, and otherwise in a binary form."""
    document = result_document(what) if isinstance(what, Result) else problem_document(what)
    with claiming(path, Output.RESULT if isinstance(what, Result) else Output.PROBLEM, inputs_of(what)):
        write_document(document, path)


def load(path: FileName) -> Any:
    """The problem or result that `save` stored."""
    document = read_document(path)
    with naming_errors(name_of(path)):
        return result_from(document) if document["kind"] == "Result" else with_inputs(problem_from(document), [path])


def _open_previous(path: FileName, items: Labels, bins: Labels) -> Any:
    from matchbound.tables.taken import open_previous  # pydantic is slow to import

    return open_previous(path, items, bins)


Previous.file_reader = _open_previous


def _detect(file: TextFile) -> str:
    """The format, by suffix or keyword; for a file of numbers, the one whose header accounts for all of them."""
    suffix, top = suffix_of(file.path), file.text[:100_000]
    if suffix in (".yaml", ".yml", ".json"):
        return "saved" if suffix == ".json" else "yaml"
    if suffix in preflib.SUFFIXES:
        return "preflib"
    if "child_wishlist" in Path(file.path).name.lower():
        return "kaggle"
    for name, keyword in _KEYWORDS.items():
        if re.search(keyword, top[:2000] if name == "table" else top, re.IGNORECASE | re.MULTILINE):
            return warehouses.fitting_formats(file)[0] if name == "ufl" else name
    if suffix in (".csv", ".tsv") and re.search(r"[^0-9\s+\-.eE]", top):
        return "table"
    count, fitting, failures = len(file.numbers), [], []
    for name, check in _LAYOUTS.items():
        try:
            check(file)
            fitting.append(name)
        except InputError as error:
            failures.append(f"as {name}: {error}")
    if "ufl" in fitting:
        fitting[(at := fitting.index("ufl")) : at + 1] = warehouses.fitting_formats(file)
    if len(fitting) > 1:
        raise file.error(f"its {count:,} numbers fit both {' and '.join(fitting)}; give the format")
    if not fitting:
        raise file.error("the format is not recognised\n  " + "\n  ".join(failures))
    return packing.refuse_unnamed_spp(file) if fitting == ["spp"] else fitting[0]
