"""The command `why`, and `solve` with `--count` or `--within`."""

from __future__ import annotations

import sys
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

import matchbound as mb
from matchbound.answer.policies import Policies
from matchbound.answer.sheet import write_table
from matchbound.batch.jobs import plugins_from
from matchbound.checks.allocations import read_allocation
from matchbound.checks.goals import goal_values, totals_of
from matchbound.checks.stability import cutoffs_by_bin
from matchbound.cli.outputs import paths_out
from matchbound.cli.parser import PLUGIN_OPTIONS, SOLVE_OPTIONS, Exit
from matchbound.cli.problems import SOLUTION_TABLES, among, breach_lines, lottery_for, read_problem
from matchbound.formats.disk import name_of, printable, suffix_of
from matchbound.formats.documents import VERSION, as_json
from matchbound.formats.saved_results import result_document
from matchbound.hints import nearest
from matchbound.sense import sense_of
from matchbound.tables import writing
from matchbound.tables.solutions import read_taken_pairs, solution_columns
from matchbound.tables.taken import positions_of
from matchbound.text_table import text_table
from matchbound_model.arrays import InputError
from matchbound_model.assignment import AssignmentSolution
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.solution import solution_of

_Answer = mb.Result[AssignmentSolution]


def why(given: dict[str, Any]) -> tuple[str, Exit]:
    problem = _assignment(given, "why")
    items, bins, options = problem.data.item_labels, problem.data.bin_labels, among(given, SOLVE_OPTIONS)
    pair = _position(given["item"], items), _position(given["bin"], bins)
    if "result" in given and "lottery" in given:
        raise InputError("give --result or --lottery, not both")
    if "result" in given:
        before = _published(problem, given["result"])
    else:
        before = mb.solve(problem, lottery=lottery_for(problem, given), **options)
    if before.solution is None:
        document = {"version": VERSION, "before": result_document(before), "after": None, "moves": []}
        return as_json(document) if given["json"] else printable(str(before)), _exit_for(before)
    is_taken = list(pair) in before.solution.pairs.tolist()
    after = before if is_taken else mb.what_if(problem, before, force=[pair], **options)
    moves = [] if after.solution is None else _moves(problem, before.solution, after.solution)
    change = None if after.solution is None else _difference(problem, before, after)
    standing, said = ({}, []) if is_taken else _standing(problem, before.solution, *pair)
    if given["json"]:
        results = {"before": result_document(before), "after": result_document(after)}
        document = {"version": VERSION, **results, "difference": change, "moves": moves, **standing}
        return as_json(document), _exit_for(after)
    subject = f"{items.one(pair[0])} in {bins.one(pair[1])}"
    lines = [f"as it is: {before}", *said, f"{subject}: {'it is there already' if is_taken else after}"]
    if moves:
        verb = " moves" if len(moves) == 1 else "s move"
        lines.append(f"the objective changes by {change:+}, and {len(moves):,} {items.noun}{verb}")
    known = set(before.broken)
    lines += breach_lines("then broken", [one for one in after.broken if one not in known])
    text = "\n".join(map(printable, lines))
    return text + ("\n\n" + _moves_table(moves) if moves else ""), _exit_for(after)


def solve_several(given: dict[str, Any]) -> tuple[str, Exit]:
    """The best solution in full, and each later one by how it differs from the best."""
    if given.get("count", 1) < 1:
        raise InputError(f"count is {given['count']}: it must be at least 1")
    problem, outputs = _assignment(given, "--count" if "count" in given else "--within"), paths_out(given)
    options = among(given, (*SOLVE_OPTIONS, "progress", "lottery")) | plugins_from(among(given, PLUGIN_OPTIONS), ".")
    results: list[_Answer] = []
    try:
        for result in mb.solutions(problem, given.get("count"), given.get("within"), **options):
            results.append(result)  # One at a time, so that Ctrl-C keeps those found.
    except KeyboardInterrupt:
        results.append(mb.Result(mb.Status.UNKNOWN, mb.StoppedBy.INTERRUPT))
    results = results or [mb.solve(problem, **options)]  # There is none, and this gives the reason.
    found, code = [one for one in results if one.solution is not None], _exit_for(results[0])
    for path in outputs:
        try:
            if not found:
                raise InputError(f"{name_of(path)} is not written, as there is no solution")
            write_table(problem, found, path, given["details"], is_numbered=True)
        except InputError as error:  # The results are still printed.
            print(f"matchbound: {error}", file=sys.stderr)
            code = Exit.BAD_INPUT if found else code
    if given["json"]:
        return as_json({"version": VERSION, "results": list(map(result_document, results))}), code
    blocks, best = [], results[0].solution
    for number, result in enumerate(results, 1):
        blocks.append(printable(f"solution {number}: {result}" if result.solution else str(result)))
        blocks[-1] = "\n".join([blocks[-1], *breach_lines("broken", result.broken)])
        if best is None or result.solution is None or (outputs and code is Exit.DONE):
            continue
        if number == 1:
            columns = solution_columns(problem, result)
            blocks[-1] += "\n" + text_table(list(columns), list(zip(*columns.values(), strict=True))) + "\n"
        else:
            blocks[-1] += "\n" + _moves_table(_moves(problem, best, result.solution)) + "\n"
    return "\n".join(blocks).rstrip("\n"), code


def _standing(
    problem: mb.Assignment, solution: AssignmentSolution, item: int, bin_: int
) -> tuple[dict[str, Any], list[str]]:
    """Returns the item's priority in that bin and the cut-offs that it meets there, for JSON and as lines."""
    data, policies = problem.data, Policies(problem, solution)
    pair = data.choosing(np.array([item]), np.array([bin_]))
    if not policies.has_priority or data.are_forbidden(pair)[0]:
        return {}, []
    (own,), who = policies.priorities(pair), data.item_labels.one(item)
    limits, lines = policies.limits_around(item, bin_), []
    for full in limits:
        if full.cutoff is None:
            lines.append(f"{full.title} has no places")
            continue
        # In a stable solution, an item that is ahead of a cut-off either meets another or does not want the bin.
        place = "comes later" if own > full.cutoff else "ties with it" if own == full.cutoff else "is ahead of it"
        cutoff = f"{full.title} is full, and its cut-off is {policies.shown(full.cutoff)}"
        lines.append(f"{cutoff}; {who} has {policies.shown(own)}, which {place}")
    lines = lines or [f"no cut-off keeps {who} out of {data.bin_labels.one(bin_)}, where it has {policies.shown(own)}"]
    cutoffs = [{"of": full.title, "bins": full.bins, "cutoff": full.cutoff} for full in limits]
    return {"priority": own, "cutoffs": cutoffs}, lines


def _assignment(given: dict[str, Any], what: str) -> mb.Assignment:
    if not isinstance(problem := read_problem(given, SOLUTION_TABLES), mb.Assignment):
        raise InputError(
            f"{name_of(given['file'])}: {what} takes an assignment, and this is a {type(problem).__name__}"
        )
    return problem


def _position(name: str, labels: Labels) -> int:
    if (found := positions_of([name], labels)[0]) < 0:
        hint = nearest(name, labels.names) if labels.names else f"they are numbered from 0 to {labels.count - 1}"
        raise InputError(f"there is no {labels.noun} {name!r:.60}; {hint}")
    return found


def _published(problem: mb.Assignment, path: str) -> _Answer:
    """The solution in a saved table or result, costed anew."""
    saved = None if suffix_of(path) in writing.SUFFIXES else mb.load(path)
    if saved is not None and not isinstance(getattr(saved, "solution", None), AssignmentSolution):
        raise InputError(f"{name_of(path)}: it holds no solution of an assignment")
    taken, data = read_taken_pairs(problem, path) if saved is None else saved.solution, problem.data
    try:
        totals, chosen = totals_of(data, taken), read_allocation(data, taken).chosen
    except mb.VerificationError as error:
        raise InputError(f"{name_of(path)}: it holds no solution of this problem: {error}") from None
    solution = solution_of(data, np.stack((chosen.item, chosen.bin), axis=1)) if saved is None else saved.solution
    result = mb.Result(
        mb.Status.FEASIBLE, mb.StoppedBy.FINISHED, totals[sense_of(problem).objective].value, solution=solution
    )
    return replace(
        result,
        goals=goal_values(data, totals),
        tiebreak=totals["tiebreak"].value if "tiebreak" in totals else None,
        broken=Policies(problem, solution).breaches,
        cutoffs=cutoffs_by_bin(data, chosen),
    )


def _difference(problem: mb.Assignment, before: _Answer, after: _Answer) -> int | float:
    """Of the objectives, with no float noise."""
    old, new = (totals_of(problem.data, one.solution)[sense_of(problem).objective] for one in (before, after))
    return type(new.value)(new.exact - old.exact)


def _moves(problem: mb.Assignment, before: AssignmentSolution, after: AssignmentSolution) -> list[dict[str, Any]]:
    """For each item whose bins differ, those that it leaves and those that it gets."""
    old, new = (set(map(tuple, one.pairs.tolist())) for one in (before, after))
    items, bins = problem.item_labels or range(problem.items), problem.bin_labels or range(problem.bins)
    moves: defaultdict[int, dict[str, Any]] = defaultdict(lambda: {"from": [], "to": []})
    for item, bin_ in sorted(old ^ new):
        moves[item]["from" if (item, bin_) in old else "to"].append(bins[bin_])
    return [{"item": items[item], **move} for item, move in moves.items()]


def _moves_table(moves: list[dict[str, Any]]) -> str:
    rows = [[move["item"], *(", ".join(map(str, move[side])) or None for side in ("from", "to"))] for move in moves]
    return text_table(["item", "from", "to"], rows)


def _exit_for(result: _Answer) -> Exit:
    return Exit.DONE if result.solution else Exit.UNDECIDED if result.status == "unknown" else Exit.NO_SOLUTION
