"""The commands on one problem. Each takes the flags that were given, and returns its output and exit code."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

import matchbound as mb
from matchbound import plots
from matchbound.answer import page
from matchbound.answer.outcomes import counts_by_choice
from matchbound.answer.policies import Policies
from matchbound.answer.public import renamings
from matchbound.answer.sheet import WORKBOOK
from matchbound.batch.jobs import plugins_from
from matchbound.checks.goals import totals_of
from matchbound.cli.causes import at_a_glance, explained
from matchbound.cli.outputs import check_outputs, paths_out
from matchbound.cli.parser import PLUGIN_OPTIONS, READ_OPTIONS, SOLVE_OPTIONS, Exit
from matchbound.comparison import COLUMNS
from matchbound.files import PROGRAM_SUFFIXES
from matchbound.formats import dimacs, kaggle
from matchbound.formats.disk import blaming, name_of, printable, suffix_of, write_lines
from matchbound.formats.documents import VERSION, as_json, write_document
from matchbound.formats.saved_problems import problem_document
from matchbound.formats.saved_results import result_document, solution_document
from matchbound.hints import nearest
from matchbound.kinds import Problem
from matchbound.outputs import Output, claiming, inputs_of, require_replaceable
from matchbound.sense import sense_of
from matchbound.tables import writing
from matchbound.tables.account import reading_of
from matchbound.tables.doubts import Doubt, overridden
from matchbound.tables.solutions import Columns, bin_columns, read_taken_pairs, solution_columns
from matchbound.text_table import text_table
from matchbound_model.arrays import InputError
from matchbound_model.assignment.breach import Breach
from matchbound_model.naming import labels_of

_RESULT_SUFFIXES = (".json", ".mb")
_MAX_BREACHES = 10
SOLUTION_TABLES = dict.fromkeys(writing.SUFFIXES, Output.SOLUTION)
_SOLVE_OUTPUTS = {
    **SOLUTION_TABLES,
    **dict.fromkeys(_RESULT_SUFFIXES, Output.RESULT),
    **dict.fromkeys(plots.SUFFIXES, Output.PLOT),
    page.SUFFIX: Output.PAGE,
}


def solve(given: dict[str, Any]) -> tuple[str, Exit]:
    problem, outputs = read_problem(given, _SOLVE_OUTPUTS), paths_out(given)
    for path in outputs:
        if suffix_of(path) == page.SUFFIX:
            page.require_room(problem, path)
        if suffix_of(path) in plots.SUFFIXES:
            plots.require_plottable(problem, path)
    options = among(given, SOLVE_OPTIONS) | plugins_from(among(given, PLUGIN_OPTIONS), ".")
    progress = given.get("progress", sys.stderr.isatty())
    result = mb.solve(problem, progress=progress, lottery=lottery_for(problem, given), **options)
    code = Exit.DONE if result.solution else Exit.UNDECIDED if result.status == "unknown" else Exit.NO_SOLUTION
    is_kept = False
    for path in outputs:
        try:
            is_kept |= _write(problem, result, path, given["details"])
        except InputError as error:  # the result is still printed
            print(f"matchbound: {error}", file=sys.stderr)
            code = Exit.BAD_INPUT if result.solution else code
    extra = (
        {"score": problem.score(result.solution.bin_of)}
        if isinstance(problem, kaggle.Gifts) and result.solution
        else {}
    )
    if given["json"]:
        return as_json(result_document(result) | extra), code
    if result.reason is not None and _is_from_a_table(problem):
        return "\n".join(explained(problem, result.reason, given["file"], among(given, READ_OPTIONS))), code
    return _as_text(problem, result, extra, not is_kept), code


def compare(given: dict[str, Any]) -> tuple[str, Exit]:
    problem = read_problem(given, dict.fromkeys(writing.SUFFIXES, Output.COMPARISON))
    comparison = mb.compare(problem, **among(given, ("baselines", "time_limit", "threads")))
    if "out" in given:
        rows = ([vars(entry)[name] for name in COLUMNS] for entry in comparison)
        with claiming(given["out"], Output.COMPARISON):
            writing.write_rows([COLUMNS, *rows], given["out"])
    document = {"version": VERSION, "entries": list(map(vars, comparison)), "disagreements": comparison.disagreements}
    code = Exit.WRONG if comparison.disagreements else Exit.DONE
    return as_json(document) if given["json"] else str(comparison), code


def export(given: dict[str, Any]) -> tuple[str, Exit]:
    mb.write(read_problem(given, dict.fromkeys(PROGRAM_SUFFIXES, Output.PROGRAM)), given["out"])
    return _written(given)


def verify(given: dict[str, Any]) -> tuple[str, Exit]:
    problem, path = read_problem(given, {}), given["result"]
    found: dict[str, Any] = {"version": VERSION, "valid": True}
    try:
        if suffix_of(path) in writing.SUFFIXES:
            if not isinstance(problem, mb.Assignment):
                raise InputError(f"{name_of(path)}: only an assignment is checked from its table; give a .json result")
            taken = (
                problem.read_submission(path) if isinstance(problem, kaggle.Gifts) else read_taken_pairs(problem, path)
            )
            totals = totals_of(problem.data, taken)
            found |= {"checked": ["solution"], "objective": totals[sense_of(problem).objective].value}
        elif isinstance(result := mb.load(path), mb.Result):
            found |= {"checked": _checked(problem, result), "objective": result.objective}
        else:
            raise InputError(f"{name_of(path)}: it holds a problem, and no result")
        worth = "" if found["objective"] is None else f"; the objective is {found['objective']}"
        text = (
            "confirmed:"
            f" {', '.join(found['checked']) or 'nothing, as the result has no solution and no certificate'}{worth}"
        )
    except mb.VerificationError as error:
        found |= {"valid": False, "error": str(error)}
        text = f"wrong: {printable(str(error))}"
    return as_json(found) if given["json"] else text, Exit.DONE if found["valid"] else Exit.WRONG


def generate(given: dict[str, Any]) -> tuple[str, Exit]:
    from matchbound.batch.config import parameter_errors  # pydantic is slow to import
    from matchbound.formats.yaml_file import as_scalar

    name, path, kind = given["generator"], given["out"], given["format"]
    if name not in mb.generate.__all__:
        raise InputError(f"there is no generator {name!r:.60}; {nearest(name, mb.generate.__all__)}")
    texts = {key: [value] for key, _, value in (one.partition("=") for one in given["parameters"])}
    for key, complaint in parameter_errors(name, texts):
        raise InputError(f"the parameter {key!r:.60} of {name}: {complaint}")
    arguments = {key: as_scalar(value) for key, (value,) in texts.items()} | {"seed": given["seed"]}
    if kind == "kaggle":
        if name != "gifts":
            raise InputError("only gifts can be written in the format kaggle")
        _write_gift_files(Path(path), arguments)
    else:
        with claiming(path, Output.INSTANCE):
            problem = getattr(mb.generate, name)(**arguments)
            if kind == "saved":
                write_document(problem_document(problem), path)
            else:
                write_lines(dimacs.dimacs_lines(problem), path)
    return _written(given)


def _written(given: dict[str, Any]) -> tuple[str, Exit]:
    path = given["out"]
    return as_json({"version": VERSION, "written": path}) if given["json"] else f"wrote {name_of(path)}", Exit.DONE


def lottery_for(problem: Problem, given: dict[str, Any]) -> int | None:
    """Returns the draw. A table always gets one, since its rows often come in the order in which people answered."""
    lottery: int | None = given.get("lottery", 0 if _is_from_a_table(problem) else None)
    return lottery


def among(given: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def read_problem(given: dict[str, Any], outputs: Mapping[str, Output]) -> Problem:
    """`outputs` says what the command writes under each suffix."""
    options = among(given, READ_OPTIONS)
    try:
        problem = mb.read(given["file"], **options)
    except Doubt as doubt:  # One message should be enough, so it also says what would stop the next try.
        if _is_from_a_table(doubt.problem) and (reason := at_a_glance(doubt.problem).reason):
            lines = explained(doubt.problem, reason, given["file"], overridden(options, doubt.likely))
            raise InputError(f"{doubt}\nread so, it is " + "\n".join(lines)) from None
        raise
    if (reading := reading_of(problem)) is not None:
        print(reading, file=sys.stderr)
    check_outputs(given, outputs, inputs_of(problem))
    if given.get("details") is False and {page.SUFFIX, WORKBOOK} & set(map(suffix_of, paths_out(given))):
        renamings(problem)  # Names that cannot be handed round are refused before the search.
    return problem


def _is_from_a_table(problem: Problem | None) -> TypeGuard[mb.Assignment]:
    reading = reading_of(problem) if isinstance(problem, mb.Assignment) else None
    return reading is not None and bool(reading.names or reading.layout == "preflib")


def _write_gift_files(folder: Path, arguments: dict[str, Any]) -> None:
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    wishes, good_kids = folder / kaggle.WISHES, folder / kaggle.GOOD_KIDS
    # The reader prefers a plain file, which would therefore take the place of a gzipped one.
    require_replaceable(f"{good_kids}.gz", Output.INSTANCE)
    with claiming(wishes, Output.INSTANCE), claiming(good_kids, Output.INSTANCE):
        kaggle.write_files(folder, **arguments)


def _checked(problem: Problem, result: mb.Result[Any]) -> tuple[str, ...]:
    try:
        return mb.verify(problem, result).checked
    except (AttributeError, TypeError, LookupError, ValueError) as error:
        raise mb.VerificationError(f"it is no result of this {type(problem).__name__} ({error})") from None


def _write(problem: Problem, result: mb.Result[Any], path: str, details: bool) -> bool:
    """Whether the file holds the solution."""
    if suffix_of(path) in _RESULT_SUFFIXES:
        mb.save(result, path)
    elif result.solution is None and suffix_of(path) != page.SUFFIX:
        raise InputError(f"{name_of(path)} is not written, as there is no solution")
    elif suffix_of(path) in plots.SUFFIXES:
        mb.plot(problem, result, path)
    else:
        mb.write_solution(problem, result, path, details=details)
    return suffix_of(path) not in plots.SUFFIXES


def _as_text(problem: Problem, result: mb.Result[Any], extra: dict[str, Any], with_solution: bool) -> str:
    lines = [printable(str(result)), f"nodes: {result.stats.nodes}", f"seconds: {result.stats.seconds:.3f}"]
    if result.solution is not None and "lottery" in result.stats.chosen:
        lines.append(f"lottery: {result.stats.chosen['lottery']}")
    lines += [f"{name}: {value}" for name, value in extra.items()]
    if result.solution is None:
        return "\n".join(lines)
    if isinstance(problem, mb.Assignment) and (counts := counts_by_choice(problem, result.solution)):
        lines.append(printable(counts))
    is_labelled = _is_labelled(problem)
    policies = Policies(problem, result.solution) if isinstance(problem, mb.Assignment) else None
    lines += breach_lines("broken", result.broken)
    if policies is not None:  # The table of named bins has their cut-offs.
        listed = (full for full in policies.full_limits if full.is_group or not is_labelled)
        lines += [printable(f"cut-off of {full.title}: {policies.shown(full.cutoff)}") for full in listed]
    if with_solution and is_labelled:
        lines += ["", _table(solution_columns(problem, result))]
    elif with_solution:
        shown = solution_document(result.solution) or {}
        if isinstance(problem, mb.Assignment):  # These follow from the rest, unless the problem makes use of them.
            idle = ["pairs"] * ("bin_of" in shown) + ["open"] * (problem.data.opening is None)
            shown = {name: values for name, values in shown.items() if name not in idle}
        for name, values in shown.items():
            words = [
                ",".join(map(str, one)) if isinstance(one, list) else str(one) for one in np.atleast_1d(values).tolist()
            ]
            lines.append(f"{name}: {' '.join(words)}")
    if is_labelled and isinstance(problem, mb.Assignment):
        cutoffs = {"cut-off": policies.cutoffs_by_bin()} if policies and policies.has_priority else {}
        lines += ["", _table(bin_columns(problem, result.solution) | cutoffs)]
    return "\n".join(lines)


def breach_lines(heading: str, breaches: Sequence[Breach]) -> list[str]:
    """Returns a line for each of the dearest breaches, and one that counts the rest."""
    dearest = sorted(breaches, key=lambda one: -one.penalty)[:_MAX_BREACHES]
    lines = [printable(f"{heading}: {one}, for a penalty of {one.penalty}") for one in dearest]
    rest = len(breaches) - len(dearest)
    return lines + [f"{heading}: {rest:,} more, which --json lists"] * (rest > 0)


def _is_labelled(problem: Problem) -> bool:
    """Whether the solution's table has names in it. A packing's names are those of elements, which it leaves out."""
    if isinstance(problem, mb.Assignment):
        return bool(problem.item_labels or problem.bin_labels)
    return not isinstance(problem, mb.SetPacking) and bool(labels_of(problem))


def _table(columns: Columns) -> str:
    return text_table(list(columns), list(zip(*columns.values(), strict=True)))
